//! The posts that a blog shows before all others.

use entity::{BlogId, PostId, blog_post};
use foldhash::HashMap;
use infra::events::dependencies::Dependency;
use infra::select::Db;
use infra::validation::FieldErrors;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::PostFields;
use crate::tables::Guarded;
use crate::{Actor, App, FieldErrorCode, Result};

/// Drafts count too, so that publishing one cannot pass the limit.
pub const MAX_PINNED: u64 = 10;

/// Each blog's published ones, newest first.
pub async fn of_blogs(app: &App, blogs: &[BlogId]) -> Result<HashMap<BlogId, Vec<PostId>>> {
    let pinned = blog_post::Entity::visible_to(&Actor::PUBLIC)
        .filter(blog_post::Column::BlogId.is_in(blogs.iter().copied()))
        .filter(blog_post::Column::IsPinned.into_expr())
        .select_only()
        .columns([blog_post::Column::BlogId, blog_post::Column::Id, blog_post::Column::ListedAt])
        .announced()
        .depends_on(blogs.iter().copied().map(Dependency::PostsInBlog));
    let mut rows: Vec<(BlogId, PostId, i64)> = pinned.into_tuple().all(app.db()).await?;
    // An `ORDER BY` would lead the databases to an index of all posts.
    rows.sort_unstable_by_key(|&(_, post, time)| std::cmp::Reverse((time, post.0)));
    let mut pinned: HashMap<BlogId, Vec<PostId>> = HashMap::default();
    rows.into_iter().for_each(|(blog, post, _)| pinned.entry(blog).or_default().push(post));
    Ok(pinned)
}

/// How many more posts the blog may pin.
pub(crate) async fn room(db: Db<'_>, blog: BlogId) -> Result<u64> {
    let pinned = blog_post::Entity::ignoring_visibility()
        .filter(blog_post::Column::BlogId.eq(blog))
        .filter(blog_post::Column::IsPinned.into_expr());
    Ok(MAX_PINNED.saturating_sub(pinned.count(db).await?))
}

/// Checks the fields of a post that has not been pinned so far.
pub(super) async fn check(
    db: Db<'_>,
    errors: &mut FieldErrors,
    blog: BlogId,
    fields: &PostFields,
) -> Result<()> {
    if fields.is_pinned && fields.is_page {
        errors.add(
            "isPinned",
            FieldErrorCode::Invalid,
            "A page cannot be pinned. Link to it from the navigation.",
        );
    } else if fields.is_pinned && room(db, blog).await? == 0 {
        errors.add(
            "isPinned",
            FieldErrorCode::Invalid,
            format!("A blog has at most {MAX_PINNED} pinned posts, drafts included."),
        );
    }
    Ok(())
}
