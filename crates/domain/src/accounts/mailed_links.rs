//! The single-use links that confirm an address or reset a password, and the jobs that mail them.
//!
//! No secret is ever stored. Issuing a link stores a token whose secret nobody knows, and the job
//! names that token. Each attempt to send adds a copy of it with a fresh secret, so the link in any
//! attempt that got through works. Whatever cancels or uses one of a user's tokens deletes them
//! all.

use std::sync::Arc;
use std::time::Duration;

use entity::mail_token::{self, Column, Purpose};
use entity::{Timestamp, UserId, user};
use infra::jobs::{Job, JobError};
use infra::mail::Email;
use infra::select::Db;
use infra::transaction::Statement;
use infra::{ids, secrets, time};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter};
use serde::{Deserialize, Serialize};

use super::mail_limits::{self, Topic};
use super::{row, row_by_address};
use crate::tables::{Unguarded, Unrecorded};
use crate::write::{Batches, Write};
use crate::{App, Result, links, site};

const CONFIRMATION_LIFETIME: Duration = time::days(2);
const RESET_LIFETIME: Duration = time::HOUR;

#[derive(Serialize, Deserialize)]
pub struct IssueResetLink {
    email: String,
    /// The key of the token to issue, by which a job that runs twice knows its own work.
    token_hash: Vec<u8>,
}

impl IssueResetLink {
    pub(super) fn new(email: String) -> Self {
        Self { email, token_hash: new_token_hash() }
    }
}

impl Job for IssueResetLink {
    const KIND: &'static str = "issue_reset_link";
    const CONCURRENCY: usize = 1;
    const RETRY_FOR: Duration = RESET_LIFETIME;
}

#[derive(Serialize, Deserialize)]
pub struct SendLink {
    /// The key of the token that was issued.
    token_hash: Vec<u8>,
    expires_at: i64,
    #[serde(skip)]
    user: Option<UserId>,
}

impl Job for SendLink {
    const KIND: &'static str = "send_account_mail";
    const CONCURRENCY: usize = 8;

    fn user(&self) -> Option<UserId> {
        self.user
    }
}

/// Mails a link to `email`, in place of any earlier one with the same purpose. Returns false, and
/// changes nothing, if that address has had too many.
pub(super) async fn issue(
    tx: &mut Write<'_>,
    user: &user::Model,
    purpose: Purpose,
    email: String,
) -> Result<bool> {
    issue_with_key(tx, user, purpose, email, new_token_hash()).await
}

fn new_token_hash() -> Vec<u8> {
    secrets::hash(&secrets::new())
}

async fn issue_with_key(
    tx: &mut Write<'_>,
    user: &user::Model,
    purpose: Purpose,
    email: String,
    secret_hash: Vec<u8>,
) -> Result<bool> {
    let (lifetime, what, topic) = match purpose {
        Purpose::ConfirmEmail | Purpose::ConfirmedEmail => {
            (CONFIRMATION_LIFETIME, "address confirmation", Topic::Confirmation)
        }
        Purpose::ResetPassword => (RESET_LIFETIME, "password reset", Topic::PasswordReset),
    };
    if !mail_limits::admit(tx, ids::new(), &email, topic).await? {
        tracing::info!(
            user = user.username,
            "did not mail a link to an address that has had too many"
        );
        return Ok(false);
    }
    let earlier = Column::UserId.eq(user.id).and(Column::Purpose.eq(purpose));
    mail_token::Entity::delete_many().filter(earlier).queue_for(tx.pipeline(), [user.id]);
    let expires_at = tx.now.plus(lifetime);
    let job =
        SendLink { token_hash: secret_hash.clone(), expires_at: expires_at.0, user: Some(user.id) };
    let token = mail_token::Model { secret_hash, user_id: user.id, purpose, email, expires_at };
    tx.insert(token).await?;
    tx.enqueue(&job, format!("Mail the {what} link of {}", user.username)).map(|()| true)
}

pub async fn issue_reset_link(app: Arc<App>, job: IssueResetLink) -> Result<(), JobError> {
    let mut tx = app.system_write().await?;
    let issued = mail_token::Entity::find_by_id(job.token_hash.clone()).one(tx.db()).await;
    if issued?.is_none()
        && let Some(user) =
            row_by_address(tx.db(), &job.email).await?.filter(|user| !user.is_suspended)
        && let Some(email) = user.email.clone()
    {
        issue_with_key(&mut tx, &user, Purpose::ResetPassword, email, job.token_hash).await?;
    }
    Ok(tx.commit().await?)
}

pub async fn send(app: Arc<App>, job: SendLink) -> Result<(), JobError> {
    if app.now() >= Timestamp(job.expires_at) {
        return Err(JobError::Permanent("The link expired before it could be sent.".into()));
    }
    let secret = secrets::new();
    let Some(email) = write_email(&app, &job, &secret).await? else {
        tracing::info!("did not mail a link that has been used, replaced or cancelled");
        return Ok(());
    };

    let sent = app.settings.mailer.send(email).await;
    Ok(sent.map_err(|error| error.hiding(&secret))?)
}

/// Makes `secret` valid, and composes the email with its link. None if the link has been used,
/// replaced or cancelled.
async fn write_email(app: &App, job: &SendLink, secret: &str) -> Result<Option<Email>> {
    let site = site::profile(app).await?;
    let mut tx = app.system_write().await?;
    let Some(token) = mail_token::Entity::find_by_id(job.token_hash.clone()).one(tx.db()).await?
    else {
        return Ok(None);
    };
    let username = row(tx.db(), token.user_id).await?.username;
    let copy = mail_token::Model { secret_hash: secrets::hash(secret), ..token.clone() };
    tx.insert(copy).await?;
    tx.commit().await?;

    let (subject, body) = match token.purpose {
        Purpose::ConfirmEmail | Purpose::ConfirmedEmail => {
            let link = app.links().confirm_email_url(secret);
            let body = format!(
                "To use this address for the account {username}, open this link within two days:\n\n\
                 {link}\n\nIf you did not ask for this, ignore this mail.\n"
            );
            ("Confirm your e-mail address", body)
        }
        Purpose::ResetPassword => {
            let link = app.links().reset_password_url(secret);
            let body = format!(
                "To choose a new password for the account {username}, open this link within an hour:\n\n\
                 {link}\n\nIf you did not ask for this, ignore this mail; your password stays as it is.\n"
            );
            ("Reset your password", body)
        }
    };
    let id = job.token_hash.iter().take(16).map(|byte| format!("{byte:02x}")).collect();
    let subject = format!("{subject} at {}", site.name);
    let body = format!(
        "{body}\n-- \n{}\n{}\n{}\n",
        site.name,
        site.description,
        app.links().mailed_home()
    );
    Ok(Some(Email { id, to: token.email, subject, body, ..Email::default() }))
}

pub(super) async fn find(
    db: Db<'_>,
    purpose: Purpose,
    secret: &str,
    now: Timestamp,
) -> Result<Option<mail_token::Model>> {
    let secret = links::pasted_secret(secret, "token");
    let token = mail_token::Entity::find_by_id(secrets::hash(&secret)).one(db).await?;
    Ok(token.filter(|token| token.purpose == purpose && token.expires_at > now))
}

/// Cancels every link but the one that would confirm the address which the user already has.
pub(crate) async fn cancel(tx: &Write<'_>, user: &user::Model) -> Result<()> {
    let is_reset = Column::Purpose.eq(Purpose::ResetPassword);
    mail_token::Entity::delete_many()
        .filter(Column::UserId.eq(user.id))
        .filter(is_reset.or(Column::Email.is_not_in(user.email.clone())))
        .queue(tx.pipeline());
    Ok(())
}

pub(crate) async fn clear_expired(batches: &mut Batches<'_>) -> Result<()> {
    batches.delete(mail_token::Entity, Column::ExpiresAt.lt(batches.now())).await
}
