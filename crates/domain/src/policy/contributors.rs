//! A contributor changes nothing that is public or scheduled.
//!
//! Every commit checks that, in `write/stake.rs`. The rights over posts refuse sooner,
//! so that no work is done in vain.

use entity::blog_member::{self, Role};
use entity::blog_post::{self, PostStatus};
use entity::{blog, image, post_rendering, site_profile};
use infra::select::{Db, Select};
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{ColumnTrait, QueryFilter};

use super::{deleted, has_status, require};
use crate::{Actor, Result};

pub const REFUSAL: &str = "A contributor cannot publish, schedule, pin or mail a post, nor change one that is \
    published or scheduled. Submit a draft for review, or save your changes for an editor to apply.";

/// The blogs in which the actor is a contributor. An administrator is one nowhere.
pub fn blogs_of(actor: &Actor) -> SelectStatement {
    let user = actor.user_id().filter(|_| !actor.is_admin());
    let mut blogs = Query::select();
    blogs.column(blog_member::Column::BlogId).from(blog_member::Entity);
    blogs.and_where(blog_member::Column::UserId.is_in(user));
    blogs.and_where(blog_member::Column::Role.eq(Role::Contributor)).take()
}

/// The posts that the actor may not change, even if they may work on them.
pub fn closed_posts(actor: &Actor) -> Expr {
    has_status(PostStatus::Draft).not().and(blog_post::Column::BlogId.in_subquery(blogs_of(actor)))
}

/// Refuses an image of `blog` that is a logo, or that one of its public or scheduled posts shows.
pub async fn require_unshown(db: Db<'_>, blog: &blog::Model, image: &image::Model) -> Result<()> {
    require(
        !is_shown(db, blog, image).await?,
        "A contributor cannot change an image that is a logo, or that a published or scheduled post shows.",
    )
}

/// Refuses if the actor has uploaded such an image where they are a contributor. It would go with their account.
pub async fn require_none_shown(db: Db<'_>, actor: &Actor) -> Result<()> {
    let images = Select::<image::Entity>::whole_table()
        .filter(image::Column::UploaderId.is_in(actor.user_id()))
        .filter(image::Column::BlogId.in_subquery(blogs_of(actor)))
        .filter(deleted::live_images());
    let images = images.with_related(blog::Entity).all(db).await?;
    for (image, blog) in images {
        require(
            !is_shown(db, &blog, &image).await?,
            "A contributor cannot delete images that are a logo, or that a published or scheduled post shows. \
             Hand your posts and images over as you delete your account.",
        )?;
    }
    Ok(())
}

async fn is_shown(db: Db<'_>, blog: &blog::Model, image: &image::Model) -> Result<bool> {
    let in_body = post_rendering::Column::Html.contains(&image.media_key);
    let posts = Select::<post_rendering::Entity>::whole_table()
        .inner_join(blog_post::Entity)
        .filter(blog_post::Column::BlogId.eq(blog.id).and(has_status(PostStatus::Draft).not()))
        .filter(blog_post::Column::CoverId.eq(image.id).or(in_body));
    let site = Select::<site_profile::Entity>::whole_table()
        .filter(site_profile::Column::LogoId.eq(image.id));
    let (in_post, is_site_logo) = tokio::try_join!(posts.exists(db), site.exists(db))?;
    Ok(in_post || is_site_logo || blog.logo_id == Some(image.id))
}
