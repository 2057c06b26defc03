//! Results by state, shared between threads, within a memory cap.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// Forgetting a result costs time and never changes a count.
pub(super) struct StateCache<T> {
    results: DashMap<u128, T, FxBuildHasher>,
    len: AtomicUsize,
    capacity: usize,
    /// How much work a result stands for.
    worth: fn(&T) -> u128,
    evicting: Mutex<()>,
}

impl<T: Copy> StateCache<T> {
    pub(super) fn new(bytes: usize, worth: fn(&T) -> u128) -> Self {
        // A hash table is as little as 7/16 full after it grows, and the allocator keeps some of
        // what it outgrew.
        let capacity = (bytes / (3 * size_of::<(u128, T)>())).max(16);
        let results = DashMap::with_hasher_and_shard_amount(FxBuildHasher, 256);
        StateCache { results, len: AtomicUsize::new(0), capacity, worth, evicting: Mutex::new(()) }
    }

    pub(super) fn get(&self, state: u128) -> Option<T> {
        self.results.get(&state).map(|result| *result)
    }

    pub(super) fn insert(&self, state: u128, result: T) {
        if self.len.load(Relaxed) >= self.capacity {
            let Ok(_only_one_thread) = self.evicting.try_lock() else { return };
            self.evict();
        }
        if self.results.insert(state, result).is_none() {
            self.len.fetch_add(1, Relaxed);
        }
    }

    /// Forgets what is cheapest to find again: half the results or more.
    fn evict(&self) {
        let mut sample: Vec<u128> =
            self.results.iter().take(1024).map(|r| (self.worth)(&r)).collect();
        sample.sort_unstable();
        let median = sample.get(sample.len() / 2).copied().unwrap_or(0);
        self.results.retain(|_, result| (self.worth)(result) > median);
        self.len.store(self.results.len(), Relaxed);
    }
}
