//! Says whether a scenario shows one bug, as the scenario in which it was met did.

use crate::check::{Violation, Violations};
use crate::scenario::Scenario;
use crate::search::manner::Witness;
use crate::search::trial::{self, Bug, Trial, TrialOptions};
use crate::search::{patience, shrink};
use crate::sim::Purpose;

pub(super) struct Oracle {
    pub(super) bug: Bug,
    /// How a fork or a stall fails. `None` for any other bug, and if the run was cancelled.
    pub(super) manner: Option<String>,
    options: TrialOptions,
    was_within_bound: bool,
    was_within_skew: bool,
    was_given_up: bool,
}

impl Oracle {
    fn blank(met: &Scenario, bug: &Bug, skipped: Violations) -> Oracle {
        Oracle {
            bug: bug.clone(),
            manner: None,
            options: TrialOptions { hurry: bug.is_stall(), any_witness: false, skipped },
            was_within_bound: met.is_within_bound(),
            was_within_skew: met.is_within_skew(),
            was_given_up: true,
        }
    }

    /// As [`Oracle::new`], but it does not wait out a stall that the `trial` has.
    pub(super) fn after(trial: &Trial, met: &Scenario, bug: &Bug, skipped: Violations) -> Oracle {
        match trial.manner_of_stall.clone().filter(|_| bug.is_stall()) {
            None => Oracle::new(met, bug, skipped),
            manner => Oracle { manner, was_given_up: false, ..Oracle::blank(met, bug, skipped) },
        }
    }

    pub(super) fn new(met: &Scenario, bug: &Bug, skipped: Violations) -> Oracle {
        let mut oracle = Oracle::blank(met, bug, skipped);
        let met = if bug.is_stall() { &patience::patient(met) } else { met };
        if let Some((trial, manner)) = oracle.play(met) {
            oracle.was_given_up = trial.given_up.contains(bug);
            oracle.manner = manner;
        }
        oracle
    }

    /// The trial of a scenario that has the bug, in whatever manner.
    fn play(&self, scenario: &Scenario) -> Option<(Trial, Option<String>)> {
        // Beyond the fault bound or the skew, a sound engine may fail too.
        (scenario.is_within_skew() || !self.was_within_skew).then_some(())?;
        let stage = scenario.stage(Purpose::Search).ok();
        let stage = stage.filter(|it| it.within_bound() || !self.was_within_bound)?;
        let is_conviction = self.bug.is_conviction() && stage.within_bound();
        let has_manner = self.bug.is_stall() || self.bug.violation == Violation::Safety;
        let mut witness = (has_manner || is_conviction).then(|| Witness::new(&stage));
        witness.iter_mut().for_each(|it| it.hears_faulty = is_conviction);
        let observer = witness.as_mut().map(|it| it as _);
        let trial = trial::play(scenario, &stage, self.options, observer).ok()?;
        let is_excused = trial.given_up.contains(&self.bug) && !self.was_given_up;
        (trial.bugs.contains(&self.bug) && !is_excused).then_some(())?;
        let manner =
            witness.and_then(|witness| match trial.fork.filter(|_| !self.bug.is_stall()) {
                _ if is_conviction => witness.of_certified_conflict(),
                Some(height) => Some(witness.of_fork(height)),
                None => Some(witness.of_stall()),
            });
        Some((trial, manner))
    }

    pub(super) fn showing(&self, scenario: &Scenario) -> Option<Trial> {
        let (trial, manner) = self.play(scenario)?;
        (self.manner.is_none() || manner == self.manner).then_some(trial)
    }

    pub(super) fn shows(&self, scenario: &Scenario) -> bool {
        self.showing(scenario).is_some()
    }

    /// The form of `scenario` that a sound engine would pass, and that shows the bug most cheaply.
    pub(super) fn fair_form(&self, scenario: &Scenario) -> Scenario {
        if self.bug.is_stall() {
            return patience::patient(scenario);
        }
        shrink::forms(scenario).find(|form| self.shows(form)).unwrap_or_else(|| scenario.clone())
    }

    /// The smallest scenario in reach of a [fair form](Oracle::fair_form) that still shows the bug.
    pub(super) fn shrink(&self, fair: Scenario) -> Scenario {
        let names_leaders = self.showing(&fair).is_none_or(|trial| trial.asked_for_leader);
        let mut small = shrink::shrink(fair, names_leaders, &|candidate| self.shows(candidate));
        // These two make room for a sound engine, and stay unless the run shows no use for them.
        if let Some(trial) = self.showing(&small) {
            small.heal.patient &= trial.stretched;
            small.faulty_may_panic &= trial.halt.is_some();
        }
        small
    }
}
