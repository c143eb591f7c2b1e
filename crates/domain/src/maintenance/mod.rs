//! The recurring work of a server. Every node does all of it.

mod clock_check;
#[cfg(test)]
mod tests;

use std::time::Duration;

use entity::job;
use infra::store::free_space;
use infra::supervisor::{repeat, supervise};
use infra::{jobs, scratch, time};

use self::clock_check::ClockCheck;
use crate::accounts::{invitations, mail_limits, mailed_links, sessions};
use crate::images::storage;
use crate::imports::uploads;
use crate::joining::inviting;
use crate::moderation::log as audit_log;
use crate::newsletter::{history, mailings, subscribing};
use crate::posts::{daily_views, publishing, rendering, trash, views};
use crate::{
    App, Error, Result, federation, live_feed, notifications, post_counts, repeats, series, terms,
};

const SCHEDULE_INTERVAL: Duration = Duration::from_millis(250);
const OBJECTS_INTERVAL: Duration = Duration::from_secs(5);
const WRITE_CHECK_INTERVAL: Duration = Duration::from_secs(1);
const FREE_SPACE_INTERVAL: Duration = Duration::from_secs(2);
const VIEWS_INTERVAL: Duration = Duration::from_secs(5);

/// Runs all recurring tasks. Never returns.
pub async fn run(app: &App) {
    let clock = ClockCheck::default();
    tokio::join!(
        supervise("event log", || app.database.log.follow(&app.database.store)),
        repeat("write check", WRITE_CHECK_INTERVAL, || app.database.check_writing()),
        repeat("scheduler", SCHEDULE_INTERVAL, || publishing::publish_due(app)),
        repeat("view counter", VIEWS_INTERVAL, || views::save(app)),
        repeat("rendering", time::HOUR, || rendering::enqueue_if_needed(app)),
        repeat("object removal", OBJECTS_INTERVAL, || storage::remove_unused(app)),
        repeat("free space", FREE_SPACE_INTERVAL, || free_space::give_back(&app.database)),
        repeat("clean-up", time::HOUR, || clean_up(app, &clock)),
        repeat("temporary folders", time::MINUTE, || async {
            tokio::task::spawn_blocking(scratch::remove_leftovers).await.map_err(Error::internal)
        }),
    );
}

async fn clean_up(app: &App, clock: &ClockCheck) -> Result<()> {
    let tx = app.system_write().await?;
    jobs::revive(&tx).await?;
    tx.commit().await?;
    match clock.doubt(app).await? {
        None => clear_expired(app).await,
        Some(reason) => {
            tracing::info!(reason, "putting off the removal of expired data");
            Ok(())
        }
    }
}

/// What must be done before the process ends.
pub async fn finish(app: &App) {
    if let Err(error) = views::save(app).await {
        tracing::error!(cause = error.cause(), "cannot save view counts");
    }
}

pub async fn clear_expired(app: &App) -> Result<()> {
    let mut batches = app.system_batches()?;
    sessions::clear_expired(&mut batches).await?;
    mailed_links::clear_expired(&mut batches).await?;
    subscribing::clear_expired(&mut batches).await?;
    history::clear_expired(&mut batches).await?;
    mail_limits::clear_expired(&mut batches).await?;
    notifications::clear_expired(&mut batches).await?;
    repeats::clear_expired(&mut batches).await?;
    post_counts::clear_empty(&mut batches).await?;
    trash::clear_expired(&mut batches).await?;
    daily_views::clear_expired(&mut batches).await?;
    uploads::clear_expired(&mut batches).await?;
    live_feed::expiry::clear_expired(&mut batches).await?;
    invitations::clear_expired(&mut batches).await?;
    inviting::clear_expired(&mut batches).await?;
    audit_log::clear_expired(&mut batches).await?;
    federation::clear_expired(&mut batches).await?;
    terms::clear_unused(app, &mut batches).await?;
    series::clear_unused(&mut batches).await?;
    let old_jobs = jobs::long_failed(batches.now());
    mailings::keep_failed(&mut batches, old_jobs.clone()).await?;
    batches.delete(job::Entity, old_jobs).await?;
    batches.commit().await
}
