//! The addresses of every blog and published post, for crawlers.

use entity::{Timestamp, blog, blog_post};
use sea_orm::{EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::lists::{List, PostFilter, paging};
use super::{Actor, App, Result, links, policy};

pub struct Entry {
    pub path: String,
    pub changed_at: Option<Timestamp>,
}

pub async fn len(app: &App) -> Result<u64> {
    Ok(count(app, List::blogs()).await? + count(app, List::posts(PostFilter::default())).await?)
}

/// Blogs and then posts, oldest first.
pub async fn entries(app: &App, actor: &Actor, offset: u64, limit: u64) -> Result<Vec<Entry>> {
    let _permit = app.capacity.scan(actor).await?;
    let blogs = blog::Entity::find()
        .select_only()
        .column(blog::Column::Slug)
        .filter(policy::deleted::live_blogs())
        .order_by_asc(blog::Column::Id);
    let blogs: Vec<String> =
        blogs.offset(offset).limit(limit).into_tuple().all(app.read()?).await?;
    let posts: Vec<(String, String, Timestamp)> = blog_post::Entity::find()
        .inner_join(blog::Entity)
        .select_only()
        .column(blog::Column::Slug)
        .columns([blog_post::Column::Slug, blog_post::Column::UpdatedAt])
        .filter(policy::public_posts())
        .order_by_asc(blog_post::Column::ListedAt)
        .order_by_asc(blog_post::Column::Id)
        .offset(offset.saturating_sub(count(app, List::blogs()).await?))
        .limit(limit - blogs.len() as u64)
        .into_tuple()
        .all(app.read()?)
        .await?;
    let blogs = blogs.iter().map(|slug| Entry { path: links::blog(slug), changed_at: None });
    let posts = posts
        .iter()
        .map(|(blog, slug, time)| Entry { path: links::post(blog, slug), changed_at: Some(*time) });
    Ok(blogs.chain(posts).collect())
}

async fn count(app: &App, list: List) -> Result<u64> {
    Ok(paging::count(app, &Actor::PUBLIC, &list).await?.unsigned_abs())
}
