//! As much of a run's past as the checks need. It is part of the state that sweeps compare.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};

use serde::Serialize;
use twins_forensics::{Ballot, Digest, NodeId, NodeSet, Output, Value, View};

use super::Stage;
use super::ballots::Ballots;
use super::heights::Heights;
use super::units::Divergence;
use crate::engine::Site;
use crate::plan::Instance;
use crate::rules::Conduct;

/// A rule, or an engine's own check, that failed at an honest instance.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct FailedCheck {
    /// Where it failed first.
    pub by: Instance,
    /// When.
    pub view: View,
    /// The check's name.
    pub name: String,
    /// What happened.
    pub detail: String,
    /// Whether the run was still within the fault bound.
    #[serde(skip)]
    pub(crate) within_bound: bool,
    /// The ballot that broke the rule.
    #[serde(skip)]
    pub(crate) ballot: Option<Box<twins_forensics::Ballot>>,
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

/// Why a run ended before its last view.
#[derive(Clone, Debug)]
pub(crate) struct EarlyEnd {
    pub(crate) cause: Cause,
    /// Who did what, and when.
    pub(crate) text: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    Panic(Site),
    /// Honest replicas never came to rest. With the kinds that they sent.
    Livelock(String),
    /// A view in which time kept passing had more events than the limit.
    Overfull,
}

pub(crate) struct History {
    /// What honest replicas output.
    pub(crate) decisions: Decisions,
    pub(crate) heights: Heights,
    pub(crate) healed: bool,
    /// Whether any instance, faulty or not, has come to an epoch that is beyond the fault bound.
    pub(crate) beyond_bound: bool,
    pub(crate) ballots: Ballots,
    /// `None` unless rules are judged.
    pub(crate) conduct: Option<Box<Conduct>>,
    /// Seldom any, and so boxed: sweeps copy a history for every view.
    pub(crate) reports: Option<Box<Reports>>,
}

#[derive(Clone, Default)]
pub(crate) struct Reports {
    /// For each kind: the first ballot that contradicted an earlier one of the same honest voter.
    pub(crate) equivocations: Vec<(NodeId, Ballot)>,
    /// One for each name.
    pub(crate) failed_checks: Vec<FailedCheck>,
    /// One for each rule and refused forgery.
    pub(crate) breaches: Vec<FailedCheck>,
    /// By name and key: the first value that an honest replica stated, and who did.
    pub(super) agreed: BTreeMap<(String, String), (String, Instance)>,
    /// One for each accuser and accused.
    pub(crate) accusations: Vec<Accusation>,
    /// The lowest output of an honest replica that holds an invalid input.
    pub(crate) invalid: Option<(NodeId, Output<()>)>,
    /// The slots that have failed and take no further part.
    pub(super) silenced: Vec<usize>,
    /// The first of them to panic without having been misled.
    pub(super) halt: Option<EarlyEnd>,
    pub(super) ending: Option<EarlyEnd>,
}

impl History {
    pub(crate) fn new(stage: &Stage, all_ballots: bool) -> History {
        History {
            decisions: Decisions::default(),
            heights: Heights::default(),
            healed: false,
            beyond_bound: !stage.within_bound_up_to(1),
            ballots: Ballots::new(all_ballots),
            conduct: Conduct::new(&stage.rules, stage.slots_of.len()),
            reports: None,
        }
    }

    #[inline]
    pub(super) fn copy_from(&mut self, other: &History) {
        self.decisions.by_height.clone_from(&other.decisions.by_height);
        self.decisions.conflict = other.decisions.conflict;
        self.heights.copy_from(&other.heights);
        self.healed = other.healed;
        self.beyond_bound = other.beyond_bound;
        self.ballots.copy_from(&other.ballots);
        self.conduct.clone_from(&other.conduct);
        self.reports.clone_from(&other.reports);
    }

    pub(crate) fn invalid_output(&self) -> Option<&(NodeId, Output<()>)> {
        self.reports.as_ref()?.invalid.as_ref()
    }

    /// The panic of a faulty instance that has fallen silent, without having been misled.
    pub(crate) fn halt(&self) -> Option<&EarlyEnd> {
        self.reports.as_ref()?.halt.as_ref()
    }

    #[inline]
    pub(crate) fn ending(&self) -> Option<&EarlyEnd> {
        self.reports.as_ref()?.ending.as_ref()
    }

    /// Why the run ended early, if that is no violation and leaves it unchecked from there on.
    pub(crate) fn abandonment(&self) -> Option<&Cause> {
        self.ending().map(|ending| &ending.cause).filter(|cause| match cause {
            Cause::Panic(_) => false,
            Cause::Livelock(_) => self.beyond_bound,
            Cause::Overfull => true,
        })
    }

    /// The lowest height at which honest replicas differ.
    pub(crate) fn fork(&self) -> Option<u64> {
        self.divergence().map(|it| it.height).or(self.decisions.conflict)
    }

    /// Where the orders of a DAG part, unless the outputs show that too.
    pub(crate) fn divergence(&self) -> Option<&Divergence> {
        let divergence = self.heights.units.as_ref()?.divergence.as_ref()?;
        self.decisions
            .conflict
            .is_none_or(|height| divergence.height < height)
            .then_some(divergence)
    }

    pub(crate) fn forked(&self) -> bool {
        self.fork().is_some()
    }

    pub(crate) fn honest_output(&self) -> bool {
        !self.decisions.by_height.is_empty()
    }

    pub(crate) fn equivocations(&self) -> &[(NodeId, Ballot)] {
        self.reports.as_ref().map_or(&[], |reports| &reports.equivocations)
    }

    pub(crate) fn failed_checks(&self) -> &[FailedCheck] {
        self.reports.as_ref().map_or(&[], |reports| &reports.failed_checks)
    }

    pub(crate) fn breaches(&self) -> &[FailedCheck] {
        self.reports.as_ref().map_or(&[], |reports| &reports.breaches)
    }

    /// How often each rule and refused forgery was put to the test.
    pub(crate) fn tested(&self) -> &[u64] {
        self.conduct.as_ref().map_or(&[], |conduct| &conduct.tested)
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
        if let Some(conduct) = &self.conduct {
            (conduct, self.breaches().is_empty()).hash(state);
        }
        if let Some(reports) = &self.reports {
            reports.agreed.iter().for_each(|(key, (value, _))| (key, value).hash(state));
            let accused: NodeSet = reports.accusations.iter().map(|one| one.node).collect();
            (reports.equivocations.is_empty(), reports.failed_checks.is_empty(), accused)
                .hash(state);
            (&reports.silenced, reports.halt.is_some(), reports.invalid.is_some()).hash(state);
            reports.ending.as_ref().map(|ending| &ending.cause).hash(state);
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
        let known = &mut self.by_height;
        let height = output.height;
        match known.binary_search_by_key(&height, |entry| entry.0) {
            Err(at) => known.insert(at, (height, output.value.clone(), output.block)),
            Ok(at) if known[at].1 == output.value && known[at].2 == output.block => {}
            Ok(_) => {
                self.conflict = Some(self.conflict.map_or(height, |lowest| lowest.min(height)))
            }
        }
    }

    pub(super) fn lowest(&self) -> Option<u64> {
        self.by_height.first().map(|entry| entry.0)
    }

    /// The first value at each height.
    pub(crate) fn values(&self) -> impl ExactSizeIterator<Item = &Value> {
        self.by_height.iter().map(|entry| &entry.1)
    }
}
