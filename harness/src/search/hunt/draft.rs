//! How a hunt draws one view, and changes it. The odds were set by measuring the scenarios to each
//! bug of the benchmark.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;
use twins_forensics::NodeId;

use super::variation::Variation;
use crate::fault::{Dice, Flow};
use crate::plan::FaultKind;
use crate::plan::{Fault, Instance, Role, ViewPlan};

/// A view in the making.
#[derive(Clone, Default)]
pub(super) struct Draft<'a> {
    /// Its waits count views from its own, so that it can move.
    pub(super) plan: ViewPlan,
    /// What travelled in it, when it was last played.
    pub(super) traffic: Option<&'a [Flow]>,
}

impl<'a> Variation<'a> {
    /// A view to come after the first `before`.
    pub(super) fn follow(&mut self, before: usize) -> Draft<'a> {
        if self.chance(0.25) {
            let mut view = self.interrupted();
            while self.chance(0.2) {
                self.disturb(&mut view);
            }
            return view;
        }
        // The more views a decision takes, the longer an attack must leave things as they are.
        let pace = self.arena.pace().min(4) as u32;
        let echo = match self.rng.random_range(0..4 + pace) {
            0 | 1 => None,
            2 => self.views[..before].choose(self.rng),
            _ => self.views[..before].last(),
        };
        let mut view = match echo.cloned() {
            Some(mut echo) => {
                echo.plan.faults.retain(|_| self.rng.random_bool(0.2));
                while self.chance(0.5) {
                    self.rearrange(&mut echo);
                }
                echo
            }
            None => {
                let partitions = if self.chance(0.6) { self.partitions() } else { None };
                let leader = Some(self.leader(partitions.as_deref()));
                Draft {
                    plan: ViewPlan { leader, partitions, ..ViewPlan::default() },
                    traffic: None,
                }
            }
        };
        let mut disturbs = self.chance(0.8 - 0.1 * f64::from(pace));
        while disturbs {
            self.disturb(&mut view);
            disturbs = self.chance(0.3);
        }
        view
    }

    pub(super) fn tweak(&mut self, view: &mut Draft<'a>) {
        let count = view.plan.faults.len();
        let fault = (count > 0).then(|| self.rng.random_range(0..count));
        match (self.rng.random_range(0..10), fault) {
            (0..=2, _) => self.rearrange(view),
            (3 | 4, Some(fault)) => drop(view.plan.faults.remove(fault)),
            (5, Some(fault)) => self.retarget(&mut view.plan.faults[fault]),
            _ => self.disturb(view),
        }
    }

    /// Changes the leader or the partitions.
    fn rearrange(&mut self, Draft { plan, traffic }: &mut Draft<'a>) {
        let splits = self.kinds.contains(&FaultKind::Partition);
        match self.rng.random_range(0..7) {
            0 if splits => plan.partitions = self.partitions(),
            1 if plan.partitions.is_some() => plan.partitions = None,
            2 | 3 if splits => self.move_instance(plan),
            _ => plan.leader = Some(self.leader(plan.partitions.as_deref())),
        }
        *traffic = None;
    }

    /// Adds a fault. Most steps of an attack are a message that does not arrive.
    pub(super) fn disturb(&mut self, view: &mut Draft<'a>) {
        let weight = |kind: &FaultKind| match kind {
            FaultKind::Partition => 0,
            FaultKind::Drop => 2,
            _ => 1,
        };
        let kinds = self.kinds.iter().flat_map(|kind| std::iter::repeat_n(*kind, weight(kind)));
        match kinds.collect_vec().choose(self.rng) {
            Some(&kind) => {
                // A lie goes furthest when the liar leads.
                let lies = matches!(kind, FaultKind::Mislead | FaultKind::Forge);
                let liar = self.arena.base.twins.first().filter(|_| lies);
                if liar.is_some() && self.chance(0.4) {
                    (view.plan.leader, view.traffic) = (liar.copied(), None);
                }
                self.add_fault(view, kind, false);
            }
            None => self.rearrange(view),
        }
    }

    pub(super) fn add_fault(&mut self, view: &mut Draft<'a>, kind: FaultKind, healed: bool) {
        let (arena, stage) = (self.arena, &*self.arena.stage);
        let plans = self.views.iter().map(|view| &view.plan).chain([&view.plan]);
        let groups = plans.flat_map(|plan| {
            let rules = plan.faults.iter().filter_map(Fault::rule);
            plan.partitions
                .iter()
                .flatten()
                .chain(rules.flat_map(|rule| rule.from.iter().chain(&rule.to)))
        });
        let groups = groups.map(|group| arena.mask(group)).collect_vec();
        // An earlier change may have let more travel than did last time.
        let played =
            view.traffic.filter(|traffic| !traffic.is_empty() && self.rng.random_bool(0.85));
        let usual =
            if played.is_none() { arena.usual_traffic(&view.plan, self.rng) } else { Vec::new() };
        let mut dice = Dice {
            rng: self.rng,
            stage,
            healed,
            recovers: arena.recovers,
            forgeable: &arena.forgeable,
            traffic: played.unwrap_or(&usual),
            groups: &groups,
            deadlines: self.deadlines,
        };
        let faults = &mut view.plan.faults;
        let drawn = kind.handler().map(|handler| (handler.draw)(&mut dice));
        faults.extend(drawn.into_iter().flatten().filter_map(|fault| dice.confined(fault)));
        faults.drain(..faults.len().saturating_sub(self.limits.faults_per_view));
    }

    /// Adds an instance to a rule's senders or receivers, or takes it out.
    fn retarget(&mut self, fault: &mut Fault) {
        let forged = fault.kind() == FaultKind::Forge;
        let (Some(rule), Some(&one)) =
            (fault.rule_mut(), self.arena.stage.instances.choose(self.rng))
        else {
            return;
        };
        let by_sender = !forged && rule.from.is_some() && (rule.to.is_none() || self.chance(0.5));
        let end = if by_sender { &mut rule.from } else { &mut rule.to };
        let named = end.get_or_insert_with(|| self.arena.stage.instances.clone());
        match named.iter().position(|&other| other == one) {
            Some(place) if named.len() > 1 => drop(named.remove(place)),
            Some(_) => {}
            None => named.insert(named.partition_point(|&other| other < one), one),
        }
    }

    /// Mostly one who can reach a quorum, since otherwise little happens in the view. A faulty leader
    /// is what lets twins propose twice, so they lead more than their share.
    pub(super) fn leader(&mut self, partitions: Option<&[Vec<Instance>]>) -> NodeId {
        let (base, count) = (&self.arena.base, self.limits.leaders);
        let count = count.unwrap_or(base.weights.len());
        let quorate = partitions.into_iter().flatten().filter(|part| self.arena.is_quorate(part));
        let heard =
            quorate.flatten().map(|one| one.node).filter(|node| node.index() < count).collect_vec();
        let likely = match self.rng.random_range(0..10) {
            0 | 1 => base.twins.choose(self.rng),
            2..=7 => heard.choose(self.rng),
            _ => None,
        };
        likely.copied().unwrap_or_else(|| NodeId(self.rng.random_range(0..count) as u32))
    }

    /// Mostly with each twin apart from its node, since together they add nothing to a quorum.
    fn partitions(&mut self) -> Option<Vec<Vec<Instance>>> {
        if !self.kinds.contains(&FaultKind::Partition) {
            return None;
        }
        if self.limits.views.is_none() && self.chance(0.06) {
            return Some(Vec::new());
        }
        let most = if self.chance(0.9) { 2 } else { self.limits.parts };
        let (parts, apart) = (self.rng.random_range(2..=most), self.chance(0.75));
        let mut split: Vec<usize> = Vec::new();
        for instance in &self.arena.stage.instances {
            split.push(match instance.role {
                Role::Twin(_) if apart => {
                    (split[instance.node.index()] + self.rng.random_range(1..parts)) % parts
                }
                _ => self.rng.random_range(0..parts),
            });
        }
        self.by_parts(&split)
    }

    fn move_instance(&mut self, plan: &mut ViewPlan) {
        let (stage, parts) = (&self.arena.stage, plan.partitions.take().unwrap_or_default());
        let part_of =
            |one: &Instance| parts.iter().position(|part| part.contains(one)).unwrap_or(0);
        let mut split = stage
            .instances
            .iter()
            .map(part_of)
            .map(|part| part.min(self.limits.parts - 1))
            .collect_vec();
        let most = if self.chance(0.85) { parts.len().max(2) } else { parts.len() + 2 }
            .min(self.limits.parts);
        let moved = self.rng.random_range(0..split.len());
        split[moved] = (split[moved] + self.rng.random_range(1..most)) % most;
        plan.partitions = self.by_parts(&split);
    }

    /// `split` gives each slot's part.
    fn by_parts(&self, split: &[usize]) -> Option<Vec<Vec<Instance>>> {
        let members = |part: &usize| {
            let instances = self.arena.stage.instances.iter().zip(split);
            instances.filter(|(_, own)| *own == part).map(|(one, _)| *one).collect()
        };
        Some(split.iter().sorted_unstable().dedup().map(members).collect_vec())
            .filter(|parts| parts.len() > 1)
    }
}
