//! A scenario in the making, and how a hunt varies one of its corpus.

use itertools::Itertools;
use rand::RngExt;

use super::Arena;
use super::corpus::Entry;
use super::draft::Draft;
use super::origin::Origin;
use crate::fault::Rng;
use crate::plan::FaultKind;
use crate::plan::{Fault, FaultId, ViewPlan, Wait, synchrony};
use crate::scenario::Scenario;

/// What the scenarios of a search may have.
pub(in crate::search) struct Limits {
    pub(in crate::search) kinds: Vec<FaultKind>,
    /// Exactly this many views; by default as many as the engine's pace calls for.
    pub(in crate::search) views: Option<usize>,
    pub(in crate::search) parts: usize,
    pub(in crate::search) faults_per_view: usize,
    /// Only this many nodes lead, from node0.
    pub(in crate::search) leaders: Option<usize>,
    /// Exactly this many healed views, with the faulty nodes silent. By default every scenario
    /// within the fault bound heals, in either way.
    pub(in crate::search) heal: Option<u64>,
}

pub(super) struct Variation<'a> {
    pub(super) arena: &'a Arena,
    pub(super) limits: &'a Limits,
    pub(super) rng: &'a mut Rng,
    /// The kinds of fault that this scenario uses. With all of them in every scenario, one would
    /// keep undoing what another sets up.
    pub(super) kinds: Vec<FaultKind>,
    pub(super) deadlines: &'a [u64],
    pub(super) views: Vec<Draft<'a>>,
    /// Faults that hold in every view before the healing.
    standing: Vec<Fault>,
    /// The faults of the healed views, if the faulty nodes stay active.
    pub(super) healed: Option<Draft<'a>>,
    pub(super) view_ticks: Option<u64>,
}

impl<'a> Variation<'a> {
    pub(super) fn new(
        arena: &'a Arena,
        limits: &'a Limits,
        origin: Origin<'a>,
        rng: &'a mut Rng,
    ) -> Self {
        let (kinds, views, standing, healed, view_ticks) = Default::default();
        let deadlines = &arena.survey.deadlines;
        let mut variation =
            Variation { arena, limits, rng, kinds, deadlines, views, standing, healed, view_ticks };
        match origin {
            Origin::SplitLeader => variation.open_with_split(),
            Origin::OneKind => variation.open_with_one_kind(),
            Origin::Siege => variation.besiege(),
            Origin::Fresh => variation.invent(),
            Origin::Parent(parent) => variation.vary(parent),
        }
        variation
    }

    pub(super) fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    fn max_views(&self) -> usize {
        self.limits.views.unwrap_or(self.arena.max_views())
    }

    fn vary(&mut self, Entry { played, view, .. }: &'a Entry) {
        let (scenario, flows) = (&played.scenario, &played.traffic.flows);
        let draft = |index: usize, plan: &ViewPlan, faults: &[Fault]| {
            // An idle fault would only get in the way of later changes.
            let applied = (0..)
                .zip(faults)
                .filter(|&(at, fault)| played.applied.contains(&FaultId::new(index, at, fault)));
            let faults =
                applied.map(|(_, fault)| shifted(fault.clone(), |until| until - index as u64 - 1));
            let plan = ViewPlan {
                leader: plan.leader,
                partitions: plan.partitions.clone(),
                faults: faults.collect(),
                ..ViewPlan::default()
            };
            Draft { plan, traffic: flows.get(index).map(Vec::as_slice) }
        };
        self.views = scenario
            .views
            .iter()
            .enumerate()
            .map(|(index, plan)| {
                draft(index, plan, &plan.faults[..plan.faults.len() - played.standing])
            })
            .collect();
        self.healed = scenario
            .heal_faults
            .as_ref()
            .map(|faults| draft(self.views.len(), &ViewPlan::default(), faults));
        (self.view_ticks, self.deadlines) = (scenario.view_ticks, &played.traffic.deadlines);
        self.kinds.clone_from(&played.kinds);
        if self.chance(0.4) {
            self.choose_kinds();
        }
        let first = &scenario.views[0].faults;
        self.standing = first[first.len() - played.standing..].to_vec();
        if self.chance(0.2) {
            self.choose_standing();
        }

        if *view >= self.views.len() && self.healed.is_some() && self.chance(0.5) {
            return self.edit_healing();
        }
        let view = (*view).min(self.views.len() - 1);
        if view + 1 < self.max_views() && self.chance(0.5) {
            self.views.truncate(view + 1);
            // With no new view, it is the healing that varies.
            let heals =
                self.limits.heal.is_none() && self.arena.stage.within_bound() && self.chance(0.2);
            if !heals {
                self.extend();
            }
            return self.choose_healing();
        }
        loop {
            let anywhere = self.rng.random_range(0..self.views.len());
            let at = if self.chance(0.5) { view.min(self.views.len() - 1) } else { anywhere };
            self.edit(at);
            if !self.chance(0.5) {
                return;
            }
        }
    }

    pub(super) fn choose_kinds(&mut self) {
        let all = &self.limits.kinds;
        self.kinds.clear();
        while self.kinds.is_empty() && !all.is_empty() {
            let likely = |kind: &FaultKind| {
                matches!(kind, FaultKind::Partition | FaultKind::Drop | FaultKind::Forge)
            };
            let chosen = all
                .iter()
                .filter(|kind| self.rng.random_bool(if likely(kind) { 0.75 } else { 0.4 }));
            self.kinds.extend(chosen);
        }
    }

    /// A sound engine shrugs off a copy, a restart or a lie, so these can stand in every view without
    /// spoiling an attack. An engine that does not then meets one at the right time, whenever that is.
    pub(super) fn choose_standing(&mut self) {
        use FaultKind::{Delay, Duplicate, Mislead, Restart};
        let mut view = Draft::default();
        for (kind, odds) in [(Duplicate, 0.4), (Restart, 0.4), (Mislead, 0.4), (Delay, 0.1)] {
            if self.kinds.contains(&kind) && self.chance(odds) {
                // As in a healed view, nothing then waits for a timer or a later view.
                self.add_fault(&mut view, kind, true);
            }
        }
        self.standing = view.plan.faults;
    }

    /// Adds a few views, which mostly end with a quorum that carries on alone.
    fn extend(&mut self) {
        if self.may_contest() && self.chance(0.5) {
            return self.contest(0);
        }
        let carries_on = self.chance(0.6);
        for _ in u64::from(carries_on)..self.rng.random_range(1..=self.arena.pace() + 1) {
            self.append();
        }
        if carries_on {
            self.carry_on();
        }
    }

    /// Adds a view at the end: often an echo of an earlier one, since attacks hold their partitions.
    pub(super) fn append(&mut self) {
        let view = self.follow(self.views.len());
        self.views.push(view);
    }

    fn edit(&mut self, at: usize) {
        match self.rng.random_range(0..14) {
            0 => self.views.insert(at, self.views[at].clone()),
            1 => {
                let view = self.follow(at);
                self.views.insert(at, view);
            }
            2 if self.views.len() > 1 => drop(self.views.remove(at)),
            3 => self.choose_healing(),
            _ => {
                let mut view = std::mem::take(&mut self.views[at]);
                self.tweak(&mut view);
                self.views[at] = view;
            }
        }
    }

    /// The scenario, the kinds of fault that it was drawn with, and the number of standing faults.
    pub(super) fn scenario(mut self) -> (Scenario, Vec<FaultKind>, usize) {
        while self.views.len() < self.limits.views.unwrap_or(1) {
            self.append();
        }
        self.views.truncate(self.max_views());
        let (arena, stage) = (self.arena, &self.arena.stage);
        let honest = stage.honest_instances().collect_vec();
        let views = (1..).zip(self.views).map(|(view, Draft { mut plan, .. })| {
            plan.faults =
                plan.faults.into_iter().map(|fault| shifted(fault, |views| view + views)).collect();
            if stage.profile.synchronous {
                synchrony::restore(&mut plan, &honest, &stage.instances);
            }
            plan.faults.extend_from_slice(&self.standing);
            plan
        });
        // Shorter views call for more of them.
        let slices = self.view_ticks.map_or(1, |ticks| arena.base.budget().div_ceil(ticks));
        let heal = if stage.within_bound() { arena.heal() * slices } else { 0 };
        let mut scenario = Scenario {
            views: views.collect(),
            heal: self.limits.heal.unwrap_or(heal),
            heal_faults: self.healed.map(|healed| healed.plan.faults),
            view_ticks: self.view_ticks,
            ..arena.base.clone()
        };
        scenario.close_waits();
        (scenario, self.kinds, self.standing.len())
    }
}

/// The fault, with the view that it waits for changed by `shift`.
fn shifted(mut fault: Fault, shift: impl Fn(u64) -> u64) -> Fault {
    if let Some(Wait::Until(view)) = fault.wait_mut() {
        view.0 = shift(view.0);
    }
    fault
}
