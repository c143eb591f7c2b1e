//! The links from a post to others of its blog.

use askama::Template;
use entity::PostId;

use crate::domain::blogs::Blog;
use crate::domain::posts::{self, Post, neighbours, related};
use crate::domain::{Result, links};
use crate::site::context::PageContext;
use crate::site::layout::Link;

const RELATED: usize = 3;

#[derive(Template)]
#[template(path = "parts/onward.html")]
pub struct Onward {
    previous: Option<Link>,
    next: Option<Link>,
    related: Vec<Link>,
}

impl Onward {
    pub async fn load(ctx: &PageContext, blog: &Blog, post: &Post) -> Result<Self> {
        let PageContext { app, actor, .. } = ctx;
        let both =
            neighbours::of_posts(app, &[post.id]).await?.remove(&post.id).unwrap_or_default();
        let mut related = related::of_posts(app, actor, &[(post.id, blog.id)])
            .await?
            .remove(&post.id)
            .unwrap_or_default();
        related.truncate(RELATED);
        let ids: Vec<PostId> =
            related.iter().copied().chain(both.previous).chain(both.next).collect();
        let posts = posts::by_ids(app, actor, &ids).await?;
        let link = |id: PostId| {
            posts.get(&id).map(|post| Link::new(&post.title, links::post(&blog.slug, &post.slug)))
        };
        Ok(Self {
            previous: both.previous.and_then(link),
            next: both.next.and_then(link),
            related: related.into_iter().filter_map(link).collect(),
        })
    }
}
