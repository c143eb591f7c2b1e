//! Keeps the result of each live query current, with one task for all who get the same answer.

use std::sync::{Arc, Weak};
use std::time::Duration;

use bytes::Bytes;
use domain::live_feed::queries::{self, Watcher};
use domain::{Actor, Error, Result, freshness, live_feed};
use entity::{SessionId, Timestamp};
use foldhash::HashMap;
use infra::telemetry::metrics;
use parking_lot::Mutex;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tokio_util::task::AbortOnDropHandle;

use super::execute;
use crate::transport::Api;
use crate::transport::error::Code;
use crate::transport::execute::{TIMEOUT, too_slow};
use crate::transport::sharing::SharedPlan;

/// A query runs at most four times a second.
const LEAST_INTERVAL: Duration = Duration::from_millis(250);
/// A write's events and its rows are told one after the other, and should cause one run.
const SETTLING_TIME: Duration = Duration::from_millis(2);
/// About what a run takes while it waits, apart from its result and the list of what that has read.
const RUN_BYTES: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Audience {
    /// It runs as an anonymous reader.
    Everybody,
    Own,
}

#[derive(Clone)]
pub enum Outcome {
    Pending,
    Done {
        /// In an `Arc`, so that a subscriber sees at once whether it has sent this one.
        json: Arc<Bytes>,
        /// Whether no `@publicIfFound` field is null.
        has_found_all: bool,
    },
    Failed(Error),
}

/// The plan's fingerprint, and the session that it runs as.
type Key = ([u8; 32], Option<SessionId>);

#[derive(Default)]
pub struct LiveRuns(Mutex<HashMap<Key, Weak<Running>>>);

/// Its task ends when the last subscriber drops it.
struct Running {
    run: Arc<Run>,
    key: Key,
    _task: AbortOnDropHandle<()>,
}

struct Run {
    api: Arc<Api>,
    plan: Arc<SharedPlan>,
    /// Who it runs as, and whose memory it takes.
    actor: Actor,
    watcher: Watcher,
    /// Changes only when the result does.
    outcome: watch::Sender<Outcome>,
    /// Only new subscribers watch this.
    progress: watch::Sender<Progress>,
}

#[derive(Clone, Copy)]
struct Progress {
    started: u64,
    finished: u64,
    started_at: Timestamp,
}

/// One subscriber's view of a run.
pub struct Results {
    running: Arc<Running>,
    audience: Audience,
    outcome: watch::Receiver<Outcome>,
    /// The number of the run that gives its first result, until that has finished.
    first_run: Option<u64>,
}

impl LiveRuns {
    pub fn join(
        &self,
        api: &Arc<Api>,
        plan: &Arc<SharedPlan>,
        actor: Actor,
        audience: Audience,
    ) -> Results {
        let actor = if audience == Audience::Own { actor } else { actor.signed_out() };
        let key = (plan.fingerprint, actor.identity().map(|identity| identity.session_id));
        let is_listed = audience == Audience::Everybody || key.1.is_some();
        let known = self.0.lock().get(&key).filter(|_| is_listed).and_then(Weak::upgrade);
        let (running, first_run) = match known.filter(|known| !known.run.has_failed()) {
            Some(known) => {
                let first_run = known.run.next_current();
                (known, first_run)
            }
            None => {
                let run = Arc::new(Run::new(api, plan, actor));
                let _task = AbortOnDropHandle::new(tokio::spawn(run.clone().keep_current()));
                let running = Arc::new(Running { run, key, _task });
                self.0.lock().extend(is_listed.then(|| (key, Arc::downgrade(&running))));
                (running, 1)
            }
        };
        let outcome = running.run.outcome.subscribe();
        Results { running, audience, outcome, first_run: Some(first_run) }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let mut all = self.run.api.live_runs.0.lock();
        // Another run may have taken its place.
        if all.get(&self.key).is_some_and(|listed| listed.strong_count() == 0) {
            all.remove(&self.key);
        }
    }
}

impl Results {
    pub fn audience(&self) -> Audience {
        self.audience
    }

    /// Waits until there is a result that [`Self::newest`] has not given. Cancelling loses nothing.
    pub async fn changed(&mut self) {
        match self.first_run {
            Some(number) => {
                let mut progress = self.running.run.progress.subscribe();
                progress.wait_for(|progress| progress.finished >= number).await.ok();
            }
            None => self.outcome.changed().await.unwrap_or(()),
        }
    }

    pub fn newest(&mut self) -> Outcome {
        self.first_run = None;
        self.outcome.borrow_and_update().clone()
    }
}

impl Run {
    fn new(api: &Arc<Api>, plan: &Arc<SharedPlan>, actor: Actor) -> Self {
        let app = &api.auth.app;
        Self {
            api: api.clone(),
            plan: plan.clone(),
            actor,
            watcher: queries::watcher(app),
            outcome: watch::Sender::new(Outcome::Pending),
            progress: watch::Sender::new(Progress {
                started: 0,
                finished: 0,
                started_at: app.now(),
            }),
        }
    }

    fn has_failed(&self) -> bool {
        matches!(*self.outcome.borrow(), Outcome::Failed(_))
    }

    /// The number of the first run whose result is as new as an ordinary query's would be now.
    fn next_current(&self) -> u64 {
        // No run can start while this is borrowed.
        let progress = self.progress.borrow();
        let (Progress { started, finished, started_at }, is_stale) =
            (*progress, self.watcher.is_stale());
        let is_old = self.api.auth.app.now().since(started_at) > freshness::MAX_AGE;
        if !is_stale && !is_old && started == finished {
            return finished;
        }
        self.watcher.mark_stale();
        started + 1
    }

    async fn keep_current(self: Arc<Self>) {
        loop {
            let (next, now) = (Instant::now() + LEAST_INTERVAL, self.api.auth.app.now());
            self.progress.send_modify(|it| {
                (it.started, it.started_at) = (it.started + 1, now);
                self.watcher.mark_fresh();
            });
            // Boxed, so that a waiting query does not carry room for an execution.
            let outcome =
                Box::pin(self.run_through_outages()).await.unwrap_or_else(Outcome::Failed);
            self.outcome.send_if_modified(|old| {
                let is_new = !old.has_same_result(&outcome);
                if is_new {
                    *old = outcome;
                }
                is_new
            });
            if self.has_failed() {
                // Nobody must wait for a later run.
                return self.progress.send_modify(|it| it.finished = u64::MAX);
            }
            self.progress.send_modify(|it| it.finished = it.started);
            self.watcher.until_stale().await;
            Box::pin(sleep_until(next.max(Instant::now() + SETTLING_TIME))).await;
        }
    }

    async fn run_through_outages(&self) -> Result<Outcome> {
        loop {
            let run = self.api.sharing.in_turn(timeout(TIMEOUT, self.run_once())).await;
            match run.map_err(|_| too_slow())? {
                Err(Error::Unavailable { .. }) => sleep(live_feed::RETRY_PAUSE).await,
                outcome => return outcome,
            }
        }
    }

    async fn run_once(&self) -> Result<Outcome> {
        metrics::count_live_run();
        let (Self { api, actor, .. }, app, plan) = (self, &self.api.auth.app, &self.plan.plan);
        let run = app.cancel_on_outage(execute(api, plan, None, actor, actor));
        let (response, watched_bytes) = self.watcher.track(actor.user_id(), run).await;
        let response = response??.ok_or_else(|| Error::internal("a live query gave no result"))?;
        if response.errors.code == Some(Code::Internal) {
            // The fault may have kept it from reading all that it depends on.
            return Err(Error::internal("a live query has failed"));
        }
        // The result stays in memory for later subscribers, so it moves to the budget for lasting things.
        let mut memory = app.capacity.operation_memory(actor).long_lived();
        memory.try_grow_to(RUN_BYTES + watched_bytes + response.json.len())?;
        Ok(Outcome::Done {
            has_found_all: plan.has_found_all(&response.json),
            json: Arc::new(memory.attach(Bytes::copy_from_slice(&response.json))),
        })
    }
}

impl Outcome {
    fn has_same_result(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Done { json, .. }, Self::Done { json: same, .. }) if json == same)
    }
}
