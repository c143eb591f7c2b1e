//! How long a result that was computed for an anonymous reader stays right.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::Duration;

use entity::Timestamp;
use infra::events::dependencies::{self, Dependencies};

use crate::App;

/// View counts change without events, so nothing is kept for longer than this.
pub const MAX_AGE: Duration = Duration::from_secs(20);

/// What a result has read, and when.
pub struct Validity {
    dependencies: Dependencies,
    /// No event up to this position has changed any of them.
    checked_to: AtomicI64,
    computed_at: Timestamp,
}

/// False while this node could be behind the event log.
pub fn may_use_caches(app: &App) -> bool {
    app.database.log.is_fresh()
}

/// Runs `work`, and records what it reads.
pub async fn track<T>(app: &App, work: impl Future<Output = T>) -> (T, Validity) {
    let (position, computed_at) = (app.database.log.position(), app.now());
    let (output, dependencies) = dependencies::recording(work).await;
    (output, Validity { dependencies, checked_to: position.into(), computed_at })
}

impl Validity {
    /// Whether computing the result again would give the same.
    pub fn holds(&self, app: &App) -> bool {
        let log = &app.database.log;
        let (position, checked_to) = (log.position(), self.checked_to.load(Ordering::Relaxed));
        if position != checked_to {
            if !log.change_times.is_unchanged(&self.dependencies, checked_to) {
                return false;
            }
            self.checked_to.store(position, Ordering::Relaxed);
        }
        log.is_fresh() && (self.computed_at..self.computed_at.plus(MAX_AGE)).contains(&app.now())
    }

    /// Makes it smaller, for keeping.
    pub fn compact(self) -> Self {
        Self { dependencies: self.dependencies.without_repeats(), ..self }
    }

    pub fn bytes(&self) -> usize {
        self.dependencies.bytes()
    }
}

/// Identifies the state of all public data, for a result that is needed only briefly.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Generation {
    position: i64,
    period: i64,
}

/// None if caches may not be used.
pub fn generation(app: &App) -> Option<Generation> {
    let period = app.now().0 / MAX_AGE.as_micros() as i64;
    may_use_caches(app).then(|| Generation { position: app.database.log.position(), period })
}
