//! A post that is not public, for those who have its secret address.

use askama::Template;
use axum::extract::Path;
use axum::http::HeaderName;
use axum::http::header::CACHE_CONTROL;
use axum::response::{IntoResponse, Redirect};
use entity::PostId;

use super::article::{Article, Cover};
use crate::domain::policy;
use crate::domain::posts::{self, sharing};
use crate::infra::ids::PublicId;
use crate::site::cards::PostCard;
use crate::site::context::{PageContext, render};
use crate::site::layout::Layout;
use crate::site::{PageError, PageResult};

#[derive(Template)]
#[template(path = "shared.html")]
struct SharedPage {
    layout: Layout,
    card: PostCard,
    cover: Option<Cover>,
    article: Article,
}

pub async fn show(ctx: PageContext, Path(id): Path<String>) -> PageResult {
    let shared = sharing::open(&ctx.app, PostId::decode(&id), ctx.query.get("key")).await?;
    let shared = shared.ok_or(PageError::NotFound)?;
    let post = shared.post();
    let card =
        PostCard::of(&ctx.app, vec![post.clone()]).await?.pop().ok_or(PageError::NotFound)?;
    let headers =
        [(CACHE_CONTROL, "no-store"), (HeaderName::from_static("x-robots-tag"), "noindex")];
    if policy::is_public(post) {
        return Ok((headers, Redirect::temporary(&card.path())).into_response());
    }
    ctx.reserve(posts::html_size(post)).await?;
    let page = SharedPage {
        layout: Layout {
            language: card.language().to_owned(),
            next: String::new(),
            ..Layout::private(&ctx, &post.title)
        },
        cover: Cover::of(&ctx.app, post).await?,
        article: Article::of_html(&ctx, shared.html(&ctx.app).await?).await?,
        card,
    };
    Ok((headers, render(&page)?).into_response())
}
