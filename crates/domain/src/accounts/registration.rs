//! Creating accounts.

use std::sync::Arc;

use entity::mail_token::Purpose;
use entity::session::SessionKind;
use entity::{Timestamp, user};
use infra::ids;
use infra::select::Db;
use infra::validation::{Field, FieldErrors};

use super::passwords::{self, Hash};
use super::profile::{self, ProfileChanges};
use super::sessions::{self, SignedIn};
use super::{
    User, email, invitations, mailed_links, row_by_username, username_key, with_search_text,
};
pub use crate::app::Registration;
use crate::policy::rights::{Administer, Anybody};
use crate::write::Write;
use crate::{Actor, App, FieldErrorCode, Result, policy};

const USERNAME: Field = Field { name: "username", label: "The username", max_characters: 40 };

pub struct NewAccount {
    pub username: String,
    pub password: String,
    pub email: Option<String>,
    /// The username, if not given.
    pub display_name: Option<String>,
}

pub fn mode(app: &App) -> Registration {
    app.settings.registration
}

pub fn is_open(app: &App) -> bool {
    mode(app) == Registration::Open
}

pub fn require_possible(app: &App) -> Result<()> {
    policy::require(mode(app) != Registration::Closed, "Registration is closed on this site.")
}

/// Fails if the site asks for an invitation, and this one cannot be used.
pub async fn check_invitation(app: &App, code: &str) -> Result<()> {
    if !is_open(app) {
        invitations::check(app.db(), code, app.now()).await?;
    }
    Ok(())
}

/// Creates an account and signs it in.
pub async fn register(
    app: &App,
    actor: &Actor,
    input: NewAccount,
    invitation: &str,
    kind: SessionKind,
) -> Result<SignedIn> {
    require_possible(app)?;
    let pending = app.prepare_write(actor, Anybody)?;
    // Before the rest, so that somebody without one learns nothing and costs no hashing.
    check_invitation(app, invitation).await?;
    let row =
        parse(app, actor, input, FieldErrors::default(), || app.rates.count_sign_up(actor)).await?;

    let (mut tx, ()) = pending.begin().await?;
    if !is_open(app) {
        invitations::take(&tx, invitation).await?;
    }
    let row = insert(&mut tx, row).await?;
    let signed_in = sessions::open_for_login(&mut tx, actor, row, kind, None).await?;
    tx.commit().await?;

    Ok(signed_in)
}

/// Creates an account for someone else, also when registration is closed.
pub async fn create(
    app: &App,
    actor: &Actor,
    input: NewAccount,
    is_admin: bool,
) -> Result<Arc<User>> {
    let pending = app.prepare_write(actor, Administer)?;
    let row = parse(app, actor, input, FieldErrors::default(), || Ok(())).await?;

    let (mut tx, ()) = pending.begin().await?;
    let row = insert(&mut tx, user::Model { is_admin, ..row }).await?;
    tx.describe(format!(
        "Created the {} {}",
        if is_admin { "administrator" } else { "user" },
        row.username
    ));

    tx.commit().await?;

    Ok(User::from_row(row))
}

/// Adds a ready-made account as part of a bulk load. Its name gets a number if it is taken.
pub(crate) async fn add_in_bulk(
    tx: &mut Write<'_>,
    name: &str,
    profile: ProfileChanges,
    hash: Hash,
    created_at: Timestamp,
) -> Result<Arc<User>> {
    let mut errors = FieldErrors::default();
    let mut username = parse_username(&mut errors, name);
    for number in 2_u64.. {
        if row_by_username(tx.db(), &username).await?.is_none() {
            break;
        }
        username = parse_username(&mut errors, &format!("{name}{number}"));
    }
    let row = profile.apply(&mut errors, blank(username, hash, created_at));
    errors.check()?;
    Ok(User::from_row(insert(tx, row).await?))
}

/// Validates a new account. Calls `admit` only once the input is valid, so that a typo does not
/// count against the rate limit.
pub(crate) async fn parse(
    app: &App,
    actor: &Actor,
    input: NewAccount,
    mut errors: FieldErrors,
    admit: impl FnOnce() -> Result<()>,
) -> Result<user::Model> {
    let username = parse_username(&mut errors, &input.username);
    check_free(app.db(), &mut errors, &username).await?;
    passwords::validate(&mut errors, "password", &input.password);
    let email = input.email.filter(|email| !email.trim().is_empty());
    let email = email.map(|email| email::parse(&mut errors, &email));
    let display_name = input.display_name.and_then(|name| profile::parse_name(&mut errors, &name));
    errors.check()?;
    admit()?;
    let hash = passwords::hash(app, actor, &input.password).await?;
    Ok(user::Model { email, display_name, ..blank(username, hash, app.now()) })
}

fn parse_username(errors: &mut FieldErrors, raw: &str) -> String {
    let name = errors.required_line(&USERNAME, raw);
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-');
    if errors.has(USERNAME.name) {
        return name;
    }
    if !name.starts_with(|c: char| c.is_ascii_alphanumeric()) || !name.chars().all(is_allowed) {
        let message = "A username starts with a letter or a digit, and may hold A to Z, digits, “_”, “.” and “-”.";
        errors.add(USERNAME.name, FieldErrorCode::Invalid, message);
    } else if name.len() < 2 {
        errors.add(
            USERNAME.name,
            FieldErrorCode::TooShort,
            "The username needs at least 2 characters.",
        );
    }
    name
}

async fn check_free(db: Db<'_>, errors: &mut FieldErrors, name: &str) -> Result<()> {
    if !errors.has(USERNAME.name) && row_by_username(db, name).await?.is_some() {
        errors.add(
            USERNAME.name,
            FieldErrorCode::Taken,
            format!("The username “{name}” is taken."),
        );
    }
    Ok(())
}

fn blank(username: String, hash: Hash, created_at: Timestamp) -> user::Model {
    user::Model {
        id: ids::new(),
        username_key: username_key(&username),
        username,
        display_name: None,
        bio: String::new(),
        password_hash: hash.0,
        email: None,
        confirmed_email_key: None,
        search_text: String::new(),
        is_admin: false,
        is_suspended: false,
        created_at,
        avatar_id: None,
        mails_notifications: false,
        is_hidden: false,
        quota_megabytes: None,
        totp_secret: None,
        totp_step: None,
    }
}

pub(crate) async fn insert(tx: &mut Write<'_>, row: user::Model) -> Result<user::Model> {
    // Someone may have taken the name while the password was being hashed.
    let mut errors = FieldErrors::default();
    check_free(tx.db(), &mut errors, &row.username).await?;
    errors.check()?;

    invitations::end_setup(tx);
    let row = tx.insert(with_search_text(row)).await?;
    if let Some(email) = row.email.clone() {
        mailed_links::issue(tx, &row, Purpose::ConfirmEmail, email).await?;
    }
    Ok(row)
}
