//! Counts recent misses, so that only popular responses are cached and a crawl takes no memory.

use std::sync::atomic::{AtomicU64, Ordering};

const SLOTS: usize = 4096;
const MISSES_BEFORE_CACHING: u64 = 3;
const COUNT_BITS: u64 = 0b11;

/// Each slot has the hash of a key, with its count in the lowest bits.
pub struct Misses(Vec<AtomicU64>);

impl Default for Misses {
    fn default() -> Self {
        Self((0..SLOTS).map(|_| AtomicU64::new(0)).collect())
    }
}

impl Misses {
    /// Counts a miss, and says whether there have now been enough.
    pub fn count(&self, hash: u64) -> bool {
        // Two slots, so that two popular requests seldom keep evicting each other.
        let slots = [hash, hash >> 32].map(|bits| &self.0[bits as usize % SLOTS]);
        let tag = hash & !COUNT_BITS;
        let own = slots.iter().map(|slot| slot.load(Ordering::Relaxed) ^ tag);
        let before = own.filter(|&count| count <= COUNT_BITS).max().unwrap_or(0);
        let misses = MISSES_BEFORE_CACHING.min(before + 1);
        slots.iter().for_each(|slot| slot.store(tag | misses, Ordering::Relaxed));
        misses == MISSES_BEFORE_CACHING
    }
}
