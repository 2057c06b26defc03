//! Makes a failing scenario small, keeping what is wrong with it.

mod healing;
mod simpler;

use std::cell::Cell;

pub(super) use self::healing::forms;
pub(super) use self::simpler::{equalise_weights, fault_lists, remove_twin};
use super::patience;
use crate::plan::Fault;
use crate::scenario::Scenario;
use crate::sim::Pulse;

/// Bounds the work: the candidates that are played, times the instances and views of the first.
const MAX_WORK: u64 = 20_000_000;
const MAX_CANDIDATES: u64 = 20_000;

/// Takes simpler scenarios for as long as one still `shows` what is wrong, or until the search is
/// cancelled. Without `names_leaders`, the engine never asks who leads.
pub(super) fn shrink(
    mut scenario: Scenario,
    names_leaders: bool,
    shows: &dyn Fn(&Scenario) -> bool,
) -> Scenario {
    let pulse = Pulse::of_this_thread();
    let [views, instances, ..] = size(&scenario).map(|count| count as u64);
    let budget = Cell::new((MAX_WORK / (views * instances).max(1)).clamp(50, MAX_CANDIDATES));
    let shows = |candidate: &Scenario| {
        budget.set(if pulse.is_cancelled() { 0 } else { budget.get() - 1 });
        shows(candidate)
    };

    let unrolled =
        if names_leaders { simpler::unroll(&scenario) } else { simpler::leaderless(&scenario) };
    if shows(&unrolled) {
        scenario = unrolled;
    }
    loop {
        let before = size(&scenario);
        for pass in simpler::PASSES {
            // A success leaves the place in the list, which now holds the next thing to try.
            let mut place = 0;
            let nth = |scenario: &Scenario, place: usize| {
                Some(patience::trimmed(pass(scenario).nth(place)?(scenario.clone())))
            };
            while let Some(candidate) = nth(&scenario, place).filter(|_| budget.get() > 0) {
                if size(&candidate) < size(&scenario) && shows(&candidate) {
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
pub(super) fn size(scenario: &Scenario) -> [usize; 7] {
    let parts = || scenario.views.iter().filter_map(|plan| plan.partitions.as_ref());
    let faults: Vec<&Fault> = scenario.faults().map(|(_, fault)| fault).collect();
    let switches = [
        scenario.witnesses.is_some(),
        scenario.seed != 0,
        scenario.heal.active,
        scenario.heal.heights.is_some(),
        scenario.latency.is_some(),
        scenario.view_ticks.is_some(),
    ];
    let epochs = scenario.all_epochs();
    let changes = epochs.iter().zip(&scenario.epochs).map(|(old, new)| {
        1 + old.weights.iter().zip(&new.weights).filter(|(old, new)| old != new).count()
    });
    let settings = changes.sum::<usize>()
        + scenario.inputs.len()
        + scenario.params.len()
        + scenario.clocks.len()
        + scenario.byzantine.len()
        + switches.into_iter().filter(|&on| on).count()
        + scenario.weights.iter().filter(|&&weight| weight != 1).count();
    [
        (scenario.planned_views() + scenario.heal.views) as usize,
        scenario.weights.len() + scenario.twins.len() + scenario.ghosts.len(),
        faults.len() + settings,
        parts().map(|parts| parts.len() + 1).sum(),
        parts().flatten().map(Vec::len).sum(),
        faults.iter().map(|fault| fault.size()).sum::<usize>()
            + scenario.witnesses.as_ref().map_or(0, Vec::len),
        faults.iter().copied().filter_map(simpler::first_height).min().unwrap_or(0) as usize,
    ]
}
