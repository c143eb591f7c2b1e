//! Tells a quiet client that its subscription is still there.

use std::time::Duration;

use tokio::time::{Instant, timeout_at};

/// What a transport sends after each quiet while.
pub struct Heartbeat<T> {
    every: Duration,
    due: Instant,
    /// The position that the client knows.
    told: i64,
    /// Makes the message. It is given a cursor if events have passed that the client did not want.
    beat: fn(Option<String>) -> T,
}

impl<T> Heartbeat<T> {
    pub(super) fn new(every: Duration, told: i64, beat: fn(Option<String>) -> T) -> Self {
        Self { every, due: Instant::now() + every, told, beat }
    }

    /// Waits for `next`, or gives None once a heartbeat is due.
    pub(super) async fn unless_due<O>(
        own: &mut Option<Box<Self>>,
        next: impl Future<Output = O>,
    ) -> Option<O> {
        match own {
            None => Some(next.await),
            Some(own) if Instant::now() < own.due => Box::pin(timeout_at(own.due, next)).await.ok(),
            Some(_) => None,
        }
    }

    /// The message for a subscriber that is at `position`.
    pub(super) fn beat(&mut self, position: i64, cursor: impl FnOnce() -> Option<String>) -> T {
        let has_moved = self.told < position;
        self.put_off(position);
        (self.beat)(has_moved.then(cursor).flatten())
    }

    /// Notes that the client has been sent something, which has brought it to `position`.
    pub(super) fn put_off(&mut self, position: i64) {
        (self.due, self.told) = (Instant::now() + self.every, position);
    }
}
