//! A writer's private autosaves, which `autosavePost` keeps for the clients that still use it. Newer ones
//! use `progress`.
//!
//! Each session has its own, so that two devices do not replace each other's text. One goes only when its
//! text has been saved, or its writer discards it.

use std::sync::Arc;

use entity::post_autosave::{self, Column};
use entity::{PostId, Timestamp};
use foldhash::HashMap;
use infra::select::Select;
use infra::validation::FieldErrors;
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};

use super::content::{BODY, TITLE, count};
use super::{Post, PostFields};
use crate::policy::rights::EditOwnAutosave;
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result};

/// How many autosaves of one post a writer may have.
const MAX_DEVICES: usize = 10;

/// An autosave without its body.
#[derive(Clone)]
pub struct Autosave {
    pub key: Key,
    pub base_version: i32,
    pub saved_at: Timestamp,
    pub title: String,
    pub body_bytes: i32,
}

/// Names one of a writer's autosaves.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key {
    post: PostId,
    device: i64,
}

fn device_of(actor: &Actor) -> Option<i64> {
    actor.identity().map(|identity| identity.session_id.0)
}

/// Of several autosaves, the one with the highest rank is offered: this session's, or else the newest.
fn rank(actor: &Actor, device: i64, saved_at: Timestamp) -> (bool, Timestamp) {
    (device_of(actor) == Some(device), saved_at)
}

/// The autosave that is offered for each post.
pub async fn of_posts(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
) -> Result<HashMap<PostId, Autosave>> {
    let mut rows = without_body(own(actor, posts.iter().copied())).all(app.db()).await?;
    rows.sort_by_key(|row| rank(actor, row.device, row.saved_at));
    let keyed = |row: post_autosave::Model| {
        let post_autosave::Model { base_version, saved_at, title, body_bytes, .. } = row;
        let key = Key { post: row.post_id, device: row.device };
        (key.post, Autosave { key, base_version, saved_at, title, body_bytes })
    };
    Ok(rows.into_iter().map(keyed).collect())
}

fn own(actor: &Actor, posts: impl IntoIterator<Item = PostId>) -> Select<post_autosave::Entity> {
    let posts = Vec::from_iter(posts);
    post_autosave::Entity::visible_to(actor)
        .about(posts.iter().copied())
        .filter(Column::PostId.is_in(posts))
}

fn without_body(rows: Select<post_autosave::Entity>) -> Select<post_autosave::Entity> {
    rows.replace_column(Column::Body, "".into())
}

pub async fn bodies(app: &App, actor: &Actor, keys: &[Key]) -> Result<HashMap<Key, Arc<str>>> {
    let rows: Vec<(PostId, i64, String)> = own(actor, keys.iter().map(|key| key.post))
        .filter(Column::Device.is_in(keys.iter().map(|key| key.device)))
        .select_only()
        .columns([Column::PostId, Column::Device, Column::Body])
        .into_tuple()
        .all(app.db())
        .await?;
    Ok(rows.into_iter().map(|(post, device, body)| (Key { post, device }, body.into())).collect())
}

/// Replaces this session's autosave, unless the writer has one of a later version. Changes to an earlier
/// version than the post's are kept, or their writer would lose them when somebody else saves.
pub async fn save(
    app: &App,
    actor: &Actor,
    id: PostId,
    title: &str,
    body: String,
    base_version: i32,
) -> Result<Arc<Post>> {
    let pending = app.prepare_write(actor, EditOwnAutosave(id))?;
    let (user_id, device) = actor.signed_in().map(|it| (it.user_id, it.session_id.0))?;
    let mut errors = FieldErrors::default();
    let title = errors.line(&TITLE, title);
    let (body, mut errors) = app
        .capacity
        .compute(actor, body.len(), move || (errors.text(&BODY, &body), errors))
        .await?;
    let pending = pending.charging_actor(body.len()).await?;

    let (mut tx, post) = pending.begin().await?;
    if !(1..=post.version).contains(&base_version) {
        errors.add("baseVersion", FieldErrorCode::Invalid, "This post has no such version.");
    }
    errors.check()?;
    let mut others = 0;
    for old in stored(&tx, id).await? {
        if old.base_version > base_version {
            let message = "You have unsaved changes to a later version of this post.";
            return Err(Error::invalid("baseVersion", FieldErrorCode::Conflict, message));
        }
        if old.device == device || is_held(&tx, &old, &post, &title, &body).await? {
            tx.delete(&old).await?;
        } else {
            others += 1;
        }
    }
    if others >= MAX_DEVICES {
        return Err(Error::LimitExceeded(format!(
            "You have autosaves of this post from {MAX_DEVICES} other sessions. Save or discard some."
        )));
    }
    let body_bytes = count(body.len());
    let row = post_autosave::Model {
        post_id: id,
        user_id,
        device,
        base_version,
        saved_at: tx.now,
        title,
        body_bytes,
        body,
    };
    tx.insert(row).await?;
    tx.note_subject(id);
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// Deletes the autosave that is offered.
pub async fn discard(app: &App, actor: &Actor, id: PostId) -> Result<Arc<Post>> {
    let (mut tx, post) = app.write(actor, EditOwnAutosave(id)).await?;
    let rows = stored(&tx, id).await?;
    if let Some(offered) = rows.iter().max_by_key(|row| rank(actor, row.device, row.saved_at)) {
        tx.delete(offered).await?;
    }
    tx.note_subject(id);
    tx.commit().await?;
    Ok(Arc::new(post))
}

/// The writer's autosaves whose text is within `saved`. `post` is as it was before that save.
pub(super) async fn within(
    tx: &Write<'_>,
    post: &Post,
    saved: &PostFields,
) -> Result<Vec<post_autosave::Model>> {
    let mut held = Vec::new();
    for old in stored(tx, post.id).await? {
        if is_held(tx, &old, post, &saved.title, &saved.body).await? {
            held.push(old);
        }
    }
    Ok(held)
}

pub(super) async fn delete(tx: &mut Write<'_>, rows: Vec<post_autosave::Model>) -> Result<()> {
    for row in &rows {
        tx.delete(row).await?;
    }
    Ok(())
}

/// Deletes the autosave of this time, which its writer has gone on editing and is now saving.
pub(super) async fn clear_recovered(
    tx: &mut Write<'_>,
    post: PostId,
    saved_at: Timestamp,
) -> Result<()> {
    match stored(tx, post).await?.iter().find(|row| row.saved_at == saved_at) {
        Some(row) => tx.delete(row).await,
        None => Ok(()),
    }
}

/// Whether `title` and `body` have all that `autosave` adds to the post.
async fn is_held(
    tx: &Write<'_>,
    autosave: &post_autosave::Model,
    post: &Post,
    title: &str,
    body: &str,
) -> Result<bool> {
    let has_title = autosave.title == post.title || title.contains(&autosave.title);
    if !has_title || autosave.body_bytes > count(body.len()) {
        return Ok(false);
    }
    let key = (autosave.post_id, autosave.user_id, autosave.device);
    let row = post_autosave::Entity::ignoring_visibility().by_id(key).one(tx.db()).await?;
    Ok(row.is_some_and(|row| body.contains(&row.body)))
}

/// The writer's own, without their bodies.
async fn stored(tx: &Write<'_>, post: PostId) -> Result<Vec<post_autosave::Model>> {
    let rows = post_autosave::Entity::ignoring_visibility()
        .filter(Column::PostId.eq(post))
        .filter(Column::UserId.is_in(tx.actor().user_id()));
    without_body(rows).all(tx.db()).await
}
