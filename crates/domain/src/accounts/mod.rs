//! Accounts: registering, logging in, and what users may change about themselves.

pub mod email;
pub mod invitations;
pub(crate) mod mail_limits;
pub mod mailed_links;
pub mod passwords;
pub mod profile;
pub mod registration;
pub mod second_step;
pub mod sessions;
pub mod storage;
pub mod tokens;
pub mod two_factor;

use std::sync::Arc;

use entity::{UserId, user};
use foldhash::HashMap;
use infra::events::dependencies::{self, Dependency};
use infra::select::Db;
use sea_orm::sea_query::{Expr, ExprTrait, Query, SelectStatement};
use sea_orm::{ColumnTrait, QueryFilter};

use crate::app::row_cache::{self, Name};
use crate::tables::Guarded;
use crate::user::username_key;
pub use crate::user::{Account, User};
use crate::write::Write;
use crate::{Actor, App, Error, Result, policy};

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[UserId],
) -> Result<HashMap<UserId, Arc<User>>> {
    let mut users = by_ids_including_hidden(app, ids).await?;
    users.retain(|_, user| policy::may_see_user(actor, user.id, user.is_hidden()));
    Ok(users)
}

/// For the user that another row names, such as a post's author. Whoever may see that row may see the user.
pub async fn by_ids_including_hidden(
    app: &App,
    ids: &[UserId],
) -> Result<HashMap<UserId, Arc<User>>> {
    let select =
        |ids: Vec<UserId>| user::Entity::ignoring_visibility().filter(user::Column::Id.is_in(ids));
    row_cache::load(app, ids, select, keyed).await
}

/// The user, if they are in memory and anybody may see them.
pub fn peek(app: &App, id: UserId) -> Option<Arc<User>> {
    row_cache::peek(app, id).filter(|user| !user.is_hidden())
}

pub async fn by_username(app: &App, actor: &Actor, username: &str) -> Result<Option<Arc<User>>> {
    let user = by_username_including_hidden(app, username).await?;
    Ok(user.filter(|user| policy::may_see_user(actor, user.id, user.is_hidden())))
}

/// For a name that the caller may know by other means, such as that of a blog's member.
pub(crate) async fn by_username_including_hidden(
    app: &App,
    username: &str,
) -> Result<Option<Arc<User>>> {
    if let Some(user) = row_cache::peek_named::<UserId>(app, Name::User(username)) {
        return Ok(Some(user));
    }
    let named = user::Entity::ignoring_visibility()
        .filter(user::Column::UsernameKey.eq(username_key(username)));
    let found = row_cache::fill(app, named.depends_on([]).announced(), keyed).await?.pop();
    dependencies::record([found
        .as_ref()
        .map_or(Dependency::AnyUser, |&(id, _)| Dependency::User(id))]);
    Ok(found.map(|(_, user)| user))
}

fn keyed(row: user::Model) -> (UserId, Arc<User>) {
    (row.id, User::from_row(row))
}

/// `key` is a [`username_key`].
pub(super) fn id_of_username(key: Expr) -> SelectStatement {
    let mut id = Query::select();
    id.column(user::Column::Id).from(user::Entity);
    id.and_where(user::Column::UsernameKey.into_expr().eq(key)).take()
}

pub(super) async fn account(db: Db<'_>, id: UserId) -> Result<Option<Account>> {
    Ok(user::Entity::including_deleted()
        .by_id(id)
        .one(db)
        .await?
        .map(|row| User::from_row(row).account_ignoring_visibility().clone()))
}

pub async fn any_exist(app: &App) -> Result<bool> {
    Ok(user::Entity::ignoring_visibility().one(app.db()).await?.is_some())
}

async fn row_by_username(db: Db<'_>, username: &str) -> Result<Option<user::Model>> {
    let named = user::Column::UsernameKey.eq(username_key(username));
    user::Entity::including_deleted().filter(named).one(db).await
}

/// The account that has confirmed this address.
async fn row_by_address(db: Db<'_>, email: &str) -> Result<Option<user::Model>> {
    let confirmed = user::Column::ConfirmedEmailKey.eq(email.to_lowercase());
    user::Entity::including_deleted().filter(confirmed).one(db).await
}

pub(crate) async fn row(db: Db<'_>, id: UserId) -> Result<user::Model> {
    let row = user::Entity::ignoring_visibility().by_id(id).one(db).await?;
    row.ok_or_else(|| Error::not_found("id", "user"))
}

pub(crate) async fn save(
    tx: &mut Write<'_>,
    old: &user::Model,
    new: user::Model,
) -> Result<Arc<User>> {
    tx.update(old, with_search_text(new)).await.map(User::from_row)
}

fn with_search_text(row: user::Model) -> user::Model {
    let parts = [Some(&row.username), row.display_name.as_ref(), row.email.as_ref()];
    let folded: Vec<String> =
        parts.into_iter().flatten().map(|part| text::fold_case(part)).collect();
    user::Model { search_text: folded.join("\n"), ..row }
}
