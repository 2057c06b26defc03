//! What a hunt looks for when it completes a spec: a run that meets the spec's expectations.

use super::feedback::{Behaviour, hash};
use crate::check::Violation;
use crate::outcome::failures;
use crate::run::Detail;
use crate::scenario::Scenario;
use crate::search::patience;
use crate::search::trial::Trial;
use crate::sim::Purpose;
use crate::spec::World;

/// The tension of a run that misses one expectation. It falls to a quarter with each further one.
const NEAREST: u8 = 8;

pub(super) struct Goal<'a>(pub(super) &'a World);

impl Goal<'_> {
    /// Whether the search must add the healed views too.
    pub(super) fn needs_healing(&self) -> bool {
        self.0.scenario.heal.views == 0 && self.0.expect.violations.contains(&Violation::Liveness)
    }

    /// The form in which a scenario is judged and written. A stall is real only if it outlasts a long heal.
    pub(super) fn form(&self, scenario: &Scenario) -> Scenario {
        if self.needs_healing() { patience::patient(scenario) } else { scenario.clone() }
    }

    /// The expectations that a scenario fails. `None` if it does not run.
    pub(super) fn unmet(&self, scenario: &Scenario) -> Option<Vec<String>> {
        let views = scenario.planned_views() + scenario.heal.views;
        (views >= self.0.scenario.last_awaited().max(1)).then_some(())?;
        let run = scenario.play(Purpose::Search, Detail::Full).ok()?;
        Some(failures(&run, &self.0.expect))
    }

    /// As [`Goal::unmet`], unless the far cheaper `trial` lacks the fork or the violation that is wanted.
    pub(super) fn judge(&self, scenario: &Scenario, trial: &Trial) -> Option<Vec<String>> {
        let expect = &self.0.expect;
        let wants_fork = expect.fork == Some(true) || expect.fork_height.is_some();
        let wants_proof = expect.transcripts.is_some()
            || expect.rules.as_ref().is_some_and(|rules| !rules.is_empty())
            || expect.unjustified.as_ref().is_some_and(|nodes| !nodes.is_empty())
            || expect.culprits.as_ref().is_some_and(|culprits| !culprits.is_empty());
        let needs_fork = wants_fork || (wants_proof && scenario.witnesses.is_none());
        // A trial passes over a stall that a longer heal than the user's would end.
        let shows = |violation: &Violation| {
            trial.bugs.iter().any(|bug| bug.violation == *violation)
                || (*violation == Violation::Liveness && !self.needs_healing())
        };
        let may_reach =
            (trial.fork.is_some() || !needs_fork) && expect.violations.iter().all(shows);
        may_reach.then(|| self.unmet(&self.form(scenario)))?
    }
}

/// Each way of missing the goal is a behaviour, so that the corpus keeps the near misses.
pub(super) fn behaviour(unmet: &[String]) -> Behaviour {
    let found: Vec<_> = unmet.iter().map(|failure| failure.lines().next()).collect();
    let further = 2 * unmet.len().saturating_sub(1) as u32;
    Behaviour { id: hash(found), tension: NEAREST.checked_shr(further).unwrap_or(0) }
}
