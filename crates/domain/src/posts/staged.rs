//! The changes that wait beside a published or scheduled post. `progress` writes and applies them.
//!
//! Only the changed fields are staged, so the others go on following the post.

use std::sync::Arc;

use entity::post_staging::{self, Column};
use entity::{PostId, Timestamp, UserId, post_history};
use foldhash::{HashMap, HashSet};
use infra::select::{Db, Select};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use text::slug;

use super::content::count;
use super::history::History;
use super::values::{FieldVersions, Values};
use super::{FieldChanges, Post, PostField, PostFields, writing};
use crate::tables::{Guarded, Unguarded};
use crate::write::Write;
use crate::{Actor, App, Result};

pub struct Staged {
    /// Without its body, which `values` has.
    row: post_staging::Model,
    pub(super) fields: FieldVersions,
    /// Only those in `fields` have a meaning.
    pub(super) values: Values,
}

impl Staged {
    fn of(mut row: post_staging::Model) -> Result<Self> {
        let fields = PostFields {
            title: row.title.clone(),
            body: std::mem::take(&mut row.body),
            format: row.format,
            category: row.category.clone(),
            tags: row.tags.lines().map(str::to_owned).collect(),
            summary: row.summary.clone(),
            cover: row.cover_id,
            language: row.language.clone(),
            canonical_url: row.canonical_url.clone(),
            series: row.series.clone(),
            co_authors: row.co_authors.lines().map(str::to_owned).collect(),
            is_page: false,
            is_pinned: row.is_pinned,
            sends_newsletter: row.sends_newsletter,
        };
        let values = Values { fields, slug: row.slug.clone() };
        Ok(Self { fields: FieldVersions::parse(&row.field_versions)?, values, row })
    }

    pub(super) async fn read(db: Db<'_>, post: PostId) -> Result<Option<Self>> {
        let row = post_staging::Entity::ignoring_visibility().by_id(post).one(db).await?;
        row.map(Self::of).transpose()
    }

    /// The version of the last staged save.
    pub(super) fn version(&self) -> i32 {
        self.row.version
    }

    pub fn editor(&self) -> Option<UserId> {
        self.row.editor_id
    }

    pub(super) fn started_at(&self) -> Timestamp {
        self.row.started_at
    }

    pub fn saved_at(&self) -> Timestamp {
        self.row.saved_at
    }

    pub fn has(&self, field: PostField) -> bool {
        self.fields.of(field).is_some()
    }

    /// The staged fields that the post itself has changed since, as `of_post` tells.
    pub(super) fn conflicts(&self, of_post: &FieldVersions) -> Vec<PostField> {
        let mut fields = self.fields.fields();
        fields.retain(|&field| !field.is_switch() && of_post.of(field) > self.fields.of(field));
        fields
    }

    pub(super) async fn delete(&self, tx: &mut Write<'_>) -> Result<()> {
        tx.delete(&self.row).await
    }
}

/// Whether the post's staged changes are still those that were read as `seen`.
pub(super) async fn is_still(db: Db<'_>, post: PostId, seen: Option<&Staged>) -> Result<bool> {
    let row = without_body(post_staging::Entity::ignoring_visibility().by_id(post)).one(db).await?;
    Ok(row.as_ref() == seen.map(|staged| &staged.row))
}

fn without_body(rows: Select<post_staging::Entity>) -> Select<post_staging::Entity> {
    rows.replace_column(Column::Body, "".into())
}

/// Stages those of `values` that `fields` names, in the writer's name.
pub(super) async fn insert(
    tx: &mut Write<'_>,
    post_id: PostId,
    version: i32,
    started_at: Timestamp,
    fields: &FieldVersions,
    values: Values,
) -> Result<()> {
    let PostFields {
        title,
        body,
        format,
        category,
        tags,
        summary,
        cover,
        language,
        canonical_url,
        series,
        co_authors,
        is_page: _,
        is_pinned,
        sends_newsletter,
    } = values.fields;
    let body = if fields.of(PostField::Body).is_some() { body } else { String::new() };
    let row = post_staging::Model {
        post_id,
        version,
        field_versions: fields.to_json()?,
        editor_id: tx.actor().user_id(),
        started_at,
        saved_at: tx.now,
        title,
        format,
        slug: values.slug,
        category,
        tags: tags.join("\n"),
        summary,
        cover_id: cover,
        language,
        canonical_url,
        series,
        co_authors: co_authors.join("\n"),
        is_pinned,
        sends_newsletter,
        body_bytes: count(body.len()),
        body,
    };
    tx.insert_all([row]).await
}

/// Stages these fields of `values` beside a post that has just been imported.
pub(crate) async fn add_imported(
    tx: &mut Write<'_>,
    post: &Post,
    fields: &[PostField],
    values: Values,
) -> Result<()> {
    if fields.is_empty() {
        return Ok(());
    }
    let (mut history, now) = (History::of(tx.db(), post).await?, tx.now);
    let (version, mut versions) = (history.next_version(), FieldVersions::default());
    versions.set(fields, version);
    history.store(tx).await?;
    insert(tx, post.id, version, now, &versions, values).await
}

/// Drops the staged fields whose values an edit of the post itself has just saved.
pub(super) async fn clear_saved(
    tx: &mut Write<'_>,
    staged: Staged,
    saved: &PostFields,
    slug: &str,
) -> Result<()> {
    let mut waiting = staged.fields.clone();
    waiting.retain(|field| match field {
        PostField::Slug => staged.values.slug != slug,
        _ => field.differs(&staged.values.fields, saved),
    });
    if waiting.fields().is_empty() {
        return staged.delete(tx).await;
    }
    let old = post_staging::Model { body: staged.values.fields.body, ..staged.row };
    let mut new = post_staging::Model { field_versions: waiting.to_json()?, ..old.clone() };
    if waiting.of(PostField::Body).is_none() {
        (new.body, new.body_bytes) = (String::new(), 0);
    }
    tx.update(&old, new).await.map(drop)
}

/// A post as it would be with its staged changes, without its body.
pub struct Summary {
    pub version: i32,
    pub editor: Option<UserId>,
    pub saved_at: Timestamp,
    pub fields: PostFields,
    pub slug: String,
    pub changed: Vec<PostField>,
    pub conflicts: Vec<PostField>,
    pub body_bytes: i32,
}

fn visible(actor: &Actor, posts: &[PostId]) -> Select<post_staging::Entity> {
    post_staging::Entity::visible_to(actor)
        .filter(Column::PostId.is_in(posts.iter().copied()))
        .about(posts.iter().copied())
}

/// The posts among these that have staged changes which the actor may see.
pub async fn among(app: &App, actor: &Actor, posts: &[PostId]) -> Result<HashSet<PostId>> {
    let ids = visible(actor, posts).select_only().column(Column::PostId);
    Ok(ids.into_tuple::<PostId>().all(app.db()).await?.into_iter().collect())
}

/// The size of the staged body, for reserving memory before it is read.
pub async fn body_bytes(app: &App, post: &Post) -> Result<usize> {
    let row = post_staging::Entity::ignoring_visibility().by_id(post.id).select_only();
    let bytes = row.column(Column::BodyBytes).into_tuple::<i32>().one(app.db()).await?;
    Ok(bytes.and_then(|bytes| bytes.try_into().ok()).unwrap_or(0))
}

pub async fn of_posts(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
) -> Result<HashMap<PostId, Arc<Summary>>> {
    let rows = without_body(visible(actor, posts)).all(app.db()).await?;
    let ids: Vec<PostId> = rows.iter().map(|row| row.post_id).collect();
    let mut summaries = HashMap::default();
    if ids.is_empty() {
        return Ok(summaries);
    }
    // Not from memory, which may be behind the staged changes.
    let posts = entity::blog_post::Entity::including_deleted()
        .filter(entity::blog_post::Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied())
        .all(app.db())
        .await?;
    let mut saved = PostFields::of_posts(app, &Vec::from_iter(&posts)).await?;
    let histories = post_history::Entity::find()
        .about(ids.iter().copied())
        .filter(post_history::Column::PostId.is_in(ids))
        .all(app.db())
        .await?;
    for row in rows {
        let Some(post) = posts.iter().find(|post| post.id == row.post_id) else { continue };
        let history = histories.iter().find(|history| history.post_id == post.id);
        let of_post = history.map(|row| FieldVersions::parse(&row.field_versions)).transpose()?;
        let saved = saved.remove(&post.id).unwrap_or_default();
        let summary = summarise(post, saved, &Staged::of(row)?, &of_post.unwrap_or_default());
        summaries.insert(post.id, Arc::new(summary));
    }
    Ok(summaries)
}

fn summarise(post: &Post, saved: PostFields, staged: &Staged, of_post: &FieldVersions) -> Summary {
    let changed = staged.fields.fields();
    let mut values = writing::values(post, saved);
    values.take(&staged.values, &changed);
    let moves = staged.has(PostField::Title) || staged.has(PostField::Slug);
    let slug = match values.slug {
        chosen if !chosen.is_empty() => chosen,
        _ if moves && post.first_published_at.is_none() => {
            slug::generate(&values.fields.title, "post")
        }
        _ => post.slug.clone(),
    };
    let has_body = staged.has(PostField::Body);
    Summary {
        version: staged.version().max(post.version),
        editor: staged.editor(),
        saved_at: staged.saved_at(),
        fields: values.fields,
        slug,
        conflicts: staged.conflicts(of_post),
        changed,
        body_bytes: if has_body { staged.row.body_bytes } else { post.body_bytes },
    }
}

/// Only the fields that are staged, and the slug if that is.
pub(crate) async fn changes(
    app: &App,
    actor: &Actor,
    post: PostId,
) -> Result<Option<(FieldChanges, Option<String>)>> {
    let staged = visible(actor, &[post]).one(app.db()).await?.map(Staged::of).transpose()?;
    Ok(staged.map(|staged| {
        let slug = staged.has(PostField::Slug).then(|| staged.values.slug.clone());
        (staged.values.changes(&staged.fields.fields()), slug)
    }))
}

/// The staged bodies. That of a post whose body is not staged is empty.
pub async fn bodies(
    app: &App,
    actor: &Actor,
    posts: &[PostId],
) -> Result<HashMap<PostId, Arc<str>>> {
    let rows = visible(actor, posts).select_only().columns([Column::PostId, Column::Body]);
    let rows: Vec<(PostId, String)> = rows.into_tuple().all(app.db()).await?;
    Ok(rows.into_iter().map(|(post, body)| (post, body.into())).collect())
}
