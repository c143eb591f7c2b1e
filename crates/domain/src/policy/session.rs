//! Which sessions are live, and what their holders may do.

use entity::session::{self, Column, SessionKind, TokenScope};
use entity::{BlogId, SessionId, Timestamp, UserId, site, user};
use infra::database::Database;
use infra::events::dependencies::{self, Dependency};
use infra::live::Extent;
use infra::select::{Db, Select};
use infra::store::read::Arg;
use infra::store::read::template::{Template, arg};
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{ActiveEnum, ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::{Actor, Error, Identity, Result};

pub const ENDED: Error = Error::Unauthenticated("This session has ended. Sign in again.");

type Row = (
    SessionId,
    UserId,
    SessionKind,
    Option<Timestamp>,
    TokenScope,
    Option<BlogId>,
    bool,
    bool,
    i64,
);

pub fn is_live(now: impl Into<Expr>) -> Expr {
    Column::ExpiresAt.is_null().or(Column::ExpiresAt.into_expr().gt(now))
}

/// The holder of the live session that matches `which`, and the position of the newest event.
pub async fn holder(db: Db<'_>, which: Expr, now: Timestamp) -> Result<Option<(Identity, i64)>> {
    Ok(holders(which.and(is_live(now))).one(db).await?.map(identify))
}

/// [`holder`] for the session that has this secret. Every signed-in request asks, so the SQL is built once.
pub async fn holder_of_secret(
    database: &Database,
    kind: SessionKind,
    secret_hash: Vec<u8>,
    now: Timestamp,
) -> Result<Option<(Identity, i64)>> {
    static HOLDER: Template<()> = Template::new(|(), _| {
        let is_held = Column::SecretHash.into_expr().eq(arg(1));
        holders(is_held.and(Column::Kind.into_expr().eq(arg(2))).and(is_live(arg(3)))).into_query()
    });
    dependencies::record([Dependency::Everything]);
    let args = vec![Arg::Bytes(secret_hash), Arg::Text(kind.to_value()), Arg::Integer(now.0)];
    Ok(HOLDER.all(database, (), args, Extent::Announced, false).await?.pop().map(identify))
}

fn holders(which: Expr) -> Select<session::Entity, Row> {
    use Column::{BlogId, ExpiresAt, Id, Kind, Scope, UserId};
    Select::<session::Entity>::whole_table()
        .announced()
        .inner_join(user::Entity)
        .select_only()
        .columns([Id, UserId, Kind, ExpiresAt, Scope, BlogId])
        .columns([user::Column::IsAdmin, user::Column::IsHidden])
        .expr(Query::select().column(site::Column::LastEvent).from(site::Entity).take())
        .filter(which.and(user::Column::IsSuspended.eq(false)))
        .into_tuple()
}

fn identify(row: Row) -> (Identity, i64) {
    let (
        session_id,
        user_id,
        session_kind,
        expires_at,
        scope,
        blog_id,
        is_admin,
        is_hidden,
        last_event,
    ) = row;
    let is_admin = keeps_admin_rights(is_admin, scope, blog_id);
    (
        Identity {
            user_id,
            is_admin,
            is_hidden,
            scope,
            blog_id,
            session_id,
            session_kind,
            expires_at,
        },
        last_event,
    )
}

/// A token with a scope or a blog never has an administrator's rights.
pub fn keeps_admin_rights(is_admin: bool, scope: TokenScope, blog: Option<BlogId>) -> bool {
    is_admin && scope == TokenScope::Full && blog.is_none()
}

/// The actor with the rights that they have now. Fails if their session has ended.
pub async fn reload(db: Db<'_>, actor: &Actor, now: Timestamp) -> Result<Actor> {
    let Some(known) = actor.identity() else { return Ok(*actor) };
    let (identity, _) = holder(db, Column::Id.eq(known.session_id), now).await?.ok_or(ENDED)?;
    Ok(actor.signed_in_as(identity))
}
