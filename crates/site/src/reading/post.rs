//! A post's page, and the comment form on it.

use std::sync::Arc;

use askama::Template;
use axum::Extension;
use axum::extract::Path;
use axum::http::{HeaderMap, Method};
use axum::response::{IntoResponse, Redirect};
use domain::policy::VisiblePost;
use domain::posts::{rendering, views};
use domain::terms::Term;
use domain::{Result, images, links, page_parts, policy, posts, terms};
use entity::PostId;
use entity::term::TermKind;
use infra::ids::PublicId;
use serde::Deserialize;
use web::http_cache::Public;
use web::visit;

use super::article::Article;
use super::onward::Onward;
use super::series::Parts;
use super::thread::Thread;
use super::varying_by_accept;
use crate::cards::{PostCard, report_href};
use crate::context::{PageContext, render_form};
use crate::layout::{Layout, Link, counted};
use crate::link_preview::{ArticleData, PreviewImage};
use crate::picture::Picture;
use crate::readers::subscribing::SubscribeBox;
use crate::readers::timeline::Toggle;
use crate::{PageError, PageResult, hosts};

#[derive(Template)]
#[template(path = "post.html")]
pub struct PostPage {
    pub layout: Layout,
    card: PostCard,
    article: Arc<Article>,
    cover: Option<Picture>,
    avatar: Option<Picture>,
    /// Shown only to those who may edit the post.
    warnings: Vec<String>,
    category: Option<Link>,
    series: Option<Parts>,
    tags: Vec<Link>,
    views: i64,
    report: String,
    like: Option<Toggle>,
    subscribe: Option<SubscribeBox>,
    can_edit: bool,
    /// The links to other posts. None for a page such as About.
    onward: Option<Onward>,
    thread: Thread,
}

#[derive(Deserialize)]
pub struct PostPath {
    post: String,
}

pub async fn show(
    ctx: PageContext,
    method: Method,
    headers: HeaderMap,
    Path(path): Path<PostPath>,
) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = ctx.named_blog().await?;
    let Some(post) = posts::by_slug(app, actor, &[blog.id], &path.post).await?.remove(&blog.id)
    else {
        return hosts::not_found(ctx).await;
    };
    let mut card = PostCard::of(app, vec![post.clone()]).await?.pop().ok_or(PageError::NotFound)?;
    card.base = ctx.blog_href(&blog);
    let is_public = policy::is_public(&post);
    // Accept a comment at the old URL, in case the blog moved while it was being written.
    let is_here = if ctx.host_blog.is_some() || (is_public && ctx.form.is_none()) {
        ctx.is_at(&blog)
    } else {
        ctx.has_slug_of(&blog)
    };
    if !is_here || post.slug != path.post {
        return Err(ctx.moved_to(card.path()));
    }
    let page = varying_by_accept(&blog, respond(&ctx, card).await?);
    let viewed = (method == Method::GET && is_public).then_some(post.id);
    if viewed.is_some() && !views::is_staff(app, actor, blog.id, ctx.access(blog.id).await?).await?
    {
        views::record_page(app, actor, post.id, visit::referrer(&headers));
    }
    Ok((Extension(Public { viewed, ..Public::default() }), page).into_response())
}

/// The post on the site's own host, where a reader of a blog's domain can sign in and comment.
pub async fn discuss(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    ctx.user()?;
    respond(&ctx, by_id(&ctx, &id).await?).await
}

/// Redirects from a post's permanent URL, which survives any change of slug.
pub async fn redirect(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    Ok(Redirect::temporary(&by_id(&ctx, &id).await?.path()).into_response())
}

async fn by_id(ctx: &PageContext, id: &str) -> Result<PostCard, PageError> {
    PostCard::load(&ctx.app, &ctx.actor, &[PostId::decode(id)])
        .await?
        .pop()
        .ok_or(PageError::NotFound)
}

async fn respond(ctx: &PageContext, card: PostCard) -> PageResult {
    let mut thread = Thread::load(ctx, &card).await?;
    if let Some(done) = thread.submit(ctx, &card).await? {
        return Ok(done);
    }
    let is_refused = thread.form.is_refused;
    render_form(&PostPage::with_thread(ctx, card, thread).await?, is_refused)
}

impl PostPage {
    pub async fn load(ctx: &PageContext, card: PostCard) -> Result<Self> {
        let thread = Thread::load(ctx, &card).await?;
        Self::with_thread(ctx, card, thread).await
    }

    async fn with_thread(ctx: &PageContext, card: PostCard, thread: Thread) -> Result<Self> {
        let (app, PostCard { post, blog, .. }) = (&ctx.app, &card);
        let article = Article::of_post(ctx, post).await?;
        // A page is in no term's list.
        let terms = terms::of_posts(app, &[VisiblePost::of(post)])
            .await?
            .remove(&post.id)
            .filter(|_| !post.is_page)
            .unwrap_or_default();
        let of_kind = |kind: TermKind| terms.iter().filter(move |term| term.kind == kind);
        let link = |term: &Arc<Term>| {
            Link::new(&term.name, format!("{}{}", card.base, links::term_in_blog(term)))
        };
        let avatar_id = card.author.avatar_id.filter(|_| card.is_by_its_author());
        let images = images::shown(app, [post.cover_id, avatar_id]).await?;
        let cover = post.cover_id.and_then(|id| images.get(&id));

        let mut layout = match policy::is_public(post) {
            true => {
                Layout::of_blog(
                    ctx,
                    blog,
                    &post.title,
                    &card.excerpt(),
                    &format!("{}/", links::encode(&post.slug)),
                )
                .await?
            }
            false => Layout::private(ctx, &post.title).in_blog(ctx, blog).await?,
        };
        (layout.language, layout.original) =
            (card.language().to_owned(), post.canonical_url.clone());
        let first_image =
            || PreviewImage::in_body(layout.canonical.as_ref()?, article.first_image.as_ref()?);
        let image = cover.map(|cover| PreviewImage::of(ctx, cover)).or_else(first_image);
        layout.preview.image = image.or(layout.preview.image);
        if let Some(canonical) = &mut layout.canonical
            && let Some(url) = links::at_front_end(blog, post.id, &post.slug)
        {
            *canonical = url;
        }
        let names: Vec<&str> = of_kind(TermKind::Tag).map(|tag| &*tag.name).collect();
        layout.preview.article = Some(ArticleData::new(ctx, &layout, &card, &names));

        let around = page_parts::of_post(app, &ctx.actor, post).await?;
        let can_edit = ctx.access(blog.id).await?.may_edit_post(post);
        Ok(Self {
            layout,
            article,
            cover: cover.and_then(|cover| Picture::large(cover)),
            avatar: avatar_id.and_then(|id| Picture::new(images.get(&id)?, 160)),
            warnings: if can_edit {
                rendering::warnings(app, &ctx.actor, post.id).await?
            } else {
                Vec::new()
            },
            category: of_kind(TermKind::Category).next().map(link),
            tags: of_kind(TermKind::Tag).map(link).collect(),
            series: Parts::around(ctx, &card).await?,
            views: around.views,
            can_edit,
            report: report_href(ctx, post.id),
            like: Toggle::like(ctx, &card, &around),
            subscribe: SubscribeBox::of(ctx, blog),
            onward: if post.is_page {
                None
            } else {
                Some(Onward::load(ctx, blog, post, around.neighbours).await?)
            },
            thread,
            card,
        })
    }

    /// Only an author of a published post has a page in the blog.
    fn href_of(&self, username: &str) -> String {
        match policy::is_public(&self.card.post) {
            true => format!("{}{}", self.card.base, links::author_in_blog(username)),
            false => format!("{}{}", self.layout.site_prefix, links::user(username)),
        }
    }

    fn author_href(&self) -> String {
        self.href_of(&self.card.author.username)
    }

    fn credits(&self) -> Vec<Link> {
        self.card
            .credits()
            .map(|(name, user)| Link::new(name, self.href_of(&user.username)))
            .collect()
    }
}
