//! Invariant 6: after a step, the last result of each live query equals a fresh query.

use std::time::Duration;

use super::super::run::Run;
use super::super::world::Caches;
use super::{Failure, Invariant};

/// A result that has not come by then never will.
const PATIENCE: Duration = Duration::from_secs(20);

/// Subscribes before the step, on the node with caches. `selections` may hold names.
pub async fn open(run: &mut Run, actor: &str, selections: &[String]) {
    let Some(client) = run.world.client(actor, Caches::On) else { return };
    let selections = Vec::from_iter(selections.iter().filter_map(|it| run.world.resolve(it)));
    match client.live(&selections).await {
        Some(live) => drop(run.observed.live.insert(actor.into(), live)),
        None => drop(run.observed.live.remove(actor)),
    }
}

pub async fn check(run: &mut Run, actor: &str) -> Result<(), Failure> {
    let Some(mut live) = run.observed.live.remove(actor) else { return Ok(()) };
    let (client, before) = (run.world.client(actor, Caches::Off).unwrap(), live.count);
    let agreed = live.agree_with(&client, PATIENCE).await;
    run.observed.live_results += live.count - before;
    agreed.or_else(|stale| Invariant::Feed.broken(stale))
}
