//! What goes through the mail: confirming an address, and resetting a password.

use std::sync::Arc;
use std::time::Duration;

use entity::mail_token::{
    Purpose, {self},
};
use entity::{Timestamp, UserId, user};
use sea_orm::sea_query::ExprTrait;
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter,
};

use super::{passwords, row, save, secrets, sessions};
use crate::domain::{Actor, App, Error, FieldErrorCode, Result, links};
use crate::infra::mail::Email;
use crate::infra::time;
use crate::infra::validation::{Field, FieldErrors};
use crate::infra::write::Write;

const EMAIL: Field = Field { name: "email", label: "The e-mail address", max_characters: 254 };
const CONFIRMATION_LIFETIME: Duration = time::days(2);
const RESET_LIFETIME: Duration = time::HOUR;

pub(super) fn parse(errors: &mut FieldErrors, raw: &str) -> String {
    let email = errors.required_line(&EMAIL, raw);
    if !errors.has(EMAIL.name) && email.parse::<lettre::Address>().is_err() {
        errors.add(EMAIL.name, FieldErrorCode::Invalid, "This is not an e-mail address.");
    }
    email
}

/// Mails a link to the new address. The old one stays in use until that link is followed.
pub async fn change(app: &App, actor: &Actor, email: &str, password: &str) -> Result<()> {
    app.authorize_write(actor)?;
    let mut errors = FieldErrors::default();
    let email = parse(&mut errors, email);
    passwords::confirm(app, actor, &mut errors, "password", password).await?;
    errors.check()?;
    app.rates.count_mail(actor)?;

    let tx = app.write().await?;
    let user = sessions::still_signed_in(&tx, actor).await?;
    let mail = ask_to_confirm(app, &tx, &user, Some(email)).await?;
    tx.commit().await?;
    app.settings.mailer.post(async { mail });
    Ok(())
}

/// The letter to post once `tx` has committed.
pub(super) async fn ask_to_confirm(
    app: &App,
    tx: &Write<'_>,
    user: &user::Model,
    email: Option<String>,
) -> Result<Option<Email>> {
    let Some(to) = email else { return Ok(None) };
    let token = issue(tx, user.id, Purpose::ConfirmEmail, &to, CONFIRMATION_LIFETIME).await?;
    let link = app.links().absolute(&links::confirm_email(&token));
    let body = format!(
        "To use this address for the account {}, open this link within two days:\n\n{link}\n\n\
         If you did not ask for this, ignore this mail.\n",
        user.username
    );
    Ok(Some(Email { to, subject: "Confirm your e-mail address", body }))
}

pub async fn confirm(app: &App, actor: &Actor, token: &str) -> Result<()> {
    app.rates.count_write(actor)?;
    let mut tx = app.write().await?;
    let token = find(tx.db(), Purpose::ConfirmEmail, token).await?.ok_or_else(dead_link)?;
    // Only here, to someone who reads that mailbox, does it show that an address has an account.
    if by_address(tx.db(), &token.email).await?.is_some_and(|other| other.id != token.user_id) {
        let message = "Another account already uses this address.";
        return Err(Error::invalid("token", FieldErrorCode::Taken, message));
    }
    let confirmed_email_key = Some(token.email.to_lowercase());
    let user = row(tx.db(), token.user_id).await?;
    // This link, and any reset link that went to the old address.
    mail_token::Entity::delete_many()
        .filter(mail_token::Column::UserId.eq(user.id))
        .exec(tx.db())
        .await?;
    save(&mut tx, user::Model { email: Some(token.email), confirmed_email_key, ..user }).await?;
    tx.commit().await
}

/// Answers alike, and as fast, whether or not the address has an account.
pub fn request_reset(app: &Arc<App>, actor: &Actor, email: &str) -> Result<()> {
    let mut errors = FieldErrors::default();
    let email = parse(&mut errors, email);
    errors.check()?;
    app.ready()?;
    app.rates.count_mail(actor)?;
    let later = app.clone();
    app.settings.mailer.post(async move {
        let report =
            |error: &Error| tracing::error!(cause = error.cause(), "cannot make a reset link");
        reset_mail(&later, &email).await.inspect_err(report).ok()?
    });
    Ok(())
}

async fn reset_mail(app: &App, email: &str) -> Result<Option<Email>> {
    let tx = app.write().await?;
    let user = by_address(tx.db(), email).await?.filter(|user| !user.is_suspended);
    let Some(user::Model { id, username, email: Some(to), .. }) = user else { return Ok(None) };
    let token = issue(&tx, id, Purpose::ResetPassword, &to, RESET_LIFETIME).await?;
    tx.commit().await?;
    let link = app.links().absolute(&links::reset_password(&token));
    let body = format!(
        "To choose a new password for the account {username}, open this link within an hour:\n\n\
         {link}\n\nIf you did not ask for this, ignore this mail; your password stays as it is.\n"
    );
    Ok(Some(Email { to, subject: "Reset your password", body }))
}

/// Ends every session of the account.
pub async fn reset_password(app: &App, actor: &Actor, token: &str, password: &str) -> Result<()> {
    app.rates.count_write(actor)?;
    let mut errors = FieldErrors::default();
    if find(app.read()?, Purpose::ResetPassword, token).await?.is_none() {
        errors.add("token", FieldErrorCode::Invalid, DEAD_LINK);
    }
    passwords::validate(&mut errors, "newPassword", password);
    errors.check()?;
    let hash = passwords::hash(app, password).await?;

    let mut tx = app.write().await?;
    let token = find(tx.db(), Purpose::ResetPassword, token).await?.ok_or_else(dead_link)?;
    let user = row(tx.db(), token.user_id).await?;
    passwords::replace(&mut tx, user, hash, None).await?;
    tx.commit().await
}

/// Cancels every link but the one that would confirm the address which the user already has.
pub(super) async fn cancel_links(tx: &Write<'_>, user: &user::Model) -> Result<()> {
    let is_reset = mail_token::Column::Purpose.eq(Purpose::ResetPassword);
    mail_token::Entity::delete_many()
        .filter(mail_token::Column::UserId.eq(user.id))
        .filter(is_reset.or(mail_token::Column::Email.is_not_in(user.email.clone())))
        .exec(tx.db())
        .await?;
    Ok(())
}

/// A new secret, which takes the place of any earlier one with the same purpose.
async fn issue(
    tx: &Write<'_>,
    user_id: UserId,
    purpose: Purpose,
    email: &str,
    lifetime: Duration,
) -> Result<String> {
    let earlier = mail_token::Entity::delete_many().filter(mail_token::Column::UserId.eq(user_id));
    earlier.filter(mail_token::Column::Purpose.eq(purpose)).exec(tx.db()).await?;
    let secret = secrets::new();
    let (secret_hash, expires_at) = (secrets::hash(&secret), tx.now.plus(lifetime));
    let row =
        mail_token::Model { secret_hash, user_id, purpose, email: email.to_owned(), expires_at };
    row.into_active_model().insert(tx.db()).await?;
    Ok(secret)
}

async fn find(
    db: &impl ConnectionTrait,
    purpose: Purpose,
    secret: &str,
) -> Result<Option<mail_token::Model>> {
    let token = mail_token::Entity::find_by_id(secrets::hash(secret.trim())).one(db).await?;
    Ok(token.filter(|token| token.purpose == purpose && token.expires_at > Timestamp::now()))
}

async fn by_address(db: &impl ConnectionTrait, email: &str) -> Result<Option<user::Model>> {
    let confirmed = user::Column::ConfirmedEmailKey.eq(email.to_lowercase());
    Ok(user::Entity::find().filter(confirmed).one(db).await?)
}

const DEAD_LINK: &str = "This link has expired or has already been used. Ask for a new one.";

fn dead_link() -> Error {
    Error::invalid("token", FieldErrorCode::Invalid, DEAD_LINK)
}

pub(in crate::domain) async fn clear_expired(
    db: &impl ConnectionTrait,
    now: Timestamp,
) -> Result<()> {
    mail_token::Entity::delete_many()
        .filter(mail_token::Column::ExpiresAt.lt(now))
        .exec(db)
        .await?;
    Ok(())
}
