//! The timeline, and the buttons that follow a blog and like a post.

use askama::Template;
use axum::extract::Path;
use domain::blogs::Blog;
use domain::lists::List;
use domain::page_parts::{self, Surroundings};
use domain::readers::{follows, likes};
use domain::{Result, links, policy};
use entity::PostId;
use infra::ids::PublicId;

use crate::cards::PostCard;
use crate::context::{PageContext, redirect_to, render};
use crate::form::{Form, FormPage, Input};
use crate::layout::{Layout, counted};
use crate::reading::lists::{Blogs, Posts};
use crate::{PageError, PageResult};

#[derive(Template)]
#[template(path = "timeline.html")]
struct Timeline {
    layout: Layout,
    posts: Posts,
    blogs: Blogs,
}

pub async fn show(ctx: PageContext) -> PageResult {
    let account = ctx.user()?.account(&ctx.actor).ok_or(PageError::NotFound)?;
    let list = List::timeline(&ctx.actor).ok_or(PageError::NotFound)?;
    let posts =
        Posts::load(&ctx, &list, "The posts of the blogs that you follow will be here.").await?;
    let blogs =
        Blogs::load(&ctx, &List::blogs_followed_by(account), "blogs_", "You follow no blog yet.")
            .await?;
    render(&Timeline { layout: Layout::private(&ctx, "Timeline"), posts, blogs })
}

/// A button that turns something on or off. A visitor who is not signed in gets a link to the same
/// URL.
#[derive(Template)]
#[template(path = "parts/toggle.html")]
pub struct Toggle {
    href: String,
    label: &'static str,
    is_on: bool,
    is_signed_in: bool,
    /// Such as `2 likes`. Empty for none.
    count: String,
}

impl Toggle {
    pub async fn follow(ctx: &PageContext, blog: &Blog) -> Result<Self> {
        let is_on = !follows::among(&ctx.app, &ctx.actor, &[blog.id]).await?.is_empty();
        let count = follows::counts(&ctx.app, &[blog.id])
            .await?
            .remove(&blog.id)
            .map(|count| counted(count, "follower"));
        let path = format!("/timeline/follow/{}/", links::encode(&blog.slug));
        Ok(Self::new(ctx, &path, if is_on { "Unfollow" } else { "Follow" }, is_on, count))
    }

    /// A site that is one blog has no link to the timeline, so only those who follow already get the button.
    pub async fn follow_if_offered(ctx: &PageContext, blog: &Blog) -> Result<Option<Self>> {
        let toggle = Self::follow(ctx, blog).await?;
        Ok((toggle.is_on || ctx.profile.home_blog_id != Some(blog.id)).then_some(toggle))
    }

    /// None unless the post is public.
    pub fn like(ctx: &PageContext, card: &PostCard, around: &Surroundings) -> Option<Self> {
        if card.post.is_page || !policy::is_public(&card.post) {
            return None;
        }
        let Surroundings { likes, is_liked, .. } = *around;
        let label = if is_liked { "Unlike" } else { "Like" };
        let count = (likes > 0).then(|| counted(likes, "like"));
        Some(Self::new(ctx, &card.path_to("like/"), label, is_liked, count))
    }

    fn new(
        ctx: &PageContext,
        path: &str,
        label: &'static str,
        is_on: bool,
        count: Option<String>,
    ) -> Self {
        Self {
            href: format!("{}{path}", ctx.site_prefix()),
            label,
            is_on,
            is_signed_in: ctx.viewer.is_some(),
            count: count.unwrap_or_default(),
        }
    }
}

pub async fn follow(ctx: PageContext) -> PageResult {
    ctx.user()?;
    let blog = ctx.named_blog().await?;
    if let Some(data) = &ctx.form {
        follows::set(&ctx.app, &ctx.actor, blog.id, data.get("action") != "off").await?;
        return redirect_to(&ctx.blog_href(&blog));
    }
    let toggle = Toggle::follow(&ctx, &blog).await?;
    ask(&ctx, &toggle, &blog.title, ctx.blog_href(&blog))
}

pub async fn like(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    ctx.user()?;
    let card = PostCard::load(&ctx.app, &ctx.actor, &[PostId::decode(&id)])
        .await?
        .pop()
        .ok_or(PageError::NotFound)?;
    if let Some(data) = &ctx.form {
        likes::set(&ctx.app, &ctx.actor, card.post.id, data.get("action") != "off").await?;
        return redirect_to(&(card.path() + "#post_likes"));
    }
    let around = page_parts::of_post(&ctx.app, &ctx.actor, &card.post).await?;
    let toggle = Toggle::like(&ctx, &card, &around).ok_or(PageError::NotFound)?;
    ask(&ctx, &toggle, &card.post.title, card.path())
}

/// The button on a page of its own, for those who come from logging in or from a blog's domain.
fn ask(ctx: &PageContext, toggle: &Toggle, title: &str, back: String) -> PageResult {
    let form =
        Form::new(toggle.label, [Input::hidden("action", if toggle.is_on { "off" } else { "on" })]);
    FormPage::new(ctx, &format!("{} “{title}”?", toggle.label), form).link("Back", back).show()
}
