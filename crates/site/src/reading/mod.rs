//! The pages that anybody can read.

pub mod archive;
pub mod article;
pub mod author;
pub mod blog;
pub mod lists;
mod onward;
pub mod post;
pub mod search;
pub mod series;
pub mod shared;
mod thread;

use axum::http::HeaderValue;
use axum::http::header::VARY;
use axum::response::Response;
use domain::blogs::Blog;

/// Adds `Vary: Accept`, because the URL of a federating blog or post also serves ActivityPub.
fn varying_by_accept(blog: &Blog, mut page: Response) -> Response {
    if blog.fediverse_name.is_some() {
        page.headers_mut().append(VARY, HeaderValue::from_static("Accept"));
    }
    page
}
