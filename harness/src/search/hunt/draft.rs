//! A scenario in the form in which a hunt makes and changes it: some turns of faults, and where in
//! the run they come.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twins_forensics::View;

use super::address::{self, Address, Ending};
use super::configuration::Configuration;
use super::model::MAX_DEPTH;
use crate::engine::{INVALID, is_invalid};
use crate::fault::Flow;
use crate::plan::{Fault, FaultId, FaultKind, Instance, Labels, ViewPlan, Wait};
use crate::scenario::Scenario;
use crate::search::probe::Traffic;

/// The heights that a log must gain once it has healed. One might still be a block that was decided
/// before.
pub(super) const LEAST_HEIGHTS: u64 = 2;
/// Keeps the shortest views of the deepest scenario well within a spec's limit.
const MAX_VIEWS: u64 = 5_000;

#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) turns: Vec<Turn>,
    /// Faults that hold in every turn.
    pub(super) background: Vec<Fault>,
    /// The faults of the healed views, if the faulty nodes stay active.
    pub(super) healing: Option<Turn>,
    /// The faulty instances whose input is invalid.
    pub(super) invalid: Vec<Instance>,
    /// The seed of the engine's own scheduling, if not the configuration's.
    pub(super) seed: Option<u64>,
    pub(super) placement: Placement,
    /// The kinds of fault that it is drawn with. With all of them in every scenario, one would keep
    /// undoing what another sets up.
    pub(super) kinds: Vec<FaultKind>,
    /// The ticks at which timers fired when it was last played.
    pub(super) deadlines: Vec<u64>,
}

/// The faults of one view, or of one of the engine's own rounds, or of `repeat` of either.
#[derive(Clone, Default)]
pub(super) struct Turn {
    /// Its waits count views from its own, so that it can move.
    pub(super) plan: ViewPlan,
    /// What travelled in it when it was last played.
    pub(super) traffic: Option<Arc<[Flow]>>,
}

/// Where the turns come, and how long the run goes on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Placement {
    /// The height at which the turns begin. Nothing goes wrong before it.
    pub(super) height: u64,
    /// With an ending the turns are the engine's own. Otherwise they are views.
    pub(super) ending: Option<Ending>,
    /// Shorter views than the protocol's.
    pub(super) view_ticks: Option<u64>,
    /// The heights that a log must gain once it has healed, if more than usual.
    pub(super) heights: u64,
    /// Whether the honest nodes hear no twin below that height.
    #[serde(skip)]
    pub(super) twins_unheard: bool,
}

/// A draft as a scenario, and which of its parts became what.
pub(super) struct Layout {
    pub(super) scenario: Scenario,
    pub(super) address: Option<Address>,
    /// The views before the first turn.
    pub(super) quiet: u64,
    /// For each fault of each turn, the one that it became.
    ids: Vec<Vec<Option<FaultId>>>,
}

impl From<ViewPlan> for Turn {
    fn from(plan: ViewPlan) -> Turn {
        Turn { plan, traffic: None }
    }
}

impl Draft {
    /// The draft whose turns are the views of `scenario`.
    pub(super) fn of(scenario: &Scenario, placement: Placement) -> Draft {
        let mut last = 0;
        let turn = |plan: &ViewPlan| {
            let plan = plan.clone();
            last += plan.repeat;
            let relative =
                |fault: Fault| shifted(fault.at(None), |until| until.saturating_sub(last).max(1));
            Turn::from(ViewPlan { faults: plan.faults.into_iter().map(relative).collect(), ..plan })
        };
        let mut turns: Vec<Turn> = scenario.views.iter().map(turn).collect();
        turns.resize_with(turns.len().max(1), Turn::default);
        let faults = scenario.heal.active.then(|| scenario.heal.faults.clone());
        Draft {
            turns,
            healing: faults.map(|faults| ViewPlan { faults, ..ViewPlan::default() }.into()),
            invalid: scenario
                .inputs
                .iter()
                .filter(|(_, input)| is_invalid(input))
                .map(|(who, _)| *who)
                .collect(),
            seed: scenario.protocol.declared.seeded.then_some(scenario.seed),
            placement,
            ..Draft::default()
        }
    }

    /// The scenario from which [`Draft::of`] makes this draft again.
    pub(super) fn unplaced(&self, configuration: &Configuration) -> Scenario {
        Draft { placement: Placement::default(), ..self.clone() }
            .lay_out(configuration, Some(1))
            .scenario
    }

    /// `heal` overrides the number of healed views, and then asks for no heights.
    pub(super) fn lay_out(&self, configuration: &Configuration, heal: Option<u64>) -> Layout {
        let Placement { height, ending, view_ticks, twins_unheard, .. } = self.placement;
        let (mut scenario, passed) = match &configuration.opening {
            Some(opening) => (opening.scenario.clone(), opening.height),
            None => (configuration.base.clone(), 0),
        };
        let opened = scenario.planned_views();
        let mut plans = std::mem::take(&mut scenario.views);
        scenario.view_ticks = view_ticks.or(scenario.view_ticks);
        let views = |ticks: u64| (ticks / scenario.budget()).min(MAX_VIEWS);
        let start = if height > 1 { configuration.timeline().reaches(height) } else { 0 };
        let address =
            ending.and_then(|ending| Address::new(configuration, passed + height.max(1), ending));
        // The engine's own rounds may come sooner than in a plain run, so their rules start early.
        let quiet = views(if address.is_some() { start / 4 * 3 } else { start });
        let first = plans.len();
        plans.extend((quiet > 0).then(|| ViewPlan { repeat: quiet, ..ViewPlan::default() }));
        let ids = match address {
            None => self.as_views(&mut plans, opened + quiet),
            Some(address) => {
                let lasts = views(
                    start.saturating_add(start / 8).saturating_add(self.ticks(configuration)),
                ) + 1;
                self.as_rules(&mut plans, address, lasts - quiet, configuration)
            }
        };
        if twins_unheard && height > 1 {
            let has_heights = configuration.model.plain.has_heights;
            let earlier = has_heights.then(|| Labels::of_heights(0..=passed + height - 1));
            let count = if has_heights { plans.len() } else { usize::from(quiet > 0) };
            let rule = configuration.unheard_twins().with_labels(earlier.unwrap_or_default());
            plans
                .iter_mut()
                .skip(first)
                .take(count)
                .for_each(|plan| plan.faults.push(rule.clone()));
        }
        scenario.views = plans;
        scenario.seed = self.seed.unwrap_or(scenario.seed);
        scenario
            .inputs
            .extend(self.invalid.iter().map(|&who| (who, format!("{INVALID}-{who}").into())));
        if let Some(healing) = &self.healing {
            scenario.heal.active = true;
            scenario.heal.faults.clone_from(&healing.plan.faults);
        }

        if let Some(heal) = heal {
            scenario.heal.views = heal;
        } else if configuration.stage.within_bound() {
            heal_in_time(&mut scenario, configuration, self.placement, quiet);
        }
        scenario.close_waits();
        Layout { scenario, address, quiet: opened + quiet, ids }
    }

    /// Adds connected views to the draft's scenario, for as long as one that heals is given.
    pub(super) fn reconnect(&self, scenario: &mut Scenario, configuration: &Configuration) {
        let repeat = configuration.heal_ticks().div_ceil(scenario.budget()).min(MAX_VIEWS);
        scenario.views.push(ViewPlan {
            faults: self.background.clone(),
            repeat,
            ..ViewPlan::default()
        });
        scenario.close_waits();
    }

    /// The time that the engine's own rounds are given: what they take when they fail, and as long
    /// again for the first few.
    fn ticks(&self, configuration: &Configuration) -> u64 {
        let model = &configuration.model;
        let count = self.turns.iter().map(|turn| turn.plan.repeat).sum::<u64>();
        let longest =
            model.deadlines.iter().copied().max().unwrap_or(0).min(configuration.base.budget());
        let take = |count| model.failing.rounds_take(count).max(longest.saturating_mul(count));
        let once = take(count).saturating_add(take(count.min(3)));
        // A chain that may go on meanwhile pays for all that time in heights.
        let affordable = match model.max_depth {
            0 => u64::MAX,
            depth => model.plain.reaches(depth / 4).max(take(3).saturating_mul(2)),
        };
        match self.placement.ending {
            Some(Ending::Frozen) => once,
            Some(Ending::Held) if model.plain.rounds_restart() => once,
            // Long enough for every node to lead.
            Some(Ending::Recurring) => {
                let turns = take(1).saturating_mul(configuration.base.weights.len() as u64);
                once.saturating_add(turns).min(affordable)
            }
            _ => once.min(affordable),
        }
    }

    fn as_views(&self, plans: &mut Vec<ViewPlan>, mut last: u64) -> Vec<Vec<Option<FaultId>>> {
        let lay = |Turn { plan, .. }: &Turn| {
            last += plan.repeat;
            let faults =
                plan.faults.iter().map(|fault| shifted(fault.clone(), |views| last + views));
            let ids = (0..)
                .zip(&plan.faults)
                .map(|(at, fault)| Some(FaultId::new(plans.len(), at, fault)))
                .collect();
            plans.push(ViewPlan {
                faults: faults.chain(self.background.clone()).collect(),
                ..plan.clone()
            });
            ids
        };
        self.turns.iter().map(lay).collect()
    }

    fn as_rules(
        &self,
        plans: &mut Vec<ViewPlan>,
        address: Address,
        repeat: u64,
        configuration: &Configuration,
    ) -> Vec<Vec<Option<FaultId>>> {
        let mut faults = Vec::new();
        let mut ids = Vec::new();
        let mut before = 0;
        for (index, Turn { plan, .. }) in self.turns.iter().enumerate() {
            let span = address.span(before, plan, index + 1 == self.turns.len());
            let mut lay = |fault: &Fault| {
                faults.push(address.confine(fault, span.clone(), configuration.base.budget())?);
                Some(FaultId::new(plans.len(), faults.len() as u32 - 1, fault))
            };
            ids.push(plan.faults.iter().map(&mut lay).collect());
            if let Some(parts) = &plan.partitions {
                let cuts = address::as_rules(parts, &configuration.stage.instances);
                cuts.into_iter().for_each(|rule| _ = lay(&Fault::Drop(rule)));
            }
            before += plan.repeat;
        }
        faults.extend(address.ending_rules(before, configuration).into_iter().map(Fault::Drop));
        faults.extend(self.background.clone());
        plans.push(ViewPlan { faults, repeat, ..ViewPlan::default() });
        ids
    }

    /// Takes in what a run of it showed: the traffic of each turn, and which faults were idle.
    /// Those would only get in the way of later changes.
    pub(super) fn learn(&mut self, layout: &Layout, traffic: Traffic) {
        let Traffic { flows, deadlines, applied, .. } = traffic;
        let mut flows = flows.into_iter();
        for (turn, ids) in self.turns.iter_mut().zip(&layout.ids) {
            let mut ids = ids.iter();
            turn.plan
                .faults
                .retain(|_| ids.next().copied().flatten().is_some_and(|id| applied.contains(&id)));
            turn.traffic = flows.next().map(Arc::from);
        }
        self.healing.iter_mut().for_each(|turn| turn.traffic = flows.next().map(Arc::from));
        self.deadlines = deadlines;
    }

    /// The index of the turn that comes after `passed` views, or rounds of the engine's own.
    pub(super) fn turn_after(&self, passed: u64) -> usize {
        let ends = self.turns.iter().scan(0, |end, turn| {
            *end += turn.plan.repeat;
            Some(*end)
        });
        ends.take_while(|&end| end <= passed).count()
    }
}

/// Gives a scenario its healed views, and asks a log for as many heights as those have room for.
/// `quiet` is the views before its first fault.
fn heal_in_time(
    scenario: &mut Scenario,
    configuration: &Configuration,
    placement: Placement,
    quiet: u64,
) {
    let budget = scenario.budget();
    let mut ticks = configuration.heal_ticks();
    if scenario.outputs_a_log() {
        // A replica that was away needs time to catch up, too.
        ticks = ticks.saturating_add((scenario.planned_views() - quiet).saturating_mul(budget));
        let gaining =
            |heights: u64| configuration.timeline().reaches(heights + 1).saturating_mul(4);
        // Whatever the height at which it heals, this many take it past an epoch.
        let ahead =
            scenario.epochs.iter().filter_map(|epoch| epoch.height.checked_sub(placement.height));
        let wanted = ahead.map(|heights| heights.saturating_add(1)).chain([placement.heights]);
        let fits = |&heights: &u64| {
            heights <= MAX_DEPTH && ticks.saturating_add(gaining(heights)) / budget < MAX_VIEWS
        };
        let heights = wanted.filter(fits).fold(LEAST_HEIGHTS, u64::max);
        scenario.heal.heights = Some(heights);
        ticks = ticks.saturating_add(gaining(heights));
    }
    scenario.heal.views = ticks.div_ceil(budget).min(MAX_VIEWS);
}

/// The fault, with the view that it waits for changed by `shift`.
pub(super) fn shifted(mut fault: Fault, shift: impl Fn(u64) -> u64) -> Fault {
    if let Some(Wait::Until(view)) = fault.wait_mut() {
        *view = View(shift(view.0));
    }
    fault
}
