//! What goes through the mail: confirming an address, and resetting a password.

use std::time::Duration;

use entity::mail_token::{self, Purpose};
use entity::{UserId, user};
use foldhash::HashMap;
use infra::time;
use infra::transaction::Statement;
use infra::validation::{Field, FieldErrors};
use sea_orm::{ColumnTrait, QueryFilter};

use super::mailed_links::{self, IssueResetLink};
use super::{passwords, row, row_by_address, save};
use crate::policy::rights::{Anybody, AnybodyWithoutRateLimit, OwnAccount};
use crate::tables::{Unguarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result, policy};

/// How long a link that has confirmed an address goes on saying so.
const USED_LINK_LIFETIME: Duration = time::days(30);
const EMAIL: Field = Field { name: "email", label: "The e-mail address", max_characters: 254 };

pub(crate) fn parse(errors: &mut FieldErrors, raw: &str) -> String {
    let email = errors.required_line(&EMAIL, raw);
    if !errors.has(EMAIL.name) && email.parse::<lettre::Address>().is_err() {
        errors.add(EMAIL.name, FieldErrorCode::Invalid, "This is not an e-mail address.");
    }
    email
}

/// The same for all ways to write one address: in lower case, and with its domain in ASCII.
pub(crate) fn comparable(address: &str) -> String {
    let address = address.to_lowercase();
    let ascii = |(user, domain): (&str, &str)| {
        Some(format!("{user}@{}", url::Host::parse(domain.trim_end_matches('.')).ok()?))
    };
    address.rsplit_once('@').and_then(ascii).unwrap_or(address)
}

/// Mails a link to the new address. The old one stays in use until that link is followed.
pub async fn change(app: &App, actor: &Actor, email: &str, password: &str) -> Result<()> {
    let pending = app.prepare_write(actor, OwnAccount)?;
    let mut errors = FieldErrors::default();
    let email = parse(&mut errors, email);
    passwords::confirm(app, actor, &mut errors, "password", password).await?;
    errors.check()?;
    app.rates.count_mail(actor)?;

    let (tx, user) = pending.begin().await?;
    mail_confirmation(tx, &user, email).await
}

/// Mails a new link to the address that awaits its confirmation, if there is one.
pub async fn resend(app: &App, actor: &Actor) -> Result<()> {
    let write = app.prepare_write(actor, OwnAccount)?;
    app.rates.count_mail(actor)?;

    let (tx, user) = write.begin().await?;
    let link = mail_token::Entity::find()
        .filter(mail_token::Column::UserId.eq(user.id))
        .filter(mail_token::Column::Purpose.eq(Purpose::ConfirmEmail));
    let unconfirmed = user.email.clone().filter(|_| user.confirmed_email_key.is_none());
    let email = link.one(tx.db()).await?.map(|link| link.email).or(unconfirmed);
    let message = "No email address of yours awaits its confirmation.";
    let email = email.ok_or_else(|| Error::invalid(None, FieldErrorCode::Invalid, message))?;
    mail_confirmation(tx, &user, email).await
}

async fn mail_confirmation(mut tx: Write<'_>, user: &user::Model, email: String) -> Result<()> {
    if !mailed_links::issue(&mut tx, user, Purpose::ConfirmEmail, email).await? {
        return Err(Error::RateLimited {
            limit: "An address gets at most 5 such links a day.",
            retry_after: time::days(1),
        });
    }
    tx.commit().await
}

/// The address that each user's link would confirm, for the accounts that the actor may see.
pub async fn pending(
    app: &App,
    actor: &Actor,
    users: &[UserId],
) -> Result<HashMap<UserId, String>> {
    let links = mail_token::Entity::find()
        .filter(mail_token::Column::UserId.is_in(users.iter().copied()))
        .about(users.iter().copied())
        .filter(policy::in_visible_accounts(actor, mail_token::Column::UserId))
        .filter(mail_token::Column::Purpose.eq(Purpose::ConfirmEmail))
        .filter(mail_token::Column::ExpiresAt.gt(app.now()));
    Ok(links.all(app.db()).await?.into_iter().map(|link| (link.user_id, link.email)).collect())
}

pub async fn confirm(app: &App, actor: &Actor, token: &str) -> Result<()> {
    let (mut tx, ()) = app.write(actor, Anybody).await?;
    let token = mailed_links::find(tx.db(), Purpose::ConfirmEmail, token, tx.now)
        .await?
        .ok_or_else(dead_link)?;
    // Only here, to someone who reads that mailbox, do we reveal that an address has an account.
    if row_by_address(tx.db(), &token.email).await?.is_some_and(|other| other.id != token.user_id) {
        let message = "Another account already uses this address.";
        return Err(Error::invalid("token", FieldErrorCode::Taken, message));
    }
    let confirmed_email_key = Some(token.email.to_lowercase());
    let user = row(tx.db(), token.user_id).await?;
    // Invalidate this link, and any reset link that went to the old address.
    mail_token::Entity::delete_many()
        .filter(mail_token::Column::UserId.eq(user.id))
        .queue(tx.pipeline());
    let (purpose, expires_at) = (Purpose::ConfirmedEmail, tx.now.plus(USED_LINK_LIFETIME));
    tx.insert(mail_token::Model { purpose, expires_at, ..token.clone() }).await?;
    save(
        &mut tx,
        &user,
        user::Model { email: Some(token.email), confirmed_email_key, ..user.clone() },
    )
    .await?;
    tx.commit().await
}

/// Whether this link has already confirmed its account's present address.
pub async fn is_confirmed_by(app: &App, token: &str) -> Result<bool> {
    Ok(mailed_links::find(app.db(), Purpose::ConfirmedEmail, token, app.now()).await?.is_some())
}

/// Requests a reset link. A job looks up the account, so that neither the result nor the time taken
/// reveals whether the address has one.
pub async fn request_reset(app: &App, actor: &Actor, email: &str) -> Result<()> {
    let mut errors = FieldErrors::default();
    let email = parse(&mut errors, email);
    errors.check()?;
    app.rates.count_mail(actor)?;
    let (mut tx, ()) = app.write(actor, AnybodyWithoutRateLimit).await?;
    tx.enqueue(&IssueResetLink::new(email), "Look up the account for a password reset".into())?;
    tx.commit().await
}

/// Whether this link can still reset a password.
pub async fn is_reset_link(app: &App, token: &str) -> Result<bool> {
    Ok(mailed_links::find(app.db(), Purpose::ResetPassword, token, app.now()).await?.is_some())
}

/// Sets a new password from a mailed link, and ends every session of the account.
pub async fn reset_password(app: &App, actor: &Actor, token: &str, password: &str) -> Result<()> {
    let pending = app.prepare_write(actor, Anybody)?;
    let mut errors = FieldErrors::default();
    if !is_reset_link(app, token).await? {
        errors.add("token", FieldErrorCode::Invalid, DEAD_LINK);
    }
    passwords::validate(&mut errors, "newPassword", password);
    errors.check()?;
    let hash = passwords::hash(app, actor, password).await?;

    let (mut tx, ()) = pending.begin().await?;
    let token = mailed_links::find(tx.db(), Purpose::ResetPassword, token, tx.now)
        .await?
        .ok_or_else(dead_link)?;
    let user = row(tx.db(), token.user_id).await?;
    passwords::replace(&mut tx, user, hash, None).await?;
    tx.commit().await
}

const DEAD_LINK: &str = "This link has expired or has already been used. Ask for a new one.";

fn dead_link() -> Error {
    Error::invalid("token", FieldErrorCode::Invalid, DEAD_LINK)
}
