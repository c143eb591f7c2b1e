//! Batches the reads of one operation, so that its number of statements depends on its shape and
//! not on how many items it returns.
//!
//! This is the DataLoader pattern without its timer, which is slow, and on a busy machine splits
//! batches. Reads are queued, and [`Loaders::drive`] runs them when no resolver can go on.

pub mod address_keys;
mod batch;
pub mod keys;
pub mod reader_keys;
pub mod references;
pub mod writing_keys;

use std::any::Any;
use std::collections::VecDeque;
use std::hash::Hash;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, Wake, Waker};

use domain::{Actor, App, Error, Result};
use foldhash::HashMap;
use futures_util::FutureExt;
use futures_util::future::BoxFuture;
use futures_util::task::AtomicWaker;
use parking_lot::Mutex;

use self::batch::Batch;
use super::budget::Budget;
use super::context::OperationContext;

/// The key of a value that can be loaded in batches.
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

    /// The size of a value, for the response's budget. Override it if users can make the value
    /// large and no resolver charges for it before loading it.
    fn bytes(_: &Self::Value) -> usize {
        0
    }

    fn fetch(
        app: &App,
        actor: &Actor,
        keys: &[Self],
    ) -> impl Future<Output = Result<HashMap<Self, Self::Value>>> + Send;
}

impl OperationContext {
    pub(super) async fn load<K: Key>(&self, key: K) -> Result<Option<K::Value>> {
        if let Some(value) = key.peek(&self.app) {
            return Ok(Some(value));
        }
        let batch = self.loaders.batch_with(std::slice::from_ref(&key));
        Ok(batch.found().await?.get(&key).cloned())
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
            let batch = self.loaders.batch_with(&missing);
            let found = batch.found().await?;
            for (key, value) in keys.iter().zip(&mut values).filter(|(_, value)| value.is_none()) {
                *value = found.get(key).cloned();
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
    app: Arc<App>,
    actor: Mutex<Actor>,
    budget: Arc<Budget>,
    /// The batches that have not been read yet, each with its read.
    queue: Mutex<VecDeque<(Arc<dyn Any + Send + Sync>, StartRead)>>,
}

type StartRead = for<'a> fn(&'a Loaders, Arc<dyn Any + Send + Sync>) -> BoxFuture<'a, ()>;

impl Loaders {
    pub fn new(app: &Arc<App>, actor: Actor, budget: Arc<Budget>) -> Self {
        Self { app: app.clone(), actor: Mutex::new(actor), budget, queue: Mutex::default() }
    }

    pub fn actor(&self) -> Actor {
        *self.actor.lock()
    }

    pub fn set_actor(&self, actor: Actor) {
        *self.actor.lock() = actor;
    }

    /// Adds `keys` to the newest batch of their type, or queues a new one.
    fn batch_with<K: Key>(&self, keys: &[K]) -> Arc<Batch<K>> {
        let mut queue = self.queue.lock();
        let newest = queue.iter().rev().find(|(batch, _)| batch.is::<Batch<K>>());
        let newest = newest.and_then(|(batch, _)| batch.clone().downcast::<Batch<K>>().ok());
        newest.filter(|batch| batch.add(keys)).unwrap_or_else(|| {
            let batch = Arc::new(Batch::new(keys));
            queue.push_back((batch.clone(), |loaders, batch| loaders.read::<K>(batch).boxed()));
            batch
        })
    }

    async fn read<K: Key>(&self, batch: Arc<dyn Any + Send + Sync>) {
        let Ok(batch) = batch.downcast::<Batch<K>>() else { return };
        let found = async {
            // After a failed charge, the reads that are still queued must not run.
            self.budget.hold(0)?;
            let found = K::fetch(&self.app, &self.actor(), &batch.take_keys()).await?;
            self.budget.hold(found.values().map(K::bytes).sum()).map(|()| found)
        };
        batch.finish(found.await);
    }

    /// Runs `operation`, and the reads that it asks for, one at a time.
    pub async fn drive<T>(&self, operation: impl Future<Output = T>) -> T {
        let mut operation = pin!(operation);
        let signal = Arc::new(Signal::default());
        let waker = Waker::from(signal.clone());
        loop {
            let output = std::future::poll_fn(|cx| {
                signal.task.register(cx.waker());
                signal.is_raised.store(false, Ordering::SeqCst);
                match operation.as_mut().poll(&mut Context::from_waker(&waker)) {
                    Poll::Ready(output) => Poll::Ready(Some(output)),
                    Poll::Pending if signal.is_raised.load(Ordering::SeqCst) => Poll::Pending,
                    Poll::Pending if self.queue.lock().is_empty() => Poll::Pending,
                    Poll::Pending => Poll::Ready(None),
                }
            });
            if let Some(output) = output.await {
                return output;
            }
            // The operation is polled next in any case, so finished reads need not wake the task.
            signal.task.take();
            // Yielding lets concurrent requests run the same step one after another, while its code
            // is in the CPU cache.
            tokio::task::yield_now().await;
            let queued = std::mem::take(&mut *self.queue.lock());
            let mut reads = pin!(async {
                for (batch, read) in queued {
                    read(self, batch).await;
                    // SQLite reads seldom yield, so a long series of them must let other tasks run.
                    tokio::task::coop::consume_budget().await;
                }
            });
            let output = std::future::poll_fn(|cx| {
                if reads.as_mut().poll(cx).is_ready() {
                    return Poll::Ready(None);
                }
                // A resolver may hold the permit or the connection that this read waits for.
                signal.task.register(cx.waker());
                operation.as_mut().poll(&mut Context::from_waker(&waker)).map(Some)
            });
            if let Some(output) = output.await {
                return output;
            }
        }
    }
}

/// A waker that records whether it was woken. That distinguishes a future that only yielded from
/// one that is waiting for something.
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
