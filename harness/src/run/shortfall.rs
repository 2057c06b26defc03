//! Where quorums fell short, and why: what an author needs when an attack does not fork.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use itertools::Itertools;

use rustc_hash::{FxHashMap, FxHashSet};
use twins_forensics::{NodeId, NodeSet, Value, View};

use super::describe::describe_labels;
use super::trace::Label;
use super::{Event, Run, Sent, ViewTrace};
use crate::plan::{Fault, Instance, Lie, Mislead};
use crate::sim::Fate;

/// A phase in which some receivers heard less than a quorum.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The view.
    pub view: View,
    /// The kind of message that was collected.
    pub kind: String,
    /// Its tag.
    pub tag: Option<NodeId>,
    /// The engine's own height.
    pub height: Option<u64>,
    /// The engine's own round.
    pub round: Option<u64>,
    /// The instances that were left waiting.
    pub receivers: Vec<Instance>,
    /// Whom they heard; where votes differ, for the value with the most.
    pub heard: NodeSet,
    /// What those weigh.
    pub weight: u64,
    /// What a quorum weighs.
    pub quorum: u64,
    /// Who was missing, grouped by the reason.
    pub missing: Vec<(NodeSet, String)>,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Shortfall { view, kind, heard, weight, quorum, .. } = self;
        let receivers = Instance::list(&self.receivers);
        let tag = self.tag.map(|tag| format!(" [{tag}]")).unwrap_or_default()
            + &describe_labels(self.height, self.round);
        write!(f, "view {view}, {kind}{tag}: {receivers} had {weight} of the {quorum} needed")?;
        write!(f, " (from {heard})")?;
        self.missing.iter().try_for_each(|(nodes, why)| write!(f, "\n  missing {nodes}: {why}"))
    }
}

/// Receiver, label, tag and kind.
type Collection<'a> = (Instance, Label, Option<NodeId>, &'a str);

/// The messages of one phase, with their fates.
type Attempts<'a> = Vec<(&'a Sent, Fate)>;

/// The kinds in which two identities cast equal ballots. A proposal or a DAG's unit is a ballot too,
/// but only its author casts it, and nobody waits for a quorum of them.
pub(super) fn shared_kinds(messages: &[Sent]) -> BTreeSet<String> {
    let mut first_voters = FxHashMap::default();
    let shared = messages.iter().filter(|sent| {
        sent.ballot.as_ref().is_some_and(|ballot| {
            *first_voters.entry((ballot, sent.tag)).or_insert(sent.from.node) != sent.from.node
        })
    });
    shared.map(|sent| &sent.kind).unique().cloned().collect()
}

impl Run {
    /// Each receiver's first shortfall in `view`, in the order in which the phases began. A
    /// partition that is meant to stall is among them.
    pub fn shortfalls(&self, view: &ViewTrace) -> Vec<Shortfall> {
        let quorum_kinds = &self.scenario.protocol.declared.native.quorum_kinds;
        let mut order: Vec<Collection<'_>> = Vec::new();
        let mut phases: FxHashMap<Collection<'_>, Attempts<'_>> = FxHashMap::default();
        // By sender and receiving identity: what the sender asked for, and whether it arrived.
        let mut requests: FxHashMap<(Instance, NodeId), Attempts<'_>> = FxHashMap::default();
        // By sender: its message in a phase, and the identities that it addressed.
        let mut spoken: FxHashMap<Collection<'_>, (&Sent, NodeSet)> = FxHashMap::default();
        // By receiver, kind and height: it was relayed votes, and so heard more than this shows.
        let mut second_hand: FxHashSet<(Instance, &str, Option<u64>)> = FxHashSet::default();
        let mut decided: FxHashSet<(Instance, Option<u64>)> = FxHashSet::default();
        for event in &view.events {
            if let Event::Output { instance, output } = event {
                decided.insert((*instance, Some(output.height)));
            }
            let Event::Message { message, to, fate, .. } = *event else { continue };
            let sent = &self.trace.messages[message];
            if fate == Fate::Delivered {
                let steps = sent.relayed_steps.iter();
                second_hand.extend(steps.map(|(kind, height)| (to, kind.as_str(), *height)));
            }
            let is_vote = sent.ballot.is_some() && self.trace.shared_kinds.contains(&sent.kind);
            if is_vote || quorum_kinds.contains(&sent.kind) {
                let phase = (to, sent.label(), sent.tag, sent.kind.as_str());
                let attempts = phases.entry(phase).or_insert_with(|| {
                    // A replica that has decided a height waits for nothing more of it.
                    order.extend((!decided.contains(&(to, sent.height))).then_some(phase));
                    Vec::new()
                });
                attempts.push((sent, fate));
                let (_, audience) = spoken
                    .entry((sent.from, sent.label(), sent.tag, &sent.kind))
                    .or_insert((sent, NodeSet::default()));
                audience.insert(to.node);
            } else {
                requests.entry((sent.from, to.node)).or_default().push((sent, fate));
            }
        }

        // With a latency, a phase may run across the view's start or end, or past the run's, and this
        // view shows only part of it.
        let cut_by_the_clock = |wanted: Label| {
            let mut passages = self.trace.passages(wanted).iter();
            passages.any(|it| it.view != view.view) || self.trace.under_way.contains(&wanted)
        };
        let mut stalled = FxHashSet::default();
        let mut shortfalls: Vec<Shortfall> = Vec::new();
        for phase @ (receiver, label, tag, kind) in order {
            let mut attempts = phases.remove(&phase).unwrap_or_default();
            let to_all = |sender: Instance| {
                spoken.get(&(sender, label, tag, kind)).filter(|(_, to)| to.len() > 1)
            };
            // A replica that tells all the others, and not itself, counts its own vote inside.
            let unsent = to_all(receiver).filter(|(_, audience)| !audience.contains(receiver.node));
            attempts.extend(unsent.map(|&(own, _)| (own, Fate::Delivered)));
            // Broadcasts that it neither heard nor joined are none of its business.
            let bystander = attempts.iter().all(|&(sent, fate)| {
                fate != Fate::Delivered && sent.from != receiver && to_all(sent.from).is_some()
            });
            let unknown = (label.1.is_none() && !self.scenario.epochs.is_empty())
                || [label.1, None].iter().any(|&it| second_hand.contains(&(receiver, kind, it)));
            if bystander || unknown || stalled.contains(&(receiver, tag)) {
                continue;
            }
            if !self.stage.time.is_lockstep() && cut_by_the_clock(label) {
                let Some(earlier) = self.hopeless(view, phase, &attempts) else { continue };
                attempts.extend(earlier);
            }
            let Some(new) = self.shortfall(view, phase, &attempts, &requests) else {
                continue;
            };
            stalled.insert((receiver, tag));
            let alike = |old: &&mut Shortfall| {
                (&old.kind, old.tag, old.height, old.round, old.quorum)
                    == (&new.kind, new.tag, new.height, new.round, new.quorum)
                    && (&old.heard, &old.missing) == (&new.heard, &new.missing)
            };
            match shortfalls.iter_mut().find(alike) {
                Some(old) => old.receivers.push(receiver),
                None => shortfalls.push(new),
            }
        }
        shortfalls.iter_mut().for_each(|one| one.receivers.sort());
        shortfalls
    }

    /// For a phase that spans views: what arrived in the earlier ones, if this view's faults leave too few
    /// voters for a quorum, whatever is still on its way.
    fn hopeless(
        &self,
        view: &ViewTrace,
        (receiver, label, tag, kind): Collection<'_>,
        attempts: &Attempts<'_>,
    ) -> Option<Attempts<'_>> {
        let is_lost = |fate: Fate| matches!(fate, Fate::Partitioned | Fate::Dropped { .. });
        let lost = attempts.iter().filter(|(_, fate)| is_lost(*fate));
        let mut lost: BTreeSet<NodeId> = lost.map(|(sent, _)| sent.from.node).collect();
        let mut arrived = Attempts::new();
        let passages = if lost.is_empty() { &[] } else { self.trace.passages(label) };
        for passage in passages.iter().take_while(|it| it.view <= view.view) {
            let sent = &self.trace.messages[passage.message];
            if (passage.to, passage.fate) != (receiver, Fate::Delivered) {
                continue;
            }
            if sent.relayed_steps.iter().any(|(step, _)| step == kind) {
                return None;
            }
            if (sent.kind.as_str(), sent.tag) == (kind, tag) {
                lost.remove(&sent.from.node);
                arrived.push((sent, passage.fate));
            }
        }
        let committee = self.stage.committee_at(label.1.unwrap_or(0));
        let left: NodeSet = committee.nodes().filter(|node| !lost.contains(node)).collect();
        (committee.weight_of(&left) < committee.quorum()).then_some(arrived)
    }

    /// The quorum that a `mislead` rule gives `receiver` for messages of `kind`.
    fn told_quorum(&self, view: &ViewTrace, receiver: Instance, kind: &str) -> Option<u64> {
        self.scenario.faults_of(view.plan.unwrap_or(self.scenario.views.len())).iter().find_map(
            |fault| match fault {
                Fault::Mislead(Mislead { instance, lie: Lie::Quorum(quorum), kinds, .. }) => {
                    let handles =
                        kinds.as_ref().is_none_or(|kinds| kinds.iter().any(|k| k == kind));
                    (*instance == receiver && handles).then_some(*quorum)
                }
                _ => None,
            },
        )
    }

    fn shortfall(
        &self,
        view: &ViewTrace,
        (receiver, (_, height, round), tag, kind): Collection<'_>,
        attempts: &Attempts<'_>,
        requests: &FxHashMap<(Instance, NodeId), Attempts<'_>>,
    ) -> Option<Shortfall> {
        let committee = self.stage.committee_at(height.unwrap_or(0));
        let own = self.scenario.protocol.declared.native.quorum.as_ref();
        let quorum =
            own.map_or(committee.quorum(), |own| own(committee, self.stage.mutation.as_deref()));
        let quorum = self.told_quorum(view, receiver, kind).unwrap_or(quorum);
        let mut camps: BTreeMap<Option<&Value>, NodeSet> = BTreeMap::new();
        // The fate that explains most: delivery, then a rule, then the partition.
        let mut fates: FxHashMap<NodeId, Fate> = FxHashMap::default();
        for &(sent, fate) in attempts {
            fates.entry(sent.from.node).and_modify(|best| *best = fate.min(*best)).or_insert(fate);
            if fate == Fate::Delivered {
                let value = sent.ballot.as_ref().and_then(|ballot| ballot.value.as_ref());
                camps.entry(value).or_default().insert(sent.from.node);
            }
        }
        let heard = camps.into_values().max_by_key(|camp| committee.weight_of(camp));
        let heard = heard.unwrap_or_default();
        let weight = committee.weight_of(&heard);
        if weight >= quorum {
            return None;
        }

        let crashed = |node: NodeId| {
            view.events.iter().rev().find_map(|event| match event {
                Event::Restart { crash, .. } if crash.instance.node == node => {
                    let trigger = crash.trigger.as_ref().filter(|it| !it.before)?;
                    Some(format!(", as it crashed after its {}", trigger.kind))
                }
                Event::Silenced { instance, .. } if instance.node == node => {
                    Some(", as it failed and fell silent".to_owned())
                }
                _ => None,
            })
        };
        // The receiver's last request of this height and round to a node, and the best that became of it.
        let request_to = |node: NodeId| {
            let asked = requests.get(&(receiver, node))?;
            let labels = |sent: &Sent| (sent.tag, sent.height, sent.round);
            let (last, _) = asked.iter().rfind(|(sent, _)| labels(sent) == (tag, height, round))?;
            let fate =
                asked.iter().filter(|(sent, _)| sent == last).map(|&(_, fate)| fate).min()?;
            Some((&last.kind, fate))
        };
        let mut missing: BTreeMap<String, NodeSet> = BTreeMap::new();
        for node in
            committee.nodes().filter(|&node| committee.weight(node) > 0 && !heard.contains(node))
        {
            let why = match (fates.get(&node), request_to(node)) {
                (Some(Fate::Delivered), _) => "voted for another value".to_owned(),
                (None, Some((request, Fate::Delivered))) => {
                    format!("got the {request} and sent no {kind}")
                }
                // Where a twin's vote meets the partition, a rule says more of the other instance.
                (None, Some((request, fate)))
                | (Some(Fate::Partitioned), Some((request, fate @ Fate::Dropped { .. }))) => {
                    format!("the {request} to it was {}", self.describe_fate(view, fate))
                }
                (Some(&fate), _) => self.describe_fate(view, fate),
                (None, None) => format!("sent no {kind}"),
            };
            let excuse = if fates.contains_key(&node) { None } else { crashed(node) };
            missing.entry(why + &excuse.unwrap_or_default()).or_default().insert(node);
        }
        Some(Shortfall {
            view: view.view,
            kind: kind.to_owned(),
            tag,
            height,
            round,
            receivers: vec![receiver],
            heard,
            weight,
            quorum,
            missing: missing.into_iter().map(|(why, nodes)| (nodes, why)).collect(),
        })
    }
}
