//! From scenarios with a violation to specs that a person can read.

use std::collections::BTreeSet;

use itertools::Itertools;
use rayon::prelude::*;
use twins_forensics::{Digest, Scheme};

use super::error::FailedScenario;
use super::trial::{self, Bug, TrialOptions};
use super::{narrative, shrink};
use crate::check::Violation;
use crate::run::Run;
use crate::scenario::Scenario;
use crate::sim::Purpose;
use crate::spec::Expect;

/// A shrunk scenario with a violation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it shows.
    pub violation: Violation,
    /// The scenario.
    pub scenario: Scenario,
    /// The scenario as a spec, which `twins run` fails on.
    pub spec: String,
    /// Whether it shows the violation under BLS too. If not, the engine is not deterministic, or
    /// behaves by the bytes of signatures.
    pub confirmed: bool,
}

impl Finding {
    /// A name for its file, which only an equal spec shares.
    pub fn file_name(&self) -> String {
        let mutation = self.scenario.mutation.iter().map(String::as_str);
        let parts = [self.scenario.protocol.name()].into_iter().chain(mutation).join("-");
        let stem = parts.replace(|c: char| !c.is_alphanumeric(), "-");
        format!("{stem}-{}-{:.8}.yaml", self.violation, Digest::of(&self.spec.as_str()))
    }
}

/// Shrinks a sweep's examples of each violation, and keeps one of each shape.
pub(super) fn distil(examples: Vec<(Violation, Scenario)>) -> Result<Vec<Finding>, FailedScenario> {
    let mut shrunk: Vec<(Bug, Scenario)> = (examples.into_par_iter())
        .flat_map_iter(|(violation, scenario)| shrink_example(violation, scenario))
        .collect();
    shrunk.sort_by_cached_key(|(bug, scenario)| (bug.clone(), shrink::size(scenario)));

    let (mut shapes, mut findings) = (Vec::new(), Vec::new());
    for (bug, scenario) in shrunk {
        let shape = (bug.clone(), shape(&run(&scenario, Scheme::Ideal)?));
        if !shapes.contains(&shape) {
            shapes.push(shape);
            findings.push(confirm(bug.violation, scenario, "twins explore")?);
        }
    }
    Ok(findings)
}

/// One shrunk scenario for each bug of this violation. A sweep heals a stalled scenario for longer,
/// so the violation may show only then.
fn shrink_example(violation: Violation, scenario: Scenario) -> Vec<(Bug, Scenario)> {
    let heal = if scenario.heal > 0 { trial::patience(scenario.heal) } else { 0 };
    let longer = Scenario { heal, ..scenario.clone() };
    let attempts =
        [&scenario, &longer].into_iter().skip(usize::from(violation == Violation::Liveness));
    let shown = attempts.map(|attempt| {
        let stage = attempt.stage(Purpose::Search);
        let trial =
            stage.and_then(|stage| trial::play(attempt, &stage, TrialOptions::default(), None));
        let bugs = trial.into_iter().flat_map(|trial| trial.bugs);
        (attempt, bugs.filter(|bug| bug.violation == violation).collect_vec())
    });
    match shown.into_iter().find(|(_, bugs)| !bugs.is_empty()) {
        Some((attempt, bugs)) => bugs
            .into_iter()
            .map(|bug| (bug.clone(), shrink::around(attempt.clone(), &bug)))
            .collect(),
        None => vec![(Bug { violation, name: String::new() }, scenario.clone())],
    }
}

/// Plays a shrunk scenario under BLS, and writes it as a spec that says which command found it.
pub(super) fn confirm(
    violation: Violation,
    scenario: Scenario,
    command: &str,
) -> Result<Finding, FailedScenario> {
    let run = run(&scenario, Scheme::Bls)?;
    let story = format!("Found by `{command}`, and shrunk.\n{}", narrative::tell(&run));
    let spec = scenario.to_yaml(&story, &Expect::default());
    Ok(Finding {
        violation,
        scenario: scenario.with_short_forms(),
        spec,
        confirmed: run.verdict.violations.contains(&violation),
    })
}

fn run(scenario: &Scenario, scheme: Scheme) -> Result<Run, FailedScenario> {
    scenario.run(scheme).map_err(|error| (error, Box::new(scenario.clone())))
}

/// Findings that agree in this are taken for one attack with the nodes renamed.
fn shape(run: &Run) -> (u64, usize, Vec<String>, BTreeSet<Violation>) {
    let rules =
        run.verdict.convictions.iter().map(|conviction| conviction.explanation.rule.clone());
    let (scenario, violations) = (&run.scenario, run.verdict.violations.clone());
    (
        scenario.planned_views(),
        scenario.twins.len(),
        rules.sorted_unstable().dedup().collect(),
        violations,
    )
}
