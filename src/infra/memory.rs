//! Budgets for the memory that clients can make the server hold. Code reserves what it is about to
//! allocate, and the reservation lasts as long as that does.

use std::sync::Arc;

use bytes::Bytes;

use super::error::Result;
use super::fair_semaphore::{Client, FairSemaphore, Limits, Permit};

#[derive(Clone)]
pub struct MemoryPool {
    semaphore: Arc<FairSemaphore>,
    allowance: usize,
    max_reservation: u32,
}

pub struct Reservation {
    pool: MemoryPool,
    client: Client,
    permit: Option<Permit>,
}

impl MemoryPool {
    /// A reservation of up to `allowance` bytes is free, so that small requests never wait behind
    /// large ones from the same address.
    pub fn new(limits: Limits, allowance: usize) -> Self {
        // Less than a whole share, so that a client's largest request fits beside its small ones.
        let max_reservation = limits.per_client / 4 * 3;
        Self { semaphore: Arc::new(FairSemaphore::new(limits)), allowance, max_reservation }
    }

    /// An empty reservation for `client`.
    pub fn reservation(&self, client: Client) -> Reservation {
        Reservation { pool: self.clone(), client, permit: None }
    }
}

impl Reservation {
    /// Turns off the free allowance, for small things that a client can have any number of at once.
    pub fn without_allowance(mut self) -> Self {
        self.pool.allowance = 0;
        self
    }

    pub fn is_empty(&self) -> bool {
        self.permit.is_none()
    }

    /// Grows to `bytes` in all, or fails at once.
    pub fn try_grow_to(&mut self, bytes: usize) -> Result<()> {
        let Some(missing) = self.missing(bytes) else { return Ok(()) };
        let more = self.pool.semaphore.try_acquire(self.client, missing)?;
        match &mut self.permit {
            Some(permit) => permit.merge(more),
            None => self.permit = Some(more),
        }
        Ok(())
    }

    /// Like [`Self::try_grow_to`], but waits for room if it holds nothing yet. Two reservations
    /// that waited while holding some could each be waiting for the other.
    pub async fn grow_to(&mut self, bytes: usize) -> Result<()> {
        match self.missing(bytes) {
            Some(missing) if self.is_empty() => {
                self.permit =
                    Some(Box::pin(self.pool.semaphore.acquire(self.client, missing)).await?);
                Ok(())
            }
            _ => self.try_grow_to(bytes),
        }
    }

    /// Moves the reserved memory out, and leaves this reservation empty.
    pub fn take(&mut self) -> Self {
        Self { pool: self.pool.clone(), client: self.client, permit: self.permit.take() }
    }

    /// Shrinks the reservation to the size of `bytes`, and holds it until the last clone of the
    /// result is dropped. For a response, that is when its client has read it.
    pub fn shrink_to_fit(mut self, bytes: Bytes) -> Bytes {
        self.permit.iter_mut().for_each(|permit| permit.shrink_to(bytes.len()));
        self.attach(bytes)
    }

    /// Holds the whole reservation until the last clone of the result is dropped.
    pub fn attach(self, bytes: Bytes) -> Bytes {
        match self.permit {
            Some(permit) => keep_alive(permit, bytes),
            None => bytes,
        }
    }

    fn missing(&self, bytes: usize) -> Option<u32> {
        let wanted = u32::try_from(bytes).unwrap_or(u32::MAX).min(self.pool.max_reservation);
        let held = self.permit.as_ref().map_or(0, Permit::count);
        let missing = wanted.saturating_sub(u32::try_from(held).unwrap_or(u32::MAX));
        (bytes > self.pool.allowance && missing > 0).then_some(missing)
    }
}

/// Returns `bytes` that keep `owner` alive until they are dropped. Use it for a copy of bytes that
/// have a reservation.
pub fn keep_alive(owner: impl Send + 'static, bytes: Bytes) -> Bytes {
    struct Owned<T> {
        bytes: Bytes,
        _owner: T,
    }
    impl<T> AsRef<[u8]> for Owned<T> {
        fn as_ref(&self) -> &[u8] {
            &self.bytes
        }
    }
    Bytes::from_owner(Owned { bytes, _owner: owner })
}
