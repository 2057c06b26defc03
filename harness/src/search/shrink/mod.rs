//! Makes a failing scenario small, keeping what is wrong with it.

mod simpler;
mod symptom;

use std::cell::Cell;

use super::trial::{self, Bug, TrialOptions};
use crate::check::Violation;
use crate::plan::Fault;
use crate::scenario::Scenario;
use crate::sim::Purpose;

/// Bounds the work: the candidates that are played, times the instances and views of the first.
const MAX_WORK: u64 = 20_000_000;
const MAX_CANDIDATES: u64 = 20_000;

/// The smallest scenario in reach that still shows `bug`.
pub(super) fn around(scenario: Scenario, bug: &Bug) -> Scenario {
    let stall = bug.violation == Violation::Liveness;
    shrink(scenario, stall, &|candidate| shows(candidate, bug))
}

pub(super) fn shows(scenario: &Scenario, bug: &Bug) -> bool {
    let options = TrialOptions { hurry: bug.violation == Violation::Liveness, any_witness: false };
    let stage = scenario.stage(Purpose::Search);
    let trial = stage.and_then(|stage| trial::play(scenario, &stage, options, None));
    trial.is_ok_and(|trial| trial.bugs.contains(bug))
}

/// Takes simpler scenarios for as long as one still `shows` what is wrong. With `whole_heal`, the
/// healed views stay or go together.
fn shrink(mut scenario: Scenario, whole_heal: bool, shows: &dyn Fn(&Scenario) -> bool) -> Scenario {
    let [views, instances, ..] = size(&scenario).map(|count| count as u64);
    let budget = Cell::new((MAX_WORK / (views * instances).max(1)).clamp(50, MAX_CANDIDATES));
    let shows = |candidate: &Scenario| {
        budget.set(budget.get() - 1);
        shows(candidate)
    };

    scenario.views.iter_mut().for_each(|plan| plan.expand());
    let unrolled = simpler::unroll(&scenario);
    if shows(&unrolled) {
        scenario = unrolled;
    }
    loop {
        let before = size(&scenario);
        for pass in simpler::PASSES {
            // A success leaves the place in the list, which now holds the next thing to try.
            let mut place = 0;
            let nth = |scenario: &Scenario, place: usize| {
                Some(pass(scenario).nth(place)?(scenario.clone()))
            };
            while let Some(candidate) = nth(&scenario, place).filter(|_| budget.get() > 0) {
                let allowed = !whole_heal || [0, scenario.heal].contains(&candidate.heal);
                if allowed && size(&candidate) < size(&scenario) && shows(&candidate) {
                    scenario = candidate;
                } else {
                    place += 1;
                }
            }
        }
        if size(&scenario) == before {
            return simpler::roll_up(scenario);
        }
    }
}

/// Orders scenarios by how much there is to understand. Every step of shrinking lowers it.
pub(super) fn size(scenario: &Scenario) -> [usize; 6] {
    let parts = || scenario.views.iter().filter_map(|plan| plan.partitions.as_ref());
    let faults: Vec<Fault> = scenario.faults().map(|(_, fault)| fault).collect();
    let switches = [
        scenario.witnesses.is_some(),
        scenario.seed != 0,
        scenario.heal_faults.is_some(),
        scenario.latency.is_some(),
        scenario.view_ticks.is_some(),
    ];
    let settings = scenario.inputs.len()
        + scenario.byzantine.len()
        + switches.into_iter().filter(|&on| on).count()
        + scenario.weights.iter().filter(|&&weight| weight != 1).count();
    [
        (scenario.planned_views() + scenario.heal) as usize,
        scenario.weights.len() + scenario.twins.len() + scenario.ghosts.len(),
        faults.len() + settings,
        parts().map(|parts| parts.len() + 1).sum(),
        parts().flatten().map(Vec::len).sum(),
        faults.iter().map(Fault::size).sum::<usize>()
            + scenario.witnesses.as_ref().map_or(0, Vec::len),
    ]
}
