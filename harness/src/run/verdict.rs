//! The verdict, and one checker per violation.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize, Serializer};
use twins_forensics::{Conviction, NodeId, NodeSet, Value, View, conflicts};

use super::{Testimony, testimony};
use crate::Scenario;
use crate::sim::Stage;

/// Something that must never happen, whatever a spec expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Violation {
    /// An honest identity is among the culprits.
    Framing,
    /// A fork, with faulty weight at most t.
    Safety,
    /// A fork with t < f <= m, and fewer culprits than the protocol guarantees.
    Accountability,
    /// After `heal`, with f <= t, an honest replica has no output, or no new one in a chain.
    Liveness,
    /// An engine panicked.
    Panic,
}

impl Violation {
    pub(crate) const ALL: [Violation; 5] = [
        Violation::Framing,
        Violation::Safety,
        Violation::Accountability,
        Violation::Liveness,
        Violation::Panic,
    ];

    /// Its name in specs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Violation::Framing => "framing",
            Violation::Safety => "safety",
            Violation::Accountability => "accountability",
            Violation::Liveness => "liveness",
            Violation::Panic => "panic",
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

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

fn by_name<S: Serializer>(node: &NodeId, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(node)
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
    /// The honest replicas' outputs.
    pub outputs: BTreeSet<Decision>,
    /// The verified proofs.
    pub convictions: Vec<Conviction>,
    /// The union of their culprits.
    pub culprits: NodeSet,
    /// The honest identities among the culprits.
    pub framed: NodeSet,
    /// The honest replicas that owe an output after `heal`.
    pub stuck: NodeSet,
    /// Which engine panicked, when and why.
    pub panic: Option<String>,
    /// The violations found.
    pub violations: BTreeSet<Violation>,
}

impl Verdict {
    pub(super) fn new(
        scenario: &Scenario,
        stage: &Stage,
        all: &[Testimony],
        fork: bool,
        panic: Option<String>,
    ) -> Verdict {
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
        let stuck =
            if panic.is_none() { stuck(scenario, stage, &honest) } else { NodeSet::default() };
        let violations = [
            (Violation::Framing, frames(stage, &culprits)),
            (Violation::Safety, fork && stage.within_bound()),
            (Violation::Accountability, fork && falls_short(stage, &provable)),
            (Violation::Liveness, !stuck.is_empty()),
            (Violation::Panic, panic.is_some()),
        ];
        let outputs = honest.iter().flat_map(|witness| {
            witness.outputs.iter().map(|told| Decision {
                view: told.output.view,
                node: witness.instance.node,
                value: told.output.value.clone(),
            })
        });
        Verdict {
            fork,
            conflict,
            outputs: outputs.collect(),
            convictions,
            framed: culprits.difference(&stage.faulty),
            culprits,
            stuck,
            panic,
            violations: found(violations).collect(),
        }
    }
}

/// The violations of a fork whose honest witnesses convict `culprits`.
pub(crate) fn blame_violations(
    stage: &Stage,
    culprits: &NodeSet,
) -> impl Iterator<Item = Violation> + use<> {
    found([
        (Violation::Framing, frames(stage, culprits)),
        (Violation::Accountability, falls_short(stage, culprits)),
    ])
}

fn found<const N: usize>(checks: [(Violation, bool); N]) -> impl Iterator<Item = Violation> {
    checks.into_iter().filter_map(|(violation, found)| found.then_some(violation))
}

impl Stage {
    fn faulty_weight(&self) -> u64 {
        self.keys.committee().weight_of(&self.faulty)
    }

    /// Whether the protocol must be safe and live.
    pub(crate) fn within_bound(&self) -> bool {
        self.faulty_weight() <= self.thresholds.tolerated
    }
}

fn frames(stage: &Stage, culprits: &NodeSet) -> bool {
    culprits.iter().any(|culprit| !stage.faulty.contains(culprit))
}

fn falls_short(stage: &Stage, culprits: &NodeSet) -> bool {
    stage.protocol.support().is_some_and(|support| {
        support.guaranteed
            && !stage.within_bound()
            && stage.faulty_weight() <= support.m.at(stage.thresholds)
            && stage.keys.committee().weight_of(culprits) < support.d.at(stage.thresholds)
    })
}

fn stuck(scenario: &Scenario, stage: &Stage, honest: &[&Testimony]) -> NodeSet {
    if scenario.heal == 0 || !stage.within_bound() {
        return NodeSet::default();
    }
    let since = View(if stage.protocol.is_chained() { scenario.planned_views() } else { 0 });
    let idle = honest.iter().filter(|one| one.outputs.iter().all(|told| told.during <= since));
    idle.map(|one| one.instance.node).collect()
}
