//! The blocks behind the digests that simplex orders.

use std::collections::{BTreeMap, BTreeSet};

use parking_lot::{Mutex, MutexGuard};
use twins_harness::forensics::Digest;
use twins_harness::prelude::*;

pub(crate) const GENESIS: Digest = Digest([0; 32]);

#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) parent: Digest,
    /// The view of simplex in which it was proposed.
    pub(crate) round: u64,
    pub(crate) height: u64,
    pub(crate) value: Value,
}

/// Every block of a run. Spreading them is the application's job and not the engine's, so all
/// instances share one store.
#[derive(Default)]
pub(crate) struct Blocks(Mutex<Store>);

#[derive(Default)]
struct Store {
    blocks: BTreeMap<Digest, Block>,
    /// What they carry. There are few, since each instance has one input.
    values: BTreeSet<Value>,
}

impl Blocks {
    pub(crate) fn get(&self, id: Digest) -> Option<Block> {
        self.store().blocks.get(&id).cloned()
    }

    pub(crate) fn build(&self, parent: Digest, round: u64, value: Value) -> Digest {
        let height = self.get(parent).map_or(0, |parent| parent.height) + 1;
        let id = Digest::of(&(parent, round, &value));
        let mut store = self.store();
        store.values.insert(value.clone());
        store.blocks.insert(id, Block { parent, round, height, value });
        id
    }

    pub(crate) fn values_where(&self, test: impl Fn(&Value) -> bool) -> BTreeSet<Value> {
        self.store().values.iter().filter(|value| test(value)).cloned().collect()
    }

    fn store(&self) -> MutexGuard<'_, Store> {
        self.0.lock()
    }
}
