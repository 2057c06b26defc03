//! Results by state, shared between threads, within a memory cap.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// However low the cap, a cache holds about this many results.
const LEAST_RESULTS: usize = 16;

/// A result, in the form in which it is kept.
pub(super) trait Cached {
    /// How much work it stands for.
    fn worth(&self) -> u128;

    fn heap_bytes(&self) -> usize {
        0
    }
}

/// Forgetting a result costs time and never changes a count.
pub(super) struct StateCache<T> {
    results: DashMap<u128, T, FxBuildHasher>,
    bytes: AtomicUsize,
    cap: usize,
    evicting: Mutex<()>,
}

impl<T: Cached> StateCache<T> {
    /// A hash table is as little as 7/16 full after it grows, and the allocator keeps some of what
    /// it outgrew.
    const TABLE_BYTES: usize = 3 * size_of::<(u128, T)>();

    pub(super) fn new(bytes: usize) -> Self {
        let cap = bytes.max(LEAST_RESULTS * Self::TABLE_BYTES);
        let results = DashMap::with_hasher_and_shard_amount(FxBuildHasher, 256);
        StateCache { results, bytes: AtomicUsize::new(0), cap, evicting: Mutex::new(()) }
    }

    pub(super) fn get<R>(&self, state: u128, read: fn(&T) -> R) -> Option<R> {
        self.results.get(&state).map(|result| read(&result))
    }

    pub(super) fn insert(&self, state: u128, result: T) {
        if self.bytes.load(Relaxed) >= self.cap {
            let Ok(_only_one_thread) = self.evicting.try_lock() else { return };
            self.evict();
        }
        let bytes = Self::bytes_of(&result);
        if self.results.insert(state, result).is_none() {
            self.bytes.fetch_add(bytes, Relaxed);
        }
    }

    fn bytes_of(result: &T) -> usize {
        Self::TABLE_BYTES + result.heap_bytes()
    }

    /// Forgets what is cheapest to find again: half the results or more.
    fn evict(&self) {
        let mut sample: Vec<u128> = self.results.iter().take(1024).map(|r| r.worth()).collect();
        sample.sort_unstable();
        let median = sample.get(sample.len() / 2).copied().unwrap_or(0);
        self.results.retain(|_, result| result.worth() > median);
        self.bytes.store(self.results.iter().map(|r| Self::bytes_of(&r)).sum(), Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::Violation;
    use crate::search::explore::counts::{Packed, Played};

    /// How many results fit in a mebibyte, having checked that each comes back as it went in.
    fn room_for(violations: &[Violation]) -> usize {
        let cache = StateCache::<Packed>::new(1 << 20);
        let fits = (1..).take_while(|&state| {
            let mut played = Played::new(violations.iter().copied().collect(), true, true);
            played.scenarios = u128::MAX - state;
            played.forks = state;
            cache.insert(state, played.pack());
            assert_eq!(cache.get(state, Packed::unpack), Some(played));
            cache.results.len() as u128 == state
        });
        fits.count()
    }

    #[test]
    fn only_results_with_violations_pay_for_their_counts() {
        let clean = room_for(&[]);
        let violating = room_for(&[Violation::Safety]);
        assert!(clean > 4_000 && violating < 3_000, "{clean} and {violating}");
    }
}
