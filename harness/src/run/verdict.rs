//! What came of a run.

use std::collections::BTreeSet;
use std::fmt;

use serde::Serialize;
use twins_forensics::{Ballot, Conviction, NodeId, NodeSet, Output, Value, View, conflicts};

use super::{Conflict, conflict, testimony};
use crate::check::{Blamed, Facts, Violation, Violations};
use crate::scenario::Scenario;
use crate::sim::{Accusation, FailedCheck, Gap, History, Stage, Testimony, by_name};

/// An honest replica's output, as specs state it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct Decision {
    /// The view of the decision.
    pub view: View,
    /// Who decided.
    #[serde(serialize_with = "by_name")]
    pub node: NodeId,
    /// What.
    pub value: Value,
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{node: {}, view: {}, value: {}}}", self.node, self.view, self.value)
    }
}

/// What came of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether honest replicas output conflicting values.
    pub fork: bool,
    /// Whether the witnesses presented conflicting outputs, which starts the detector.
    pub conflict: bool,
    /// The lowest 16 heights at which honest replicas' outputs differ, or without a fork those of
    /// the witnesses.
    pub conflicts: Vec<Conflict>,
    /// The honest replicas' outputs.
    pub outputs: BTreeSet<Decision>,
    /// The verified proofs.
    pub convictions: Vec<Conviction>,
    /// The union of their culprits.
    pub culprits: NodeSet,
    /// The honest identities among the culprits and the accused.
    pub framed: NodeSet,
    /// The honest replicas that owe an output after `heal`.
    pub stuck: NodeSet,
    /// If their log has grown all the same: the honest authors of a DAG whose new units they leave out.
    pub starved: NodeSet,
    /// Which engine panicked, when and why.
    pub panic: Option<String>,
    /// The first honest node to contradict a ballot of its own, and the ballot with which it did.
    pub equivocation: Option<(NodeId, Ballot)>,
    /// The engine's own checks that failed at honest instances.
    pub invariants: Vec<FailedCheck>,
    /// Whom honest instances accused.
    pub accusations: Vec<Accusation>,
    /// The nodes that they name.
    pub accused: NodeSet,
    /// The height that `heal` asked every replica to reach, if it named one.
    pub target: Option<u64>,
    /// The first height that an honest replica of a gapless log skipped, and another output.
    pub gap: Option<Gap>,
    /// The first invalid value that an honest replica output, if the protocol validates.
    pub invalid: Option<(NodeId, Output<()>)>,
    /// The violations found.
    pub violations: BTreeSet<Violation>,
}

impl Verdict {
    /// The blame rules that the proofs use.
    pub fn rules(&self) -> BTreeSet<String> {
        self.convictions.iter().map(|conviction| conviction.explanation.rule.clone()).collect()
    }

    /// The lowest height at which honest replicas conflict.
    pub(crate) fn fork_height(&self) -> Option<u64> {
        self.conflicts.first().filter(|_| self.fork).map(|conflict| conflict.height)
    }

    pub(super) fn new(
        scenario: &Scenario,
        stage: &Stage,
        all: &[Testimony],
        history: &History,
        panic: Option<String>,
    ) -> Verdict {
        let fork = history.forked();
        let honest = testimony::honest(stage, all);
        let witnesses = testimony::witnesses(scenario, stage, all);
        let presented = testimony::outputs(&witnesses);
        let conflict = !conflicts(&presented).is_empty();
        let convictions =
            if conflict { testimony::convict(stage, &presented, &witnesses) } else { Vec::new() };
        let culprits = Conviction::culprits_of(&convictions);

        // The guarantee speaks of honest transcripts, so leaving witnesses out does not break it.
        let mut provable = culprits.clone();
        if fork && scenario.witnesses.is_some() {
            let fuller = testimony::convict(stage, &testimony::outputs(&honest), &honest);
            provable.extend(Conviction::culprits_of(&fuller).iter());
        }
        let blame = Some(Blamed { culprits: &culprits, provable: &provable });
        let (panicked, skipped) = (panic.is_some(), Violations::default());
        let facts = Facts { stage, history, panicked, skipped, blame };
        let conflicts = match (fork, conflict) {
            (true, _) => conflict::among(&honest),
            (false, true) => conflict::among(&witnesses),
            (false, false) => Vec::new(),
        };
        let outputs = honest.iter().flat_map(|witness| {
            witness.outputs.iter().map(|told| Decision {
                view: told.output.view,
                node: witness.instance.node,
                value: told.output.value.clone(),
            })
        });
        let stuck = facts.stuck();
        let starved = match stuck.is_empty() {
            true => NodeSet::default(),
            false => crate::check::starved(stage, history),
        };
        Verdict {
            fork,
            conflict,
            conflicts,
            outputs: outputs.collect(),
            convictions,
            framed: facts.framed(),
            stuck,
            starved,
            violations: facts.violations().iter().collect(),
            culprits,
            panic,
            equivocation: history.equivocation().cloned(),
            invariants: history.failed_checks().to_vec(),
            accusations: history.accusations().to_vec(),
            accused: history.accusations().iter().map(|accusation| accusation.node).collect(),
            target: history.heights.target,
            gap: history.heights.gap,
            invalid: history.invalid_output().cloned(),
        }
    }
}
