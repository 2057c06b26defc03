//! The scenarios that a hunt draws without a parent.

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::corpus::Entry;
use super::draft::Draft;
use super::variation::Variation;
use crate::plan::FaultKind;
use crate::plan::ViewPlan;

/// A hunt opens with this many scenarios of a split leader, and goes on up to that many with
/// faults of one kind.
const SPLIT_LEADERS: u128 = 16;
const OPENING: u128 = 64;

/// What a scenario is made from. A hunt opens with the first two, so that a shallow bug is found at
/// once and the corpus starts from short scenarios.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    /// A twinned leader on both sides of a partition, and nothing else.
    SplitLeader,
    /// One or two faults of one kind, and nothing else.
    OneKind,
    /// The network has healed, and in every view the faulty nodes both lie and withhold. Such a stall
    /// takes its faults all at once, so coverage shows no way toward it.
    Siege,
    Fresh,
    Parent(&'a Entry),
}

impl Origin<'_> {
    /// That of the scenario which follows `earlier` ones, while the hunt is still in its opening.
    pub(super) fn of_opening(earlier: u128) -> Option<Self> {
        match earlier {
            0..SPLIT_LEADERS => Some(Origin::SplitLeader),
            SPLIT_LEADERS..OPENING => Some(Origin::OneKind),
            _ => None,
        }
    }
}

impl Variation<'_> {
    pub(super) fn open_with_split(&mut self) {
        self.choose_kinds();
        self.split_leader();
        self.choose_healing();
    }

    pub(super) fn open_with_one_kind(&mut self) {
        let kinds = self.limits.kinds.iter().filter(|&&kind| kind != FaultKind::Partition);
        self.kinds = kinds.copied().choose(self.rng).into_iter().collect();
        let leader = self.leader(None);
        let plain =
            Draft { plan: ViewPlan { leader: Some(leader), ..ViewPlan::default() }, traffic: None };
        self.views = vec![plain; self.arena.pace() as usize];
        for _ in 0..self.rng.random_range(1..=2) {
            let at = self.rng.random_range(0..self.views.len());
            let mut view = std::mem::take(&mut self.views[at]);
            self.disturb(&mut view);
            self.views[at] = view;
        }
        self.choose_healing();
    }

    pub(super) fn invent(&mut self) {
        self.choose_kinds();
        if self.may_stay_active() && self.chance(0.15) {
            return self.invent_healing();
        }
        if self.may_contest() && self.chance(0.4) {
            self.contest(1);
            self.choose_standing();
            return self.choose_healing();
        }
        let pace = self.arena.pace() as usize;
        for _ in 0..self.rng.random_range(pace..=2 * pace + 2) {
            self.append();
        }
        self.choose_standing();
        if self.chance(0.3) {
            self.carry_on();
        }
        self.choose_healing();
        // Where a view is a slice of time, its length decides between which events a fault falls.
        if self.arena.stage.latency > 0 && self.limits.views.is_none() && self.chance(0.5) {
            let (budget, latency) = (self.arena.base.budget(), self.arena.stage.latency);
            let shorter = budget / [2, 3, 5, 8].choose(self.rng).copied().unwrap_or(1);
            self.view_ticks = Some(shorter).filter(|&ticks| ticks >= latency);
        }
    }
}
