//! Counts a hunt's scenarios, and turns the first to show each bug into a finding.

use std::ops::{ControlFlow, Range};

use itertools::Itertools;

use super::{Arena, Hunt, Sampled};
use crate::check::Violation;
use crate::fault::FaultKind;
use crate::scenario::Scenario;
use crate::search::assurance::Reached;
use crate::search::error::{FailedScenario, SweepError};
use crate::search::findings::{self, Finding};
use crate::search::progress::Progress;
use crate::search::result::Explored;
use crate::search::shrink;
use crate::search::summary::Summary;
use crate::search::trial::{self, Bug, Trial};
use crate::sim::RunError;

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_FINDINGS: usize = 50;

pub(super) struct Results<'a> {
    hunt: &'a Hunt,
    progress: &'a Progress,
    samples: Range<u128>,
    summary: Summary,
    reached: Reached,
    played: u128,
    bugs: Vec<Bug>,
    findings: Vec<Finding>,
    /// The scenarios beyond the fault bound in which an engine gave up, and the most twins in one.
    given_up: (u64, usize),
    /// The scenarios in which misled instances answered each other for ever.
    endless: u64,
    failure: Option<FailedScenario>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        hunt: &'a Hunt,
        summary: Summary,
        samples: Range<u128>,
        progress: &'a Progress,
    ) -> Self {
        let (reached, bugs, findings, given_up) = Default::default();
        Results {
            hunt,
            progress,
            samples,
            summary,
            reached,
            played: 0,
            bugs,
            findings,
            given_up,
            endless: 0,
            failure: None,
        }
    }

    pub(super) fn take(
        &mut self,
        Sampled { arena, scenario, trial, .. }: Sampled<'_>,
    ) -> ControlFlow<()> {
        self.played += 1;
        self.progress.set(self.played as f64 / (self.samples.end - self.samples.start) as f64);
        let misleads = || scenario.faults().any(|(_, fault)| fault.kind() == FaultKind::Mislead);
        match trial {
            Ok(trial) => self.failure = self.count(arena, scenario, trial).err(),
            Err(RunError::Livelock { .. }) if misleads() => self.endless += 1,
            Err(error) => self.failure = Some((error.clone(), Box::new(scenario.clone()))),
        }
        let found = !self.findings.is_empty() && !self.hunt.keep_going;
        if found || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn count(
        &mut self,
        arena: &Arena,
        scenario: &Scenario,
        trial: &Trial,
    ) -> Result<(), FailedScenario> {
        let (summary, stage) = (&mut self.summary, &*arena.stage);
        summary.with_output.add(trial.honest_output);
        summary.forks.add(trial.forked);
        summary.blame_checked.add(trial.forked && stage.profile.detector.is_some());
        self.reached.note(stage, scenario.heal > 0, trial.honest_output, trial.forked);
        self.reached.accusation |= trial.accused;
        let slow = trial
            .recovery
            .filter(|_| scenario.view_ticks.is_none())
            .map(|views| (views, scenario.heal));
        self.reached.slowest = self.reached.slowest.max(slow);

        // An engine may rightly give up once its assumptions fail. Who asks for that many twins
        // wants to hear of it all the same.
        let excused = |bug: &&Bug| {
            let gives_up = matches!(bug.violation, Violation::Panic | Violation::Invariant);
            gives_up && !stage.within_bound() && self.hunt.twins.is_none()
        };
        let (excused, bugs): (Vec<&Bug>, Vec<&Bug>) = trial.bugs.iter().partition(excused);
        if !excused.is_empty() {
            self.given_up = (self.given_up.0 + 1, scenario.twins.len());
        }
        for violation in bugs.iter().map(|bug| bug.violation).dedup() {
            summary.violations.entry(violation).or_default().add(true);
            summary.first_found.entry(violation).or_insert_with(|| self.played.into());
        }
        // A fork within the bound is the plainer story, even where the detector then frames someone.
        for bug in bugs.into_iter().sorted_by_key(|bug| bug.violation != Violation::Safety) {
            let wanted = if self.hunt.keep_going { MAX_FINDINGS } else { 1 };
            if self.findings.len() < wanted && !self.bugs.contains(bug) {
                self.bugs.push(bug.clone());
                tracing::debug!(violation = %bug.violation, "violation met");
                let shrunk = shrink::around(as_found(scenario, trial, bug), bug);
                self.findings.push(findings::confirm(bug.violation, shrunk, "twins hunt")?);
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, first: &Arena) -> Result<Explored, SweepError> {
        let Results { mut summary, findings, .. } = self;
        match self.failure {
            Some(failure) if findings.is_empty() => return Err(failure.into()),
            Some((error, _)) => summary.warnings.push(format!("the hunt ended early: {error}")),
            None => {}
        }
        summary.scenarios = self.played.into();
        // Without a sample, its time budget is its end.
        summary.complete = self.hunt.sample.is_none()
            || self.played == self.samples.end - self.samples.start
            || !(findings.is_empty() || self.hunt.keep_going);
        summary.assess(&first.stage.profile, &first.survey, self.reached, first.base.budget());
        let (given_up, twins) = self.given_up;
        let warnings = [
            (given_up > 0).then(|| {
                format!(
                    "with more than t faults, the engine panicked or failed a check of its own in \
                     {given_up} scenarios. It may be right to, so that is no finding without --twins {twins}"
                )
            }),
            (self.endless > 0).then(|| {
                format!("{} scenarios with a misled instance never came to rest, and were not checked", self.endless)
            }),
            (findings.len() == MAX_FINDINGS).then(|| format!("only the first {MAX_FINDINGS} distinct bugs are reported")),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
        Ok(Explored { summary, findings, forks: Vec::new() })
    }
}

/// The scenario as a spec must state it to show `bug`: with the witnesses that it took, and with
/// the healed views that were really played.
fn as_found(scenario: &Scenario, trial: &Trial, bug: &Bug) -> Scenario {
    let mut found = scenario.clone();
    if trial.faulty_witnesses && bug.violation == Violation::Framing {
        found.witnesses = Some(scenario.instances());
    }
    let heal = if bug.violation == Violation::Liveness {
        trial::patience(scenario.heal)
    } else {
        trial.healed
    };
    let mut exact = Scenario { heal, ..found.clone() };
    exact.close_waits();
    // An engine that asks for leaders far ahead can tell the two apart.
    if shrink::shows(&exact, bug) { exact } else { found }
}
