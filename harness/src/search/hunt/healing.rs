//! How a hunt draws what the faulty nodes do once the network has healed.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::draft::Draft;
use super::variation::Variation;
use crate::fault::FaultKind;
use crate::plan::ViewPlan;

impl Variation<'_> {
    /// The faulty nodes fall silent, or stay active with some faults.
    pub(super) fn choose_healing(&mut self) {
        self.healed = None;
        let stage = &self.arena.stage;
        if self.may_stay_active() && self.chance(0.5) {
            // What upset one view may upset them all.
            let earlier = self.views.choose(self.rng).filter(|_| self.rng.random_bool(0.4));
            let faults = earlier.iter().flat_map(|view| &view.plan.faults);
            let faults = faults
                .filter(|fault| fault.is_fair(|one| stage.honest[stage.slot(*one)]))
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
        let fair = [FaultKind::Drop, FaultKind::Delay, FaultKind::Mislead, FaultKind::Forge];
        let kinds = fair.into_iter().filter(|kind| self.limits.kinds.contains(kind)).collect_vec();
        if !healed.plan.faults.is_empty() && self.chance(0.2) {
            healed.plan.faults.remove(self.rng.random_range(0..healed.plan.faults.len()));
        }
        if let Some(&kind) = kinds.choose(self.rng) {
            self.add_fault(&mut healed, kind, true);
        }
        self.healed = Some(healed);
    }

    /// A scenario that is all healing. Most others have decided by then, and so cannot stall.
    pub(super) fn invent_healing(&mut self) {
        self.healed = Some(Draft::default());
        for _ in 0..self.rng.random_range(1..=4) {
            self.edit_healing();
        }
        let cut_off = self.limits.kinds.contains(&FaultKind::Partition) && self.chance(0.5);
        let mut first = self.healed.clone().unwrap_or_default();
        (first.plan.leader, first.plan.partitions) =
            (Some(self.leader(None)), cut_off.then(Vec::new));
        self.views = vec![first];
    }

    /// Whether the scenario may heal with its faulty nodes active.
    pub(super) fn may_stay_active(&self) -> bool {
        let stage = &self.arena.stage;
        self.limits.heal.is_none() && stage.within_bound() && !stage.faulty.is_empty()
    }
}
