//! Invitations, with which people register on a site that is not open to all.

use std::time::Duration;

use entity::{Timestamp, invitation};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait};

use super::secrets;
use crate::domain::moderation::audit;
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, links, policy};
use crate::infra::batches::Batches;
use crate::infra::store::insert_all;
use crate::infra::time;
use crate::infra::write::Write;

const LIFETIME: Duration = time::days(14);

/// It cannot be read again.
pub struct Invitation {
    pub code: String,
    pub url: String,
}

pub async fn create(app: &App, actor: &Actor) -> Result<Invitation> {
    policy::require_admin(actor)?;
    app.authorize_write(actor)?;
    let (code, tx) = (secrets::new(), app.write(actor).await?);
    let row =
        invitation::Model { secret_hash: secrets::hash(&code), expires_at: tx.now.plus(LIFETIME) };
    insert_all::<invitation::Entity>(tx.db(), [row]).await?;
    audit::record(&tx, actor, "Created an invitation".into()).await?;
    tx.commit().await?;
    Ok(Invitation { url: app.links().absolute(&links::invitation(&code)), code })
}

pub(super) async fn check(db: &impl ConnectionTrait, code: &str, now: Timestamp) -> Result<()> {
    match invitation::Entity::find_by_id(secrets::hash(code.trim())).one(db).await? {
        Some(row) if row.expires_at > now => Ok(()),
        _ if code.trim().is_empty() => Err(Error::invalid(
            "invitation",
            FieldErrorCode::Required,
            "This site takes new users only by invitation.",
        )),
        _ => Err(Error::invalid(
            "invitation",
            FieldErrorCode::Invalid,
            "This invitation has expired or has already been used.",
        )),
    }
}

pub(super) async fn take(tx: &Write<'_>, code: &str) -> Result<()> {
    check(tx.db(), code, tx.now).await?;
    Ok(invitation::Entity::delete_by_id(secrets::hash(code.trim()))
        .exec(tx.db())
        .await
        .map(drop)?)
}

pub(in crate::domain) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(invitation::Entity, invitation::Column::ExpiresAt.lt(batches.now())).await
}
