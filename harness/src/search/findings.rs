//! From scenarios with a violation to confirmed specs that a person can read.

use std::collections::BTreeSet;

use itertools::Itertools;
use rayon::prelude::*;
use twins_forensics::Scheme;

use super::error::SweepError;
use super::finding::Finding;
use super::progress::{News, Progress};
use super::trial::{self, Bug, TrialOptions};
use super::{narrative, purity, shrink, stall};
use crate::check::{Violation, Violations};
use crate::run::{Detail, Run};
use crate::scenario::Scenario;
use crate::sim::{Pulse, Purpose, RunError};

/// Makes the findings of one search, and tells its listener of them.
#[derive(Clone, Copy)]
pub(super) struct Reporter<'a> {
    /// The command that searches, for the stories.
    pub(super) command: &'static str,
    pub(super) progress: &'a Progress,
    pub(super) skipped: Violations,
}

impl Reporter<'_> {
    /// Tells of a scenario as it was met, in case the process does not live to shrink it.
    pub(super) fn met(self, violation: Violation, scenario: &Scenario) {
        let story = format!(
            "Met by `{}`, which has yet to shrink and confirm it. `twins shrink` does both.",
            self.command
        );
        self.progress.tell(News::Met(&Finding::new(violation, stall::patient(scenario), &story)));
    }

    /// Shrinks a sweep's examples of each violation, and keeps one of each shape.
    pub(super) fn distil(
        self,
        examples: Vec<(Violation, Scenario)>,
    ) -> Result<Vec<Finding>, SweepError> {
        let mut shrunk: Vec<(Bug, Scenario)> = (examples.into_par_iter())
            .flat_map_iter(|(violation, scenario)| self.shrink_example(violation, scenario))
            .collect();
        shrunk.sort_by_cached_key(|(bug, scenario)| (bug.clone(), shrink::size(scenario)));
        let (mut shapes, mut findings) = (Vec::new(), Vec::new());
        for (bug, scenario) in shrunk {
            let run = scenario.play(Purpose::Search, Detail::Full);
            let shape = (bug.clone(), run.ok().as_ref().map(shape));
            if !shapes.contains(&shape) {
                shapes.push(shape);
                findings.push(self.confirm(bug.violation, scenario, None)?);
            }
        }
        Ok(findings)
    }

    /// One shrunk scenario for each bug of this violation. A sweep heals a stalled scenario for
    /// longer, so the violation may show only then.
    fn shrink_example(self, violation: Violation, scenario: Scenario) -> Vec<(Bug, Scenario)> {
        let longer = stall::patient(&scenario);
        let options = TrialOptions { skipped: self.skipped, ..TrialOptions::default() };
        for attempt in [&scenario, &longer] {
            let stage = attempt.stage(Purpose::Search);
            let trial = stage.and_then(|stage| trial::play(attempt, &stage, options, None));
            let bugs = trial.into_iter().flat_map(|trial| trial.bugs);
            let bugs = bugs.filter(|bug| bug.violation == violation).collect_vec();
            if !bugs.is_empty() {
                let shrunk = |bug: Bug| (bug.clone(), shrink::around(attempt, &bug, self.skipped));
                return bugs.into_iter().map(shrunk).collect();
            }
        }
        vec![(Bug { violation, name: String::new() }, longer)]
    }

    /// Plays a shrunk scenario as a user will: with BLS, in fresh replicas.
    pub(super) fn confirm(
        self,
        violation: Violation,
        scenario: Scenario,
        bug: Option<String>,
    ) -> Result<Finding, SweepError> {
        let pulse = Pulse::of_this_thread();
        let how = match pulse.is_cancelled() {
            false => "and shrunk.",
            true => "which was stopped while shrinking it. `twins shrink` goes on.",
        };
        let opening = format!("Found by `{}`, {how}", self.command);
        let shows = |run: &Run| run.verdict.violations.contains(&violation);
        let finding = match pulse.endure(|| scenario.run(Scheme::Bls)) {
            Ok(run) if shows(&run) || scenario.run(Scheme::Ideal).is_ok_and(|run| shows(&run)) => {
                let luck = luck(violation, &scenario);
                let story =
                    [opening].into_iter().chain(luck).chain([narrative::tell(&run)]).join("\n");
                Finding { confirmed: shows(&run), ..Finding::new(violation, scenario, &story) }
            }
            Ok(_) => {
                purity::check(&scenario)?;
                return Err(unrepeatable(violation, &scenario, "fresh replicas do not"));
            }
            Err(RunError::Cancelled) => Finding::new(violation, scenario, &opening),
            Err(error) => return Err(SweepError::run(error, &scenario)),
        };
        let finding = Finding { bug, ..finding };
        match self.progress.tell(News::Found(&finding)) {
            Some(Err(denial)) => Err(unrepeatable(violation, &finding.scenario, &denial)),
            _ => Ok(finding),
        }
    }
}

/// Says under how many seeds the violation shows, if the engine's scheduling takes one.
fn luck(violation: Violation, scenario: &Scenario) -> Option<String> {
    scenario.protocol.profile.seeded.then_some(())?;
    let (seeds, mut showing) = (Scenario::SEEDS, 0);
    for seed in 0..seeds {
        let violations = Scenario { seed, ..scenario.clone() }.violations().ok()?;
        showing += u64::from(violations.contains(&violation));
    }
    Some(format!(
        "It shows under {showing} of {seeds} seeds. `twins run --seeds {seeds}` plays them all."
    ))
}

fn unrepeatable(violation: Violation, scenario: &Scenario, denial: &str) -> SweepError {
    let cause = format!(
        "the search met a {violation} violation, but {denial} show it: the engine is not \
         deterministic, or state outlives `start`"
    );
    SweepError::Impure { cause, scenario: Box::new(scenario.clone()) }
}

/// Findings that agree in this are taken for one attack with the nodes renamed.
fn shape(run: &Run) -> (u64, usize, BTreeSet<String>, BTreeSet<Violation>) {
    let Run { scenario, verdict, .. } = run;
    (scenario.planned_views(), scenario.twins.len(), verdict.rules(), verdict.violations.clone())
}
