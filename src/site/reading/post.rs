//! A post's page, and the comment form on it.

use std::sync::Arc;

use askama::Template;
use axum::extract::Path;
use axum::http::Method;
use axum::response::{IntoResponse, Redirect};
use entity::PostId;
use entity::term::TermKind;
use url::Url;

use super::article::Prose;
use super::lists::moved;
use super::thread::Thread;
use crate::domain::posts::views;
use crate::domain::{blogs, links, policy, posts, terms};
use crate::infra::ids::PublicId;
use crate::site::cards::PostCard;
use crate::site::context::{Visit, render_form};
use crate::site::layout::{Frame, Link, counted};
use crate::site::{Failure, Page};

#[derive(Template)]
#[template(path = "post.html")]
struct PostPage {
    frame: Frame,
    card: PostCard,
    prose: Arc<Prose>,
    category: Option<Link>,
    tags: Vec<Link>,
    views: i64,
    can_edit: bool,
    thread: Thread,
}

pub async fn show(
    visit: Visit,
    method: Method,
    Path((blog_slug, slug)): Path<(String, String)>,
) -> Page {
    let Visit { app, actor, .. } = &visit;
    let blog = blogs::by_slug(app, &blog_slug).await?.ok_or(Failure::NotFound)?;
    let post = posts::by_slug(app, actor, &[blog.id], &slug)
        .await?
        .remove(&blog.id)
        .ok_or(Failure::NotFound)?;
    let card = PostCard::load(app, actor, &[post.id]).await?.pop().ok_or(Failure::NotFound)?;
    if (&blog.slug, &post.slug) != (&blog_slug, &slug) {
        return moved(&card.path());
    }
    let standing = visit.standing(blog.id).await?;
    let mut thread = Thread::load(&visit, &card, standing).await?;
    if let Some(done) = thread.submit(&visit, &card).await? {
        return Ok(done);
    }
    if method == Method::GET {
        views::record_page(app, actor, &post);
    }

    let prose = Prose::of_post(&visit, &post).await?;
    let terms = terms::of_posts(app, &[post.id]).await?.remove(&post.id).unwrap_or_default();
    let term_links = |kind: TermKind| {
        terms
            .iter()
            .filter(move |term| term.kind == kind)
            .map(|term| Link::new(&term.name, links::term(term)))
    };
    let mut frame = match policy::is_public(&post) {
        true => Frame::public(&visit, &post.title, &card.excerpt(), &card.path()),
        false => Frame::private(&visit, &post.title),
    };
    let absolute =
        |image: &String| Some(Url::parse(frame.canonical.as_ref()?).ok()?.join(image).ok()?.into());
    frame.image = prose.first_image.as_ref().and_then(absolute);
    (frame.is_article, frame.feeds) = (true, links::blog(&blog.slug));
    let is_refused = thread.form.is_refused;
    let (category, tags) =
        (term_links(TermKind::Category).next(), term_links(TermKind::Tag).collect());
    render_form(
        &PostPage {
            frame,
            card,
            prose,
            category,
            tags,
            views: views::of_posts(app, &[post.id]).await?.remove(&post.id).unwrap_or(0),
            can_edit: standing.may_edit(post.author_id),
            thread,
        },
        is_refused,
    )
}

/// The address that outlasts any change of slug.
pub async fn redirect(visit: Visit, Path(id): Path<String>) -> Page {
    let card = PostCard::load(&visit.app, &visit.actor, &[PostId::decode(&id)]).await?.pop();
    Ok(Redirect::temporary(&card.ok_or(Failure::NotFound)?.path()).into_response())
}
