//! A deleted blog's or post's slugs are free at once. Since a deleted user may hold any number of
//! them, each is taken from its old holder only when somebody else wants it.

use entity::{BlogId, PostId, blog, blog_post, blog_slug, post_slug};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};

use crate::domain::Result;
use crate::domain::policy::deleted;
use crate::infra::write::Write;

/// Unique, and no real slug has a space.
fn placeholder() -> Expr {
    Expr::cust("'deleted ' || id")
}

/// Takes `slug` away from the deleted blog that holds it, if any. No live blog may hold it.
pub async fn take_for_blog(tx: &Write<'_>, slug: &str) -> Result<()> {
    if blog_slug::Entity::delete_by_id(slug).exec(tx.db()).await?.rows_affected > 0 {
        let rename = blog::Entity::update_many().col_expr(blog::Column::Slug, placeholder());
        rename.filter(blog::Column::Slug.eq(slug)).exec(tx.db()).await?;
    }
    Ok(())
}

/// Takes the `wanted` slugs away from any deleted posts that hold them.
pub async fn take_for_posts(tx: &Write<'_>, wanted: &[post_slug::Model]) -> Result<()> {
    let held: Vec<(BlogId, String, PostId)> = post_slug::Entity::find()
        .inner_join(blog_post::Entity)
        .select_only()
        .columns([post_slug::Column::BlogId, post_slug::Column::Slug, post_slug::Column::PostId])
        .filter(post_slug::Column::BlogId.is_in(wanted.iter().map(|row| row.blog_id)))
        .filter(post_slug::Column::Slug.is_in(wanted.iter().map(|row| &row.slug)))
        .filter(deleted::live_posts().not())
        .into_tuple()
        .all(tx.db())
        .await?;
    for (blog, slug, post) in held {
        post_slug::Entity::delete_by_id((blog, slug)).exec(tx.db()).await?;
        let rename =
            blog_post::Entity::update_many().col_expr(blog_post::Column::Slug, placeholder());
        rename.filter(blog_post::Column::Id.eq(post)).exec(tx.db()).await?;
    }
    Ok(())
}
