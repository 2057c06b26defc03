//! Plays a scenario in both builds, and tells a difference from a matter of time or of luck.

use itertools::Itertools;

use super::acts::{Act, Acts, Deed, Telling};
use super::difference::{Difference, Side};
use super::other::OtherBuild;
use crate::plan::{FaultKind, ViewPlan};
use crate::scenario::Scenario;
use crate::search::error::SearchError;
use crate::sim::RunError;

/// The fewest views that a build is given to catch up with the other.
const LEAST_OVERTIME: u64 = 4;

/// Why a scenario was not compared.
pub(super) enum Obstacle {
    /// The other build cannot play it, and says why.
    Refused(String),
    Failed(RunError),
}

/// One scenario, as both builds have played it.
pub(in crate::search) struct Pairing {
    /// Less what the other build lacks.
    pub(super) scenario: Scenario,
    pub(super) result: Result<Matching, String>,
}

pub(super) struct Matching {
    /// This build's ballots, outputs and accusations.
    pub(super) counts: [u64; 3],
    pub(super) has_leaders: bool,
    pub(super) difference: Option<Difference>,
}

#[derive(Clone, Copy)]
pub(in crate::search) struct Comparer<'a>(pub(in crate::search) &'a OtherBuild);

impl Comparer<'_> {
    pub(in crate::search) fn pair(self, scenario: Scenario) -> Result<Pairing, SearchError> {
        let scenario = self.0.names.fit(scenario);
        let result = match self.compare(&scenario, Telling::Bare) {
            Ok(matching) => Ok(matching),
            Err(Obstacle::Refused(cause)) => Err(cause),
            Err(Obstacle::Failed(error)) => return Err(SearchError::run(error, &scenario)),
        };
        Ok(Pairing { scenario, result })
    }

    fn play(self, side: Side, scenario: &Scenario, telling: Telling) -> Result<Acts, Obstacle> {
        match side {
            Side::This => Acts::of(scenario, telling).map_err(Obstacle::Failed),
            Side::Other => {
                self.0.play(scenario, telling).map_err(Obstacle::Failed)?.map_err(Obstacle::Refused)
            }
        }
    }

    pub(super) fn compare(
        self,
        scenario: &Scenario,
        telling: Telling,
    ) -> Result<Matching, Obstacle> {
        let ours = self.play(Side::This, scenario, telling)?;
        let theirs = self.play(Side::Other, scenario, telling)?;
        let added = self.first_unmatched(Side::This, &ours, &theirs, scenario)?;
        let missing = self.first_unmatched(Side::Other, &theirs, &ours, scenario)?;
        let first = added
            .into_iter()
            .chain(missing)
            .min_by_key(|(place, it)| (it.act.view, it.act.tick, *place));
        let mut counts = [0; 3];
        for act in &ours.all {
            counts[match act.deed {
                Deed::Casts(_) => 0,
                Deed::Outputs { .. } => 1,
                Deed::Accuses(_) => 2,
            }] += 1;
        }
        let has_leaders = ours.has_leaders || theirs.has_leaders;
        Ok(Matching { counts, has_leaders, difference: first.map(|(_, difference)| difference) })
    }

    /// The first act of one build, with its place, that the opposite one lacks even if it is given more time.
    fn first_unmatched(
        self,
        side: Side,
        own: &Acts,
        opposite: &Acts,
        scenario: &Scenario,
    ) -> Result<Option<(usize, Difference)>, Obstacle> {
        let done = opposite.as_set();
        let unmatched =
            own.all.iter().enumerate().filter(|(_, it)| !done.contains(&(it.node, &it.deed)));
        let unmatched = unmatched.collect_vec();
        if unmatched.is_empty() {
            return Ok(None);
        }
        let longer = self.play(side.opposite(), &with_overtime(scenario), Telling::Bare)?;
        let done = longer.as_set();
        let first = unmatched.into_iter().find(|(_, it)| !done.contains(&(it.node, &it.deed)));
        Ok(first.map(|(place, act)| (place, Difference::new(side, act, own, opposite))))
    }

    /// Any edit shifts the order of a seeded engine's tasks. So a difference stands only if no seed of the
    /// other build acts as this one has. Twenty seeds may all miss a rare race, so half of them must show it too.
    pub(super) fn outlasts_seeds(
        self,
        scenario: &Scenario,
        difference: &Difference,
    ) -> Result<bool, Obstacle> {
        if !scenario.protocol.is_seeded() {
            return Ok(true);
        }
        let seeded = || (0..Scenario::SEEDS).map(|seed| Scenario { seed, ..scenario.clone() });
        for scenario in seeded() {
            let theirs = self.play(Side::Other, &with_overtime(&scenario), Telling::Bare)?;
            let does = |act: &Act| theirs.in_place_of(act).any(|it| it.deed == act.deed);
            let abstains = || theirs.in_place_of(&difference.act).next().is_none();
            if difference.act_of(Side::This).map_or_else(abstains, does) {
                return Ok(false);
            }
        }
        let mut showing = 0;
        for scenario in seeded() {
            let found = self.compare(&scenario, Telling::Bare)?.difference;
            showing += u64::from(found.is_some_and(|it| it.name() == difference.name()));
            if 2 * showing >= Scenario::SEEDS {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The scenario for as long again, under the conditions in which it ends.
fn with_overtime(scenario: &Scenario) -> Scenario {
    let mut longer = scenario.clone();
    let views = scenario.planned_views() + scenario.heal.views;
    let repeat = views.max(LEAST_OVERTIME).min(Scenario::MAX_VIEWS - views);
    match scenario.views.last() {
        Some(last) if scenario.heal.views == 0 && repeat > 0 => {
            let mut faults = last.faults.clone();
            faults
                .retain(|fault| fault.kind() != FaultKind::Restart && !fault.strikes_at_opening());
            longer.views.push(ViewPlan { leader: None, repeat, faults, ..last.clone() });
            longer.close_waits();
        }
        _ => longer.heal.views += repeat,
    }
    longer
}
