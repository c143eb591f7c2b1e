//! A post's page, and the comment form on it.

use std::sync::Arc;

use askama::Template;
use axum::Extension;
use axum::extract::Path;
use axum::http::Method;
use axum::response::{IntoResponse, Redirect};
use entity::PostId;
use entity::term::TermKind;
use url::Url;

use super::article::{Article, Cover};
use super::lists::moved;
use super::onward::Onward;
use super::thread::Thread;
use crate::domain::posts::{rendering, views};
use crate::domain::{blogs, links, policy, posts, terms};
use crate::http_cache::Public;
use crate::infra::ids::PublicId;
use crate::site::cards::PostCard;
use crate::site::context::{PageContext, render_form};
use crate::site::layout::{Layout, Link, counted};
use crate::site::{PageError, PageResult};

#[derive(Template)]
#[template(path = "post.html")]
struct PostPage {
    layout: Layout,
    card: PostCard,
    article: Arc<Article>,
    cover: Option<Cover>,
    /// Only for those who may edit it.
    warnings: Vec<String>,
    category: Option<Link>,
    tags: Vec<Link>,
    views: i64,
    can_edit: bool,
    onward: Onward,
    thread: Thread,
}

pub async fn show(
    ctx: PageContext,
    method: Method,
    Path((blog_slug, slug)): Path<(String, String)>,
) -> PageResult {
    let PageContext { app, actor, .. } = &ctx;
    let blog = blogs::by_slug(app, &blog_slug).await?.ok_or(PageError::NotFound)?;
    let post = posts::by_slug(app, actor, &[blog.id], &slug)
        .await?
        .remove(&blog.id)
        .ok_or(PageError::NotFound)?;
    let card = PostCard::load(app, actor, &[post.id]).await?.pop().ok_or(PageError::NotFound)?;
    if (&blog.slug, &post.slug) != (&blog_slug, &slug) {
        return moved(&card.path());
    }
    let access = ctx.access(blog.id).await?;
    ctx.will_load(posts::html_size(&post)).await;
    let mut thread = Thread::load(&ctx, &card, access).await?;
    if let Some(done) = thread.submit(&ctx, &card).await? {
        return Ok(done);
    }
    let article = Article::of_post(&ctx, &post).await?;
    let is_view = method == Method::GET && policy::is_public(&post);
    if is_view {
        views::record_page(app, actor, post.id);
    }

    let terms = terms::of_posts(app, &[post.id]).await?.remove(&post.id).unwrap_or_default();
    let term_links = |kind: TermKind| {
        terms
            .iter()
            .filter(move |term| term.kind == kind)
            .map(|term| Link::new(&term.name, links::term(term)))
    };
    let mut layout = match policy::is_public(&post) {
        true => Layout::public(&ctx, &post.title, &card.excerpt(), &card.path()),
        false => Layout::private(&ctx, &post.title),
    };
    let absolute = |image: &String| {
        Some(Url::parse(layout.canonical.as_ref()?).ok()?.join(image).ok()?.into())
    };
    let cover = Cover::of(app, &post).await?;
    layout.image =
        cover.as_ref().map(|cover| &cover.path).or(article.first_image.as_ref()).and_then(absolute);
    (layout.language, layout.original) = (card.language().to_owned(), post.canonical_url.clone());
    let can_edit = access.may_edit(post.author_id);
    let warnings = if can_edit { rendering::warnings(app, post.id).await? } else { Vec::new() };
    (layout.is_article, layout.feeds) = (true, links::blog(&blog.slug));
    let is_refused = thread.form.is_refused;
    let (category, tags) =
        (term_links(TermKind::Category).next(), term_links(TermKind::Tag).collect());
    let page = render_form(
        &PostPage {
            layout,
            card,
            article,
            cover,
            warnings,
            category,
            tags,
            views: views::of_posts(app, &[post.id]).await?.remove(&post.id).unwrap_or(0),
            can_edit,
            onward: Onward::load(&ctx, &blog, &post).await?,
            thread,
        },
        is_refused,
    )?;
    Ok((Extension(Public { viewed: is_view.then_some(post.id), ..Public::default() }), page)
        .into_response())
}

/// Redirects from a post's permanent URL, which survives any change of slug.
pub async fn redirect(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let card = PostCard::load(&ctx.app, &ctx.actor, &[PostId::decode(&id)]).await?.pop();
    Ok(Redirect::temporary(&card.ok_or(PageError::NotFound)?.path()).into_response())
}
