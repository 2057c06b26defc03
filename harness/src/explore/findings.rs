//! From scenarios with a violation to specs that a person can read.

use std::collections::BTreeSet;

use itertools::Itertools;
use rayon::prelude::*;
use twins_forensics::{Digest, Scheme};

use super::SweepError;
use super::search::Search;
use crate::shrink::{self, Symptom};
use crate::{Expect, Run, Scenario, Violation};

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

pub(super) fn distil(search: &Search<'_>) -> Result<Vec<Finding>, SweepError> {
    let examples: Vec<(Violation, Scenario)> = (search.totals().examples.iter())
        .flat_map(|(&violation, kept)| {
            kept.values().map(move |steps| (violation, search.scenario(steps)))
        })
        .collect();
    let mut shrunk: Vec<(Violation, Scenario)> = (examples.into_par_iter())
        .map(|(violation, scenario)| {
            (violation, shrink::shrink(scenario, &Symptom::Violation(violation)))
        })
        .collect();
    shrunk.sort_by_key(|(violation, scenario)| (*violation, shrink::size(scenario)));

    let (mut shapes, mut findings) = (BTreeSet::new(), Vec::new());
    for (violation, scenario) in shrunk {
        let run = |scheme: Scheme| {
            scenario
                .run(scheme)
                .map_err(|error| SweepError::Run { error, scenario: Box::new(scenario.clone()) })
        };
        if shapes.insert((violation, shape(&run(Scheme::Ideal)?))) {
            let run = run(Scheme::Bls)?;
            let story = format!("Found by `twins explore`, and shrunk.\n{}", shrink::story(&run));
            let (spec, confirmed) = (
                scenario.to_yaml(&story, &Expect::default()),
                run.verdict.violations.contains(&violation),
            );
            findings.push(Finding { violation, scenario, spec, confirmed });
        }
    }
    Ok(findings)
}

/// Findings that agree in this are taken for one attack with the nodes renamed.
fn shape(run: &Run) -> (u64, usize, Vec<String>, BTreeSet<Violation>) {
    let rules =
        run.verdict.convictions.iter().map(|conviction| conviction.explanation.rule.clone());
    let (scenario, violations) = (&run.scenario, run.verdict.violations.clone());
    (scenario.planned_views(), scenario.twins.len(), rules.sorted().dedup().collect(), violations)
}
