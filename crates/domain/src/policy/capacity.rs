//! How much of the server one client may use at once. Rate limits count requests; these bound what
//! runs or is held together, and are on even when rate limits are off.
//!
//! Whatever can be large, from a request's body to a response that is not yet read, reserves its
//! memory first. A query learns its size as it runs. If its client's share runs out, it drops
//! everything, waits for room and starts again.

use std::net::IpAddr;
use std::num::NonZero;

use infra::fair_semaphore::{Client, FairSemaphore, Limits, Permit};
use infra::memory::{MemoryPool, Reservation};

use crate::{Actor, Result};

const KIB: usize = 1024;
const MIB: u32 = 1024 * 1024;
/// Work on less text than this is quick, and does not queue behind long texts.
const LIGHT_WORK_BYTES: usize = 32 * KIB;

pub const MAX_LIVE_QUERIES: u32 = 100;

pub struct Capacity {
    light_work: FairSemaphore,
    /// A client's turn at a long text or an image. It is taken first, so that a client that waits
    /// for its own work holds nothing that others need.
    heavy_work: FairSemaphore,
    long_texts: FairSemaphore,
    images: FairSemaphore,
    hashing: FairSemaphore,
    scans: FairSemaphore,
    exports: FairSemaphore,
    fetches: FairSemaphore,
    live_queries: FairSemaphore,
    connections: MemoryPool,
    requests: MemoryPool,
    operations: MemoryPool,
    responses: MemoryPool,
}

impl Default for Capacity {
    fn default() -> Self {
        // The queue is long because one query can ask for 2,000 search snippets.
        let limits =
            |total, per_client, message| Limits { total, per_client, max_waiting: 4096, message };
        let slots =
            |total, per_client, message| FairSemaphore::new(limits(total, per_client, message));
        let memory = |total: u32, per_client: u32, max_small, message| {
            MemoryPool::new(limits(total * MIB, per_client * MIB, message), max_small)
        };
        // At most half of the cores, so that a flood of logins leaves room for readers.
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        let hashers = u32::try_from(cores / 2).unwrap_or(1).clamp(1, 4);
        let hashing = limits(hashers, hashers, "Too many passwords are being checked at once.");
        Self {
            light_work: slots(4, 2, "You have too many texts being processed at once."),
            heavy_work: slots(
                1024,
                1,
                "You have too many long texts or images being processed at once.",
            ),
            long_texts: slots(2, 1, "You have too many long texts being processed at once."),
            // Decoding the largest image takes about 350 MB.
            images: slots(1, 1, "You have too many images being processed at once."),
            hashing: FairSemaphore::new(Limits { max_waiting: 256, ..hashing }),
            // Fewer than the database connections for reading.
            scans: slots(3, 2, "You have too many searches running at once."),
            exports: slots(8, 2, "You have too many exports running or downloading at once."),
            fetches: slots(64, 8, "Too many of your actors are being fetched at once."),
            // Only memory limits all clients together.
            live_queries: slots(1 << 28, MAX_LIVE_QUERIES, "You have too many live queries."),
            connections: memory(4095, 256, 0, "This address has too many connections."),
            // Each total is over two shares: one person is a user and, signed out, an address.
            requests: memory(
                216,
                72,
                512 * KIB,
                "You are sending too many large requests at once.",
            ),
            operations: memory(
                4095,
                64,
                128 * KIB,
                "You have too many subscriptions or large operations open at once.",
            ),
            responses: memory(
                448,
                192,
                512 * KIB,
                "You are fetching too many large responses at once.",
            ),
        }
    }
}

impl Capacity {
    /// Runs `work` on a blocking thread. It takes time and memory in proportion to `text_bytes`.
    pub async fn compute<T: Send + 'static>(
        &self,
        actor: &Actor,
        text_bytes: usize,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        if text_bytes > LIGHT_WORK_BYTES {
            return self.run_heavy(&self.long_texts, actor, work).await;
        }
        self.light_work.acquire(actor.client(), 1).await?.spawn_blocking(work).await
    }

    pub(crate) async fn process_image<T: Send + 'static>(
        &self,
        actor: &Actor,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        self.run_heavy(&self.images, actor, work).await
    }

    async fn run_heavy<T: Send + 'static>(
        &self,
        slots: &FairSemaphore,
        actor: &Actor,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T> {
        let turn = self.heavy_work.acquire(actor.client(), 1).await?;
        slots.acquire(actor.client(), 1).await?.spawn_blocking(move || (work(), drop(turn)).0).await
    }

    pub(crate) async fn hash_password(&self, actor: &Actor) -> Result<Permit> {
        self.hashing.acquire(actor.client(), 1).await
    }

    /// A permit for a read whose work grows with the site, and not with its result.
    pub(crate) async fn scan(&self, actor: &Actor) -> Result<Permit> {
        self.scans.acquire(actor.client(), 1).await
    }

    /// A permit for a request to another server, for which a client waits.
    pub(crate) async fn fetch(&self, actor: &Actor) -> Result<Permit> {
        self.fetches.acquire(actor.client(), 1).await
    }

    pub(crate) fn live_query(&self, actor: &Actor) -> Result<Permit> {
        self.live_queries.try_acquire(actor.client(), 1)
    }

    /// A permit to hold for as long as the export's file exists.
    pub async fn export(&self, actor: &Actor) -> Result<Permit> {
        self.exports.acquire(actor.client(), 1).await
    }

    /// Memory for a connection's own buffers.
    pub fn connection_memory(&self, peer: IpAddr) -> Reservation {
        self.connections.reservation(Client::at(peer)).long_lived()
    }

    /// Memory for a request body, and what is parsed from it.
    pub fn request_memory(&self, actor: &Actor) -> Reservation {
        self.requests.reservation(actor.client())
    }

    /// Memory for a parsed operation until it ends, and for a WebSocket's buffer.
    pub fn operation_memory(&self, actor: &Actor) -> Reservation {
        self.operations.reservation(actor.client())
    }

    /// Memory for building a response, and for the response until its client has read it.
    pub fn response_memory(&self, actor: &Actor) -> Reservation {
        self.responses.reservation(actor.client())
    }
}
