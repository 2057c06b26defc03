//! Counts a hunt's scenarios, and turns the first to show each bug into a finding.

use std::ops::{ControlFlow, Range};

use itertools::Itertools;

use super::{Arena, Hunt, Sampled};
use crate::check::Violation;
use crate::plan::FaultKind;
use crate::scenario::Scenario;
use crate::search::assurance::Reached;
use crate::search::error::SweepError;
use crate::search::finding::Finding;
use crate::search::findings::Reporter;
use crate::search::result::Explored;
use crate::search::summary::Summary;
use crate::search::trial::{Bug, Trial};
use crate::search::{purity, shrink};
use crate::sim::RunError;

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_FINDINGS: usize = 50;

pub(super) struct Results<'a> {
    hunt: &'a Hunt,
    reporter: Reporter<'a>,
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
    failure: Option<SweepError>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        hunt: &'a Hunt,
        summary: Summary,
        samples: Range<u128>,
        reporter: Reporter<'a>,
    ) -> Self {
        let (reached, played, bugs, findings, given_up, endless, failure) = Default::default();
        Results {
            hunt,
            reporter,
            samples,
            summary,
            reached,
            played,
            bugs,
            findings,
            given_up,
            endless,
            failure,
        }
    }

    pub(super) fn take(
        &mut self,
        Sampled { arena, scenario, trial, .. }: Sampled<'_>,
    ) -> ControlFlow<()> {
        self.played += 1;
        let size = self.samples.end - self.samples.start;
        self.reporter.progress.set(self.played as f64 / size as f64);
        let misleads = || scenario.faults().any(|(_, fault)| fault.kind() == FaultKind::Mislead);
        match trial {
            Ok(trial) => self.failure = self.count(arena, scenario, trial).err(),
            Err(SweepError::Run { error: RunError::Livelock { .. }, .. }) if misleads() => {
                self.endless += 1;
            }
            Err(error) => self.failure = Some(error),
        }
        if self.has_enough() || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn has_enough(&self) -> bool {
        !self.findings.is_empty() && !self.hunt.keep_going
    }

    fn count(
        &mut self,
        arena: &Arena,
        scenario: &Scenario,
        trial: &Trial,
    ) -> Result<(), SweepError> {
        let (summary, reached, stage) = (&mut self.summary, &mut self.reached, &*arena.stage);
        summary.with_output.add(trial.honest_output);
        summary.forks.add(trial.fork.is_some());
        summary.unaccused.add(trial.unaccused);
        summary.blame_checked.add(trial.fork.is_some() && stage.profile.detector.is_some());
        reached.note(stage, scenario.heal > 0, trial.honest_output, trial.fork);
        reached.accusation |= trial.accused;
        reached.evidence |= trial.evidence;
        summary.halts.add(trial.halted);
        reached.applied = reached.applied.union(trial.applied);
        // A scenario with shorter views is slow by the hunt's own doing.
        reached.slowest =
            reached.slowest.max(trial.recovery.filter(|_| scenario.view_ticks.is_none()));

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
        // A fork within the bound is the plainer story, even where the detector then frames someone.
        for &bug in bugs.iter().sorted_by_key(|bug| bug.violation != Violation::Safety) {
            if !self.has_enough() && self.findings.len() < MAX_FINDINGS && !self.bugs.contains(bug)
            {
                self.report(scenario, trial, bug)?;
            }
        }
        for violation in bugs.iter().map(|bug| bug.violation).dedup() {
            self.summary.violations.entry(violation).or_default().add(true);
            self.summary.first_found.entry(violation).or_insert_with(|| self.played.into());
        }
        Ok(())
    }

    fn report(&mut self, scenario: &Scenario, trial: &Trial, bug: &Bug) -> Result<(), SweepError> {
        tracing::debug!(violation = %bug.violation, "violation met");
        let mut found = scenario.clone();
        if trial.faulty_witnesses && bug.violation == Violation::Framing {
            found.witnesses = Some(scenario.instances());
        }
        purity::check(&found)?;
        self.reporter.met(bug.violation, &found);
        let mut shrunk = shrink::around(&found, bug, self.reporter.skipped);
        // Once the bug is fixed the run takes another course, on which a twin may halt.
        shrunk.faulty_may_panic |= self.summary.halts > 0.into() && !shrunk.faulty().is_empty();
        self.findings.push(self.reporter.confirm(bug.violation, shrunk)?);
        self.bugs.push(bug.clone());
        Ok(())
    }

    pub(super) fn finish(self, first: &Arena) -> Result<Explored, SweepError> {
        let has_enough = self.has_enough();
        let Results { mut summary, findings, .. } = self;
        summary.scenarios = self.played.into();
        // Without a sample, its time budget is its end.
        let timed_out = self.hunt.sample.is_none() && !self.reporter.progress.is_interrupted();
        let played_all = self.played == self.samples.end - self.samples.start;
        summary.complete = self.failure.is_none() && (has_enough || timed_out || played_all);
        match self.failure {
            Some(error) if findings.is_empty() => return Err(error),
            Some(error) => summary.warnings.push(format!("the hunt ended early: {error}")),
            None => {}
        }
        if !self.reached.evidence {
            summary.blame_checked = 0.into();
        }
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
                let endless = self.endless;
                format!("{endless} scenarios with a misled instance never came to rest, and were not checked")
            }),
            (findings.len() == MAX_FINDINGS)
                .then(|| format!("only the first {MAX_FINDINGS} distinct bugs are reported")),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
        Ok(Explored { summary, findings, forks: Vec::new() })
    }
}
