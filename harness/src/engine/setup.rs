//! What a new engine is told.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use twins_forensics::{Committee, NodeId, Value};

use crate::plan::Restart;

/// What a new engine is told. An engine must not use any of it to act as a twin.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setup<'a> {
    /// Its identity.
    pub node: NodeId,
    /// The value that it proposes when it is free to choose.
    pub input: &'a Value,
    /// The committee.
    pub committee: &'a Committee,
    /// The deliberate flaw that the run asks for, by name.
    pub mutation: Option<&'a str>,
    /// The value of each of the protocol's [parameters](crate::ProtocolBuilder::params).
    pub params: &'a BTreeMap<String, String>,
    /// The spec's seed, for a protocol that deals keys of its own, or whose scheduling is
    /// [seeded](crate::ProtocolBuilder::seeded).
    pub seed: u64,
    /// Its place in instance order, to tell the blocks of two instances apart.
    pub index: usize,
    /// The ticks that a message takes to another instance.
    pub latency: u64,
    /// What its [clock](crate::Context::now) shows as it is made.
    pub now: u64,
    /// What it remembers, if it takes the place of a replica that crashed.
    pub restart: Option<Restart>,
    /// Whether this run is one of a search's many. A host may then answer from what the engine
    /// did in an earlier run with the same events.
    #[doc(hidden)]
    pub searching: bool,
    /// Whether the replica must share nothing with earlier runs. A host may otherwise give it a
    /// process that has served one.
    #[doc(hidden)]
    pub fresh: bool,
    pub(crate) shared: &'a Shared,
}

impl Setup<'_> {
    /// The run's one value of this type, which `make` builds for the first instance that asks:
    /// a table of mock keys, say. Sweeps neither copy nor compare it.
    pub fn shared<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        let values = || self.shared.0.lock();
        let known = values().iter().find_map(|value| Arc::clone(value).downcast().ok());
        known.unwrap_or_else(|| {
            let value = Arc::new(make());
            values().push(Arc::clone(&value) as Arc<dyn Any + Send + Sync>);
            value
        })
    }
}

/// The values that one run's instances share.
#[derive(Debug, Default)]
pub(crate) struct Shared(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);
