//! A blog's front page, and its pages for a tag or a category.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use domain::blogs::Blog;
use domain::lists::{List, PostFilter, PostOrder};
use domain::posts::pins;
use domain::terms::{Term, usage};
use domain::{Actor, federation, links};
use entity::term::TermKind;
use serde::Deserialize;

use super::lists::Posts;
use super::{archive, varying_by_accept};
use crate::cards::PostCard;
use crate::context::{PageContext, render_public};
use crate::layout::{Layout, counted};
use crate::picture::Picture;
use crate::readers::subscribing::SubscribeBox;
use crate::readers::timeline::Toggle;
use crate::{PageError, PageResult, old_addresses};

#[derive(Template)]
#[template(path = "blog.html")]
pub struct BlogPage {
    pub layout: Layout,
    /// The kind of thing that the title names; empty on the front page.
    kicker: &'static str,
    pub about: String,
    pub avatar: Option<Picture>,
    pub posts: Posts,
    follow: Option<Toggle>,
    handle: Option<String>,
    subscribe: Option<SubscribeBox>,
}

/// The route's `{slug}`. It has a `{blog}` too, except on the blog's domain.
#[derive(Deserialize)]
pub struct TermPath {
    pub slug: String,
}

pub async fn home(ctx: PageContext) -> PageResult {
    front_page(&ctx, &ctx.blog().await?).await
}

pub async fn front_page(ctx: &PageContext, blog: &Arc<Blog>) -> PageResult {
    if ["p", "page_id", "feed"].iter().any(|name| ctx.query.find(name).is_some()) {
        Box::pin(old_addresses::redirect(ctx)).await?;
    }
    if ctx.query.find("month").is_some() {
        return archive::of_blog(ctx, blog).await;
    }
    Ok(varying_by_accept(blog, render_public(&BlogPage::front(ctx, blog).await?)?))
}

impl BlogPage {
    /// Whether the blog is empty, and the viewer can change that.
    fn awaits_first_post(&self) -> bool {
        let is_empty = self.posts.cards.is_empty() && !self.posts.pager.has_other_pages();
        is_empty && self.layout.blog.as_ref().is_some_and(|own| own.may_post)
    }

    /// A page for some of a blog's posts, which has feeds of its own under `path`.
    pub async fn part(
        ctx: &PageContext,
        blog: &Arc<Blog>,
        kicker: &'static str,
        title: &str,
        path: &str,
        list: &List,
    ) -> Result<Self, PageError> {
        let mut layout = Layout::of_blog(ctx, blog, title, "", path).await?;
        layout.feeds += path;
        let posts = Posts::of_blog(ctx, list, "There are no more posts here.").await?;
        let about = String::new();
        Ok(Self {
            layout,
            kicker,
            about,
            avatar: None,
            posts,
            follow: None,
            handle: None,
            subscribe: None,
        })
    }

    pub async fn front(ctx: &PageContext, blog: &Arc<Blog>) -> Result<Self, PageError> {
        let order = archive::order(ctx)?;
        let mut posts = Posts::load(
            ctx,
            &List::posts_in(blog.id, None, order),
            "Nothing has been published here yet.",
        )
        .await?;
        if order == PostOrder::Newest && posts.pager.previous.is_none() {
            let ids =
                pins::of_blogs(&ctx.app, &[blog.id]).await?.remove(&blog.id).unwrap_or_default();
            let mut pinned = PostCard::load(&ctx.app, &Actor::PUBLIC, &ids).await?;
            pinned.iter_mut().for_each(|card| card.shows_pin = true);
            posts.cards.retain(|card| !ids.contains(&card.post.id));
            posts.cards.splice(..0, pinned);
        }
        // In a design preview, `blog` has a different theme from the stored one.
        posts.cards.iter_mut().for_each(|card| card.blog = blog.clone());
        PostCard::within_blog(ctx, &mut posts.cards).await?;
        let mut layout = Layout::of_blog(ctx, blog, &blog.title, "", "").await?;
        if ctx.profile.home_blog_id == Some(blog.id) && blog.domain.is_none() {
            layout.canonical = Layout::public(ctx, "", "", "/").canonical;
        }
        Ok(Self {
            layout,
            kicker: "",
            about: blog.description.clone(),
            avatar: None,
            posts,
            follow: Toggle::follow_if_offered(ctx, blog).await?,
            handle: federation::handle(&ctx.app, blog),
            subscribe: SubscribeBox::of(ctx, blog),
        })
    }
}

pub async fn tag(ctx: PageContext, Path(path): Path<TermPath>) -> PageResult {
    term(&ctx, TermKind::Tag, "Tag", &path.slug).await
}

pub async fn category(ctx: PageContext, Path(path): Path<TermPath>) -> PageResult {
    term(&ctx, TermKind::Category, "Category", &path.slug).await
}

async fn term(ctx: &PageContext, kind: TermKind, kicker: &'static str, slug: &str) -> PageResult {
    let blog = ctx.blog().await?;
    let (term, count, list) = with_term(ctx, &blog, kind, slug).await?;
    let (path, about) = (links::term_in_blog(&term), counted(count, "post"));
    let mut page = BlogPage::part(ctx, &blog, kicker, &term.name, &path, &list).await?;
    page.about = about;
    render_public(&page)
}

/// A term that this blog's posts have, their number, and their list.
pub async fn with_term(
    ctx: &PageContext,
    blog: &Blog,
    kind: TermKind,
    slug: &str,
) -> Result<(Term, i64, List), PageError> {
    let term = usage::public_by_slug(&ctx.app, kind, slug).await?.ok_or(PageError::NotFound)?;
    let count = usage::post_counts(&ctx.app, &[term.id], Some(blog.id)).await?.remove(&term.id);
    let count = count.filter(|&count| count > 0).ok_or(PageError::NotFound)?;
    let slug_if = |own: TermKind| (own == kind).then(|| term.slug.clone());
    let filter = PostFilter {
        blog_id: Some(blog.id),
        tag: slug_if(TermKind::Tag),
        category: slug_if(TermKind::Category),
        ..PostFilter::default()
    };
    Ok((term, count, List::posts(filter)))
}
