//! What came of a run.

use std::collections::BTreeSet;

use serde::Serialize;
use twins_forensics::{Ballot, Conviction, NodeId, NodeSet, Output, Value, View, conflicts};

use super::{Conflict, conflict, witnesses};
use crate::check::{self, Judge, Judgement, Panel, Violation, Violations};
use crate::rules::{Challenge, Lapse};
use crate::scenario::Scenario;
use crate::sim::{Accusation, Cause, FailedCheck, Gap, History, Stage, Testimony, by_name};

/// An honest replica's output.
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
    /// Which honest replicas never came to rest, and when.
    pub livelock: Option<String>,
    /// For each kind: the first honest node to contradict a ballot of its own, and the ballot with
    /// which it did.
    pub equivocations: Vec<(NodeId, Ballot)>,
    /// The engine's own checks that failed at honest instances.
    pub invariants: Vec<FailedCheck>,
    /// The rules that honest replicas broke, and the forgeries that they did not refuse.
    pub breaches: Vec<FailedCheck>,
    /// The broken locks of nodes that no proof convicts.
    pub lapses: Vec<Lapse>,
    /// Whom honest instances accused.
    pub accusations: Vec<Accusation>,
    /// The nodes that they name.
    pub accused: NodeSet,
    /// The height that `heal` asked every replica to reach, if it named one.
    pub target: Option<u64>,
    /// Whether the heights that were reached or owed are within the fault bound.
    pub(crate) owes_liveness: bool,
    /// The lowest height that an honest replica of a gapless log skipped.
    pub gap: Option<Gap>,
    /// The lowest invalid value that an honest replica output, if the protocol validates.
    pub invalid: Option<(NodeId, Output<()>)>,
    /// The violations found.
    pub violations: BTreeSet<Violation>,
}

impl Verdict {
    /// The blame rules that the proofs use.
    pub fn rules(&self) -> BTreeSet<String> {
        self.convictions.iter().map(|conviction| conviction.explanation.rule.clone()).collect()
    }

    /// The names of the rules, refused forgeries and engine's own checks that fail.
    pub fn checks(&self) -> BTreeSet<String> {
        self.breaches.iter().chain(&self.invariants).map(|it| it.name.clone()).collect()
    }

    /// Those whom a challenge would ask in vain for the quorum that freed them of a lock.
    pub fn unjustified(&self) -> NodeSet {
        self.lapses.iter().map(|lapse| lapse.node).collect()
    }

    /// Whether the run was played to its last view.
    pub(crate) fn is_whole(&self) -> bool {
        self.panic.is_none() && self.livelock.is_none()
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
        challenge: Option<&Challenge>,
    ) -> Verdict {
        let fork = history.forked();
        let honest = witnesses::honest(stage, all);
        let witnesses = witnesses::witnesses(scenario, stage, all);
        let presented = witnesses::outputs(&witnesses);
        let disputed = conflicts(&presented).first().map(|(output, _)| output.height);
        let conflict = disputed.is_some();
        let convictions =
            if conflict { witnesses::convict(stage, &presented, &witnesses) } else { Vec::new() };
        let judge = Judge { stage, skipped: Violations::default() };
        let Judgement { violations, culprits, framed, stuck } =
            judge.judge(history, |panel| match panel {
                Panel::Witnesses => Conviction::culprits_of(&convictions),
                Panel::Honest => Conviction::culprits_of(&witnesses::convict(
                    stage,
                    &witnesses::outputs(&honest),
                    &honest,
                )),
            });
        let mut lapses = challenge.zip(disputed).map_or(Vec::new(), |(challenge, height)| {
            let witnesses: Vec<_> = witnesses.iter().map(|it| it.instance).collect();
            challenge.lapses(height, &witnesses, &stage.beliefs)
        });
        // What a ghost has cast is not its node's doing.
        lapses.retain(|it| !culprits.contains(it.node) && !scenario.ghosts.contains(&it.node));
        let ending = |is_panic: bool| {
            let ending =
                history.ending().filter(|it| matches!(it.cause, Cause::Panic(_)) == is_panic);
            ending.map(|it| it.text.clone())
        };
        let conflicts = match (fork, conflict) {
            (true, _) => {
                let of_order = history.divergence().map(conflict::of_order);
                of_order.into_iter().chain(conflict::among(&honest)).collect()
            }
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
        let starved = match stuck.is_empty() {
            true => NodeSet::default(),
            false => check::starved(stage, history),
        };
        Verdict {
            fork,
            conflict,
            conflicts,
            outputs: outputs.collect(),
            convictions,
            framed,
            stuck,
            starved,
            violations: violations.iter().collect(),
            culprits,
            panic: ending(true),
            livelock: ending(false),
            owes_liveness: check::owes_liveness(stage, history),
            equivocations: history.equivocations().to_vec(),
            invariants: history.failed_checks().to_vec(),
            breaches: history.breaches().to_vec(),
            lapses,
            accusations: history.accusations().to_vec(),
            accused: history.accusations().iter().map(|accusation| accusation.node).collect(),
            target: history.heights.target,
            gap: history.heights.gap,
            invalid: history.invalid_output().cloned(),
        }
    }
}
