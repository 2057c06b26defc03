//! From scenarios with a violation to confirmed specs that a person can read.

use std::collections::BTreeSet;

use itertools::Itertools;
use rayon::prelude::*;
use twins_forensics::Scheme;

use super::narrative;
use super::oracle::Oracle;
use super::signature::Signature;
use crate::check::{Violation, Violations};
use crate::run::{Detail, Run};
use crate::scenario::Scenario;
use crate::search::control::{News, Progress, purity};
use crate::search::error::SearchError;
use crate::search::finding::Finding;
use crate::search::trial::{self, Bug};
use crate::search::{patience, shrink};
use crate::sim::{Pulse, Purpose, RunError};

/// Makes the findings of one search, and tells its listener of them.
#[derive(Clone, Copy)]
pub(in crate::search) struct Reporter<'a> {
    /// The command that searches, for the stories.
    pub(in crate::search) command: &'static str,
    pub(in crate::search) progress: &'a Progress,
    pub(in crate::search) skipped: Violations,
}

impl Reporter<'_> {
    /// Tells of a scenario as it was met, in case the process does not live to shrink it.
    pub(in crate::search) fn met(
        self,
        violation: Violation,
        scenario: &Scenario,
        record: Option<&str>,
    ) {
        let story = format!(
            "Met by `{}`, which has yet to shrink and confirm it. `twins shrink` does both.",
            self.command
        );
        let met = Finding::new(violation, patience::patient(scenario), &story, record);
        self.progress.tell(News::Met(&met));
    }

    /// Shrinks a sweep's examples of each violation, and keeps one of each shape.
    pub(in crate::search) fn distil(
        self,
        examples: Vec<(Violation, Scenario)>,
    ) -> Result<Vec<Finding>, SearchError> {
        let mut shrunk: Vec<(Signature, Scenario)> = (examples.into_par_iter())
            .flat_map_iter(|(violation, scenario)| self.shrink_example(violation, scenario))
            .collect();
        shrunk.sort_by_cached_key(|(signature, scenario)| {
            (signature.bug.clone(), shrink::size(scenario))
        });
        let mut shapes = Vec::new();
        let mut findings = Vec::new();
        for (signature, scenario) in shrunk {
            let run = scenario.play(Purpose::Search, Detail::Full);
            let shape = (signature.record(), run.ok().as_ref().map(shape));
            if !shapes.contains(&shape) {
                shapes.push(shape);
                findings.push(self.confirm(scenario, &signature, None)?);
            }
        }
        Ok(findings)
    }

    /// One shrunk scenario for each bug of this violation. A sweep heals a stalled scenario for
    /// longer, so the violation may show only then.
    fn shrink_example(
        self,
        violation: Violation,
        scenario: Scenario,
    ) -> Vec<(Signature, Scenario)> {
        let longer = patience::patient(&scenario);
        let shown = [&scenario, &longer].into_iter().find_map(|attempt| {
            let mut bugs = trial::alone(attempt, self.skipped).ok()?.bugs;
            bugs.retain(|bug| bug.violation == violation);
            (!bugs.is_empty()).then_some((attempt, bugs))
        });
        let (attempt, bugs) = shown.unwrap_or((&longer, vec![Bug::unnamed(violation)]));
        let shrunk = |bug: &Bug| {
            let oracle = Oracle::new(attempt, bug, self.skipped);
            let small = oracle.shrink(oracle.fair_form(attempt));
            (Signature::of(&small, &oracle).0, small)
        };
        bugs.iter().map(shrunk).collect()
    }

    /// Plays a shrunk scenario as a user will: with BLS, in fresh replicas.
    pub(super) fn confirm(
        self,
        scenario: Scenario,
        signature: &Signature,
        bug: Option<String>,
    ) -> Result<Finding, SearchError> {
        let violation = signature.bug.violation;
        let record = signature.record();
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
                Finding {
                    confirmed: shows(&run),
                    ..Finding::new(violation, scenario, &story, Some(&record))
                }
            }
            Ok(_) => {
                purity::check(&scenario)?;
                return Err(unrepeatable(violation, &scenario, "fresh replicas do not"));
            }
            Err(RunError::Cancelled) => Finding::new(violation, scenario, &opening, Some(&record)),
            Err(error) => return Err(SearchError::run(error, &scenario)),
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
    scenario.protocol.declared.seeded.then_some(())?;
    let seeds = Scenario::SEEDS;
    let mut showing = 0;
    for seed in 0..seeds {
        let violations = Scenario { seed, ..scenario.clone() }.violations().ok()?;
        showing += u64::from(violations.contains(&violation));
    }
    Some(format!(
        "It shows under {showing} of {seeds} seeds. `twins run --seeds {seeds}` plays them all."
    ))
}

fn unrepeatable(violation: Violation, scenario: &Scenario, denial: &str) -> SearchError {
    let cause = format!(
        "the search met a {violation} violation, but {denial} show it: the engine is not \
         deterministic, or state outlives `start`"
    );
    SearchError::Impure { cause, scenario: Box::new(scenario.clone()) }
}

/// Findings that agree in this are taken for one attack with the nodes renamed.
fn shape(run: &Run) -> (u64, usize, BTreeSet<String>, BTreeSet<Violation>) {
    let Run { scenario, verdict, .. } = run;
    (scenario.planned_views(), scenario.twins.len(), verdict.rules(), verdict.violations.clone())
}
