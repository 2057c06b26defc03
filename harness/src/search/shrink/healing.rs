//! What becomes of a finding's healed views. Once its bug is fixed a finding must pass, and a heal
//! that is too short for a sound engine would fail it as a stall.

use crate::plan::{Fault, Heal, Rule, ViewPlan};
use crate::scenario::Scenario;
use crate::search::patience;

/// The forms of `scenario` to shrink from, best first: with ever more of its healed views as plain
/// ones, which owe nothing, and then with a heal that is long enough for any sound engine.
pub(in crate::search) fn forms(scenario: &Scenario) -> impl Iterator<Item = Scenario> {
    let doubling = std::iter::successors(Some(0), |&views: &u64| {
        (views < scenario.heal.views).then(|| (2 * views).clamp(1, scenario.heal.views))
    });
    doubling.map(|views| unhealed(scenario, views)).chain([patience::patient(scenario)])
}

/// The scenario with its first `views` healed views planned instead, and no others.
fn unhealed(scenario: &Scenario, views: u64) -> Scenario {
    let mut faults = scenario.heal.faults.clone();
    let faulty = scenario.faulty_instances();
    if !scenario.heal.active && !faulty.is_empty() {
        faults.insert(0, Fault::Drop(Rule { from: Some(faulty), ..Rule::default() }));
    }
    let leaders = scenario.leaders().into_iter().skip(scenario.planned_views() as usize);
    let plain = leaders.take(views as usize).map(|leader| ViewPlan {
        leader: Some(leader),
        faults: faults.clone(),
        ..ViewPlan::default()
    });
    let mut unhealed = Scenario {
        views: scenario.views.iter().cloned().chain(plain).collect(),
        heal: Heal::default(),
        ..scenario.clone()
    };
    unhealed.close_waits();
    unhealed
}
