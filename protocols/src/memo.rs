//! Results of pure but slow functions, shared by every run of the process.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

/// A table that starts afresh when it is full. Nothing but speed may depend on what it holds.
pub(crate) struct Memo<K, V> {
    capacity: usize,
    entries: RwLock<BTreeMap<K, V>>,
}

impl<K: Ord, V: Clone> Memo<K, V> {
    pub(crate) const fn new(capacity: usize) -> Self {
        Memo { capacity, entries: RwLock::new(BTreeMap::new()) }
    }

    pub(crate) fn get(&self, key: &K) -> Option<V> {
        self.entries.read().unwrap_or_else(PoisonError::into_inner).get(key).cloned()
    }

    pub(crate) fn get_or(&self, key: K, compute: impl FnOnce() -> V) -> V {
        self.get(&key).unwrap_or_else(|| {
            let value = compute();
            let mut entries = self.entries.write().unwrap_or_else(PoisonError::into_inner);
            if entries.len() >= self.capacity {
                entries.clear();
            }
            entries.insert(key, value.clone());
            value
        })
    }
}
