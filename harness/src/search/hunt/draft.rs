//! A scenario in the form in which a hunt makes and changes it: some turns of faults, and where in
//! the run they come.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::address::{self, Address, Ending};
use super::configuration::Configuration;
use super::frame::{Frame, shifted};
use super::model::MAX_DEPTH;
use crate::engine::{INVALID, Params, is_invalid};
use crate::fault::Flow;
use crate::plan::{Fault, FaultId, FaultKind, Instance, Labels, ViewPlan};
use crate::scenario::Scenario;
use crate::search::probe::Traffic;

/// The heights that a log must gain once it has healed. One might still be a block that was decided
/// before.
pub(super) const LEAST_HEIGHTS: u64 = 2;
/// Keeps the shortest views of the deepest scenario well within a spec's limit.
const MAX_VIEWS: u64 = 5_000;

/// How many times the usual time a slow network gets to heal, before the hunt turns patient.
const SLOW_HEALING: u64 = 8;

/// The rounds after a draft's last in which a late message may be due.
const LATE_ROUNDS: u64 = 4;

#[derive(Clone, Default)]
pub(super) struct Draft {
    pub(super) turns: Vec<Turn>,
    /// Faults that hold in every turn.
    pub(super) background: Vec<Fault>,
    /// The faults of the healed views, if the faulty nodes stay active.
    pub(super) healing: Option<Turn>,
    /// The delay rules by which the healed network stays slow.
    pub(super) slowness: Vec<Fault>,
    pub(super) clocks: BTreeMap<Instance, u64>,
    /// The faulty instances whose input is invalid.
    pub(super) invalid: Vec<Instance>,
    /// The seed of the engine's own scheduling, if not the configuration's.
    pub(super) seed: Option<u64>,
    /// Those that the configuration sets come before these.
    pub(super) params: Params,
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
    /// Its waits count turns from its own, so that it can move.
    pub(super) plan: ViewPlan,
    /// What travelled in it when it was last played.
    pub(super) traffic: Option<Arc<[Flow]>>,
    /// It becomes faults of the plan as the turn is first played.
    pub(super) contest: Option<Contest>,
}

/// Who may see each quorum of one round. Instances go by their slots.
#[derive(Clone)]
pub(super) struct Contest {
    /// The index of the model's step at which the round fails, for all but its `holders`.
    pub(super) stop: Option<usize>,
    pub(super) holders: Vec<usize>,
    /// Whether only a bare quorum gets past the steps before, and who is first to be in that.
    pub(super) is_bare: bool,
    pub(super) order: Vec<usize>,
    /// Whether the certificates of earlier rounds are kept from those who lack them.
    pub(super) hides: bool,
    /// Whether a rival of a value that has been output may go through, and so fork at once.
    pub(super) lets_rival_pass: bool,
    /// The turns after which what is withheld arrives, if it does.
    pub(super) late: Option<u64>,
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
    pub(super) frame: Frame,
    /// For each fault of each turn, the one that it became.
    ids: Vec<Vec<Option<FaultId>>>,
}

impl From<ViewPlan> for Turn {
    fn from(plan: ViewPlan) -> Turn {
        Turn { plan, ..Turn::default() }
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
        let (slowness, others) =
            scenario.heal.faults.iter().cloned().partition(|it| it.delay() > 0);
        let faults = scenario.heal.active.then_some(others);
        Draft {
            turns,
            slowness,
            clocks: if scenario.is_within_skew() {
                scenario.clocks.clone()
            } else {
                BTreeMap::new()
            },
            healing: faults.map(|faults| ViewPlan { faults, ..ViewPlan::default() }.into()),
            invalid: scenario
                .inputs
                .iter()
                .filter(|(_, input)| is_invalid(input))
                .map(|(who, _)| *who)
                .collect(),
            seed: scenario.protocol.declared.seeded.then_some(scenario.seed),
            params: scenario.params.clone(),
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
        let mut frame = Frame {
            address,
            plan: plans.len(),
            quiet: opened + quiet,
            spans: self.spans(address),
            openings: Vec::new(),
        };
        let mut ids = Vec::new();
        match address {
            None => plans.extend(self.turns.iter().map(|turn| turn.plan.clone())),
            Some(_) => {
                let end = start.saturating_add(start / 8).saturating_add(self.ticks(configuration));
                plans.push(ViewPlan { repeat: views(end) + 1 - quiet, ..ViewPlan::default() });
                let begins =
                    |round| start.saturating_add(configuration.model.failing.rounds_take(round));
                let opening = |round| opened + views(begins(round)).max(quiet) + 2;
                frame.openings =
                    (0..self.rounds().min(MAX_VIEWS) + LATE_ROUNDS).map(opening).collect();
            }
        }
        plans[frame.plan..].iter_mut().for_each(|plan| plan.faults.clear());
        for (index, Turn { plan, .. }) in self.turns.iter().enumerate() {
            let mut lay = |fault: &Fault| {
                let (plan, placed) = frame.place(index, fault)?;
                plans[plan].faults.push(placed);
                Some(FaultId::new(plan, plans[plan].faults.len() as u32 - 1, fault))
            };
            ids.push(plan.faults.iter().map(&mut lay).collect());
            if let Some(parts) = plan.partitions.as_ref().filter(|_| address.is_some()) {
                let cuts = address::as_rules(parts, &configuration.stage.instances);
                cuts.into_iter().for_each(|rule| _ = lay(&Fault::Drop(rule)));
            }
        }
        let ending =
            address.map(|it| it.ending_rules(self.rounds(), configuration)).unwrap_or_default();
        for plan in &mut plans[frame.plan..] {
            plan.faults
                .extend(ending.iter().cloned().map(Fault::Drop).chain(self.background.clone()));
        }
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
        scenario.params = self.params.clone().into_iter().chain(scenario.params).collect();
        scenario
            .inputs
            .extend(self.invalid.iter().map(|&who| (who, format!("{INVALID}-{who}").into())));
        if let Some(healing) = &self.healing {
            scenario.heal.active = true;
            scenario.heal.faults.clone_from(&healing.plan.faults);
        }

        scenario.heal.faults.extend(self.slowness.clone());
        scenario.clocks.extend(&self.clocks);

        if let Some(heal) = heal {
            scenario.heal.views = heal;
        } else if configuration.stage.within_bound() {
            heal_in_time(&mut scenario, configuration, self.placement, quiet);
        }
        scenario.close_waits();
        Layout { scenario, frame, ids }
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
    pub(super) fn ticks(&self, configuration: &Configuration) -> u64 {
        let model = &configuration.model;
        let count = self.rounds();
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
            Some(Ending::Frozen | Ending::Cut) => once,
            Some(Ending::Held) if model.plain.rounds_restart() => once,
            // Long enough for every node to lead.
            Some(Ending::Recurring) => {
                let turns = take(1).saturating_mul(configuration.base.weights.len() as u64);
                once.saturating_add(turns).min(affordable)
            }
            _ => once.min(affordable),
        }
    }

    /// The views, or the rounds of the engine's own, that its turns stand for.
    pub(super) fn rounds(&self) -> u64 {
        self.turns.iter().map(|turn| turn.plan.repeat).sum()
    }

    pub(super) fn is_contested(&self) -> bool {
        self.turns.iter().any(|turn| turn.contest.is_some())
    }

    fn spans(&self, address: Option<Address>) -> Vec<RangeInclusive<u64>> {
        let mut before = 0;
        let span = |(index, Turn { plan, .. }): (usize, &Turn)| {
            let is_held = index + 1 == self.turns.len() && address.is_some_and(Address::holds_last);
            let first = before;
            before += plan.repeat;
            first..=if is_held { u64::MAX } else { before - 1 }
        };
        self.turns.iter().enumerate().map(span).collect()
    }

    /// Takes in what a run of it showed: the traffic of each turn, and which faults were idle.
    /// Those would only get in the way of later changes. What was `withheld` takes the place of the contests.
    pub(super) fn learn(
        &mut self,
        layout: &Layout,
        traffic: Traffic,
        withheld: Vec<(usize, Fault)>,
    ) {
        let Traffic { flows, deadlines, applied, .. } = traffic;
        let mut flows = flows.into_iter();
        for (turn, ids) in self.turns.iter_mut().zip(&layout.ids) {
            let mut ids = ids.iter();
            turn.plan
                .faults
                .retain(|_| ids.next().copied().flatten().is_some_and(|id| applied.contains(&id)));
            turn.traffic = flows.next().map(Arc::from);
            turn.contest = None;
        }
        withheld.into_iter().for_each(|(turn, fault)| self.turns[turn].plan.faults.push(fault));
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
    let is_slow = scenario.heal.faults.iter().any(|fault| fault.delay() > 0);
    let mut ticks =
        configuration.heal_ticks().saturating_mul(if is_slow { SLOW_HEALING } else { 1 });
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
        // In a slow network each height may take many rounds.
        let heights = wanted.filter(|it| !is_slow && fits(it)).fold(LEAST_HEIGHTS, u64::max);
        scenario.heal.heights = Some(heights);
        ticks = ticks.saturating_add(gaining(heights));
    }
    scenario.heal.views = ticks.div_ceil(budget).min(MAX_VIEWS);
}
