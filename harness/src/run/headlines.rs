//! A verdict in words.

use itertools::Itertools;
use twins_forensics::{Ballot, NodeId, NodeSet, View};

use super::{Run, describe_output, text};
use crate::check::{Violation, owed_culprits};
use crate::engine::list_params;
use crate::sim::{Accusation, Gap};

const LISTED_LAPSES: usize = 4;

impl Run {
    /// The committee and its faults in a line.
    pub fn describe_cast(&self) -> String {
        let faulty = &self.stage.faulty;
        let nodes = self.committee().size();
        let changes = !self.scenario.epochs.is_empty() || self.scenario.weights.contains(&0);
        let mut line = format!("{nodes} nodes");
        for committee in self.committee().epochs() {
            let thresholds = committee.thresholds();
            let height = committee.epoch().height;
            let validators: NodeSet =
                committee.nodes().filter(|&node| committee.weight(node) > 0).collect();
            if changes {
                line += &format!("; from height {height}: {validators}");
            }
            if thresholds.total != validators.len() as u64 {
                line += &format!(" of weight {}", thresholds.total);
            }
            line += &format!(", t = {}, f = {}", thresholds.tolerated, committee.weight_of(faulty));
            let faulty = faulty.intersection(&validators);
            if !faulty.is_empty() {
                line += &format!(" ({faulty})");
            }
        }
        if let Some(mutation) = &self.scenario.mutation {
            line += &format!(", mutation {mutation}");
        }
        for (instance, ticks) in self.scenario.clocks.iter().filter(|(_, ticks)| **ticks > 0) {
            line += &format!(", {instance}'s clock {ticks} ahead");
        }
        if !self.scenario.params.is_empty() {
            line += &format!(", {}", list_params(&self.scenario.params));
        }
        line
    }

    /// The verdict in a line.
    pub fn headline(&self) -> String {
        let verdict = &self.verdict;
        let event = match (verdict.fork, verdict.conflict) {
            (true, _) => "fork",
            (false, true) => "no fork among honest nodes, but the witnesses conflict",
            (false, false) if verdict.outputs.is_empty() => {
                return "no fork: no honest node output anything".to_owned();
            }
            (false, false) => return "no fork".to_owned(),
        };
        if !verdict.culprits.is_empty() {
            format!("{event}; culprits: {}", verdict.culprits)
        } else if verdict.violations.contains(&Violation::Safety) {
            format!(
                "{event} within the fault bound, and nobody is blamed: the protocol itself is at fault"
            )
        } else {
            format!("{event}, not attributable: nobody is blamed")
        }
    }

    /// Where a chain forked, in a line. `None` without a conflict, or if only one value is decided.
    pub fn describe_conflict(&self) -> Option<String> {
        let first = self.verdict.conflicts.first();
        first.filter(|one| one.height > 0 || self.stage.outputs_a_log()).map(ToString::to_string)
    }

    /// A line for each rule that an honest replica broke. They lead a story, since they are its cause.
    pub fn describe_breaches(&self) -> Vec<String> {
        let is_violation = self.verdict.violations.contains(&Violation::Conduct);
        let lead = if is_violation { "conduct violation" } else { "breach" };
        let breaches = self.verdict.breaches.iter();
        breaches.map(|it| format!("{lead}: {}: {}", it.name, it.detail)).collect()
    }

    /// Who is unjustified, and why that convicts nobody. It is empty if nobody is.
    pub fn describe_lapses(&self) -> Vec<String> {
        let lapses = &self.verdict.lapses;
        let lead = (!lapses.is_empty()).then(|| {
            format!(
                "unjustified: {}. No signature shows what a node has not heard, so no proof can exist",
                self.verdict.unjustified()
            )
        });
        lead.into_iter()
            .chain(lapses.iter().take(LISTED_LAPSES).map(|it| format!("  {it}")))
            .collect()
    }

    /// What a violation of this run consists in.
    pub fn describe_violation(&self, violation: Violation) -> String {
        let verdict = &self.verdict;
        let height = verdict.conflicts.first().map_or(0, |conflict| conflict.height);
        let (faulty, tolerated) = self.faults_at(height);
        match violation {
            Violation::Framing => {
                let convicted = verdict.framed.intersection(&verdict.culprits);
                let convicted =
                    (!convicted.is_empty()).then(|| format!("honest {convicted} blamed"));
                let accused =
                    verdict.accusations.iter().filter(|a| verdict.framed.contains(a.node));
                let accused =
                    accused.unique_by(|a| a.node).map(|Accusation { by, node, detail, .. }| {
                        format!("honest {node} accused by {by}: {}", text(detail))
                    });
                convicted.into_iter().chain(accused).join("; ")
            }
            Violation::Safety => format!(
                "a fork with f = {faulty}, where the protocol should tolerate t = {tolerated}"
            ),
            Violation::Accountability => format!(
                "the culprits weigh {}, and the protocol guarantees {}",
                self.stage.committee_at(height).weight_of(&verdict.culprits),
                owed_culprits(&self.stage, height).unwrap_or(0)
            ),
            Violation::Liveness if verdict.stuck.is_empty() => {
                verdict.livelock.clone().unwrap_or_default()
            }
            Violation::Liveness if !verdict.starved.is_empty() => format!(
                "after healing, no new unit of {} is ordered by {}",
                verdict.starved, verdict.stuck
            ),
            Violation::Liveness => {
                let due = verdict
                    .target
                    .map_or("an output".to_owned(), |height| format!("height {height}"));
                format!("after healing, {due} is still due from {}", verdict.stuck)
            }
            Violation::Gap => verdict.gap.map_or(String::new(), |Gap { node, skipped, output }| {
                format!("{node} output height {output} and skipped height {skipped}")
            }),
            Violation::Validity => {
                verdict.invalid.as_ref().map_or(String::new(), |(node, output)| {
                    format!(
                        "{node} output {}, which its application refuses",
                        describe_output(output)
                    )
                })
            }
            Violation::Conduct => {
                verdict.breaches.iter().map(|it| format!("{}: {}", it.name, it.detail)).join("; ")
            }
            Violation::Panic => verdict.panic.clone().unwrap_or_default(),
            Violation::Equivocation => verdict
                .equivocations
                .iter()
                .map(|(node, second)| self.describe_equivocation(*node, second))
                .join("; "),
            Violation::Invariant => (verdict.invariants.iter())
                .map(|check| {
                    let name = text(&check.name);
                    let detail = text(&check.detail);
                    format!("{name} fails at {} in view {}: {detail}", check.by, check.view)
                })
                .join("; "),
        }
    }

    fn describe_equivocation(&self, node: NodeId, second: &Ballot) -> String {
        let own = self.trace.messages.iter().filter(|sent| sent.from.node == node);
        let place = |b: &Ballot| (b.kind.clone(), b.view, b.height, b.round, b.slot);
        let cast = own.filter_map(|sent| Some((sent, sent.ballot.as_deref()?)));
        let cast = cast.filter(|(_, ballot)| place(ballot) == place(second));
        let first = cast.clone().find(|(_, ballot)| ballot.value != second.value);
        let first = first.map_or("another value".to_owned(), |(_, one)| one.choice());
        let kind = text(&second.kind);
        let occasion = second.occasion();
        let value = second.choice();
        let labels = match (second.height, second.round) {
            (Some(_), None) => Some(("height", "round")),
            (None, Some(_)) => Some(("round", "height")),
            _ => None,
        };
        // Two ballots of one named view conflict however they are labelled.
        let mut views = cast.map(|(sent, _)| sent.view);
        let in_one_view = views.all_equal_value().is_ok_and(|view| view != View::GENESIS);
        let hint = match labels.filter(|_| !in_one_view) {
            Some((given, missing)) => format!(
                "\nits messages have a `{given}` and no `{missing}`, so their view does not tell two ballots \
                 apart. If the engine may vote again in one {given}, label them with a `{missing}` too"
            ),
            None => String::new(),
        };
        format!("honest {node} cast a {kind} of {occasion} for {first}, and one for {value}{hint}")
    }
}
