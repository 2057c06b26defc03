//! Everything about a protocol that does not depend on its engine's type.

use twins_forensics::{Committee, JsonDetector, Parameters, Thresholds};

use super::Support;

/// A named, deliberate flaw of a protocol or its detector.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mutation {
    /// Its name in specs.
    pub name: String,
    /// What it breaks, in a line.
    pub description: String,
}

/// A named way in which a faulty node can rewrite a message of its own.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forgery {
    /// Its name in specs.
    pub name: String,
    /// What it changes, in a line.
    pub description: String,
}

type Dealer = dyn Fn(u64, &[u64]) -> Parameters + Send + Sync;
type DetectorFor = dyn Fn(Option<&str>) -> JsonDetector + Send + Sync;
type QuorumFor = dyn Fn(&Committee, Option<&str>) -> u64 + Send + Sync;

/// See [`ProtocolBuilder::isolated`](crate::ProtocolBuilder::isolated).
pub(crate) struct Isolation {
    pub(crate) prepare: Box<dyn Fn(u64) + Send + Sync>,
    pub(crate) suspects: String,
}

/// What a [`ProtocolBuilder`](crate::ProtocolBuilder) was told. Its methods explain the fields.
pub(crate) struct Profile {
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) kinds: Vec<String>,
    pub(crate) mutations: Vec<Mutation>,
    pub(crate) forgeries: Vec<Forgery>,
    pub(crate) invariants: Vec<String>,
    pub(crate) support: Option<Support>,
    pub(crate) thresholds: Box<dyn Fn(u64) -> Thresholds + Send + Sync>,
    pub(crate) detector: Option<Box<DetectorFor>>,
    pub(crate) quorum_kinds: Vec<String>,
    pub(crate) quorum: Option<Box<QuorumFor>>,
    pub(crate) dealer: Option<Box<Dealer>>,
    pub(crate) chained: bool,
    pub(crate) epochs: bool,
    pub(crate) gapless: bool,
    pub(crate) validates: bool,
    pub(crate) verifies: bool,
    pub(crate) synchronous: bool,
    pub(crate) reliable: bool,
    pub(crate) ordered: bool,
    pub(crate) seeded: bool,
    pub(crate) isolation: Option<Isolation>,
    pub(crate) dag: bool,
    pub(crate) durable: bool,
    pub(crate) external: bool,
    pub(crate) macs: bool,
    pub(crate) equal_weights: bool,
    pub(crate) depth: Option<u64>,
    pub(crate) cloneable: bool,
    pub(crate) hash_covers_evidence: bool,
    pub(crate) keeps_time: bool,
    pub(crate) latency: u64,
    pub(crate) optional_latency: Option<u64>,
    pub(crate) view_ticks: u64,
}

impl Profile {
    pub(crate) fn new(name: &str, kinds: Vec<String>) -> Profile {
        Profile {
            name: name.to_owned(),
            description: String::new(),
            kinds,
            mutations: Vec::new(),
            forgeries: Vec::new(),
            invariants: Vec::new(),
            support: None,
            thresholds: Box::new(Thresholds::byzantine),
            detector: None,
            quorum_kinds: Vec::new(),
            quorum: None,
            dealer: None,
            chained: false,
            epochs: false,
            gapless: false,
            validates: false,
            verifies: false,
            synchronous: false,
            reliable: false,
            ordered: false,
            seeded: false,
            isolation: None,
            dag: false,
            durable: false,
            external: false,
            macs: false,
            equal_weights: false,
            depth: None,
            cloneable: false,
            hash_covers_evidence: false,
            keeps_time: false,
            latency: 0,
            optional_latency: None,
            view_ticks: 1000,
        }
    }

    pub(crate) fn outputs_a_log(&self, latency: u64) -> bool {
        self.chained || (latency > 0 && self.optional_latency.is_some())
    }

    pub(crate) fn detector(&self, mutation: Option<&str>) -> Option<JsonDetector> {
        self.detector.as_ref().map(|detector| detector(mutation))
    }
}
