//! Counts a hunt's scenarios, and turns the first to show each bug into a finding.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use itertools::Itertools;

use super::campaign::Sampled;
use super::configuration::Configurations;
use super::settings::Hunt;
use super::stats::Stats;
use crate::check::Violation;
use crate::plan::FaultKind;
use crate::scenario::Scenario;
use crate::search::assurance::Reached;
use crate::search::error::SweepError;
use crate::search::finding::Finding;
use crate::search::findings::Reporter;
use crate::search::needs::Signature;
use crate::search::purity;
use crate::search::result::Explored;
use crate::search::shrink::Oracle;
use crate::search::summary::Summary;
use crate::search::trial::{self, Bug, Trial, TrialOptions};
use crate::sim::{Pulse, Purpose, RunError, Stage};

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_FINDINGS: usize = 50;
/// A misled instance may answer itself for ever, and where answers are duplicated too, each step of an
/// exchange doubles the messages.
const FLOODING: [FaultKind; 2] = [FaultKind::Mislead, FaultKind::Duplicate];

/// How many scenarios with one violation are all examined for a new bug.
const ALWAYS_EXAMINED: u128 = 200;

/// What one bug of one scenario counts as.
enum Verdict {
    Reported,
    /// With the file that accepts it.
    Known(String),
    /// The hunt was stopped before it could tell.
    Unexamined,
}

pub(super) struct Results<'a> {
    hunt: &'a Hunt,
    reporter: Reporter<'a>,
    samples: Range<u128>,
    summary: Summary,
    stats: Stats,
    reached: Reached,
    played: u128,
    /// The bugs that have been met, each with the file that accepts it if one does.
    bugs: Vec<(Signature, Option<String>)>,
    findings: Vec<Finding>,
    /// The scenarios beyond the fault bound in which an engine gave up, and the most twins in one.
    given_up: (u64, usize),
    /// The scenarios that never came to rest, and had a fault that can flood a sound engine.
    endless: u64,
    failure: Option<SweepError>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        hunt: &'a Hunt,
        (summary, stats): (Summary, Stats),
        samples: Range<u128>,
        reporter: Reporter<'a>,
    ) -> Self {
        let (reached, played, bugs, findings, given_up, endless, failure) = Default::default();
        Results {
            hunt,
            reporter,
            samples,
            summary,
            stats,
            reached,
            played,
            bugs,
            findings,
            given_up,
            endless,
            failure,
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        if !self.summary.warnings.contains(&warning) {
            self.summary.warnings.push(warning);
        }
    }

    /// Takes the bugs of the finding at `path` for known.
    pub(super) fn accept(&mut self, path: &Path, scenario: &Scenario) -> Result<(), SweepError> {
        let (name, skipped) = (path.display().to_string(), self.reporter.skipped);
        let scenario = Scenario {
            mutation: self.hunt.mutation.clone(),
            faulty_may_panic: true,
            ..scenario.clone()
        };
        let options = TrialOptions { skipped, ..TrialOptions::default() };
        let bugs = match scenario
            .stage(Purpose::Search)
            .and_then(|stage| trial::play(&scenario, &stage, options, None))
        {
            Ok(trial) => trial.bugs,
            Err(RunError::Cancelled) => return Ok(()),
            Err(error) => return Err(SweepError::Invalid(format!("{name}: {error}"))),
        };
        if bugs.is_empty() {
            self.warn(format!(
                "the known finding {name} shows no violation; if its bug is fixed, make it a test"
            ));
        }
        for bug in bugs {
            let oracle = Oracle::new(&scenario, &bug, skipped);
            self.bugs
                .push((Signature::of(&oracle.fair_form(&scenario), &oracle).0, Some(name.clone())));
            self.summary.known.entry(name.clone()).or_default();
        }
        Ok(())
    }

    pub(super) fn take(&mut self, sampled: Sampled<'_>) -> ControlFlow<()> {
        let Sampled { stage, scenario, trial, deepest, parts, is_new, .. } = sampled;
        self.played += 1;
        self.reporter
            .progress
            .set(self.played as f64 / (self.samples.end - self.samples.start) as f64);
        self.summary.deepest = Some(self.summary.deepest.unwrap_or_default().max_each(deepest));
        let found = self.findings.len();
        let may_flood = || scenario.faults().any(|(id, _)| FLOODING.contains(&id.kind));
        match trial {
            Ok(trial) => self.failure = self.count(stage, scenario, &trial).err(),
            Err(SweepError::Run { error: RunError::Livelock { .. }, .. }) if may_flood() => {
                self.endless += 1
            }
            Err(error) => self.failure = Some(error),
        }
        self.stats.credit(parts, |part| &mut part.uses);
        self.stats.credit(if is_new { parts } else { &[] }, |part| &mut part.additions);
        self.stats.credit(if self.findings.len() > found { parts } else { &[] }, |part| {
            &mut part.findings
        });
        if self.has_enough() || self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn has_enough(&self) -> bool {
        match self.hunt.shrink {
            true => !self.findings.is_empty() && !self.hunt.keep_going,
            false => !self.summary.violations.is_empty(),
        }
    }

    fn count(
        &mut self,
        stage: &Stage,
        scenario: &Scenario,
        trial: &Trial,
    ) -> Result<(), SweepError> {
        let (summary, reached) = (&mut self.summary, &mut self.reached);
        summary.with_output.add(trial.honest_output);
        summary.forks.add(trial.fork.is_some());
        summary.unaccused.add(trial.unaccused);
        summary.blame_checked.add(trial.fork.is_some() && stage.profile.detector.is_some());
        summary.halts.add(trial.halted);
        reached.note(stage, scenario.heal > 0, trial.honest_output, trial.fork);
        reached.accusation |= trial.accused;
        reached.evidence |= trial.evidence;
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
        let (mut violations, mut known) = (Vec::new(), Vec::new());
        // A fork within the bound is the plainer story, even where the detector then frames someone.
        for bug in bugs.into_iter().sorted_by_key(|bug| bug.violation != Violation::Safety) {
            match self.examine(scenario, trial, bug)? {
                Verdict::Reported => violations.push(bug.violation),
                Verdict::Known(path) => known.push(path),
                Verdict::Unexamined => {}
            }
        }
        known
            .into_iter()
            .unique()
            .for_each(|path| self.summary.known.entry(path).or_default().add(true));
        for violation in violations.into_iter().unique() {
            self.summary.violations.entry(violation).or_default().add(true);
            self.summary.first_found.entry(violation).or_insert_with(|| self.played.into());
        }
        Ok(())
    }

    /// Tells which bug a scenario shows, and makes a finding of one that is new.
    fn examine(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        bug: &Bug,
    ) -> Result<Verdict, SweepError> {
        let wants_more =
            self.hunt.shrink && !self.has_enough() && self.findings.len() < MAX_FINDINGS;
        let is_cancelled = || Pulse::of_this_thread().is_cancelled();
        // A bug that is met again and again is told apart ever less often, unless it may be known.
        let seen = self
            .summary
            .violations
            .get(&bug.violation)
            .and_then(|count| u128::try_from(&count.0).ok());
        let is_due = seen.is_none_or(|seen| seen < ALWAYS_EXAMINED || purity::is_due(seen));
        if self.summary.known.is_empty() && !(wants_more && is_due) {
            return Ok(Verdict::Reported);
        }
        let mut found = scenario.clone();
        if trial.faulty_witnesses && bug.violation == Violation::Framing {
            found.witnesses = Some(scenario.instances());
        }
        let oracle = Oracle::new(&found, bug, self.reporter.skipped);
        let (signature, found) = Signature::of(&oracle.fair_form(&found), &oracle);
        match self.verdict_of(&signature) {
            Some(verdict) => return Ok(verdict),
            // What a scenario needs cannot be told once its runs are cancelled.
            None if is_cancelled() && !self.bugs.is_empty() => return Ok(Verdict::Unexamined),
            None if !wants_more => return Ok(Verdict::Reported),
            None => {}
        }
        tracing::debug!(violation = %bug.violation, "violation met");
        purity::check(&found)?;
        self.reporter.met(bug.violation, &found);
        let mut shrunk = oracle.shrink(found);
        // A smaller scenario may need less.
        let (least, _) = Signature::of(&shrunk, &oracle);
        let verdict = self.verdict_of(&least);
        if verdict.is_none() {
            // Once the bug is fixed the run takes another course, on which a twin may halt.
            shrunk.faulty_may_panic |= self.summary.halts > 0.into() && !shrunk.faulty().is_empty();
            self.findings.push(self.reporter.confirm(
                bug.violation,
                shrunk,
                Some(least.to_string()),
            )?);
            self.bugs.extend([(least, None), (signature, None)]);
        }
        Ok(verdict.unwrap_or(Verdict::Reported))
    }

    fn verdict_of(&self, signature: &Signature) -> Option<Verdict> {
        let (_, file) = self.bugs.iter().find(|(earlier, _)| earlier.explains(signature))?;
        Some(file.clone().map_or(Verdict::Reported, Verdict::Known))
    }

    pub(super) fn finish(self, configurations: &Configurations) -> Result<Explored, SweepError> {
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
        summary.stats = if self.hunt.stats { self.stats.0 } else { Vec::new() };
        let first = &configurations.0[0];
        summary.assess(
            &first.stage.profile,
            configurations.survey(),
            self.reached,
            first.base.budget(),
        );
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
                format!("{endless} scenarios with a misled instance or duplicated messages never came to rest, and were not checked")
            }),
            (findings.len() == MAX_FINDINGS)
                .then(|| format!("only the first {MAX_FINDINGS} distinct bugs are reported")),
        ];
        summary.warnings.extend(warnings.into_iter().flatten());
        Ok(Explored { summary, findings, forks: Vec::new() })
    }
}
