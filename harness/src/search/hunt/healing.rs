//! How a hunt draws what the faulty nodes do once the network has healed.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::draft::Draft;
use super::variation::Variation;
use super::{Arena, Limits};
use crate::plan::FaultKind;
use crate::plan::{Fault, Rule, ViewPlan};

const LIES: [FaultKind; 2] = [FaultKind::Mislead, FaultKind::Forge];
const WITHHOLDING: [FaultKind; 2] = [FaultKind::Drop, FaultKind::Delay];

impl Limits {
    /// Whether a scenario of `arena` may heal with its faulty nodes active.
    fn allow_active_healing(&self, arena: &Arena) -> bool {
        self.heal.is_none() && arena.stage.within_bound() && !arena.stage.faulty.is_empty()
    }

    pub(super) fn allow_siege(&self, arena: &Arena) -> bool {
        let any = |kinds: [FaultKind; 2]| kinds.iter().any(|kind| self.kinds.contains(kind));
        self.allow_active_healing(arena) && any(LIES) && any(WITHHOLDING)
    }
}

impl<'a> Variation<'a> {
    /// The faulty nodes fall silent, or stay active with some faults.
    pub(super) fn choose_healing(&mut self) {
        self.healed = None;
        let stage = &self.arena.stage;
        if self.may_stay_active() && self.chance(0.5) {
            // What upset one view may upset them all.
            let earlier = self.views.choose(self.rng).filter(|_| self.rng.random_bool(0.4));
            let faults = earlier.iter().flat_map(|view| &view.plan.faults);
            let faults = faults
                .filter(|fault| fault.is_fair(|one| stage.is_honest(*one)))
                .cloned()
                .collect();
            self.healed =
                Some(Draft { plan: ViewPlan { faults, ..ViewPlan::default() }, traffic: None });
            while self.chance(0.7) {
                self.edit_healing();
            }
        }
    }

    pub(super) fn edit_healing(&mut self) {
        let Some(mut healed) = self.healed.take() else { return };
        if !healed.plan.faults.is_empty() && self.chance(0.2) {
            healed.plan.faults.remove(self.rng.random_range(0..healed.plan.faults.len()));
        }
        self.add_any(&mut healed, [WITHHOLDING, LIES].as_flattened());
        self.healed = Some(healed);
    }

    /// Adds a fault to the healed views, of one of those `kinds` that the search may use.
    fn add_any(&mut self, healed: &mut Draft<'a>, kinds: &[FaultKind]) {
        let kinds = kinds.iter().filter(|kind| self.limits.kinds.contains(kind)).collect_vec();
        if let Some(&&kind) = kinds.choose(self.rng) {
            self.add_fault(healed, kind, true);
        }
    }

    /// See [`Origin::Siege`](super::origin::Origin::Siege).
    pub(super) fn besiege(&mut self) {
        let (stage, mut healed) = (&self.arena.stage, Draft::default());
        self.add_any(&mut healed, &LIES);
        // The plainest way to withhold is to speak to only some of the honest replicas.
        let deaf = stage.honest_instances().filter(|_| self.rng.random()).collect_vec();
        if self.limits.kinds.contains(&FaultKind::Drop) && !deaf.is_empty() && self.chance(0.6) {
            let faulty = stage.instances.iter().filter(|&&one| !stage.is_honest(one));
            let (from, to) = (Some(faulty.copied().collect()), Some(deaf));
            healed.plan.faults.push(Fault::Drop(Rule { from, to, ..Rule::default() }));
        } else {
            self.add_any(&mut healed, &WITHHOLDING);
        }
        self.healed = Some(healed);
        self.lead_into_healing(0.8);
    }

    /// A scenario that is all healing. Most others have decided by then, and so cannot stall.
    pub(super) fn invent_healing(&mut self) {
        self.healed = Some(Draft::default());
        for _ in 0..self.rng.random_range(1..=4) {
            self.edit_healing();
        }
        self.lead_into_healing(0.5);
    }

    /// Makes the only planned view one like the healed ones, with these odds that nobody hears anyone.
    fn lead_into_healing(&mut self, odds: f64) {
        let cut_off = self.limits.kinds.contains(&FaultKind::Partition) && self.chance(odds);
        let mut first = self.healed.clone().unwrap_or_default();
        (first.plan.leader, first.plan.partitions) =
            (Some(self.leader(None)), cut_off.then(Vec::new));
        self.views = vec![first];
    }

    /// Whether the scenario may heal with its faulty nodes active.
    pub(super) fn may_stay_active(&self) -> bool {
        self.limits.allow_active_healing(self.arena)
    }
}
