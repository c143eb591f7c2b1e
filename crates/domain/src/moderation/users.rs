//! Promoting, suspending, hiding and deleting accounts.

use std::sync::Arc;

use entity::{UserId, user};
use infra::validation::FieldErrors;
use sea_orm::sea_query::ExprTrait;
use sea_orm::{ColumnTrait, QueryFilter};

use super::hiding;
use crate::accounts::profile::ProfileChanges;
use crate::accounts::{User, mailed_links, passwords, row, save, sessions};
use crate::change::Deleted;
use crate::policy::contributors;
use crate::policy::rights::{Administer, OwnAccount};
use crate::posts::handover;
use crate::tables::Guarded;
use crate::write::{Batches, Write};
use crate::{Actor, App, Error, FieldErrorCode, Result, deletion};

/// Changes to a user. A field that is `None` stays as it is.
#[derive(Default)]
pub struct UserChanges {
    pub profile: ProfileChanges,
    /// Setting it ends the user's sessions.
    pub password: Option<String>,
    pub is_admin: Option<bool>,
    pub is_suspended: Option<bool>,
    pub is_hidden: Option<bool>,
    /// `Some(None)` goes back to the site's quota.
    pub quota_megabytes: Option<Option<i32>>,
}

/// Makes all of the changes, or none.
pub async fn update_user(
    app: &App,
    actor: &Actor,
    id: UserId,
    changes: UserChanges,
) -> Result<Arc<User>> {
    let pending = app.prepare_write(actor, Administer)?;
    let mut errors = FieldErrors::default();
    let mut hash = None;
    if let Some(password) = &changes.password {
        passwords::validate(&mut errors, "password", password);
        hash = Some(passwords::hash(app, actor, password).await?);
    }

    let (mut tx, ()) = pending.begin().await?;
    let before = row(tx.db(), id).await?;
    let old = changes.profile.apply(&mut errors, before.clone());
    let quota_megabytes = changes.quota_megabytes.unwrap_or(old.quota_megabytes);
    if quota_megabytes.is_some_and(i32::is_negative) {
        errors.add(
            "quotaMegabytes",
            FieldErrorCode::Invalid,
            "A quota cannot be negative. 0 is no limit.",
        );
    }
    errors.check()?;
    let is_admin = changes.is_admin.unwrap_or(old.is_admin);
    let is_suspended = changes.is_suspended.unwrap_or(old.is_suspended);
    if !is_admin || is_suspended {
        keep_an_admin(&tx, &old, Some(if is_admin { "isSuspended" } else { "isAdmin" })).await?;
    }
    if is_suspended {
        sessions::end_all(&mut tx, id, None).await?;
    }
    let is_hidden = changes.is_hidden.unwrap_or(old.is_hidden);
    let new = user::Model { is_admin, is_suspended, is_hidden, quota_megabytes, ..old };
    let actions = describe(&before, &new, hash.is_some());
    if actions.is_empty() && new == before {
        return Ok(User::from_row(new));
    }
    actions.into_iter().for_each(|action| tx.describe(action));
    let mut user = save(&mut tx, &before, new).await?;
    if let Some(hash) = hash {
        let saved = row(tx.db(), id).await?;
        user = passwords::replace(&mut tx, saved, hash, None).await?;
    }
    if is_hidden != before.is_hidden {
        hiding::start(&mut tx, id, is_hidden).await?;
    }
    tx.commit().await?;
    Ok(user)
}

/// A line for each change, for the audit log.
fn describe(old: &user::Model, new: &user::Model, sets_password: bool) -> Vec<String> {
    let flag = |old: bool, new: bool, on: &'static str, off: &'static str| {
        (old != new).then_some(if new { on } else { off })
    };
    let quota = new
        .quota_megabytes
        .map_or("Gave the usual quota to".into(), |quota| format!("Gave a quota of {quota} MB to"));
    let actions = [
        flag(old.is_admin, new.is_admin, "Promoted", "Demoted"),
        flag(old.is_suspended, new.is_suspended, "Suspended", "Ended the suspension of"),
        flag(old.is_hidden, new.is_hidden, "Hid", "Stopped hiding"),
        (old.quota_megabytes != new.quota_megabytes).then_some(&quota),
        ((&old.display_name, &old.bio) != (&new.display_name, &new.bio))
            .then_some("Edited the profile of"),
        sets_password.then_some("Set the password of"),
    ];
    actions
        .into_iter()
        .flatten()
        .map(|action| format!("{action} the user {}", new.username))
        .collect()
}

pub async fn delete_user(app: &App, actor: &Actor, id: UserId, hands_over: bool) -> Result<()> {
    delete(app.prepare_write(actor, Administer)?.batches(), id, hands_over).await
}

pub async fn delete_own_account(
    app: &App,
    actor: &Actor,
    password: &str,
    hands_over: bool,
) -> Result<UserId> {
    let pending = app.prepare_write(actor, OwnAccount)?;
    let mut errors = FieldErrors::default();
    passwords::confirm(app, actor, &mut errors, "password", password).await?;
    errors.check()?;
    let id = actor.signed_in()?.user_id;
    if !hands_over {
        // This searches the posts' text, so it is done before the write lock is taken.
        Box::pin(contributors::require_none_shown(app.db(), actor)).await?;
    }
    delete(pending.batches(), id, hands_over).await?;
    Ok(id)
}

/// Deletes a user with their blogs, posts, comments and images. With `hands_over`, the posts and
/// images in other people's blogs pass to those owners first.
async fn delete(mut batches: Batches<'_>, id: UserId, hands_over: bool) -> Result<()> {
    if hands_over {
        handover::require_room(batches.step().await?, id).await?;
    }
    loop {
        let tx = batches.step().await?;
        let user = row(tx.db(), id).await?;
        keep_an_admin(tx, &user, None).await?;
        if !(hands_over && handover::step(tx, &user).await?) {
            if tx.actor().is_admin() {
                // An administrator who leaves is recorded too.
                tx.require(Administer).await?;
            }
            tx.describe(format!("Deleted the user {}", user.username));
            mark_deleted(tx, user).await?;
            return batches.commit().await;
        }
    }
}

async fn mark_deleted(tx: &mut Write<'_>, user: user::Model) -> Result<()> {
    let id = user.id;
    // This frees the name and the address. Suspending stops every session and link from working.
    // No name that is looked up has a tab.
    let username_key = format!("\tdeleted {}", id.0);
    let new = user::Model {
        username_key,
        email: None,
        confirmed_email_key: None,
        is_suspended: true,
        ..user.clone()
    };
    mailed_links::cancel(tx, &new).await?;
    save(tx, &user, new).await?;
    deletion::delete(tx, Deleted::User(id.0)).await
}

/// Fails if the site would have no administrator without `leaving`.
async fn keep_an_admin(
    tx: &Write<'_>,
    leaving: &user::Model,
    field: Option<&'static str>,
) -> Result<()> {
    if !leaving.is_admin || leaving.is_suspended {
        return Ok(());
    }
    let others = user::Entity::including_deleted()
        .filter(user::Column::IsAdmin.eq(true).and(user::Column::IsSuspended.eq(false)))
        .filter(user::Column::Id.ne(leaving.id));
    let message = "The last administrator cannot be demoted, suspended or deleted.";
    let other = others.one(tx.db()).await?;
    other.map(drop).ok_or_else(|| Error::invalid(field, FieldErrorCode::Invalid, message))
}
