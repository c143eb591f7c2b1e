//! What a server does in the background. Every node does all of it.

use std::time::Duration;

use crate::domain::accounts::{email, sessions};
use crate::domain::posts::{post_counts, publishing, views};
use crate::domain::{App, Error, Result};
use crate::infra::events::log;
use crate::infra::{idempotency, time};

const SCHEDULE_INTERVAL: Duration = Duration::from_millis(250);
const VIEWS_INTERVAL: Duration = Duration::from_secs(5);

/// Never returns.
pub async fn run(app: &App) {
    tokio::join!(
        app.db.log.follow(&app.db.store),
        every(SCHEDULE_INTERVAL, "publish scheduled posts", || publishing::publish_due(app)),
        every(VIEWS_INTERVAL, "save view counts", || views::save(app)),
        every(time::HOUR, "clear what has expired", || clear_expired(app)),
    );
}

/// What must be done before the process ends.
pub async fn finish(app: &App) {
    if let Err(error) = views::save(app).await {
        tracing::error!(cause = error.cause(), "cannot save view counts");
    }
}

async fn every<F: Future<Output = Result<()>>>(pause: Duration, what: &str, chore: impl Fn() -> F) {
    let mut was_failing = false;
    loop {
        let failure: Option<Error> = chore().await.err();
        if let (Some(error), false) = (&failure, was_failing) {
            tracing::warn!(cause = error.cause(), "cannot {what}; will keep trying");
        }
        was_failing = failure.is_some();
        tokio::time::sleep(pause).await;
    }
}

async fn clear_expired(app: &App) -> Result<()> {
    let tx = app.write().await?;
    sessions::clear_expired(tx.db(), tx.now).await?;
    email::clear_expired(tx.db(), tx.now).await?;
    idempotency::clear_expired(tx.db(), tx.now).await?;
    post_counts::clear_empty(tx.db()).await?;
    log::clear_expired(tx.db(), tx.now).await?;
    tx.commit().await
}
