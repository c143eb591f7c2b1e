//! What the API needs in order to keep a query live. `infra::live` says how changes are found.

use entity::site;
use infra::fair_semaphore::Permit;
pub use infra::live::Watcher;

use crate::policy::capacity::MAX_LIVE_QUERIES;
use crate::tables::Unguarded;
use crate::{Actor, App, Error, Result};

/// Admits one more live query of this client, for as long as the permit is held.
///
/// It also has this node hear of all writes so far, so that a result which it shares is no older than a
/// mutation that the client has just made elsewhere.
pub async fn admit(app: &App, actor: &Actor) -> Result<Permit> {
    let permit = app.capacity.live_query(actor).map_err(|_| {
        Error::LimitExceeded(format!(
            "A client has at most {MAX_LIVE_QUERIES} live queries at once."
        ))
    })?;
    let site = site::Entity::find().one(app.db()).await?;
    if site.is_some_and(|site| app.database.log.is_behind(&site)) {
        app.database.catch_up_to(i64::MAX).await?;
    }
    Ok(permit)
}

pub fn watcher(app: &App) -> Watcher {
    app.database.log.watchers.for_live_query()
}

/// How many different live queries this node keeps current.
pub fn count(app: &App) -> usize {
    app.database.log.watchers.live_queries()
}
