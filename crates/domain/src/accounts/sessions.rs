//! Sessions: cookies and bearer tokens, from login to their end.

use std::sync::Arc;
use std::time::Duration;

use entity::session::{self, SessionKind, TokenScope};
use entity::{BlogId, SessionId, Timestamp, UserId, user};
use foldhash::HashMap;
use infra::transaction::Statement;
use infra::validation::{Field, FieldErrors};
use infra::{ids, secrets, time};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use super::{User, email, passwords, row_by_address, row_by_username, two_factor, username_key};
use crate::change::Change;
use crate::policy::rights::{ActAsUser, Anybody, AnybodyWithoutRateLimit, ManageAccount};
use crate::policy::session as live_session;
use crate::policy::session::is_live;
use crate::tables::{Guarded, Recorded};
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, FieldErrorCode, Identity, Result};

pub const COOKIE_LIFETIME: Duration = time::days(30);
const LOGIN_TOKEN_LIFETIME: Duration = time::days(90);
/// The limit per user, counted separately for logins and for named tokens.
const MAX_SESSIONS: u64 = 2000;
const DEVICE_NAME: Field =
    Field { name: "deviceName", label: "The device name", max_characters: 100 };

/// A session that has just been opened.
pub struct SignedIn {
    pub actor: Actor,
    pub user: Arc<User>,
    /// The cookie's value or the token. It cannot be read again.
    pub secret: String,
}

/// A session as its user sees it.
#[derive(Clone, Debug)]
pub struct Session {
    pub id: SessionId,
    pub kind: SessionKind,
    pub name: Option<String>,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    pub scope: TokenScope,
    pub blog_id: Option<BlogId>,
}

impl Session {
    fn of(row: session::Model) -> Self {
        let session::Model { id, kind, created_at, expires_at, scope, blog_id, .. } = row;
        Self {
            id,
            kind,
            name: row.name.or(row.device_name),
            created_at,
            expires_at,
            scope,
            blog_id,
        }
    }
}

/// What a new session is for, and what it may do.
pub struct Grant {
    pub name: Option<String>,
    pub expires_at: Option<Timestamp>,
    pub scope: TokenScope,
    pub blog_id: Option<BlogId>,
}

pub struct Credentials<'a> {
    /// Or a confirmed e-mail address.
    pub username: &'a str,
    pub password: &'a str,
    /// Empty if none was given.
    pub code: &'a str,
    /// What to call the session in the user's list. Empty if none was given.
    pub device_name: &'a str,
}

pub async fn login(
    app: &App,
    actor: &Actor,
    Credentials { username, password, code, device_name }: Credentials<'_>,
    kind: SessionKind,
) -> Result<SignedIn> {
    let is_address = username.contains('@');
    let message = if is_address {
        "The address or the password is wrong. An address works only once it is confirmed."
    } else {
        "The username or the password is wrong."
    };
    let wrong = || Error::invalid(None, FieldErrorCode::InvalidCredentials, message);
    let pending = app.prepare_write(actor, Anybody)?;
    let mut errors = FieldErrors::default();
    let device_name = errors.optional_line(&DEVICE_NAME, Some(device_name));
    errors.check()?;
    // Guesses under the name and under the address count apart, or the limit would tell whose an address is.
    let (found, key) = if is_address {
        let address = text::clean_line(username);
        (row_by_address(app.db(), &address).await?, email::comparable(&address))
    } else {
        (row_by_username(app.db(), username).await?, username_key(username))
    };
    let is_right = passwords::verify(app, actor, &key, found.as_ref(), password).await?;
    let checked = found.filter(|_| is_right).ok_or_else(wrong)?;

    let (mut tx, ()) = pending.begin().await?;
    // The password may have been changed while it was being checked.
    let user = user::Entity::including_deleted().by_id(checked.id).one(tx.db()).await?;
    let user = user.filter(|user| user.password_hash == checked.password_hash).ok_or_else(wrong)?;
    if user.is_suspended {
        return Err(Error::invalid(
            None,
            FieldErrorCode::InvalidCredentials,
            "This account is suspended.",
        ));
    }
    let user = two_factor::check_login(app, &mut tx, actor, user, code).await?;
    let signed_in = open_for_login(&mut tx, actor, user, kind, device_name).await?;
    tx.commit().await?;
    Ok(signed_in)
}

pub(crate) async fn open_for_login(
    tx: &mut Write<'_>,
    actor: &Actor,
    user: user::Model,
    kind: SessionKind,
    device_name: Option<String>,
) -> Result<SignedIn> {
    let lifetime = match kind {
        SessionKind::Cookie => COOKIE_LIFETIME,
        SessionKind::Token => LOGIN_TOKEN_LIFETIME,
    };
    let expires_at = tx.now.plus(lifetime);
    let grant =
        Grant { name: None, expires_at: Some(expires_at), scope: TokenScope::Full, blog_id: None };
    let session = open(tx, actor, user, kind, grant, device_name).await?;
    tx.note_login(kind, &session.secret);
    Ok(session)
}

pub(super) async fn open(
    tx: &mut Write<'_>,
    actor: &Actor,
    user: user::Model,
    kind: SessionKind,
    Grant { name, expires_at, scope, blog_id }: Grant,
    device_name: Option<String>,
) -> Result<SignedIn> {
    make_room(tx, user.id, name.is_some()).await?;
    let (id, user_id, secret) = (ids::new(), user.id, secrets::new());
    let secret_hash = secrets::hash(&secret);
    let row = session::Model {
        id,
        user_id,
        kind,
        secret_hash,
        name,
        created_at: tx.now,
        expires_at,
        scope,
        blog_id,
        device_name,
    };
    tx.insert(row).await?;
    tx.note_subject(user_id);
    tx.note_secret("token", (kind == SessionKind::Token).then_some(&*secret));
    let is_admin = live_session::keeps_admin_rights(user.is_admin, scope, blog_id);
    let identity = Identity {
        user_id,
        is_admin,
        is_hidden: user.is_hidden,
        scope,
        blog_id,
        session_id: id,
        session_kind: kind,
        expires_at,
    };
    Ok(SignedIn { actor: actor.signed_in_as(identity), user: User::from_row(user), secret })
}

/// Keeps a user's sessions few enough to list, and to end in one transaction. A login is never
/// rejected at the limit: it ends the oldest login instead.
async fn make_room(tx: &mut Write<'_>, user: UserId, is_named: bool) -> Result<()> {
    let name = session::Column::Name;
    let alike = session::Entity::ignoring_visibility()
        .filter(session::Column::UserId.eq(user).and(is_live(tx.now)))
        .filter(if is_named { name.is_not_null() } else { name.is_null() });
    let Some(oldest) =
        alike.order_by_desc(session::Column::Id).offset(MAX_SESSIONS - 1).one(tx.db()).await?
    else {
        return Ok(());
    };
    if is_named {
        return Err(Error::LimitExceeded(format!(
            "An account has at most {MAX_SESSIONS} named tokens. Revoke one first."
        )));
    }
    tx.delete(&oldest).await
}

/// Signs `visitor` in as the owner of `secret`, if that belongs to a live session of this kind.
pub async fn authenticate(
    app: &App,
    visitor: &Actor,
    kind: SessionKind,
    secret: &str,
) -> Result<Option<Actor>> {
    let holder =
        live_session::holder_of_secret(&app.database, kind, secrets::hash(secret), app.now());
    let identity = catch_up_and_identify(app, holder).await?;
    Ok(identity.map(|identity| visitor.signed_in_as(identity)))
}

/// Reloads the rights of `actor`, for a connection that outlasts one request.
pub async fn refresh(app: &App, actor: &Actor) -> Result<Actor> {
    let Some(known) = actor.identity() else { return Ok(*actor) };
    let holder =
        live_session::holder(app.db(), session::Column::Id.eq(known.session_id), app.now());
    let identity = catch_up_and_identify(app, holder).await?;
    Ok(actor.signed_in_as(identity.ok_or(live_session::ENDED)?))
}

/// Looks up a live session. Also brings this node's caches up to date, so that a signed-in user
/// sees their own write whichever node handled it.
async fn catch_up_and_identify(
    app: &App,
    holder: impl Future<Output = Result<Option<(Identity, i64)>>>,
) -> Result<Option<Identity>> {
    let holder = app.cancel_on_outage(holder);
    let Some((identity, last_event)) = holder.await?? else { return Ok(None) };
    app.database.catch_up_to(last_event).await?;
    Ok(Some(identity))
}

/// The live sessions of each user whose account the actor may see, newest first.
pub async fn of_users(
    app: &App,
    actor: &Actor,
    users: &[UserId],
) -> Result<HashMap<UserId, Vec<Session>>> {
    let live = session::Column::UserId.is_in(users.iter().copied()).and(is_live(app.now()));
    let rows = session::Entity::visible_to(actor)
        .filter(live)
        .about(users.iter().copied())
        .order_by_desc(session::Column::Id)
        .all(app.db())
        .await?;
    let mut sessions: HashMap<UserId, Vec<Session>> = HashMap::default();
    for row in rows {
        sessions.entry(row.user_id).or_default().push(Session::of(row));
    }
    Ok(sessions)
}

/// The actor's own session, which even a token with a scope may see.
pub async fn current(app: &App, actor: &Actor) -> Result<Option<Session>> {
    let Some(identity) = actor.identity() else { return Ok(None) };
    let own = session::Entity::ignoring_visibility().by_id(identity.session_id);
    Ok(own.about([identity.session_id]).one(app.db()).await?.map(Session::of))
}

/// Ends the actor's own session. Never rate-limited.
pub async fn logout(app: &App, actor: &Actor) -> Result<()> {
    let own = session::Entity::ignoring_visibility().by_id(actor.signed_in()?.session_id);
    let (mut tx, ()) = app.write(actor, AnybodyWithoutRateLimit).await?;
    let Some(session) = own.one(tx.db()).await? else { return Ok(()) };
    tx.delete(&session).await?;
    tx.commit().await
}

pub async fn revoke(app: &App, actor: &Actor, id: SessionId) -> Result<()> {
    let (mut tx, _) = app.write(actor, ActAsUser).await?;
    let session = session::Entity::visible_to(&tx.actor()).by_id(id).one(tx.db()).await?;
    let session = session.ok_or_else(|| Error::not_found("id", "session"))?;
    let user = tx.require(ManageAccount(session.user_id)).await?;
    tx.describe(format!("Ended a session of the user {}", user.username));
    tx.delete(&session).await?;
    tx.commit().await
}

pub(crate) async fn end_all(
    tx: &mut Write<'_>,
    user: UserId,
    keep: Option<SessionId>,
) -> Result<()> {
    end(tx, user, session::Column::Id.is_not_in(keep)).await
}

/// Ends the user's logins, except the one that is writing. Named tokens stay.
pub(super) async fn end_other_logins(tx: &mut Write<'_>, user: UserId) -> Result<()> {
    let others = session::Column::Id.ne(tx.actor().signed_in()?.session_id);
    end(tx, user, others.and(session::Column::Name.is_null())).await
}

async fn end(tx: &mut Write<'_>, user: UserId, which: Expr) -> Result<()> {
    let ending = session::Entity::delete_many_unrecorded()
        .filter(session::Column::UserId.eq(user).and(which));
    ending.queue_for(tx.pipeline(), [user]);
    tx.record(Change::SessionEnded(user));
    Ok(())
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(session::Entity, session::Column::ExpiresAt.lt(batches.now())).await
}
