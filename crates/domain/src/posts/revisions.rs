//! A post's versions, which those who may edit it can see.

use std::sync::Arc;
use std::time::Duration;

use entity::blog_post::BodyFormat;
use entity::{PostId, RevisionId, Timestamp, UserId, blog_post, post_revision};
use foldhash::HashMap;
use infra::ids;
use infra::select::{Db, Select};
use infra::store::read::{FromRow, Row};
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder, QuerySelect};

use super::{Overruled, Post, PostField, PostFields, deltas};
use crate::policy::rights::{Right, WorkOnPost};
use crate::tables::Guarded;
use crate::write::Write;
use crate::{Actor, App, Error, Result};

/// The largest body that [`read`] loads.
pub const MAX_BODY_BYTES: usize = 4 * super::content::BODY.max_characters;

/// One person's saves of work in progress, which share a revision.
pub(super) struct Run {
    pub editor: Option<UserId>,
    pub since: Timestamp,
    /// The size of the body after the last of them.
    pub bytes: usize,
}

impl Run {
    const LENGTH: Duration = Duration::from_secs(10 * 60);
    /// Deleting this much, if it is most of the body, may be a slip. The text before it is kept.
    const LARGE_DELETION: usize = 1000;

    /// Whether a save of a body of this size belongs to the run.
    pub fn goes_on(&self, tx: &Write<'_>, bytes: usize) -> bool {
        let deleted = self.bytes.saturating_sub(bytes);
        self.editor.is_some()
            && self.editor == tx.actor().user_id()
            && tx.now.since(self.since) < Self::LENGTH
            && (deleted < Self::LARGE_DELETION || deleted <= bytes)
    }
}

/// A revision without its body.
#[derive(Debug)]
pub struct Revision {
    pub id: RevisionId,
    pub version: i32,
    pub editor_id: Option<UserId>,
    pub created_at: Timestamp,
    pub title: String,
    pub format: BodyFormat,
    pub body_bytes: i32,
}

impl FromRow for Revision {
    fn from_row(row: &mut Row<'_>) -> Result<Self> {
        Ok(Self {
            id: row.take()?,
            version: row.take()?,
            editor_id: row.take()?,
            created_at: row.take()?,
            title: row.take()?,
            format: row.take()?,
            body_bytes: row.take()?,
        })
    }
}

pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[RevisionId],
) -> Result<HashMap<RevisionId, Arc<Revision>>> {
    use post_revision::Column::{BodyBytes, CreatedAt, EditorId, Format, Id, Title, Version};
    let rows =
        wanted(actor, ids).columns([Id, Version, EditorId, CreatedAt, Title, Format, BodyBytes]);
    let rows: Vec<Revision> = rows.into_tuple().all(app.db()).await?;
    Ok(rows.into_iter().map(|revision| (revision.id, Arc::new(revision))).collect())
}

pub async fn bodies(
    app: &App,
    actor: &Actor,
    ids: &[RevisionId],
) -> Result<HashMap<RevisionId, Arc<str>>> {
    let rows = deltas::read(app, actor, wanted(actor, ids)).await?;
    Ok(rows.into_iter().map(|revision| (revision.id, revision.body.into())).collect())
}

/// Only for those of the revisions that keep something which lost in a conflict.
pub async fn overruled(
    app: &App,
    actor: &Actor,
    ids: &[RevisionId],
) -> Result<HashMap<RevisionId, Arc<Overruled>>> {
    use post_revision::Column;
    let rows = wanted(actor, ids).columns([Column::Id, Column::Overruled]);
    let rows: Vec<(RevisionId, String)> =
        rows.filter(Column::Overruled.is_not_null()).into_tuple().all(app.db()).await?;
    let parse = |json: &str| serde_json::from_str(json).map(Arc::new).map_err(Error::internal);
    rows.into_iter().map(|(id, json)| Ok((id, parse(&json)?))).collect()
}

fn wanted(actor: &Actor, ids: &[RevisionId]) -> Select<post_revision::Entity> {
    post_revision::Entity::visible_to(actor)
        .filter(post_revision::Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied())
        .select_only()
}

/// The body of a post's current revision, wherever it is stored. Any other may be a delta; see [`deltas::read`].
pub(super) fn current_text() -> Expr {
    Expr::cust(
        "CASE WHEN post_revision.body_version IS NULL THEN post_revision.body ELSE (\
         SELECT holder.body FROM post_revision AS holder \
         WHERE holder.post_id = post_revision.post_id AND holder.version = post_revision.body_version) END",
    )
}

/// The version that stores the body of `post`, which is now at `version`, if that body is `text`.
pub(super) async fn holder_of(
    db: Db<'_>,
    post: PostId,
    version: i32,
    text: &str,
) -> Result<Option<i32>> {
    use post_revision::Column::{BodyBytes, BodyVersion, PostId, Version};
    let same = post_revision::Entity::ignoring_visibility().filter(
        PostId
            .eq(post)
            .and(Version.eq(version))
            .and(BodyBytes.eq(super::content::count(text.len())))
            .and(current_text().eq(text)),
    );
    let found: Option<Option<i32>> =
        same.select_only().column(BodyVersion).into_tuple().one(db).await?;
    Ok(found.map(|holder| holder.unwrap_or(version)))
}

/// One whole version of a post that the actor may edit.
pub async fn read(
    app: &App,
    actor: &Actor,
    post: PostId,
    version: i32,
) -> Result<post_revision::Model> {
    actor.signed_in()?;
    app.check(actor, WorkOnPost(post).named("postId")).await?;
    let wanted = of_post(post).filter(post_revision::Column::Version.eq(version));
    let revision = deltas::read(app, actor, wanted).await?.pop();
    revision.ok_or_else(|| Error::not_found("version", "revision"))
}

/// The numbers of a post's revisions around `version`, newest first. Shared revisions leave gaps.
pub async fn versions_near(
    app: &App,
    actor: &Actor,
    post: PostId,
    version: i32,
) -> Result<Vec<i32>> {
    const ON_EACH_SIDE: u64 = 100;
    use post_revision::Column::{PostId, Version};
    let all = post_revision::Entity::visible_to(actor).filter(PostId.eq(post));
    let all = all.select_only().column(Version).limit(ON_EACH_SIDE).into_tuple::<i32>();
    let later = all.clone().filter(Version.gt(version)).order_by_asc(Version).all(app.db()).await?;
    let earlier = all.filter(Version.lt(version)).order_by_desc(Version).all(app.db()).await?;
    Ok(later.into_iter().rev().chain(earlier).collect())
}

fn of_post(post: PostId) -> Select<post_revision::Entity> {
    post_revision::Entity::ignoring_visibility().filter(post_revision::Column::PostId.eq(post))
}

fn without_bodies(post: PostId) -> Select<post_revision::Entity> {
    of_post(post).replace_column(post_revision::Column::Body, "".into())
}

/// The body that the post has now. It is not looked up by a version that was read earlier, because a save
/// may have replaced that revision since.
pub(super) async fn current_body(app: &App, post: PostId) -> Result<String> {
    let current = of_post(post).inner_join(blog_post::Entity).filter(super::is_current_revision());
    let text = current.select_only().expr(current_text()).into_tuple().one(app.db()).await?;
    text.ok_or_else(|| Error::not_found("version", "revision"))
}

/// The revision of the post's version, without its body.
pub(super) async fn current(db: Db<'_>, post: &Post) -> Result<Option<post_revision::Model>> {
    without_bodies(post.id).filter(post_revision::Column::Version.eq(post.version)).one(db).await
}

/// Keeps a text that the post itself never had, such as one whose `lost` fields lost in a conflict.
pub(super) async fn set_aside(
    tx: &mut Write<'_>,
    post_id: PostId,
    version: i32,
    editor_id: Option<UserId>,
    created_at: Timestamp,
    text: &PostFields,
    lost: &[PostField],
) -> Result<()> {
    let revision = post_revision::Model {
        id: ids::new(),
        post_id,
        version,
        editor_id,
        created_at,
        title: text.title.clone(),
        overruled: Overruled::of(text, lost).to_column()?,
        format: text.format,
        body_bytes: super::content::count(text.body.len()),
        body: text.body.clone(),
        body_version: None,
        delta_base: None,
        delta_number: None,
        delta_bytes: None,
    };
    deltas::pack_later(tx, &revision)?;
    tx.insert_all([revision]).await
}

/// Deletes the revision `holder` and those that share its body, if `editor` is the one who is charged for
/// that. Returns whether it did.
pub(super) async fn delete_body(
    tx: &mut Write<'_>,
    post: &Post,
    holder: i32,
    editor: UserId,
) -> Result<bool> {
    use post_revision::Column::{BodyVersion, Version};
    let sharing = without_bodies(post.id).filter(Version.eq(holder).or(BodyVersion.eq(holder)));
    let sharing = sharing.order_by_asc(Version).all(tx.db()).await?;
    let is_own =
        sharing.first().is_some_and(|holder| holder.editor_id.unwrap_or(post.author_id) == editor);
    for revision in sharing.iter().filter(|_| is_own) {
        tx.delete(revision).await?;
    }
    Ok(is_own)
}
