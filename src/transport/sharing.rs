//! What subscribers share: one execution of each event if their documents and variables are the same,
//! and a few turns at catching up.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use domain::freshness::Generation;
use infra::cache::{Cache, MIB};
use tokio::sync::Semaphore;

use super::document::Plan;
use super::execute::JsonResponse;

/// Fewer than there are connections for reading.
const TURNS: usize = 4;
/// A delivery that takes longer goes on without its turn, so that it cannot hold up the others.
const LONGEST_TURN: Duration = Duration::from_millis(100);

pub struct SharedPlan {
    pub plan: Plan,
    pub fingerprint: [u8; 32],
}

/// The cache key of an event's response, which is computed as for an anonymous reader and so is
/// safe to give to anybody.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Delivery {
    pub plan: [u8; 32],
    pub event: i64,
    /// An event shows the current state of its post, so any later change needs a new response.
    pub generation: Generation,
}

pub struct Sharing {
    plans: Cache<[u8; 32], Arc<SharedPlan>>,
    /// None for an event that is skipped.
    pub deliveries: Cache<Delivery, Option<JsonResponse>>,
    turns: Semaphore,
}

impl Default for Sharing {
    fn default() -> Self {
        Self {
            plans: Cache::new("subscription_plans", 4 * MIB, |_, shared| shared.plan.weight()),
            deliveries: Cache::new("deliveries", 8 * MIB, |_, response| {
                response.as_ref().map_or(0, |response| (2 * response.json.len()).max(8192))
            }),
            turns: Semaphore::new(TURNS),
        }
    }
}

impl Sharing {
    /// Runs a live query, or the delivery of a past event. However many of those wait, only a few are
    /// then ahead of a request or a job in the queues for the CPU and the database.
    pub async fn in_turn<T>(&self, delivery: impl Future<Output = T>) -> T {
        let mut delivery = pin!(delivery);
        let turn = self.turns.acquire().await;
        // A delivery from memory never waits, so without this nobody would ever queue for a turn.
        tokio::task::yield_now().await;
        if let Ok(output) = tokio::time::timeout(LONGEST_TURN, &mut delivery).await {
            return output;
        }
        drop(turn);
        delivery.await
    }

    /// Subscribers with equal plans share one copy, which keeps the memory for each socket small.
    pub fn share(&self, plan: &Plan) -> Arc<SharedPlan> {
        let fingerprint = plan.fingerprint();
        self.plans.get_or_insert(&fingerprint, || {
            Arc::new(SharedPlan { plan: plan.clone(), fingerprint })
        })
    }
}
