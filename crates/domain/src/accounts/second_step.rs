//! Carries a password from a login form to the page that asks for the one-time code.
//!
//! It travels encrypted with a key that only the server knows. The login then checks it again, so the
//! second step grants nothing that the password and the code would not.

use std::time::Duration;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use entity::Timestamp;
use infra::{secrets, time};

use super::{row_by_address, row_by_username};
use crate::{App, Error, FieldErrorCode, Result};

const LIFETIME: Duration = time::MINUTE.saturating_mul(10);

/// For a password that the login has just found right.
pub async fn seal(app: &App, username: &str, password: &str) -> Result<String> {
    let plain = format!("{} {password}", app.now().plus(LIFETIME).0);
    Ok(URL_SAFE_NO_PAD.encode(secrets::encrypt(&key(app, username).await?, plain.into_bytes())?))
}

pub async fn unseal(app: &App, username: &str, sealed: &str) -> Result<String> {
    let key = key(app, username).await?;
    let open = || {
        let plain = secrets::decrypt(&key, URL_SAFE_NO_PAD.decode(sealed).ok()?).ok()?;
        let (expires_at, password) = str::from_utf8(&plain).ok()?.split_once(' ')?;
        (app.now() < Timestamp(expires_at.parse().ok()?)).then(|| password.to_owned())
    };
    open().ok_or_else(expired)
}

async fn key(app: &App, username: &str) -> Result<[u8; 32]> {
    let user = match username.contains('@') {
        true => row_by_address(app.db(), &text::clean_line(username)).await?,
        false => row_by_username(app.db(), username).await?,
    };
    let user = user.ok_or_else(expired)?;
    Ok(secrets::hash_all([user.password_hash.into_bytes(), user.totp_secret.ok_or_else(expired)?]))
}

fn expired() -> Error {
    let message = "This login has expired. Please enter your password again.";
    Error::invalid("password", FieldErrorCode::Invalid, message)
}
