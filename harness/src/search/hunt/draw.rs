//! The choices that generators and mutators share: quorums, leaders, partitions and single faults.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use twins_forensics::NodeId;

use super::configuration::Configuration;
use super::draft::{Draft, Turn};
use crate::fault::{Aim, ForgedKind, Odds, Rng};
use crate::plan::{Fault, FaultKind, Instance, Role, ViewPlan};
use crate::sim::Stage;

/// What the scenarios of a search may have.
pub(super) struct Limits {
    pub(super) kinds: Vec<FaultKind>,
    /// Exactly this many healed views, with the faulty nodes silent. By default every scenario
    /// within the fault bound heals, in either way.
    pub(super) heal: Option<u64>,
}

/// The most parts of a partition that a hunt draws.
pub(super) const MAX_PARTS: usize = 3;

/// The most faults of a turn. A new one takes the place of the oldest.
const MAX_FAULTS: usize = 12;

/// A draft, and all that a change to it is drawn from.
pub(super) struct Draw<'a> {
    pub(super) draft: Draft,
    /// The turn that a mutator should work at: where the parent showed something new.
    pub(super) focus: usize,
    pub(super) configuration: &'a Configuration,
    pub(super) stage: &'a Stage,
    pub(super) limits: &'a Limits,
    /// What the hunt has seen forged so far, and the events that it has played.
    pub(super) forgeable: &'a [ForgedKind],
    pub(super) events: u64,
    pub(super) rng: &'a mut Rng,
}

/// Some instances that are just a quorum, and all the others.
#[derive(Default)]
pub(super) struct Sides {
    pub(super) quorum: Vec<Instance>,
    pub(super) rest: Vec<Instance>,
}

impl Draw<'_> {
    pub(super) fn allows(&self, kind: FaultKind) -> bool {
        self.limits.kinds.contains(&kind)
    }

    /// Whether it is allowed, and a single fault of it that is drawn could have any effect.
    fn can_draw(&self, kind: FaultKind) -> bool {
        self.allows(kind) && (kind != FaultKind::Mislead || self.configuration.heeds_lies())
    }

    /// The views that a decision takes.
    pub(super) fn pace(&self) -> usize {
        self.configuration.model.pace as usize
    }

    pub(super) fn faulty(&self) -> Vec<Instance> {
        self.stage.faulty_instances().collect()
    }

    pub(super) fn all_but(&self, some: &[Instance]) -> Vec<Instance> {
        self.stage.instances.iter().copied().filter(|one| !some.contains(one)).collect()
    }

    /// Whether the scenario may heal with its faulty nodes active.
    pub(super) fn may_stay_active(&self) -> bool {
        self.limits.heal.is_none() && self.stage.within_bound() && !self.stage.faulty.is_empty()
    }

    /// Picks the kinds of fault for this scenario, as swarm testing does.
    pub(super) fn choose_kinds(&mut self) {
        let is_loss = |kind: &FaultKind| matches!(kind, FaultKind::Partition | FaultKind::Drop);
        let is_usable = |kind: &&FaultKind| {
            self.can_draw(**kind) && (is_loss(kind) || kind.handler().is_some())
        };
        let usable = self.limits.kinds.iter().filter(is_usable).collect_vec().into_iter();
        // A slow instance does much of what a late message does, so those kinds get less.
        let chosen = usable.clone().filter(|kind| match kind {
            _ if is_loss(kind) => self.rng.mostly(),
            FaultKind::Pause | FaultKind::Late => !self.rng.mostly(),
            _ => self.rng.coin(),
        });
        self.draft.kinds = chosen.copied().collect();
        if self.draft.kinds.is_empty() {
            self.draft.kinds = usable.copied().collect();
        }
    }

    /// One instance each of just enough nodes. It mostly has the faulty nodes, which leaves the
    /// fewest honest ones to share with another quorum.
    pub(super) fn bare_quorum(&mut self) -> Sides {
        let stage = self.stage;
        let height = self.draft.placement.height;
        let mut order = stage.instances.clone();
        order.shuffle(self.rng);
        if !self.rng.rarely() {
            order.sort_by_key(|&one| stage.is_honest(one));
        }
        let validates = |one: &Instance| stage.committee_at(height).weight(one.node) > 0;
        let order = order.into_iter().filter(validates).unique_by(|one| one.node).collect_vec();
        let size =
            (1..order.len()).find(|&size| self.configuration.is_quorate(&order[..size], height));
        let chosen = &order[..size.unwrap_or(order.len())];
        let (quorum, rest) = stage.instances.iter().partition(|one| chosen.contains(one));
        Sides { quorum, rest }
    }

    /// The first of a few bare quorums that `fits`, or else the last.
    pub(super) fn bare_quorum_that(&mut self, fits: impl Fn(&[Instance]) -> bool) -> Sides {
        (0..8)
            .map(|_| self.bare_quorum())
            .find_or_last(|sides| fits(&sides.quorum))
            .unwrap_or_default()
    }

    pub(super) fn two_parts(
        &self,
        one: &[Instance],
        other: &[Instance],
    ) -> Option<Vec<Vec<Instance>>> {
        let possible = self.allows(FaultKind::Partition) && !other.is_empty();
        possible.then(|| vec![one.to_vec(), other.to_vec()])
    }

    /// `node`, if the engine asks who leads.
    pub(super) fn led_by(&self, node: NodeId) -> Option<NodeId> {
        self.configuration.model.abilities.asks_leader.then_some(node)
    }

    /// A faulty leader is what lets twins propose twice, so they lead more than their share.
    pub(super) fn leader_among(&mut self, some: &[Instance]) -> Option<NodeId> {
        let candidates = some.iter().filter_map(|one| self.led_by(one.node)).collect_vec();
        let faulty = candidates.iter().find(|&&node| self.stage.faulty.contains(node));
        let chosen = faulty.filter(|_| !self.rng.mostly()).or(candidates.choose(self.rng));
        chosen.copied().or(self.led_by(NodeId(0)))
    }

    /// Mostly one who can reach a quorum, since otherwise little happens in the turn.
    pub(super) fn leader(&mut self, partitions: Option<&[Vec<Instance>]>) -> Option<NodeId> {
        let height = self.draft.placement.height;
        let parts = partitions
            .into_iter()
            .flatten()
            .filter(|part| self.configuration.is_quorate(part, height));
        let heard = parts.flatten().copied().collect_vec();
        let anyone = heard.is_empty() || !self.rng.mostly();
        self.leader_among(if anyone { &self.stage.instances } else { &heard })
    }

    /// Mostly with each twin apart from its node, since together they add nothing to a quorum.
    pub(super) fn partitions(&mut self) -> Option<Vec<Vec<Instance>>> {
        if !self.draft.kinds.contains(&FaultKind::Partition) {
            return None;
        }
        let parts = if self.rng.rarely() { MAX_PARTS } else { 2 };
        if parts > 2 && self.rng.coin() {
            return Some(Vec::new());
        }
        let apart = self.rng.mostly();
        let mut split = Vec::new();
        for instance in &self.stage.instances {
            split.push(match instance.role {
                Role::Twin(_) if apart => {
                    (split[instance.node.index()] + self.rng.random_range(1..parts)) % parts
                }
                _ => self.rng.random_range(0..parts),
            });
        }
        self.by_parts(&split)
    }

    /// `split` gives each slot's part.
    pub(super) fn by_parts(&self, split: &[usize]) -> Option<Vec<Vec<Instance>>> {
        let members = |part: &usize| {
            let instances = self.stage.instances.iter().zip(split);
            instances.filter(|(_, own)| *own == part).map(|(one, _)| *one).collect()
        };
        Some(split.iter().sorted().dedup().map(members).collect_vec())
            .filter(|parts| parts.len() > 1)
    }

    /// The names of the kinds that a turn under `plan` is likely to use, in their order.
    pub(super) fn steps(&mut self, plan: &ViewPlan) -> Vec<String> {
        let traffic = self.configuration.usual_traffic(plan, self.draft.placement.height, self.rng);
        traffic
            .iter()
            .map(|flow| flow.kind)
            .unique()
            .map(|kind| self.stage.declared.kinds[kind].clone())
            .collect()
    }

    /// Adds a fault of one of the scenario's kinds, and says whether it has any that make faults.
    pub(super) fn disturb(&mut self, turn: &mut Turn) -> bool {
        // Most steps of an attack are a message that does not arrive, so that kind counts twice.
        let kinds = self.draft.kinds.iter().filter(|kind| kind.handler().is_some());
        let kinds = kinds
            .clone()
            .chain(kinds.filter(|&&kind| kind == FaultKind::Drop))
            .copied()
            .collect_vec();
        let Some(&kind) = kinds.choose(self.rng) else { return false };
        // A lie goes furthest when the liar leads.
        let liar = self.faulty().first().and_then(|one| self.led_by(one.node));
        if matches!(kind, FaultKind::Mislead | FaultKind::Forge)
            && liar.is_some()
            && self.rng.coin()
        {
            turn.plan.leader = liar;
            turn.traffic = None;
        }
        self.add_fault(turn, kind, false);
        true
    }

    /// With `fair`, the fault leaves honest nodes in timely contact.
    pub(super) fn add_fault(&mut self, turn: &mut Turn, kind: FaultKind, fair: bool) {
        let configuration = self.configuration;
        let draft = &self.draft;
        let plans = draft.turns.iter().map(|other| &other.plan).chain([&turn.plan]);
        let groups = plans.flat_map(|plan| {
            let rules = plan.faults.iter().filter_map(Fault::rule);
            plan.partitions
                .iter()
                .flatten()
                .chain(rules.flat_map(|rule| rule.from.iter().chain(&rule.to)))
        });
        // An earlier change may have let more travel than did last time.
        let played =
            turn.traffic.clone().filter(|traffic| !traffic.is_empty() && !self.rng.rarely());
        let usual =
            || configuration.usual_traffic(&turn.plan, draft.placement.height, self.rng).into();
        let traffic = played.unwrap_or_else(usual);
        let mut aim = Aim {
            rng: self.rng,
            stage: self.stage,
            abilities: &configuration.model.abilities,
            forgeable: self.forgeable,
            fair,
            traffic: &traffic,
            groups: &groups.map(Vec::as_slice).collect_vec(),
            deadlines: if draft.deadlines.is_empty() {
                &configuration.model.deadlines
            } else {
                &draft.deadlines
            },
        };
        let drawn = kind.handler().map(|handler| (handler.draw)(&mut aim));
        let faults = &mut turn.plan.faults;
        let most = MAX_FAULTS.max(faults.len());
        faults.extend(drawn.into_iter().flatten());
        faults.drain(..faults.len().saturating_sub(most));
    }

    /// Adds a fault that may hold in healed views, of one of those `kinds` that the search may use.
    pub(super) fn add_fair(&mut self, turn: &mut Turn, kinds: &[FaultKind]) {
        let kinds = kinds.iter().filter(|&&kind| self.can_draw(kind)).collect_vec();
        if let Some(&&kind) = kinds.choose(self.rng) {
            self.add_fault(turn, kind, true);
        }
    }
}
