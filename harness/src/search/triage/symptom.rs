//! `twins shrink`: what is wrong with a spec's run, and a smaller spec with the same thing wrong.

use std::collections::BTreeSet;

use itertools::Itertools;
use twins_forensics::{NodeSet, Scheme};

use super::narrative;
use super::oracle::Oracle;
use super::signature::Signature;
use crate::check::{Violation, Violations};
use crate::input::names;
use crate::run::{Detail, Run};
use crate::scenario::Scenario;
use crate::search::shrink::shrink;
use crate::search::trial::{self, Bug};
use crate::sim::{Purpose, RunError};
use crate::spec::{Expect, ExpectedOutput, Spec};

/// What is wrong with a run.
enum Symptom {
    Violation(Violation),
    /// A violation that is expected does not occur.
    NoViolation(Violation),
    Fork(bool),
    ForkHeight(Option<u64>),
    Conflict(bool),
    Rules(BTreeSet<String>),
    /// With or without a fork, these are blamed.
    Culprits(bool, NodeSet),
    Accused(NodeSet),
    /// With or without a fork, these are unjustified.
    Unjustified(bool, NodeSet),
    Checks(BTreeSet<String>),
    Transcripts(Option<usize>),
    /// Whether this output is there.
    Output(ExpectedOutput, bool),
    /// Some honest replica outputs fewer heights than this.
    Heights(u64),
    IdleRule,
}

impl Symptom {
    /// The gravest thing wrong with `run`, and the expectation that fails on it. A violation counts
    /// even if the spec expects it, and that of the bug which a finding has `recorded` comes first.
    fn of(run: &Run, expect: &Expect, recorded: Option<&str>) -> Option<(Symptom, Expect)> {
        let verdict = &run.verdict;
        let mut kept = Expect::default();
        let unexpected = verdict.violations.difference(&expect.violations);
        let odd_output = expect.outputs.as_ref().and_then(|expected| {
            let found = ExpectedOutput::found(expected, run);
            let extra = found.difference(expected).map(|output| (output.clone(), true));
            extra.chain(expected.difference(&found).map(|output| (output.clone(), false))).next()
        });
        let is_recorded = |it: &&Violation| recorded.is_some_and(|bug| bug.starts_with(it.name()));
        let symptom = if let Some(&violation) =
            unexpected.chain(&verdict.violations).find_or_first(is_recorded)
        {
            Symptom::Violation(violation)
        } else if let Some(&violation) = expect.violations.first() {
            kept.violations.insert(violation);
            Symptom::NoViolation(violation)
        } else if expect.fork == Some(!verdict.fork) {
            kept.fork = expect.fork;
            Symptom::Fork(verdict.fork)
        } else if expect.fork_height.is_some() && expect.fork_height != verdict.fork_height() {
            kept.fork_height = expect.fork_height;
            Symptom::ForkHeight(verdict.fork_height())
        } else if expect
            .rules
            .as_ref()
            .is_some_and(|rules| !names::are_alike(rules, &verdict.rules()))
        {
            kept.rules.clone_from(&expect.rules);
            Symptom::Rules(verdict.rules())
        } else if expect.conflict == Some(!verdict.conflict) {
            kept.conflict = expect.conflict;
            Symptom::Conflict(verdict.conflict)
        } else if expect.culprits.as_ref().is_some_and(|culprits| *culprits != verdict.culprits) {
            kept.culprits.clone_from(&expect.culprits);
            Symptom::Culprits(verdict.fork, verdict.culprits.clone())
        } else if expect.accused.as_ref().is_some_and(|accused| *accused != verdict.accused) {
            kept.accused.clone_from(&expect.accused);
            Symptom::Accused(verdict.accused.clone())
        } else if expect.unjustified.as_ref().is_some_and(|it| *it != verdict.unjustified()) {
            kept.unjustified.clone_from(&expect.unjustified);
            Symptom::Unjustified(verdict.fork, verdict.unjustified())
        } else if expect.checks.as_ref().is_some_and(|it| !names::are_alike(it, &verdict.checks()))
        {
            kept.checks.clone_from(&expect.checks);
            Symptom::Checks(verdict.checks())
        } else if expect.transcripts.is_some() && expect.transcripts != run.transcripts() {
            kept.transcripts = expect.transcripts;
            Symptom::Transcripts(run.transcripts())
        } else if let Some(least) = expect.heights.filter(|&n| Symptom::Heights(n).shows_in(run)) {
            kept.heights = expect.heights;
            Symptom::Heights(least)
        } else if let Some((output, present)) = odd_output {
            Symptom::Output(output, present)
        } else if !run.trace.idle.is_empty() {
            Symptom::IdleRule
        } else {
            return None;
        };
        Some((symptom, kept))
    }

    /// Also gives what the smaller spec is to record as its bug. If it has `recorded` one, that stays.
    fn shrink(
        &self,
        scenario: &Scenario,
        recorded: Option<&str>,
    ) -> Result<(Scenario, Option<String>), RunError> {
        // A violation keeps its name too: the same check fails, or the same line panics.
        if let Symptom::Violation(violation) = *self {
            let bugs = trial::alone(scenario, Violations::default())?.bugs;
            let bugs = bugs.iter().filter(|bug| bug.violation == violation);
            let is_recorded =
                |bug: &&Bug| recorded.is_some_and(|it| it.starts_with(&bug.to_string()));
            if let Some(bug) = bugs.find_or_first(is_recorded) {
                let oracle = Oracle::new(scenario, bug, Violations::default());
                let small = oracle.shrink(oracle.fair_form(scenario));
                let record = Signature::of(&small, &oracle).0.record();
                return Ok((small, Some(record)));
            }
        }
        let shows = |candidate: &Scenario| {
            candidate.play(Purpose::Search, Detail::Full).is_ok_and(|run| self.shows_in(&run))
        };
        Ok((shrink(scenario.clone(), true, &shows), None))
    }

    fn shows_in(&self, run: &Run) -> bool {
        let verdict = &run.verdict;
        match self {
            Symptom::Violation(violation) => verdict.violations.contains(violation),
            _ if !verdict.violations.is_empty() => false,
            Symptom::NoViolation(violation) => !verdict.violations.contains(violation),
            Symptom::Fork(fork) => verdict.fork == *fork,
            Symptom::ForkHeight(height) => verdict.fork_height() == *height,
            Symptom::Rules(rules) => verdict.rules() == *rules,
            Symptom::Conflict(conflict) => verdict.conflict == *conflict,
            Symptom::Culprits(fork, culprits) => {
                (verdict.fork, &verdict.culprits) == (*fork, culprits)
            }
            Symptom::Accused(accused) => verdict.accused == *accused,
            Symptom::Unjustified(fork, nodes) => {
                verdict.fork == *fork && verdict.unjustified() == *nodes
            }
            Symptom::Checks(checks) => verdict.checks() == *checks,
            Symptom::Transcripts(count) => run.transcripts() == *count,
            Symptom::Output(output, present) => {
                ExpectedOutput::found(&[output.clone()].into(), run).contains(output) == *present
            }
            Symptom::Heights(least) => run.fewest_heights().is_none_or(|(_, found)| found < *least),
            Symptom::IdleRule => !run.trace.idle.is_empty(),
        }
    }
}

impl Spec {
    /// The text of a smaller spec that fails for the same reason as this one's first failing run,
    /// confirmed with BLS. `None` if no run has a violation, a failed expectation or an idle rule.
    pub fn shrink(&self) -> Result<Option<String>, RunError> {
        for world in self.cases.iter().flat_map(|case| &case.worlds) {
            let run = world.scenario.run(Scheme::Ideal)?;
            let Some((symptom, mut expect)) = Symptom::of(&run, &world.expect, self.bug.as_deref())
            else {
                continue;
            };
            let (small, record) = symptom.shrink(&world.scenario, self.bug.as_deref())?;
            let run = small.run(Scheme::Bls)?;
            if !symptom.shows_in(&run) {
                let cause = "the failure does not repeat under BLS; is the engine deterministic?";
                return Err(RunError::Scenario(cause.to_owned()));
            }
            if let Symptom::Output(output, _) = symptom {
                let odd = [output].into();
                expect.outputs = Some(&ExpectedOutput::found(&odd, &run) ^ &odd);
            }
            let story = format!("Shrunk by `twins shrink`.\n{}", narrative::tell(&run));
            return Ok(Some(run.scenario.to_finding(&story, record.as_deref(), &expect)));
        }
        Ok(None)
    }
}
