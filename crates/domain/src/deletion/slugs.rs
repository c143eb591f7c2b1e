//! A deleted blog's or post's slugs are free at once. Since a deleted user may hold any number of
//! them, each is taken from its old holder only when somebody else wants it.

use entity::{blog, blog_post, blog_slug, post_slug};
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter};

use crate::Result;
use crate::tables::{Recorded, Unrecorded};
use crate::write::Write;

/// For statements that change only deleted rows, which no live query has read.
const NONE_IN_SIGHT: [i64; 0] = [];

/// [`released`] in SQL. It is unique, and no real slug has a space.
fn placeholder() -> Expr {
    Expr::cust("slug || ' ' || id")
}

/// The slug that a deleted row had, whether or not it has been taken since.
pub fn former(slug: &str) -> &str {
    slug.split(' ').next().unwrap_or(slug)
}

/// What a row holds in place of a slug that others may take. [`former`] still tells the slug.
pub fn released(slug: &str, id: i64) -> String {
    format!("{slug} {id}")
}

/// Takes `slug` away from the deleted blog that holds it, if any. No live blog may hold it.
pub async fn take_for_blog(tx: &Write<'_>, slug: &str) -> Result<()> {
    blog_slug::Entity::delete_by_id(slug).queue_for(tx.pipeline(), NONE_IN_SIGHT);
    let rename = blog::Entity::update_many_unrecorded().col_expr(blog::Column::Slug, placeholder());
    rename.filter(blog::Column::Slug.eq(slug)).queue_for(tx.pipeline(), NONE_IN_SIGHT);
    Ok(())
}

/// Takes the `wanted` slugs away from any deleted or trashed posts that hold them. No live post may hold one.
pub fn take_for_posts(tx: &Write<'_>, wanted: &[post_slug::Model]) {
    for in_blog in wanted.chunk_by(|one, other| one.blog_id == other.blog_id) {
        let (blog, slugs) = (in_blog[0].blog_id, || in_blog.iter().map(|row| &row.slug));
        let held = post_slug::Column::BlogId.eq(blog).and(post_slug::Column::Slug.is_in(slugs()));
        post_slug::Entity::delete_many().filter(held).queue_for(tx.pipeline(), [blog]);
        // A post whose author is being purged still has its slug in its own row.
        blog_post::Entity::update_many_unrecorded()
            .col_expr(blog_post::Column::Slug, placeholder())
            .filter(blog_post::Column::BlogId.eq(blog).and(blog_post::Column::Slug.is_in(slugs())))
            .filter(blog_post::Column::Id.is_not_in(in_blog.iter().map(|row| row.post_id)))
            .queue_for(tx.pipeline(), [blog]);
    }
}
