//! Invitations, with which people register on a site that is not open to all.

use std::time::Duration;

use entity::invitation::{self, Column};
use entity::{InvitationId, Timestamp};
use infra::ids::{self, PublicId};
use infra::select::{Db, Select};
use infra::transaction::Statement;
use infra::validation::{Field, FieldErrors};
use infra::{secrets, time};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};

use crate::policy::rights::Administer;
use crate::tables::{Guarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, FieldErrorCode, Result, links, policy};

/// How many may be unused at one time.
pub const MAX_INVITATIONS: u64 = 1000;
const LIFETIME: Duration = time::days(14);
const NOTE: Field = Field { name: "note", label: "The note", max_characters: 200 };
/// Marks the invitations of the first administrator. No note that somebody has typed has a tab.
const FOR_SETUP: &str = "\tsetup";

pub struct Invitation {
    pub id: InvitationId,
    pub note: String,
    pub expires_at: Timestamp,
}

impl From<invitation::Model> for Invitation {
    fn from(invitation::Model { id, note, expires_at, .. }: invitation::Model) -> Self {
        Self { id, note, expires_at }
    }
}

/// Its code cannot be read again.
pub struct NewInvitation {
    pub invitation: Invitation,
    pub code: String,
    pub url: String,
}

fn unexpired(now: Timestamp) -> Select<invitation::Entity> {
    invitation::Entity::ignoring_visibility().filter(Column::ExpiresAt.gt(now))
}

/// Those that can still be used, newest first.
pub async fn list(app: &App, actor: &Actor) -> Result<Vec<Invitation>> {
    policy::require_admin(actor)?;
    let rows = invitation::Entity::visible_to(actor)
        .filter(Column::ExpiresAt.gt(app.now()))
        .order_by_desc(Column::Id)
        .all(app.db())
        .await?;
    Ok(rows.into_iter().map(Invitation::from).collect())
}

pub async fn create(app: &App, actor: &Actor, note: &str) -> Result<NewInvitation> {
    let pending = app.prepare_write(actor, Administer)?;
    let mut errors = FieldErrors::default();
    let note = errors.line(&NOTE, note);
    errors.check()?;

    let (code, (mut tx, ())) = (secrets::new(), pending.begin().await?);
    if unexpired(tx.now).count(tx.db()).await? >= MAX_INVITATIONS {
        return Err(Error::LimitExceeded(format!(
            "At most {MAX_INVITATIONS} invitations can be unused. Revoke one first."
        )));
    }
    let row = invitation::Model {
        id: ids::new(),
        secret_hash: secrets::hash(&code),
        note,
        expires_at: tx.now.plus(LIFETIME),
    };
    tx.insert(row.clone()).await?;
    tx.describe(format!("Created an invitation, {}", row.id.encode()));
    let url = app.links().absolute(&links::invitation(&code));
    tx.note_secret("code", &*code);
    tx.note_secret("url", &*url);
    tx.commit().await?;
    Ok(NewInvitation { invitation: row.into(), code, url })
}

pub async fn revoke(app: &App, actor: &Actor, id: InvitationId) -> Result<()> {
    let (mut tx, ()) = app.write(actor, Administer).await?;
    if invitation::Entity::delete_by_id(id).execute(tx.pipeline()).await? == 0 {
        return Err(Error::not_found("id", "unused invitation"));
    }
    tx.describe(format!("Revoked an invitation, {}", id.encode()));
    tx.commit().await
}

pub(super) async fn check(db: Db<'_>, code: &str, now: Timestamp) -> Result<InvitationId> {
    let code = &links::pasted_secret(code, "invitation");
    let ordinary = unexpired(now).filter(Column::Note.ne(FOR_SETUP));
    match ordinary.filter(Column::SecretHash.eq(secrets::hash(code))).one(db).await? {
        Some(row) => Ok(row.id),
        None if code.is_empty() => Err(Error::invalid(
            "invitation",
            FieldErrorCode::Required,
            "This site takes new users only by invitation.",
        )),
        None => Err(Error::invalid(
            "invitation",
            FieldErrorCode::Invalid,
            "This invitation has expired, was revoked or has already been used.",
        )),
    }
}

pub(super) async fn take(tx: &Write<'_>, code: &str) -> Result<()> {
    let id = check(tx.db(), code, tx.now).await?;
    invitation::Entity::delete_by_id(id).queue(tx.pipeline());
    Ok(())
}

pub(crate) async fn issue_for_setup(tx: &mut Write<'_>) -> Result<String> {
    let code = secrets::new();
    let row = invitation::Model {
        id: ids::new(),
        secret_hash: secrets::hash(&code),
        note: FOR_SETUP.into(),
        expires_at: tx.now.plus(LIFETIME),
    };
    tx.insert(row).await.map(|_| code)
}

pub(crate) async fn is_for_setup(db: Db<'_>, code: &str, now: Timestamp) -> Result<bool> {
    let with_code = unexpired(now).filter(Column::SecretHash.eq(secrets::hash(code)));
    with_code.filter(Column::Note.eq(FOR_SETUP)).exists(db).await
}

/// Any new account ends the first run.
pub(super) fn end_setup(tx: &Write<'_>) {
    invitation::Entity::delete_many().filter(Column::Note.eq(FOR_SETUP)).queue(tx.pipeline());
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(invitation::Entity, Column::ExpiresAt.lt(batches.now())).await
}
