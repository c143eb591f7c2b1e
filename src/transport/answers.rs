//! Anonymous answers, kept for as long as nothing that the public can see has changed.

use std::hash::{BuildHasher, RandomState};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{PoisonError, RwLock};

use bytes::Bytes;

use crate::cache::Cache;
use crate::domain::events::feed::Edition;

const MAX_REQUEST_BYTES: usize = 16 * 1024;
const RECENT_REQUESTS: usize = 2048;

/// By the bytes of the request, so that a hit needs no parsing. Any event empties it: working out
/// which answers an event touches would cost more than making the popular ones again.
pub struct Answers {
    /// That of every answer in `by_request`.
    edition: RwLock<Edition>,
    by_request: Cache<Box<[u8]>, Bytes>,
    /// Hashes of requests that missed. One is kept only when it comes again soon, so that a crawl
    /// through requests that never repeat takes no memory.
    recent: Vec<AtomicU64>,
    hasher: RandomState,
}

impl Answers {
    pub fn new(bytes: u64) -> Self {
        Self {
            edition: RwLock::default(),
            by_request: Cache::new("answers", bytes, |request, answer| {
                (request.len() + answer.len()) * 9 / 8
            }),
            recent: (0..RECENT_REQUESTS).map(|_| AtomicU64::new(0)).collect(),
            hasher: RandomState::new(),
        }
    }

    pub fn takes(&self, request: &[u8]) -> bool {
        self.by_request.is_on() && request.len() <= MAX_REQUEST_BYTES
    }

    pub fn get(&self, request: &[u8], now: Edition) -> Option<Bytes> {
        let edition = self.edition.read().unwrap_or_else(PoisonError::into_inner);
        if *edition == now {
            return self.by_request.get(request);
        }
        drop(edition);
        let mut edition = self.edition.write().unwrap_or_else(PoisonError::into_inner);
        if *edition != now {
            self.by_request.clear();
            *edition = now;
        }
        None
    }

    /// `made_from` is the edition before the answer's first read.
    pub fn offer(&self, request: &[u8], made_from: Edition, answer: &[u8]) {
        let hash = self.hasher.hash_one(request);
        // Two places, so that two popular requests seldom keep putting each other out.
        let places = [hash, hash >> 32].map(|bits| &self.recent[bits as usize % RECENT_REQUESTS]);
        let is_repeated = places.map(|place| place.swap(hash, Ordering::Relaxed)).contains(&hash);
        let edition = self.edition.read().unwrap_or_else(PoisonError::into_inner);
        if is_repeated && *edition == made_from {
            // Copied, because the answer's buffer has room to spare that nothing would count.
            self.by_request.insert(request.into(), Bytes::copy_from_slice(answer));
        }
    }
}
