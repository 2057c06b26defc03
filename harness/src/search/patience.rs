//! Tells a stuck engine from a slow one. Hunts, sweeps and the shrinker all ask here, and a finding
//! states the very scenario that was played.

use crate::check::unserved;
use crate::plan::Heal;
use crate::scenario::Scenario;
use crate::sim::{Machine, Observer, RunError, Stage};

/// The fewest healed views after which a stall counts as real.
const LEAST_PATIENCE: u64 = 24;

/// An engine that picks its own leaders may have to wait out each faulty node's turn.
const VIEWS_PER_FAULTY_NODE: u64 = 4;
const VIEWS_PER_HEIGHT: u64 = 4;

/// In a slow network a timeout may grow by only a tick in each round, and start afresh at each height.
const VIEWS_PER_SLOW_TICK: u64 = 8;
const MAX_VIEWS_TO_BACK_OFF: u64 = 1_000;

fn least_patience(scenario: &Scenario) -> u64 {
    let backing_off = scenario.heal.slowness().saturating_mul(VIEWS_PER_SLOW_TICK);
    LEAST_PATIENCE.max(VIEWS_PER_FAULTY_NODE * scenario.faulty().len() as u64)
        + backing_off.min(MAX_VIEWS_TO_BACK_OFF)
}

/// What it took for a stalled scenario to recover. The slower of two is the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Recovery {
    /// The ticks of the longest healed view and of a usual one, if any had to be longer.
    pub(super) stretched: Option<(u64, u64)>,
    pub(super) views: u64,
    /// The healed views that the scenario has.
    pub(super) given: u64,
}

/// Whether the scenario heals for so long that its stall is real.
pub(super) fn is_patient(scenario: &Scenario) -> bool {
    scenario.heal.patient && scenario.heal.views >= least_patience(scenario)
}

/// The scenario with four times its healed views, and time in each for every timer.
pub(super) fn patient(scenario: &Scenario) -> Scenario {
    if is_patient(scenario) || scenario.heal.views == 0 {
        return scenario.clone();
    }
    let most = scenario.heal.views.max(Scenario::MAX_VIEWS / 2);
    let views = scenario.heal.views.saturating_mul(4).clamp(least_patience(scenario), most);
    Scenario { heal: Heal { views, patient: true, ..scenario.heal.clone() }, ..scenario.clone() }
}

/// The scenario with no more patient views than its faults and its heights could call for. A stall
/// that was met deep in a chain has far more, and would keep them as it shrinks.
pub(super) fn trimmed(mut scenario: Scenario) -> Scenario {
    let gaining = scenario.heal.heights.unwrap_or(0).saturating_mul(VIEWS_PER_HEIGHT);
    let needed = (least_patience(&scenario) + scenario.planned_views()).saturating_add(gaining);
    if scenario.heal.patient {
        let most = needed.saturating_mul(if scenario.heal.slowness() > 0 { 1 } else { 4 });
        let least = if scenario.heal.slowness() > 0 { least_patience(&scenario) } else { 0 };
        scenario.heal.views = scenario.heal.views.clamp(least, most);
    }
    scenario
}

/// Plays the [`patient`] form of a stalled scenario on `machine`, from its start and until every
/// honest replica has its output. `None` if the stall is real, or if the run has ended early.
pub(super) fn recovery(
    machine: &mut dyn Machine,
    scenario: &Scenario,
    stage: &Stage,
    mut observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Option<Recovery>, Box<RunError>> {
    let script = patient(scenario).script(stage);
    machine.reset();
    let mut longest = 0;
    for links in script.views() {
        let opened = machine.ticks();
        machine.play(links, &script.schedule, observer.as_deref_mut())?;
        if machine.history().ending().is_some() {
            break;
        }
        longest = longest.max(machine.ticks() - opened);
        if machine.history().healed && unserved(stage, machine.history()).is_empty() {
            let budget = scenario.budget();
            return Ok(Some(Recovery {
                stretched: (longest > budget).then_some((longest, budget)),
                views: machine.view().0 - scenario.planned_views(),
                given: scenario.heal.views,
            }));
        }
    }
    Ok(None)
}

impl Recovery {
    pub(super) fn warning(self) -> String {
        let Recovery { stretched, views, given } = self;
        let took = match stretched {
            Some((longest, budget)) => format!(
                "a stall ended only once the healed views were longer: it took {views} of up to \
                 {longest} ticks, not {given} of {budget}. Its timeouts outgrow `view_ticks`"
            ),
            None => format!("a stall took {views} healed views to end, not {given}"),
        };
        format!("the engine is slow to recover: {took}")
    }
}
