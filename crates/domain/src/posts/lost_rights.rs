//! Somebody who may no longer edit a post cannot go on publishing it, by a schedule or a share link.

use entity::blog_member::Role;
use entity::blog_post::{self, PostStatus};
use entity::{UserId, blog_member, user};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::{records, sharing};
use crate::change::Diff;
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Result, policy};

/// A suspended spammer may have any number. The scheduler makes drafts of the rest when they are due.
const MAX_UNSCHEDULED_ON_SUSPENSION: u64 = 50;

pub(crate) async fn on_member_change(
    tx: &mut Write<'_>,
    change: &Diff<blog_member::Model>,
) -> Result<()> {
    let Some(member) = change.before() else { return Ok(()) };
    let in_blog = blog_post::Column::BlogId.eq(member.blog_id);
    if member.role == Role::Contributor && change.after().is_none() {
        // An editor made their schedules, so those stay.
        let theirs = blog_post::Column::AuthorId.eq(member.user_id);
        return sharing::end(tx, in_blog.and(theirs.or(sharing::shared_by(member.user_id)))).await;
    }
    let is_demoted = change.after().is_some_and(|new| new.role == Role::Contributor);
    let user = user::Entity::including_deleted().by_id(member.user_id);
    if is_demoted && user.filter(user::Column::IsAdmin.eq(false)).exists(tx.db()).await? {
        let theirs = in_blog.clone().and(blog_post::Column::AuthorId.eq(member.user_id));
        unschedule(tx, theirs, None).await?;
    }
    withdraw_lost(tx, member.user_id, in_blog).await
}

/// After a user has been suspended, or is no longer an administrator.
pub(crate) async fn on_user_change(tx: &mut Write<'_>, user: UserId) -> Result<()> {
    withdraw_lost(tx, user, Expr::Constant(true.into())).await
}

/// Ends the schedules and the links that `user` has among `posts`, where they may not edit now.
pub(super) async fn withdraw_lost(tx: &mut Write<'_>, user: UserId, posts: Expr) -> Result<()> {
    let (lost, limit) = match user::Entity::including_deleted().by_id(user).one(tx.db()).await? {
        Some(row) if row.is_suspended => (posts, Some(MAX_UNSCHEDULED_ON_SUSPENSION)),
        Some(row) if !row.is_admin => {
            (posts.and(policy::posts_editable_as_member(user.into()).not()), None)
        }
        Some(_) | None => return Ok(()),
    };
    withdraw(tx, blog_post::Column::AuthorId.eq(user).and(lost.clone()), limit).await?;
    sharing::end(tx, sharing::shared_by(user).and(lost)).await
}

/// Ends the share links of `posts`, and makes drafts of up to `limit` scheduled ones.
pub(super) async fn withdraw(tx: &mut Write<'_>, posts: Expr, limit: Option<u64>) -> Result<()> {
    unschedule(tx, posts.clone(), limit).await?;
    sharing::end(tx, posts).await
}

async fn unschedule(tx: &mut Write<'_>, posts: Expr, limit: Option<u64>) -> Result<()> {
    let scheduled = blog_post::Entity::ignoring_visibility()
        .filter(posts)
        .filter(policy::has_status(PostStatus::Scheduled));
    for post in scheduled.limit(limit).all(tx.db()).await? {
        records::make_draft(tx, &post).await?;
    }
    Ok(())
}
