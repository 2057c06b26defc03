//! A sweep's settings.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::check::Violation;
use crate::protocol::Protocol;
use crate::search::space::{Shard, Space};

/// Which forks of an exhaustive sweep have their blame checked. Sampling checks every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Blame {
    /// [`Blame::All`] up to 50 million scenarios, and [`Blame::Spread`] beyond.
    Auto,
    /// Every one. Scenarios then merge only if their evidence is equal too.
    All,
    /// Some tens of thousands at most, spread over the space.
    Spread,
}

/// A search for violations. It signs with the ideal scheme, and confirms its findings with BLS.
/// The results depend on neither `threads` nor `memory`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The protocol.
    pub protocol: Protocol,
    /// The deliberate flaw, by name.
    pub mutation: Option<String>,
    /// The parameters that are set. The others have their defaults.
    pub params: BTreeMap<String, String>,
    /// The scenarios.
    pub space: Space,
    /// How many of them to draw uniformly; by default all are played.
    pub sample: Option<u64>,
    /// The most drop rules to add to each view of a sample.
    pub drops: usize,
    /// The healed views to append to each scenario, with the faulty nodes silent. Liveness is then
    /// checked.
    pub heal: u64,
    /// The violations not to check.
    pub skip: Vec<Violation>,
    /// The seed of samples.
    pub seed: u64,
    /// This process's share.
    pub shard: Shard,
    /// Which forks to judge.
    pub blame: Blame,
    /// Whether to share prefixes and merge states, where the engine allows it.
    pub merge: bool,
    /// Whether sampling ends with the first batch that has a violation.
    pub fail_fast: bool,
    /// Whether to start an exhaustive sweep that looks too large to finish.
    pub force: bool,
    /// The number of threads; 0 for every core.
    pub threads: usize,
    /// The most bytes to spend on remembering states.
    pub memory: usize,
}

impl Sweep {
    /// The whole of `space`, on every core, within 2 GiB.
    pub fn new(protocol: &Protocol, space: Space) -> Sweep {
        Sweep {
            protocol: protocol.clone(),
            mutation: None,
            params: BTreeMap::new(),
            space,
            sample: None,
            drops: 0,
            heal: 0,
            skip: Vec::new(),
            seed: 0,
            shard: Shard::WHOLE,
            blame: Blame::Auto,
            merge: true,
            fail_fast: false,
            force: false,
            threads: 0,
            memory: 2 << 30,
        }
    }
}
