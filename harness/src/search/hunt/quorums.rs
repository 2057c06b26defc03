//! Views in which a bare quorum acts without the rest.
//!
//! A BFT protocol is safe because any two quorums share an honest replica. That argument has no
//! slack when each quorum is as small as it can be, so a hunt draws such views on purpose. Few
//! independent draws of a partition, a leader and a drop rule add up to one.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use twins_forensics::NodeId;

use super::draft::Draft;
use super::variation::Variation;
use crate::plan::FaultKind;
use crate::plan::{Fault, Instance, Rule, ViewPlan};

impl<'a> Variation<'a> {
    /// A view in which a bare quorum sets out to decide, and mostly is stopped on the way: one kind
    /// of message reaches one replica alone, or none.
    pub(super) fn interrupted(&mut self) -> Draft<'a> {
        let (quorum, rest) = self.bare_quorum();
        let mut plan = ViewPlan { leader: Some(self.leader_among(&quorum)), ..ViewPlan::default() };
        let traffic = self.arena.usual_traffic(&plan, self.rng);
        let kinds = traffic.iter().map(|flow| flow.kind).unique().collect_vec();
        let name = |kind: &usize| vec![self.arena.stage.profile.kinds[*kind].clone()];
        let mut rules = Vec::new();
        // The rest are cut off, or unheard, or miss one step. In the last two ways they keep up.
        match self.rng.random_range(0..10) {
            _ if rest.is_empty() => {}
            way if way < 4 || !self.may_drop() => plan.partitions = self.two_parts(&quorum, &rest),
            4..7 => {
                rules.push(Rule { from: Some(rest), to: Some(quorum.clone()), ..Rule::default() });
            }
            7..9 => {
                let kinds = kinds.choose(self.rng).map(name);
                rules.push(Rule { kinds, to: Some(rest), ..Rule::default() });
            }
            _ => {}
        }
        // Every voice counts in a bare quorum, so a faulty member can stop it by a forgery.
        let forges = self.limits.kinds.contains(&FaultKind::Forge) && self.chance(0.4);
        if !forges && self.may_drop() && self.chance(0.75) {
            let everyone = &self.arena.stage.instances;
            let among =
                if plan.partitions.is_some() || self.chance(0.5) { &quorum } else { everyone };
            let hearer = among.choose(self.rng).copied().filter(|_| self.rng.random_bool(0.85));
            let deaf = everyone.iter().copied().filter(|&one| Some(one) != hearer).collect();
            let kinds = kinds.choose(self.rng).map(name);
            rules.push(Rule { kinds, to: Some(deaf), ..Rule::default() });
        }
        // Without any other instance to stop, a rule would name nobody.
        rules.retain(|rule| rule.to.as_ref().is_some_and(|to| !to.is_empty()));
        rules.truncate(self.limits.faults_per_view);
        plan.faults = rules.into_iter().map(Fault::Drop).collect();
        let mut view = Draft { plan, traffic: None };
        if forges {
            self.add_fault(&mut view, FaultKind::Forge, false);
        }
        view
    }

    /// Adds views in which a bare quorum goes on alone, for long enough to decide. What it decides
    /// shows whether the views before have left the protocol safe.
    pub(super) fn carry_on(&mut self) {
        if self.may_contest() && self.chance(0.35) && self.come_back().is_some() {
            return;
        }
        let informed = self.lone_hearer(self.views.len()).filter(|_| self.chance(0.4));
        let (quorum, rest) =
            self.bare_quorum_that(|quorum| informed.is_none_or(|one| quorum.contains(&one)));
        self.decide(&quorum, &rest, informed.map(|one| one.node));
    }

    /// Adds the views that a decision takes, with `quorum` apart from `rest`. `first` leads the first.
    pub(super) fn decide(&mut self, quorum: &[Instance], rest: &[Instance], first: Option<NodeId>) {
        let partitions = self.two_parts(quorum, rest);
        let mut leader = first.unwrap_or_else(|| self.leader_among(quorum));
        for _ in 0..self.arena.pace() + u64::from(self.chance(0.5)) {
            let plan = ViewPlan {
                leader: Some(leader),
                partitions: partitions.clone(),
                ..ViewPlan::default()
            };
            self.views.push(Draft { plan, traffic: None });
            if self.chance(0.5) {
                leader = self.leader_among(quorum);
            }
        }
    }

    /// Adds the views of one decision, in which a twinned node leads both sides of a partition.
    pub(super) fn split_leader(&mut self) {
        let (quorum, rest) = self.bare_quorum();
        let twinned = self.arena.base.twins.first().copied();
        let leader = Some(twinned.unwrap_or_else(|| self.leader_among(&quorum)));
        let plan =
            ViewPlan { leader, partitions: self.two_parts(&quorum, &rest), ..ViewPlan::default() };
        self.views = vec![Draft { plan, traffic: None }; self.arena.pace() as usize];
    }

    pub(super) fn may_drop(&self) -> bool {
        self.limits.kinds.contains(&FaultKind::Drop)
    }

    fn two_parts(&self, one: &[Instance], other: &[Instance]) -> Option<Vec<Vec<Instance>>> {
        let possible = self.limits.kinds.contains(&FaultKind::Partition) && !other.is_empty();
        possible.then(|| vec![one.to_vec(), other.to_vec()])
    }

    /// One instance each of just enough nodes, and all the other instances. It mostly has the faulty
    /// nodes, which leaves the fewest honest ones to share with another quorum.
    pub(super) fn bare_quorum(&mut self) -> (Vec<Instance>, Vec<Instance>) {
        let stage = &self.arena.stage;
        let mut order = stage.instances.clone();
        order.shuffle(self.rng);
        if self.chance(0.8) {
            order.sort_by_key(|&one| stage.is_honest(one));
        }
        let order = order.into_iter().unique_by(|one| one.node).collect_vec();
        let size = (1..order.len()).find(|&size| self.arena.is_quorate(&order[..size]));
        let chosen = &order[..size.unwrap_or(order.len())];
        stage.instances.iter().partition(|one| chosen.contains(one))
    }

    /// The first of a few bare quorums that `fits`, or else the last.
    pub(super) fn bare_quorum_that(
        &mut self,
        fits: impl Fn(&[Instance]) -> bool,
    ) -> (Vec<Instance>, Vec<Instance>) {
        (0..8)
            .map(|_| self.bare_quorum())
            .find_or_last(|(quorum, _)| fits(quorum))
            .unwrap_or_default()
    }

    pub(super) fn may_lead(&self, one: Instance) -> bool {
        self.limits.leaders.is_none_or(|count| one.node.index() < count)
    }

    pub(super) fn leader_among(&mut self, quorum: &[Instance]) -> NodeId {
        let candidates = quorum.iter().filter(|&&one| self.may_lead(one));
        let candidates = candidates.map(|one| one.node).collect_vec();
        let twinned = candidates.iter().find(|node| self.arena.base.twins.contains(node));
        let twinned = twinned.filter(|_| self.rng.random_bool(0.25));
        twinned.or(candidates.choose(self.rng)).copied().unwrap_or(NodeId(0))
    }
}
