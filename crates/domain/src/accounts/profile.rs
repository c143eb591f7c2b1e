//! Editing a user's display name, bio and avatar.

use std::sync::Arc;

use bytes::Bytes;
use entity::{UserId, user};
use infra::validation::{Field, FieldErrors};

use super::{User, save};
use crate::policy::rights::ManageAccount;
use crate::{Actor, App, Result, images};

const DISPLAY_NAME: Field = Field { name: "displayName", label: "The name", max_characters: 100 };
const BIO: Field = Field { name: "bio", label: "The bio", max_characters: 5_000 };

/// Changes to a profile. A field that is `None` stays as it is. A blank name falls back to the
/// username.
#[derive(Default)]
pub struct ProfileChanges {
    pub display_name: Option<String>,
    pub bio: Option<String>,
    pub mails_notifications: Option<bool>,
}

impl ProfileChanges {
    pub(crate) fn apply(self, errors: &mut FieldErrors, mut row: user::Model) -> user::Model {
        if let Some(name) = self.display_name {
            row.display_name = parse_name(errors, &name);
        }
        if let Some(bio) = self.bio {
            row.bio = errors.text(&BIO, bio.trim());
        }
        row.mails_notifications = self.mails_notifications.unwrap_or(row.mails_notifications);
        row
    }
}

pub(super) fn parse_name(errors: &mut FieldErrors, raw: &str) -> Option<String> {
    Some(errors.line(&DISPLAY_NAME, raw)).filter(|name| !name.is_empty())
}

pub async fn update(
    app: &App,
    actor: &Actor,
    id: UserId,
    changes: ProfileChanges,
) -> Result<Arc<User>> {
    let (mut tx, old) = app.write(actor, ManageAccount(id)).await?;
    let mut errors = FieldErrors::default();
    let new = changes.apply(&mut errors, old.clone());
    errors.check()?;
    if new == old {
        return Ok(User::from_row(old));
    }
    tx.describe(format!("Edited the profile of the user {}", old.username));
    let user = save(&mut tx, &old, new).await?;
    tx.commit().await?;
    Ok(user)
}

/// Replaces the user's avatar, or removes it.
pub async fn set_avatar(
    app: &App,
    actor: &Actor,
    id: UserId,
    file: Option<Bytes>,
) -> Result<Arc<User>> {
    let pending = app.prepare_write(actor, ManageAccount(id))?;
    let old = pending.precheck().await?;
    let avatar = match file {
        Some(bytes) => {
            Some(images::stage_outside_blogs(app, actor, (id, old.avatar_id), bytes).await?)
        }
        None => None,
    };

    let (mut tx, old) = pending.begin().await?;
    let avatar_id = match avatar {
        Some(avatar) => Some(avatar.insert(&mut tx).await?.id),
        None => None,
    };
    tx.describe(format!("Changed the avatar of the user {}", old.username));
    let user = save(&mut tx, &old, user::Model { avatar_id, ..old.clone() }).await?;
    images::delete_outside_blogs(&mut tx, old.avatar_id).await?;
    tx.commit().await?;
    Ok(user)
}
