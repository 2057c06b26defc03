//! A hunt's settings.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use crate::check::Violation;
use crate::plan::FaultKind;
use crate::protocol::Protocol;
use crate::scenario::Scenario;
use crate::search::diff::OtherBuild;
use crate::search::space::Shard;

/// A search for a bug of any kind. What is not given, it varies. With a `sample`, the result
/// depends on the seed and on what it loads, and never on threads or speed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Hunt {
    /// The protocol.
    pub protocol: Protocol,
    /// The deliberate flaw, by name.
    pub mutation: Option<String>,
    /// The parameters that are set. It varies the others.
    pub params: BTreeMap<String, String>,
    /// The number of nodes.
    pub nodes: Option<usize>,
    /// How many of them have a twin, from node0.
    pub twins: Option<usize>,
    /// The kinds of fault to use; by default all that the engine allows.
    pub faults: Option<Vec<FaultKind>>,
    /// The violations not to check.
    pub skip: Vec<Violation>,
    /// The most scenarios of all shards together. Without it, only a finding ends the hunt.
    pub sample: Option<u64>,
    /// The seed.
    pub seed: u64,
    /// Whether to go on after a finding. Each distinct bug is then reported once.
    pub keep_going: bool,
    /// Whether to build on the scenarios that showed something new. Without it, the hunt is plain
    /// random search over the same faults.
    pub guided: bool,
    /// A folder from which it loads the scenarios that earlier hunts kept, and to which it saves its
    /// own as it goes.
    pub corpus: Option<PathBuf>,
    /// Specs, or folders of them, to play first as they are written, and then to vary.
    pub from: Vec<PathBuf>,
    /// Findings, or folders of them, whose own bugs are accepted for now. Those are counted, and neither
    /// stop nor fail the hunt.
    pub known: Vec<PathBuf>,
    /// The generators, mutators and feedbacks to switch off, by name.
    pub without: Vec<String>,
    /// Whether the summary says what each generator and mutator was worth.
    pub stats: bool,
    /// Whether findings are shrunk and confirmed. Without it the first violation ends the hunt, and
    /// is only counted.
    pub shrink: bool,
    /// How many forks to hand back, earliest first.
    #[doc(hidden)]
    pub keep_forks: usize,
    /// A build to compare with. It then looks for differences, and for no violation.
    #[doc(hidden)]
    pub against: Option<Arc<OtherBuild>>,
    /// The number of threads; 0 for every core.
    pub threads: usize,
    /// This process's share.
    pub shard: Shard,
}

impl Hunt {
    /// A hunt of every size and fault, on every core, up to its first finding.
    pub fn new(protocol: &Protocol) -> Hunt {
        Hunt {
            protocol: protocol.clone(),
            mutation: None,
            params: BTreeMap::new(),
            nodes: None,
            twins: None,
            faults: None,
            skip: Vec::new(),
            sample: None,
            seed: 0,
            keep_going: false,
            guided: true,
            corpus: None,
            from: Vec::new(),
            known: Vec::new(),
            without: Vec::new(),
            stats: false,
            shrink: true,
            keep_forks: 0,
            against: None,
            threads: 0,
            shard: Shard::WHOLE,
        }
    }

    /// Whether it is the user who has asked for more twins than this scenario's nodes tolerate, were
    /// they all equal validators.
    pub(super) fn asks_beyond_bound(&self, scenario: &Scenario) -> bool {
        let tolerated = self.protocol.declared.thresholds(scenario.weights.len() as u64).tolerated;
        self.twins.is_some_and(|twins| twins == scenario.twins.len() && twins as u64 > tolerated)
    }

    /// Whether a committee has the sizes that the hunt is held to. Weights and epochs must not take
    /// the twins that were asked for beyond the fault bound.
    pub(super) fn admits(&self, scenario: &Scenario) -> bool {
        let has_twins = |twins| {
            twins == scenario.twins.len()
                && (scenario.is_within_bound() || self.asks_beyond_bound(scenario))
        };
        self.nodes.is_none_or(|nodes| nodes == scenario.weights.len())
            && self.twins.is_none_or(has_twins)
    }
}
