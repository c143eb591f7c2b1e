//! Posts a webhook's results, one event at a time, from its stored position in the event log.
//!
//! `ordered_delivery` keeps them in order.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use entity::webhook::{self, Column};
use entity::{BlogId, WebhookId, blog};
use foldhash::{HashMap, HashSet};
use infra::events::Event;
use infra::ids::PublicId;
use infra::jobs::{Job, JobError};
use infra::select::Db;
use infra::time;
use infra::transaction::Statement;
use reqwest::StatusCode;
use sea_orm::sea_query::{Expr, ExprTrait};
use sea_orm::{ColumnTrait, QueryFilter, QueryTrait};
use serde::{Deserialize, Serialize};
use url::Url;

use super::{Webhook, signature, subscriptions};
use crate::change::{Change, Deleted};
use crate::live_feed::changes::{self, Subject};
use crate::ordered_delivery::{self, Destination, Progress};
use crate::tables::{Guarded, Unrecorded};
use crate::write::Write;
use crate::{App, Error, Result, live_feed, notifications};

/// Then the job makes way for other webhooks.
const EVENTS_PER_JOB: usize = 100;

#[derive(Serialize, Deserialize)]
pub struct Deliver {
    webhook: i64,
    run: i64,
}

impl Job for Deliver {
    const KIND: &'static str = "deliver_webhook";
    const CONCURRENCY: usize = 64;
    /// The handler pauses a webhook that keeps failing.
    const RETRY_FOR: Duration = Duration::MAX;
    const REPORT_AFTER: Duration = Webhook::GIVE_UP_AFTER.saturating_add(time::days(1));
}

impl Destination for Webhook {
    const ID: Column = Column::Id;
    const RUN: Column = Column::Run;
    const GIVE_UP_AFTER: Duration = time::days(3);

    fn progress(&mut self) -> Progress<'_> {
        let Self { position, run, failing_since, last_error, .. } = self;
        Progress { position, run, failing_since, last_error }
    }

    fn enqueue(&self, tx: &mut Write<'_>, run: i64) -> Result<()> {
        tx.enqueue(&Deliver { webhook: self.id.0, run }, format!("Deliver to {}", self.id.encode()))
    }

    async fn has_more(&self, tx: &Write<'_>) -> Result<bool> {
        changes::may_have_more(tx, self.blog_id, self.position).await
    }
}

/// The webhooks that have nothing to deliver, of the blogs whose posts or comments have changed.
pub(crate) async fn idle(tx: &Write<'_>, changes: &[Change]) -> Result<Vec<Webhook>> {
    let blog_of = |change: &Change| match change {
        Change::Comment(comment) => Some(comment.row().blog_id),
        Change::CommentShown(comment, _) => Some(comment.blog),
        change => change.public_post().map(|post| post.new.blog_id),
    };
    idle_in(tx, changes.iter().filter_map(blog_of).collect()).await
}

pub(crate) async fn idle_in(tx: &Write<'_>, blogs: HashSet<BlogId>) -> Result<Vec<Webhook>> {
    if blogs.is_empty() {
        return Ok(Vec::new());
    }
    let is_idle = Column::Run.is_null().and(Column::IsPaused.eq(false));
    let idle = webhook::Entity::ignoring_visibility().filter(Column::BlogId.is_in(blogs));
    idle.filter(is_idle).all(tx.db()).await
}

/// Starts those of the [`idle`] webhooks that `tx` has an event for, after its first `skipped` events.
pub(crate) async fn wake(tx: &mut Write<'_>, idle: Vec<Webhook>, skipped: usize) -> Result<()> {
    let relevant =
        tx.events()[skipped..].iter().rev().filter(|event| Subject::AllPublic.includes(event.kind));
    let first: HashMap<BlogId, i64> =
        relevant.filter_map(|event| Some((event.blog_id?, event.position))).collect();
    for idle in idle {
        let Some(first) = first.get(&idle.blog_id) else { continue };
        // It has missed nothing, even if its old position has left the log.
        let mut started = Webhook { position: first - 1, ..idle.clone() };
        ordered_delivery::start(tx, &mut started)?;
        tx.update(&idle, started).await?;
    }
    Ok(())
}

pub(crate) async fn on_purge(tx: &Write<'_>, target: Deleted) -> Result<()> {
    match target {
        Deleted::User(_) | Deleted::Blog(_) => clear_orphans(tx, None).await,
        Deleted::Post(_) => Ok(()),
    }
}

/// Deletes the webhooks of removed blogs, once they have nothing more to deliver.
async fn clear_orphans(tx: &Write<'_>, only: Option<WebhookId>) -> Result<()> {
    let its_blog = blog::Entity::including_deleted()
        .filter(blog::Column::Id.into_expr().eq(Column::BlogId.into_expr()));
    webhook::Entity::delete_many()
        .filter(Column::Run.is_null().and(Expr::exists(its_blog.into_query()).not()))
        .apply_if(only, |delete, id| delete.filter(Column::Id.eq(id)))
        .queue(tx.pipeline());
    Ok(())
}

enum Failure {
    /// The receiver's, which is tried again.
    Receiver(String),
    /// Trying again would not help.
    Final(String),
    Own(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::BadInput(_) | Error::CursorExpired => Self::Final(error.to_string()),
            Error::Internal { .. } => {
                Self::Receiver(format!("{error} (Reference: {})", infra::telemetry::report(&error)))
            }
            _ => Self::Own(error),
        }
    }
}

pub async fn deliver(app: Arc<App>, job: Deliver) -> Result<(), JobError> {
    let Some(webhook) = current(app.db(), &job).await? else { return Ok(()) };
    match send_next(&app, &job, webhook).await {
        Ok(()) => Ok(()),
        Err(Failure::Own(error)) => Err(error.into()),
        Err(Failure::Receiver(cause)) => record_failure(&app, &job, &cause, false).await,
        Err(Failure::Final(cause)) => record_failure(&app, &job, &cause, true).await,
    }
}

async fn current(db: Db<'_>, job: &Deliver) -> Result<Option<Webhook>> {
    ordered_delivery::current::<Webhook>(
        webhook::Entity::ignoring_visibility(),
        WebhookId(job.webhook),
        job.run,
    )
    .one(db)
    .await
}

async fn send_next(app: &App, job: &Deliver, webhook: Webhook) -> Result<(), Failure> {
    let subscriptions = subscriptions(app)?;
    let (topic, _) = subscriptions.topic(&webhook.query).await?;
    // After a failure a new job takes over as soon as one event is through, and with it new, short delays.
    let count = if webhook.failing_since.is_some() { 1 } else { EVENTS_PER_JOB };
    let (events, end) =
        changes::read(app, webhook.position, Subject::AllPublic, Some(webhook.blog_id), count)
            .await?;
    for event in events.into_iter().filter(|event| topic.includes(event)).map(Arc::new) {
        let Some(body) = subscriptions.respond(&webhook.query, event.clone()).await? else {
            continue;
        };
        post(app, &webhook, &event, body).await?;
        let mut tx = app.system_write().await?;
        let Some(row) = current(tx.db(), job).await? else { return Ok(()) };
        let mut delivered = Webhook { last_delivered_at: Some(tx.now), ..row.clone() };
        ordered_delivery::note_answer(&mut delivered, event.position, None);
        tx.update(&row, delivered).await?;
        tx.commit().await?;
    }

    let mut tx = app.system_write().await?;
    let Some(row) = current(tx.db(), job).await? else { return Ok(()) };
    let mut moved = Webhook { position: end, ..row.clone() };
    ordered_delivery::continue_or_rest(&mut tx, &mut moved).await?;
    tx.update(&row, moved).await?;
    clear_orphans(&tx, Some(webhook.id)).await?;
    Ok(tx.commit().await?)
}

async fn post(app: &App, webhook: &Webhook, event: &Event, body: Bytes) -> Result<(), Failure> {
    let id = format!("msg_{:016x}{}", webhook.id.0, live_feed::cursor(app, event.position));
    let timestamp = (app.now().0 / 1_000_000).to_string();
    let signature = signature::sign(&webhook.secret, &id, &timestamp, &body)?;
    let headers = [
        ("content-type", "application/json"),
        ("webhook-id", &id),
        ("webhook-timestamp", &timestamp),
        ("webhook-signature", &signature),
    ];
    match app.outbound().post(&webhook.url, &headers, body).await {
        Ok(status) if status.is_success() => Ok(()),
        Ok(status @ StatusCode::GONE) => Err(Failure::Final(format!("The answer was {status}."))),
        Ok(status) => Err(Failure::Receiver(format!("The answer was {status}."))),
        Err(cause) => Err(Failure::Receiver(format!("The request failed: {cause}."))),
    }
}

async fn record_failure(
    app: &App,
    job: &Deliver,
    cause: &str,
    is_final: bool,
) -> Result<(), JobError> {
    let mut tx = app.system_write().await?;
    let Some(row) = current(tx.db(), job).await? else { return Ok(()) };
    let mut failed = row.clone();
    let is_paused = ordered_delivery::note_failure(&mut failed, tx.now, cause) || is_final;
    let row = tx
        .update(&row, Webhook { is_paused, run: row.run.filter(|_| !is_paused), ..failed })
        .await?;
    if is_paused
        && let Some(blog) =
            blog::Entity::ignoring_visibility().by_id(row.blog_id).one(tx.db()).await?
    {
        // The rest of the address may be a secret.
        let url = Url::parse(&row.url).ok();
        notifications::on_paused_webhook(
            &mut tx,
            &blog,
            url.as_ref().and_then(Url::host_str).unwrap_or_default(),
        )
        .await?;
    }
    clear_orphans(&tx, Some(row.id)).await?;
    tx.commit().await?;
    if is_paused { Ok(()) } else { Err(JobError::Temporary(cause.to_owned())) }
}
