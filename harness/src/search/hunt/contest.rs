//! Contests: a few views that each leave one instance knowing more than the others, and then a
//! decision.
//!
//! A locking rule exists for the replica that saw a certificate which the others missed. A flaw in it
//! shows only after several such views in a row. Coverage cannot lead there step by step, since
//! nobody acts on what it alone knows until the end.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::draft::Draft;
use super::variation::Variation;
use crate::plan::FaultKind;
use crate::plan::{Fault, Instance, Rule, ViewPlan, Wait};
use crate::scenario::Scenario;

impl<'a> Variation<'a> {
    /// Under synchrony every honest replica hears what another sent, so none gets ahead this way.
    pub(super) fn may_contest(&self) -> bool {
        !self.arena.stage.profile.synchronous
    }

    /// Adds at least `fewest` contested views, and then those of a decision.
    pub(super) fn contest(&mut self, fewest: usize) {
        let most = fewest + self.arena.pace() as usize;
        for _ in 0..self.rng.random_range(fewest..=most) + usize::from(self.chance(0.3)) {
            let view = match self.rng.random_range(0..10) {
                0..4 => self.hoarded(),
                4..6 => self.slow_leader(),
                _ => None,
            };
            let view = view.unwrap_or_else(|| self.interrupted());
            self.views.push(view);
        }
        self.carry_on();
    }

    /// A view in which one step reaches a bare quorum alone, and one member then falls silent. Only
    /// that member can gather the votes that follow.
    fn hoarded(&mut self) -> Option<Draft<'a>> {
        let (quorum, rest) = self.bare_quorum();
        if rest.is_empty() || !self.may_drop() || self.limits.faults_per_view < 2 {
            return None;
        }
        let faulty = quorum.iter().find(|&&one| self.is_faulty(one));
        let hoarder = *faulty.filter(|_| self.chance(0.6)).or(quorum.choose(self.rng))?;
        let mut plan = ViewPlan { leader: Some(self.leader_among(&quorum)), ..ViewPlan::default() };
        let traffic = self.arena.usual_traffic(&plan, self.rng);
        let steps = traffic.iter().map(|flow| flow.kind).unique().collect_vec();
        let step = if self.chance(0.6) { 0 } else { (0..steps.len()).choose(self.rng)? };
        let names = &self.arena.stage.profile.kinds;
        let missed = names[*steps.get(step)?].clone();
        let later = (0..names.len()).filter(|kind| !steps[..=step].contains(kind));
        let later = later.map(|kind| names[kind].clone()).collect_vec();
        if later.is_empty() {
            return None;
        }
        let (from, to) = (Some(vec![hoarder]), Some(self.all_but(hoarder)));
        plan.faults = vec![
            Fault::Drop(Rule { kinds: Some(vec![missed]), to: Some(rest), ..Rule::default() }),
            Fault::Drop(Rule { kinds: Some(later), from, to, ..Rule::default() }),
        ];
        Some(Draft { plan, traffic: None })
    }

    /// A view whose leader is heard just after a timer fires. Mostly, what the replicas send on that
    /// timeout reaches one instance alone.
    fn slow_leader(&mut self) -> Option<Draft<'a>> {
        if !self.limits.kinds.contains(&FaultKind::Delay) || self.limits.faults_per_view < 2 {
            return None;
        }
        // The lesser of two, since the first timer of a view is the one that waits for its leader.
        let deadline = *self.deadlines.choose(self.rng).min(self.deadlines.choose(self.rng))?;
        let leader = match self.lone_hearer(self.views.len()) {
            Some(one) if self.chance(0.6) => one.node,
            _ => self.leader(None),
        };
        let stage = &self.arena.stage;
        let (own, others): (Vec<Instance>, Vec<Instance>) =
            stage.instances.iter().partition(|one| one.node == leader);
        let hearer = *others.choose(self.rng)?;
        let late = Rule { from: Some(own), to: Some(others), ..Rule::default() };
        let mut faults =
            vec![Fault::Delay(late, Wait::Ticks((deadline + 1).min(Scenario::MAX_TICKS)))];
        if self.may_drop()
            && self.chance(0.8)
            && let Some(&kind) = self.arena.survey.on_timeout.choose(self.rng)
        {
            let kinds = Some(vec![stage.profile.kinds[kind].clone()]);
            let to = Some(self.all_but(hearer));
            faults.push(Fault::Drop(Rule { kinds, to, ..Rule::default() }));
        }
        let plan = ViewPlan { leader: Some(leader), faults, ..ViewPlan::default() };
        Some(Draft { plan, traffic: None })
    }

    /// Adds views in which a faulty instance is cut off while the others decide, and then leads a bare
    /// quorum with what it knew before. `None` if no faulty instance may lead.
    pub(super) fn come_back(&mut self) -> Option<()> {
        let mut hearers = (1..=self.views.len()).rev().filter_map(|view| self.lone_hearer(view));
        let informed = hearers.find(|&one| self.is_faulty(one));
        let instances = self.arena.stage.instances.iter().copied();
        let faulty = instances.filter(|&one| self.is_faulty(one) && self.may_lead(one));
        let absent = informed.or(faulty.collect_vec().choose(self.rng).copied())?;
        if self.chance(0.75) {
            self.decide_without(absent);
        }
        let (quorum, rest) = self.bare_quorum_that(|quorum| quorum.contains(&absent));
        self.decide(&quorum, &rest, Some(absent.node));
        Some(())
    }

    fn decide_without(&mut self, absent: Instance) {
        let first = self.views.len();
        let (quorum, rest) = self.bare_quorum_that(|quorum| !quorum.contains(&absent));
        if quorum.contains(&absent) || self.chance(0.5) {
            self.decide(&self.all_but(absent), &[absent], None);
        } else {
            self.decide(&quorum, &rest, None);
        }
        // Taking itself for a quorum, it keeps up with the others' views.
        let keeps_up = self.limits.kinds.contains(&FaultKind::Mislead) && self.chance(0.6);
        for Draft { plan, .. } in &mut self.views[first..] {
            plan.faults.extend(keeps_up.then(|| Fault::mislead_quorum(absent, 1, None)));
            if let Some(parts) = &mut plan.partitions
                && parts[1].len() > 1
                && self.limits.parts > 2
            {
                parts[1].retain(|&one| one != absent);
                parts.push(vec![absent]);
            }
        }
    }

    /// The one instance that a drop rule of this view spares, if it may lead. Views count from 1.
    pub(super) fn lone_hearer(&self, view: usize) -> Option<Instance> {
        let instances = &self.arena.stage.instances;
        let spared = self.views[..view].last()?.plan.faults.iter().rev().find_map(|fault| {
            let Fault::Drop(Rule { to: Some(deaf), .. }) = fault else { return None };
            instances.iter().filter(|one| !deaf.contains(one)).exactly_one().ok().copied()
        });
        spared.filter(|&one| self.may_lead(one))
    }

    fn all_but(&self, one: Instance) -> Vec<Instance> {
        self.arena.stage.instances.iter().copied().filter(|&other| other != one).collect()
    }

    fn is_faulty(&self, one: Instance) -> bool {
        !self.arena.stage.is_honest(one)
    }
}
