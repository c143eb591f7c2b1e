//! Promoting, suspending and deleting accounts.

use std::sync::Arc;

use entity::{UserId, blog, blog_post, user};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait};

use super::{User, passwords, row, save, sessions};
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, policy, posts};
use crate::infra::events::Change;
use crate::infra::validation::FieldErrors;
use crate::infra::write::Write;

/// What is left out stays as it is.
pub struct UserChanges {
    pub is_admin: Option<bool>,
    pub is_suspended: Option<bool>,
}

pub async fn update_user(
    app: &App,
    actor: &Actor,
    id: UserId,
    changes: UserChanges,
) -> Result<Arc<User>> {
    policy::require_admin(actor)?;
    app.authorize_write(actor)?;

    let mut tx = app.write().await?;
    let old = row(tx.db(), id).await?;
    let is_admin = changes.is_admin.unwrap_or(old.is_admin);
    let is_suspended = changes.is_suspended.unwrap_or(old.is_suspended);
    if !is_admin || is_suspended {
        keep_an_admin(&tx, &old, Some(if is_admin { "isSuspended" } else { "isAdmin" })).await?;
    }
    if is_suspended {
        sessions::end_all(&mut tx, id, None).await?;
    }
    let user = save(&mut tx, user::Model { is_admin, is_suspended, ..old }).await?;
    tx.commit().await?;
    Ok(user)
}

pub async fn delete_user(app: &App, actor: &Actor, id: UserId) -> Result<()> {
    policy::require_admin(actor)?;
    app.authorize_write(actor)?;
    delete(app, id).await
}

pub async fn delete_own_account(app: &App, actor: &Actor, password: &str) -> Result<UserId> {
    app.authorize_write(actor)?;
    let mut errors = FieldErrors::default();
    passwords::confirm(app, actor, &mut errors, "password", password).await?;
    errors.check()?;
    let id = actor.signed_in()?.user_id;
    delete(app, id).await?;
    Ok(id)
}

/// The foreign keys take the user's blogs, posts, comments, images and sessions along.
async fn delete(app: &App, id: UserId) -> Result<()> {
    let mut tx = app.write().await?;
    keep_an_admin(&tx, &row(tx.db(), id).await?, None).await?;
    posts::records::announce_removal(&mut tx, posts_deleted_with(id)).await?;
    user::Entity::delete_by_id(id).exec(tx.db()).await?;
    tx.announce(Change::SessionEnded(id));
    tx.announce(Change::Bulk);
    tx.commit().await
}

/// The user's own posts, and everybody's in the user's blogs.
pub(in crate::domain) fn posts_deleted_with(user: UserId) -> Expr {
    let owned = blog::Entity::find().filter(blog::Column::OwnerId.eq(user));
    let owned = owned.select_only().column(blog::Column::Id).into_query();
    blog_post::Column::AuthorId.eq(user).or(blog_post::Column::BlogId.in_subquery(owned))
}

/// Fails if the site would have no administrator without `leaving`.
async fn keep_an_admin(
    tx: &Write<'_>,
    leaving: &user::Model,
    field: Option<&'static str>,
) -> Result<()> {
    if !leaving.is_admin || leaving.is_suspended {
        return Ok(());
    }
    let others = user::Entity::find()
        .filter(user::Column::IsAdmin.eq(true).and(user::Column::IsSuspended.eq(false)))
        .filter(user::Column::Id.ne(leaving.id));
    let message = "The last administrator cannot be demoted, suspended or deleted.";
    let other = others.one(tx.db()).await?;
    other.map(drop).ok_or_else(|| Error::invalid(field, FieldErrorCode::Invalid, message))
}
