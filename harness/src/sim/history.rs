//! As much of a run's past as the checks need. It is part of the state that sweeps compare.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use serde::Serialize;
use twins_forensics::{Ballot, Digest, NodeId, NodeSet, Output, Value, View};

use super::ballots::Ballots;
use super::heights::Heights;
use crate::plan::Instance;

/// An engine's own check that failed at an honest instance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FailedCheck {
    /// Where it failed first.
    pub by: Instance,
    /// When.
    pub view: View,
    /// The check's name.
    pub name: String,
    /// What the engine said of it.
    pub detail: String,
}

/// An honest instance's claim that a node is faulty. It is no proof, so it makes no culprit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Accusation {
    /// Who accuses.
    pub by: Instance,
    /// When it first did.
    pub view: View,
    /// Whom.
    #[serde(serialize_with = "by_name")]
    pub node: NodeId,
    /// Of what.
    pub detail: String,
}

/// Writes a node as specs name it.
pub(crate) fn by_name<S: serde::Serializer>(
    node: &NodeId,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_str(node)
}

pub(crate) struct History {
    /// What honest replicas output.
    pub(crate) decisions: Decisions,
    pub(crate) heights: Heights,
    pub(crate) healed: bool,
    pub(crate) ballots: Ballots,
    /// Seldom any, and so boxed: sweeps copy a history for every view.
    pub(crate) reports: Option<Box<Reports>>,
}

#[derive(Clone, Default)]
pub(crate) struct Reports {
    /// The first ballot that contradicted an earlier one of the same honest voter.
    pub(crate) equivocation: Option<(NodeId, Ballot)>,
    /// One for each name.
    pub(crate) failed_checks: Vec<FailedCheck>,
    /// One for each accuser and accused.
    pub(crate) accusations: Vec<Accusation>,
    /// The first invalid value that an honest replica output.
    pub(crate) invalid: Option<(NodeId, Output<()>)>,
    /// The slots that have failed and take no further part.
    pub(super) silenced: Vec<usize>,
    /// Whether one of them panicked without having been misled.
    pub(super) halted: bool,
}

impl History {
    pub(super) fn new(all_ballots: bool) -> History {
        History {
            decisions: Decisions::default(),
            heights: Heights::default(),
            healed: false,
            ballots: Ballots::new(all_ballots),
            reports: None,
        }
    }

    #[inline]
    pub(super) fn copy_from(&mut self, other: &History) {
        self.decisions.by_height.clone_from(&other.decisions.by_height);
        self.decisions.conflict = other.decisions.conflict;
        self.heights.copy_from(&other.heights);
        self.healed = other.healed;
        self.ballots.copy_from(&other.ballots);
        self.reports.clone_from(&other.reports);
    }

    pub(crate) fn invalid_output(&self) -> Option<&(NodeId, Output<()>)> {
        self.reports.as_ref()?.invalid.as_ref()
    }

    /// Whether a faulty instance has panicked and fallen silent, without having been misled.
    pub(crate) fn halted(&self) -> bool {
        self.reports.as_ref().is_some_and(|reports| reports.halted)
    }

    /// Whether honest replicas have output conflicting values.
    pub(crate) fn forked(&self) -> bool {
        self.decisions.conflict.is_some()
    }

    pub(crate) fn honest_output(&self) -> bool {
        !self.decisions.by_height.is_empty()
    }

    pub(crate) fn equivocation(&self) -> Option<&(NodeId, Ballot)> {
        self.reports.as_ref()?.equivocation.as_ref()
    }

    pub(crate) fn failed_checks(&self) -> &[FailedCheck] {
        self.reports.as_ref().map_or(&[], |reports| &reports.failed_checks)
    }

    pub(crate) fn accusations(&self) -> &[Accusation] {
        self.reports.as_ref().map_or(&[], |reports| &reports.accusations)
    }

    pub(super) fn report(&mut self) -> &mut Reports {
        self.reports.get_or_insert_default()
    }
}

/// It leaves out how far each node has come, which matters only to a sweep that heals or looks for
/// gaps. What was decided no longer matters after a fork, since sweeps have no epochs.
impl Hash for History {
    fn hash<H: Hasher>(&self, state: &mut H) {
        ((!self.forked()).then_some(&self.decisions.by_height), &self.ballots).hash(state);
        if let Some(reports) = &self.reports {
            let accused: NodeSet = reports.accusations.iter().map(|one| one.node).collect();
            (reports.equivocation.is_some(), reports.failed_checks.is_empty(), accused).hash(state);
            (&reports.silenced, reports.halted, reports.invalid.is_some()).hash(state);
        }
    }
}

/// As much of some outputs as decides whether two of them conflict.
#[derive(Default)]
pub(crate) struct Decisions {
    /// The first at each height, in ascending order.
    by_height: Vec<(u64, Value, Option<Digest>)>,
    /// The lowest height with two.
    pub(crate) conflict: Option<u64>,
}

impl Decisions {
    pub(super) fn enter(&mut self, output: &Output<()>) {
        let (known, height) = (&mut self.by_height, output.height);
        match known.binary_search_by_key(&height, |entry| entry.0) {
            Err(at) => known.insert(at, (height, output.value.clone(), output.block)),
            Ok(at) if known[at].1 == output.value && known[at].2 == output.block => {}
            Ok(_) => {
                self.conflict = Some(self.conflict.map_or(height, |lowest| lowest.min(height)))
            }
        }
    }

    pub(super) fn first_in(&self, heights: Range<u64>) -> Option<u64> {
        let first = self.by_height.partition_point(|entry| entry.0 < heights.start);
        self.by_height.get(first).map(|entry| entry.0).filter(|height| heights.contains(height))
    }
}
