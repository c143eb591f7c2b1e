//! Named tokens, for scripts.

use entity::session::SessionKind;
use infra::validation::{Field, FieldErrors};

use super::sessions::{self, Grant, SignedIn};
use crate::policy::rights::{OwnAccount, SeeBlog};
use crate::{Actor, App, FieldErrorCode, Result};

const NAME: Field = Field { name: "name", label: "The name", max_characters: 100 };

/// Only a session with all of the account's rights can make one, so no token makes a wider one.
pub async fn create(app: &App, actor: &Actor, grant: Grant) -> Result<SignedIn> {
    let pending = app.prepare_write(actor, OwnAccount)?;
    let mut errors = FieldErrors::default();
    let name = errors.required_line(&NAME, &grant.name.unwrap_or_default());
    if grant.expires_at.is_some_and(|end| end <= app.now()) {
        errors.add("expiresAt", FieldErrorCode::Invalid, "The time of expiry has already passed.");
    }
    errors.check()?;

    let (mut tx, user) = pending.begin().await?;
    if let Some(blog) = grant.blog_id {
        tx.require(SeeBlog(blog)).await?;
    }
    let token = sessions::open(
        &mut tx,
        actor,
        user,
        SessionKind::Token,
        Grant { name: Some(name), ..grant },
        None,
    )
    .await?;
    tx.commit().await.map(|()| token)
}
