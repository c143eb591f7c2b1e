//! Batches the reads of one operation, so that its number of statements depends on its shape and
//! not on how many items it returns.
//!
//! A `DataLoader` normally waits a millisecond for more keys and then spawns its read. That is
//! slow, and on a busy machine it splits batches. Ours queues its reads instead, and
//! [`Loaders::drive`] starts the next one at the moment when no resolver can go on without it.

pub mod keys;

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::time::Duration;

use async_graphql::dataloader::{DataLoader, Loader};
use async_graphql::runtime::Timer;
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Either};
use futures_util::task::{AtomicWaker, FutureObj, Spawn, SpawnError};

use super::budget::Budget;
use super::scope::Scope;
use crate::domain::{Actor, App, Error, Result};

/// Rows are charged to the budget only after they are read, so this bounds how far one read can
/// overdraw it.
const MAX_BATCH: usize = 2_500;

/// Names something that can be read for many keys at once.
pub trait Key: Clone + Eq + Hash + Send + Sync + 'static {
    type Value: Clone + Send + Sync + 'static;

    /// The value, if it is in memory and so needs no batch.
    fn peek(&self, _: &App) -> Option<Self::Value> {
        None
    }

    /// [`Self::peek`] for each of `keys`, in their order.
    fn peek_all(keys: &[Self], app: &App) -> Vec<Option<Self::Value>> {
        keys.iter().map(|key| key.peek(app)).collect()
    }

    /// The memory that a value takes, if a user can make it large and no resolver charges for it
    /// first.
    fn bytes(_: &Self::Value) -> usize {
        0
    }

    fn fetch(
        app: &App,
        actor: &Actor,
        keys: &[Self],
    ) -> impl Future<Output = Result<HashMap<Self, Self::Value>>> + Send;
}

impl Scope {
    pub(super) fn load<K: Key>(
        &self,
        key: K,
    ) -> impl Future<Output = Result<Option<K::Value>>> + Send {
        match key.peek(&self.app) {
            Some(value) => Either::Left(std::future::ready(Ok(Some(value)))),
            // Boxed, or every field of the calling type would carry room for this future.
            None => Either::Right(self.loaders.batches.load_one(key).boxed()),
        }
    }

    /// Loads the values, in the order of `keys`.
    pub(super) async fn load_many<K: Key>(&self, keys: &[K]) -> Result<Vec<Option<K::Value>>> {
        let mut values = K::peek_all(keys, &self.app);
        let missing: Vec<K> = keys
            .iter()
            .zip(&values)
            .filter(|(_, value)| value.is_none())
            .map(|(key, _)| key.clone())
            .collect();
        if !missing.is_empty() {
            let mut found = Box::pin(self.loaders.batches.load_many(missing)).await?;
            for (key, value) in keys.iter().zip(&mut values).filter(|(_, value)| value.is_none()) {
                *value = found.remove(key);
            }
        }
        Ok(values)
    }

    /// Loads a row that a foreign key refers to, which is missing only if it has just been deleted.
    pub(super) fn require<K: Key>(&self, key: K) -> impl Future<Output = Result<K::Value>> + Send {
        self.load(key).map(|found| {
            found?.ok_or_else(|| Error::Unavailable {
                message: "This was deleted while it was being read. Ask again.",
                cause: "a row vanished between two statements".into(),
            })
        })
    }
}

pub struct Loaders {
    batches: DataLoader<Source>,
    queue: Queue,
}

impl Loaders {
    pub fn new(app: &Arc<App>, actor: Actor, budget: Arc<Budget>) -> Self {
        let queue = Queue::default();
        let source = Source { app: app.clone(), actor: Mutex::new(actor), budget };
        let batches = DataLoader::new(source, queue.clone(), NoWait).max_batch_size(MAX_BATCH);
        Self { batches, queue }
    }

    pub fn actor(&self) -> Actor {
        *lock(&self.batches.loader().actor)
    }

    pub fn set_actor(&self, actor: Actor) {
        *lock(&self.batches.loader().actor) = actor;
    }

    /// Runs `operation`, and the reads that it asks for, one at a time.
    pub async fn drive<T>(&self, operation: impl Future<Output = T>) -> T {
        let mut operation = pin!(operation);
        let mut read: Option<FutureObj<'static, ()>> = None;
        let signal = Arc::new(Signal::default());
        let waker = Waker::from(signal.clone());
        std::future::poll_fn(|cx| {
            loop {
                signal.task.register(cx.waker());
                signal.is_raised.store(false, Ordering::SeqCst);
                if let Poll::Ready(output) =
                    operation.as_mut().poll(&mut Context::from_waker(&waker))
                {
                    return Poll::Ready(output);
                }
                let is_stalled = !signal.is_raised.load(Ordering::SeqCst);
                if read.is_none() && is_stalled {
                    read = lock(&self.queue.0).pop_front();
                }
                match read.as_mut().map(|read| Pin::new(read).poll(cx)) {
                    Some(Poll::Ready(())) => read = None,
                    Some(Poll::Pending) | None => return Poll::Pending,
                }
            }
        })
        .await
    }
}

struct Source {
    app: Arc<App>,
    actor: Mutex<Actor>,
    budget: Arc<Budget>,
}

impl<K: Key> Loader<K> for Source {
    type Value = K::Value;
    type Error = Error;

    async fn load(&self, keys: &[K]) -> Result<HashMap<K, K::Value>> {
        let actor = *lock(&self.actor);
        // After a failed charge, the reads that are still queued must not run.
        self.budget.hold(0)?;
        let found = Box::pin(K::fetch(&self.app, &actor, keys)).await?;
        self.budget.hold(found.values().map(K::bytes).sum())?;
        Ok(found)
    }
}

#[derive(Clone, Default)]
struct Queue(Arc<Mutex<VecDeque<FutureObj<'static, ()>>>>);

impl Spawn for Queue {
    fn spawn_obj(&self, read: FutureObj<'static, ()>) -> Result<(), SpawnError> {
        lock(&self.0).push_back(read);
        Ok(())
    }
}

struct NoWait;

impl Timer for NoWait {
    fn delay(&self, _: Duration) -> BoxFuture<'static, ()> {
        std::future::ready(()).boxed()
    }
}

/// A waker that tells a future that only yielded from one that waits for something.
#[derive(Default)]
struct Signal {
    is_raised: AtomicBool,
    task: AtomicWaker,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_raised.store(true, Ordering::SeqCst);
        self.task.wake();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
