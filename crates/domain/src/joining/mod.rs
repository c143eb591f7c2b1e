//! Joining a blog by a mailed invitation.
//!
//! An invitation gives only what its sender could give at the moment when it is used.

pub mod inviting;

use std::sync::Arc;

use entity::blog_member::{self, Role};
use entity::member_invitation::{self, Column};
use entity::session::SessionKind;
use entity::{BlogId, Timestamp, UserId, blog, user};
use infra::secrets;
use infra::select::{Db, Select};
use infra::transaction::Statement;
use infra::validation::FieldErrors;
use sea_orm::sea_query::{Expr, ExprTrait, Query};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::accounts::registration::{self, NewAccount};
use crate::accounts::sessions::{self, SignedIn};
use crate::blogs::Blog;
use crate::blogs::members::{self, Member};
use crate::policy::rights::{ActAsUser, Anybody};
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, links, policy};

/// An invitation that can be used.
pub struct Offer {
    pub blog: Arc<Blog>,
    pub role: Role,
    pub email: String,
    /// Whether somebody who has no account can register with it.
    pub allows_registration: bool,
    email_key: String,
}

/// The rows that have not expired, and whose sender may still set the blog's members.
fn usable(
    rows: Select<member_invitation::Entity>,
    now: Timestamp,
) -> Select<member_invitation::Entity> {
    let sender = user::Entity::ignoring_visibility()
        .filter(user::Column::Id.into_expr().eq(Column::SenderId.into_expr()))
        .filter(user::Column::IsSuspended.eq(false));
    let sender = sender.select_only().column(user::Column::Id).into_query();
    let is_owner = Column::BlogId.in_subquery(policy::owned_by(Column::SenderId.into_expr()));
    let mut shown = Query::select();
    shown
        .column(blog::Column::Id)
        .from(blog::Entity)
        .and_where(policy::visible_blogs(&Actor::PUBLIC));
    shown.and_where(blog::Column::Id.into_expr().eq(Column::BlogId.into_expr()));
    rows.filter(Column::ExpiresAt.gt(now))
        .filter(Expr::exists(sender).and(Expr::exists(shown)))
        .filter(is_owner.or(is_from_admin()))
}

fn is_from_admin() -> Expr {
    Column::IsFromAdmin.eq(true).and(Column::SenderId.in_subquery(policy::administrators()))
}

async fn find(app: &App, db: Db<'_>, secret_hash: Vec<u8>) -> Result<Option<Offer>> {
    let row =
        usable(member_invitation::Entity::ignoring_visibility().by_id(secret_hash), app.now());
    let Some((row, is_from_admin)) = row.select_also::<bool>(is_from_admin()).one(db).await? else {
        return Ok(None);
    };
    let blog = blog::Entity::ignoring_visibility().by_id(row.blog_id).one(db).await?;
    Ok(blog.map(|blog| Offer {
        blog: Arc::new(blog),
        role: row.role,
        email: row.email,
        allows_registration: is_from_admin || registration::is_open(app),
        email_key: row.email_key,
    }))
}

fn hash(token: &str) -> Vec<u8> {
    secrets::hash(&links::pasted_secret(token, "token"))
}

/// What the token offers. None if it cannot be used.
pub async fn offer(app: &App, token: &str) -> Result<Option<Offer>> {
    find(app, app.db(), hash(token)).await
}

pub const DEAD_LINK: &str = "This invitation has expired, was withdrawn or has already been used.";

async fn require(app: &App, db: Db<'_>, token: &str, field: &'static str) -> Result<Offer> {
    let offer = find(app, db, hash(token)).await?;
    offer.ok_or_else(|| Error::invalid(field, FieldErrorCode::Invalid, DEAD_LINK))
}

/// Makes the actor a member. One who is a member already keeps their role.
pub async fn accept(app: &App, actor: &Actor, token: &str) -> Result<Arc<Blog>> {
    let (mut tx, user) = app.write(actor, ActAsUser).await?;
    let offer = require(app, tx.db(), token, "token").await?;
    if offer.blog.owner_id == user {
        let message = "You own this blog. The invitation still works for somebody else.";
        return Err(Error::invalid("token", FieldErrorCode::Invalid, message));
    }
    join(&mut tx, &offer, user, "token").await?;
    tx.note_subject(offer.blog.id);
    tx.commit().await.map(|()| offer.blog)
}

/// Creates an account and signs it in. If `invitation` is to a blog, the account becomes a member.
pub async fn register(
    app: &App,
    actor: &Actor,
    input: NewAccount,
    invitation: &str,
    kind: SessionKind,
) -> Result<SignedIn> {
    let offered = if invitation.is_empty() { None } else { offer(app, invitation).await? };
    let Some(offered) = offered else {
        return Box::pin(registration::register(app, actor, input, invitation, kind)).await;
    };
    require_registration(app, &offered)?;
    let pending = app.prepare_write(actor, Anybody)?;
    let admit = || app.rates.count_sign_up(actor);
    let row = registration::parse(app, actor, input, FieldErrors::default(), admit).await?;

    let (mut tx, ()) = pending.begin().await?;
    let offer = require(app, tx.db(), invitation, "invitation").await?;
    require_registration(app, &offer)?;
    let row = registration::insert(&mut tx, row).await?;
    join(&mut tx, &offer, row.id, "invitation").await?;
    let signed_in = sessions::open_for_login(&mut tx, actor, row, kind, None).await?;
    tx.commit().await.map(|()| signed_in)
}

fn require_registration(app: &App, offer: &Offer) -> Result<()> {
    if offer.allows_registration {
        return Ok(());
    }
    registration::require_possible(app)?;
    let message = "This invitation is for somebody who has an account. On this site, only an \
        administrator can invite new users.";
    Err(Error::invalid("invitation", FieldErrorCode::Invalid, message))
}

async fn join(
    tx: &mut Write<'_>,
    offer: &Offer,
    user_id: UserId,
    field: &'static str,
) -> Result<()> {
    let blog_id = offer.blog.id;
    end(tx, blog_id, &offer.email_key);
    if blog_member::Entity::ignoring_visibility().by_id((blog_id, user_id)).exists(tx.db()).await? {
        return Ok(());
    }
    members::require_room(tx.db(), blog_id, field).await?;
    let member = Member { blog_id, user_id, role: offer.role, created_at: tx.now };
    tx.insert(member).await.map(drop)
}

/// Ends every link to the blog that was mailed to this address.
fn end(tx: &Write<'_>, blog: BlogId, email_key: &str) {
    member_invitation::Entity::delete_many()
        .filter(Column::BlogId.eq(blog).and(Column::EmailKey.eq(email_key)))
        .queue_for(tx.pipeline(), [blog]);
}
