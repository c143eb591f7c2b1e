//! Passes a leaving user's posts and images in other people's blogs to the owners of those blogs.

use entity::{PostId, UserId, blog, blog_post, image, post_revision, post_staging, user};
use foldhash::HashSet;
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use super::{co_authors, lost_rights, records};
use crate::policy::{self, deleted, hidden};
use crate::tables::{Guarded, Recorded};
use crate::write::Write;
use crate::{Error, Result, quota};

const ROWS_PER_STEP: u64 = 20;

pub fn posts_elsewhere(user: UserId) -> Expr {
    let own = blog_post::Column::AuthorId.eq(user).and(deleted::unpurged_posts());
    own.and(blog_post::Column::BlogId.not_in_subquery(policy::owned_by(user)))
}

pub fn images_elsewhere(user: UserId) -> Expr {
    let own = image::Column::UploaderId.eq(user).and(deleted::live_images());
    let own = own.and(image::Column::BlogId.is_not_null());
    // A hidden user's would be served again.
    let own = own.and(hidden::names_shown_user("image.uploader_id"));
    own.and(image::Column::BlogId.not_in_subquery(policy::owned_by(user)))
}

/// Fails unless each owner has room. It comes before the first step, since steps are not rolled back together.
pub async fn require_room(tx: &Write<'_>, user: UserId) -> Result<()> {
    let Some(writer) = user::Entity::ignoring_visibility().by_id(user).one(tx.db()).await? else {
        return Ok(());
    };
    let posts = blog_post::Entity::including_deleted().filter(posts_elsewhere(user));
    let images = image::Entity::including_deleted().filter(images_elsewhere(user));
    let with_posts = posts.select_only().column(blog_post::Column::BlogId).into_query();
    let with_images = images.select_only().column(image::Column::BlogId).into_query();
    let blogs = blog::Entity::including_deleted().filter(
        blog::Column::Id.in_subquery(with_posts).or(blog::Column::Id.in_subquery(with_images)),
    );
    let (mut blogs, mut owners) = (blogs.all(tx.db()).await?, HashSet::default());
    blogs.retain(|blog| owners.insert(blog.owner_id));
    for blog in blogs {
        if !quota::has_room_for_handover(tx.db(), tx.default_quota(), &writer, blog.owner_id)
            .await?
        {
            return Err(Error::LimitExceeded(format!(
                "The owner of the blog “{}” has no room for the posts and images that would be handed over.",
                blog.title
            )));
        }
    }
    Ok(())
}

/// Hands over some of them, and returns whether there were any. The posts keep their bylines.
pub async fn step(tx: &mut Write<'_>, user: &user::Model) -> Result<bool> {
    tx.waive_quota();
    tx.mark_as_handover();
    let next = blog_post::Entity::including_deleted().filter(posts_elsewhere(user.id));
    let next = next.select_only().column(blog_post::Column::Id).limit(ROWS_PER_STEP);
    let next = blog_post::Column::Id.is_in(next.into_tuple::<PostId>().all(tx.db()).await?);
    lost_rights::withdraw(tx, next.clone(), None).await?;
    let posts = blog_post::Entity::including_deleted().filter(next);
    let posts = posts.with_related(blog::Entity).all(tx.db()).await?;
    let images =
        image::Entity::including_deleted().filter(images_elsewhere(user.id)).limit(ROWS_PER_STEP);
    let images = images.with_related(blog::Entity).all(tx.db()).await?;
    let had_any = !posts.is_empty() || !images.is_empty();
    let name = user.display_name.as_ref().unwrap_or(&user.username);
    for (mut post, blog) in posts {
        // What a hidden user wrote must not reach readers under a new author.
        if user.is_hidden {
            post = records::make_draft(tx, &post).await?;
        }
        // The user's revisions and staged changes will count for the post's author, so the quota must see them now.
        post_revision::Entity::update_many_unrecorded()
            .col_expr(post_revision::Column::EditorId, Expr::null())
            .filter(
                post_revision::Column::PostId
                    .eq(post.id)
                    .and(post_revision::Column::EditorId.eq(user.id)),
            )
            .queue(tx.pipeline());
        post_staging::Entity::update_many_unrecorded()
            .col_expr(post_staging::Column::EditorId, Expr::null())
            .filter(post_staging::Column::PostId.eq(post.id))
            .filter(post_staging::Column::EditorId.eq(user.id))
            .queue(tx.pipeline());
        let byline = post.byline.as_ref().unwrap_or(name).clone();
        let new = co_authors::hand_over(tx.db(), &post, blog.owner_id, byline).await?;
        tx.update(&post, new).await?;
    }
    for (image, blog) in images {
        tx.update(&image, image::Model { uploader_id: blog.owner_id, ..image.clone() }).await?;
    }
    Ok(had_any)
}
