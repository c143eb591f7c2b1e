//! Bounds the memory of one response, and reserves it from its client's share.
//!
//! The document pass bounds how many values an operation asks for. What it cannot know is how long
//! users' texts and unpaged lists are, so those are charged here before they are copied, and long
//! texts before they are even read.

use std::borrow::Cow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use async_graphql::parser::types::Field;
use async_graphql::registry::Registry;
use async_graphql::{
    Context, ContextSelectionSet, OutputType, Positioned, ResponseLimit, ServerResult, Value,
};
use bytes::Bytes;
use domain::{Error, Result};
use infra::memory::Reservation;
use parking_lot::{Mutex, MutexGuard};

use super::context::{OperationContext, operation};

pub const MAX_RESPONSE_BYTES: usize = 64 * 1024 * 1024;
/// About what one field of one object takes in memory.
const BYTES_PER_VALUE: usize = 100;

const MAX_WORKING_BYTES: usize = 384 * 1024 * 1024;
/// About what an object's resolver takes for each field while it waits for a read.
const BYTES_PER_PENDING_FIELD: usize = 400;

/// The most replies in the response to an operation whose nested pages of replies are too costly in theory.
pub const MAX_THREAD_REPLIES: usize = 5_000;

const SPARE_BYTES: usize = 16 * 1024;

pub fn too_large() -> Error {
    Error::LimitExceeded("A response is at most 64 MiB. Ask for fewer or shorter fields.".into())
}

pub struct Budget {
    spent: AtomicUsize,
    /// JSON that is written before the response is whole. It has a limit of its own, because its
    /// texts have been charged already.
    written: AtomicUsize,
    /// Memory for rows and unfinished resolvers, which are not part of the response.
    working: AtomicUsize,
    /// How much `memory` has been grown to, so that most charges need no lock.
    reserved: AtomicUsize,
    memory: Mutex<Reservation>,
    /// Set when `memory` could not grow.
    shortage: OnceLock<Error>,
    /// How many replies the response has, if they are limited.
    replies: OnceLock<AtomicUsize>,
}

impl Budget {
    pub fn new(memory: Reservation) -> Self {
        let [spent, written, working, reserved] = Default::default();
        Self {
            spent,
            written,
            working,
            reserved,
            memory: Mutex::new(memory),
            shortage: OnceLock::new(),
            replies: OnceLock::new(),
        }
    }

    pub fn limit_replies(&self) {
        self.replies.get_or_init(AtomicUsize::default);
    }

    pub fn count_replies(&self, count: usize) -> Result<()> {
        let Some(replies) = self.replies.get() else { return Ok(()) };
        if replies.fetch_add(count, Ordering::Relaxed) + count > MAX_THREAD_REPLIES {
            return Err(Error::LimitExceeded(format!(
                "A query that nests `replies` this deep returns at most {MAX_THREAD_REPLIES} of them. Use smaller pages."
            )));
        }
        Ok(())
    }

    pub fn charge(&self, bytes: impl TryInto<usize>) -> Result<()> {
        let bytes = bytes.try_into().unwrap_or(usize::MAX).min(MAX_RESPONSE_BYTES + 1);
        self.spent.fetch_add(bytes, Ordering::Relaxed);
        self.check()
    }

    /// Charges for memory that the operation needs only while it runs.
    pub fn hold(&self, bytes: usize) -> Result<()> {
        self.working.fetch_add(bytes, Ordering::Relaxed);
        self.check()
    }

    fn check(&self) -> Result<()> {
        if self.is_spent() {
            return Err(too_large());
        }
        let needed = self.needed_memory();
        if needed > self.reserved.load(Ordering::Relaxed) {
            // Reserve some extra, so that this is not done for every field.
            self.reserve(needed + needed / 4 + SPARE_BYTES)?;
        }
        Ok(())
    }

    fn reserve(&self, bytes: usize) -> Result<()> {
        let grown = self.shortage().map_or_else(|| self.memory().try_grow_to(bytes), Err);
        grown.map_err(|error| self.shortage.get_or_init(|| error).clone())?;
        self.reserved.store(bytes, Ordering::Relaxed);
        Ok(())
    }

    /// Texts and JSON count twice: a text is held as read and as a value, and JSON as a fragment
    /// and in the whole response.
    pub fn needed_memory(&self) -> usize {
        let [spent, written, working] =
            [&self.spent, &self.written, &self.working].map(|bytes| bytes.load(Ordering::Relaxed));
        2 * (spent + written) + working
    }

    /// The error, if the operation was stopped for lack of memory. A retry may succeed.
    pub fn shortage(&self) -> Option<Error> {
        self.shortage.get().cloned()
    }

    /// The finished response, which keeps its part of the memory until it has been sent.
    pub fn finish(&self, mut json: Vec<u8>) -> Result<Bytes> {
        if json.len() > self.reserved.load(Ordering::Relaxed) {
            self.written.store(json.len(), Ordering::Relaxed);
            self.reserve(json.len())?;
        }
        let memory = self.memory().take();
        if !memory.is_empty() {
            json.shrink_to_fit();
        }
        Ok(memory.shrink_to_fit(json.into()))
    }

    /// Waits for `bytes` of memory up front. Mutations need this, because they cannot be retried.
    pub async fn reserve_ahead(&self, bytes: usize) -> Result<()> {
        let mut memory = self.memory().take();
        memory.grow_to(bytes).await?;
        *self.memory() = memory;
        self.reserved.store(bytes, Ordering::Relaxed);
        Ok(())
    }

    /// Gives the memory back, for an operation that has failed.
    pub fn release(&self) {
        drop(self.memory().take());
    }

    fn memory(&self) -> MutexGuard<'_, Reservation> {
        self.memory.lock()
    }

    pub fn copy(&self, text: &str) -> Result<String> {
        self.charge(text.len()).map(|()| text.to_owned())
    }

    pub fn is_spent(&self) -> bool {
        self.spent.load(Ordering::Relaxed) > MAX_RESPONSE_BYTES
            || self.working.load(Ordering::Relaxed) > MAX_WORKING_BYTES
    }
}

impl ResponseLimit for Budget {
    fn room(&self) -> usize {
        MAX_RESPONSE_BYTES.saturating_sub(self.written.load(Ordering::Relaxed))
    }

    fn count(&self, bytes: usize) -> async_graphql::Result<()> {
        let room = self.room();
        self.written.fetch_add(bytes.min(room), Ordering::Relaxed);
        Ok(if bytes > room { self.charge(usize::MAX) } else { self.check() }?)
    }
}

/// Charges for starting the resolvers of this many objects at once.
pub fn objects(ctx: &Context<'_>, count: usize) -> Result<()> {
    let fields = ctx.item.node.selection_set.node.items.len();
    operation(ctx).budget.hold(count.saturating_mul((fields + 1) * BYTES_PER_PENDING_FIELD))
}

/// Charges for an unpaged list, by the number of fields that are asked of each item.
pub fn list<T>(ctx: &Context<'_>, items: Vec<T>) -> Result<Vec<T>> {
    let fields = ctx.item.node.selection_set.node.items.len();
    operation(ctx).budget.charge(items.len().saturating_mul(fields * BYTES_PER_VALUE))?;
    objects(ctx, items.len())?;
    Ok(items)
}

/// A `String` that a user wrote, which is charged as it enters the response.
pub struct Text<'a>(pub &'a str);

impl OutputType for Text<'_> {
    fn type_name() -> Cow<'static, str> {
        <String as OutputType>::type_name()
    }

    fn create_type_info(registry: &mut Registry) -> String {
        <String as OutputType>::create_type_info(registry)
    }

    async fn resolve(
        &self,
        ctx: &ContextSelectionSet<'_>,
        field: &Positioned<Field>,
    ) -> ServerResult<Value> {
        // Short strings are covered by the limit on the number of values.
        if self.0.len() > BYTES_PER_VALUE {
            let charged = ctx.data_unchecked::<Arc<OperationContext>>().budget.charge(self.0.len());
            charged
                .map_err(|error| async_graphql::Error::from(error).into_server_error(field.pos))?;
        }
        Ok(Value::String(self.0.to_owned()))
    }
}
