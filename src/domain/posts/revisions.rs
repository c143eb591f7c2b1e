//! A post's versions. Their IDs come only from `List::revisions`, which checks who is asking.

use std::collections::HashMap;
use std::sync::Arc;

use entity::blog_post::BodyFormat;
use entity::{PostId, RevisionId, Timestamp, UserId, post_revision};
use sea_orm::{ColumnTrait, DerivePartialModel, EntityTrait, QueryFilter, QuerySelect, Select};

use crate::domain::{Actor, App, Error, Result};

/// The largest body that [`read`] loads.
pub const MAX_BODY_BYTES: usize = 4 * super::content::BODY.max_characters;

/// A revision without its body.
#[derive(Debug, DerivePartialModel)]
#[sea_orm(entity = "post_revision::Entity")]
pub struct Revision {
    pub id: RevisionId,
    pub version: i32,
    pub editor_id: Option<UserId>,
    pub created_at: Timestamp,
    pub title: String,
    pub format: BodyFormat,
    pub body_bytes: i32,
}

pub async fn by_ids(app: &App, ids: &[RevisionId]) -> Result<HashMap<RevisionId, Arc<Revision>>> {
    let rows: Vec<Revision> = among(ids).into_partial_model().all(app.read()?).await?;
    Ok(rows.into_iter().map(|revision| (revision.id, Arc::new(revision))).collect())
}

pub async fn bodies(app: &App, ids: &[RevisionId]) -> Result<HashMap<RevisionId, Arc<str>>> {
    let bodies =
        among(ids).select_only().columns([post_revision::Column::Id, post_revision::Column::Body]);
    let rows: Vec<(RevisionId, String)> = bodies.into_tuple().all(app.read()?).await?;
    Ok(rows.into_iter().map(|(id, body)| (id, body.into())).collect())
}

fn among(ids: &[RevisionId]) -> Select<post_revision::Entity> {
    post_revision::Entity::find().filter(post_revision::Column::Id.is_in(ids.iter().copied()))
}

/// One whole version of a post that the actor may edit.
pub async fn read(
    app: &App,
    actor: &Actor,
    post: PostId,
    version: i32,
) -> Result<post_revision::Model> {
    actor.signed_in()?;
    super::editable_by(app.read()?, actor, "postId", post).await?;
    find(app, post, version).await
}

pub(super) async fn find(app: &App, post: PostId, version: i32) -> Result<post_revision::Model> {
    let of_post = post_revision::Entity::find().filter(post_revision::Column::PostId.eq(post));
    let revision =
        of_post.filter(post_revision::Column::Version.eq(version)).one(app.read()?).await?;
    revision.ok_or_else(|| Error::not_found("version", "revision"))
}
