//! Imports. A blog's owner starts one with an upload, a job reads the file, and [`importer`] stores what it finds.

pub mod importer;
pub mod running;
pub mod uploads;

use std::sync::Arc;
use std::time::Duration;

pub use entity::import::Model as Import;
use entity::import::{self, Column, ImportState};
use entity::{BlogId, ImportId, job};
use foldhash::HashMap;
use infra::jobs::Job;
use infra::select::{Db, Select};
use infra::transaction::Statement;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryOrder};
use serde::{Deserialize, Serialize};
use text::web_address;
use url::Url;

use crate::policy::rights::{ManageBlog, ManageImport};
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{Actor, App, Error, FieldErrorCode, Result};

#[derive(Serialize, Deserialize)]
pub struct RunImport {
    pub import: i64,
}

impl Job for RunImport {
    const KIND: &'static str = "import";
    const CONCURRENCY: usize = 2;
    /// The handler gives up by itself, since it must also end the import. See [`running`].
    const RETRY_FOR: Duration = Duration::MAX;
}

impl RunImport {
    /// Matches the job of this import.
    fn of(id: ImportId) -> Result<Expr> {
        let payload = serde_json::to_string(&Self { import: id.0 }).map_err(Error::internal)?;
        Ok(job::Column::Kind.eq(Self::KIND).and(job::Column::Payload.eq(payload)))
    }
}

const CANCELLED: &str = "The import was cancelled. Any posts that it had added stay, and importing \
    the file again adds the rest.";

pub struct NewImport<'a> {
    pub blog: BlogId,
    /// From [`uploads::store`].
    pub upload: ImportId,
    pub is_dry_run: bool,
    pub fetches_images: bool,
    pub site_url: Option<&'a str>,
}

/// The old site's address, with or without its scheme.
pub fn parse_site_url(text: &str) -> Result<Url, String> {
    let text = text.trim();
    web_address::typed(text)
        .filter(|url| matches!(url.scheme(), "http" | "https") && text.len() <= 2000)
        .ok_or_else(|| "expected an address like https://blog.example.com/".to_owned())
}

/// Refuses at once what [`start`] would refuse only after the file is stored.
pub async fn authorize(app: &App, actor: &Actor, blog: BlogId) -> Result<()> {
    app.prepare_write(actor, ManageBlog(blog))?.precheck().await.map(drop)
}

pub async fn start(app: &App, actor: &Actor, new: NewImport<'_>) -> Result<Arc<Import>> {
    let (mut tx, _) = app.write(actor, ManageBlog(new.blog)).await?;
    let site_url =
        new.site_url.filter(|text| !text.trim().is_empty()).map(parse_site_url).transpose();
    let site_url = site_url.map_err(|cause| {
        Error::invalid(
            "siteUrl",
            FieldErrorCode::Invalid,
            format!("The old address is wrong: {cause}."),
        )
    })?;
    let upload = import::Entity::ignoring_visibility()
        .by_id(new.upload)
        .filter(Column::UserId.eq(actor.signed_in()?.user_id))
        .filter(Column::BlogId.is_null());
    let upload =
        upload.one(tx.db()).await?.filter(|upload| upload.has_file).ok_or_else(uploads::gone)?;
    let import = Import {
        is_dry_run: new.is_dry_run,
        fetches_images: new.fetches_images,
        site_url: site_url.map(String::from),
        ..upload.clone()
    };
    let import = enqueue(&mut tx, new.blog, &upload, import).await?;
    tx.commit().await.map(|()| Arc::new(import))
}

/// Runs in earnest what a dry run has tried.
pub async fn confirm(app: &App, actor: &Actor, id: ImportId) -> Result<Arc<Import>> {
    let (mut tx, old) = app.write(actor, ManageImport(id)).await?;
    // A second click.
    if !old.is_dry_run {
        return Ok(Arc::new(old));
    }
    let blog = old.blog_id.filter(|_| can_be_confirmed(&old)).ok_or_else(uploads::gone)?;
    let import = enqueue(&mut tx, blog, &old, Import { is_dry_run: false, ..old.clone() }).await?;
    tx.commit().await.map(|()| Arc::new(import))
}

/// Stops an import and removes its file. One that has already ended stays as it is.
pub async fn cancel(app: &App, actor: &Actor, id: ImportId) -> Result<Arc<Import>> {
    let (mut tx, old) = app.write(actor, ManageImport(id)).await?;
    if old.state.is_finished() {
        return Ok(Arc::new(old));
    }
    let cancelled = Import {
        state: ImportState::Failed,
        report: CANCELLED.into(),
        has_file: false,
        ..old.clone()
    };
    let import = tx.update(&old, cancelled).await?;
    // A worker that has the job stops when it cannot renew its lease.
    job::Entity::delete_many().filter(RunImport::of(id)?).queue(tx.pipeline());
    tx.describe("Cancelled an import");
    tx.commit().await?;
    if let Err(error) = uploads::remove_file(app, id).await {
        tracing::warn!(cause = error.cause(), "cannot remove an import's file; the clean-up will");
    }
    Ok(Arc::new(import))
}

pub fn was_cancelled(import: &Import) -> bool {
    import.state == ImportState::Failed && import.report == CANCELLED
}

pub fn can_be_confirmed(import: &Import) -> bool {
    import.is_dry_run && import.state == ImportState::Done && import.has_file
}

async fn enqueue(tx: &mut Write<'_>, blog: BlogId, old: &Import, import: Import) -> Result<Import> {
    tx.describe(if import.is_dry_run {
        "Started a dry run of an import"
    } else {
        "Started an import"
    });
    if unfinished().filter(Column::BlogId.eq(blog)).one(tx.db()).await?.is_some() {
        return Err(Error::invalid(
            "file",
            FieldErrorCode::Conflict,
            "Another import is running in this blog. Wait until it has ended, or cancel it.",
        ));
    }
    tx.enqueue(&RunImport { import: import.id.0 }, "Import an uploaded file".to_owned())?;
    let waiting = Import {
        blog_id: Some(blog),
        state: ImportState::Waiting,
        done: 0,
        report: String::new(),
        created_at: tx.now,
        ..import
    };
    tx.update(old, waiting).await
}

/// The imports with these IDs, in the blogs that the actor may manage.
pub async fn by_ids(
    app: &App,
    actor: &Actor,
    ids: &[ImportId],
) -> Result<HashMap<ImportId, Arc<Import>>> {
    let imports = import::Entity::visible_to(actor)
        .filter(Column::Id.is_in(ids.iter().copied()))
        .about(ids.iter().copied())
        .filter(Column::BlogId.is_not_null());
    Ok(imports
        .all(app.db())
        .await?
        .into_iter()
        .map(|import| (import.id, Arc::new(import)))
        .collect())
}

pub async fn latest(app: &App, actor: &Actor, blog: BlogId) -> Result<Option<Import>> {
    app.check(actor, ManageBlog(blog)).await?;
    import::Entity::visible_to(actor)
        .filter(Column::BlogId.eq(blog))
        .order_by_desc(Column::CreatedAt)
        .order_by_desc(Column::Id)
        .one(app.db())
        .await
}

pub(super) async fn is_unfinished(app: &App, id: ImportId) -> Result<bool> {
    Ok(find_unfinished(app.db(), id).await?.is_some())
}

async fn find_unfinished(db: Db<'_>, id: ImportId) -> Result<Option<Import>> {
    unfinished().filter(Column::Id.eq(id)).one(db).await
}

fn unfinished() -> Select<import::Entity> {
    import::Entity::ignoring_visibility()
        .filter(Column::BlogId.is_not_null())
        .filter(Column::State.is_in([ImportState::Waiting, ImportState::Running]))
}
