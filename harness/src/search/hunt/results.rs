//! Counts a hunt's scenarios, and says what came of them.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::campaign::Sampled;
use super::configuration::Configurations;
use super::seeds::Given;
use super::settings::Hunt;
use super::stats::Stats;
use crate::check::Violation;
use crate::scenario::Scenario;
use crate::search::error::SearchError;
use crate::search::result::Searched;
use crate::search::summary::{Reached, Summary};
use crate::search::triage::{Docket, Excuse, Excuses, Reporter, Ruling};
use crate::search::trial::{self, Bug, Scope, Trial};

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_FINDINGS: usize = 50;

pub(super) struct Results<'a> {
    hunt: &'a Hunt,
    reporter: Reporter<'a>,
    /// How many scenarios it is to play, and has played.
    goal: u128,
    pub(super) played: u128,
    summary: Summary,
    stats: Stats,
    reached: Reached,
    docket: Docket<'a>,
    excuses: Excuses,
    forks: Vec<Scenario>,
    failure: Option<SearchError>,
}

impl<'a> Results<'a> {
    pub(super) fn new(
        hunt: &'a Hunt,
        summary: Summary,
        stats: Stats,
        goal: u128,
        reporter: Reporter<'a>,
    ) -> Self {
        Results {
            hunt,
            reporter,
            goal,
            played: 0,
            summary,
            stats,
            reached: Reached::default(),
            docket: Docket::new(reporter),
            excuses: Excuses::default(),
            forks: Vec::new(),
            failure: None,
        }
    }

    pub(super) fn warn(&mut self, warning: String) {
        if !self.summary.warnings.contains(&warning) {
            self.summary.warnings.push(warning);
        }
    }

    /// Takes the bug of a finding for known.
    pub(super) fn accept(&mut self, known: &Given) -> Result<(), SearchError> {
        let Given { path, spec, scenario, expect } = known;
        let scenario = Scenario { faulty_may_panic: true, ..scenario.clone() };
        match self.docket.accept(path, spec, &scenario, expect)? {
            Some(warning) => self.warn(warning),
            None => _ = self.summary.known.entry(path.display().to_string()).or_default(),
        }
        Ok(())
    }

    /// Plays a user's spec to its end, as `twins run` would. What it expects is no finding.
    pub(super) fn play_as_written(&mut self, given: &Given) -> ControlFlow<()> {
        let Given { scenario, expect, .. } = given;
        match trial::alone(scenario, self.reporter.skipped) {
            Ok(mut trial) => {
                trial.bugs.retain(|bug| !expect.violations.contains(&bug.violation));
                trial.given_up.clear();
                self.failure = self.count(scenario, &trial).err();
            }
            Err(error) => {
                self.failure =
                    Some(SearchError::run(error, scenario)).filter(|it| !it.is_cancellation());
            }
        }
        self.goes_on()
    }

    pub(super) fn take(&mut self, sampled: Sampled<'_>) -> ControlFlow<()> {
        let Sampled { scenario, trial, deepest, parts, is_new, .. } = sampled;
        self.summary.deepest = Some(self.summary.deepest.unwrap_or_default().max_each(deepest));
        let found = self.docket.findings.len();
        self.failure = trial.and_then(|trial| self.count(scenario, &trial)).err();
        self.stats.credit(parts, |part| &mut part.uses);
        if is_new {
            self.stats.credit(parts, |part| &mut part.additions);
        }
        if self.docket.findings.len() > found {
            self.stats.credit(parts, |part| &mut part.findings);
        }
        self.goes_on()
    }

    fn goes_on(&self) -> ControlFlow<()> {
        match self.has_enough() || self.failure.is_some() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn has_enough(&self) -> bool {
        match self.hunt.shrink {
            true => !self.docket.findings.is_empty() && !self.hunt.keep_going,
            false => !self.summary.violations.is_empty(),
        }
    }

    /// Whether the engine has done nothing wrong but what is known, and has shown that it works.
    pub(super) fn is_healthy(&self) -> bool {
        self.summary.violations.is_empty()
            && self.failure.is_none()
            && self.reached.scope.contains(Scope::Output)
    }

    fn count(&mut self, scenario: &Scenario, trial: &Trial) -> Result<(), SearchError> {
        self.played += 1;
        self.reporter.progress.set(self.played as f64 / self.goal as f64);
        if trial.fork.is_some() && self.forks.len() < self.hunt.keep_forks {
            self.forks.push(scenario.clone());
        }
        let summary = &mut self.summary;
        summary.with_output.add(trial.honest_output);
        summary.forks.add(trial.fork.is_some());
        summary.unaccused.add(trial.unaccused);
        summary
            .blame_checked
            .add(trial.fork.is_some() && self.hunt.protocol.declared.native.detector.is_some());
        summary.count_tests(&self.hunt.protocol.declared, &trial.tested);
        summary.halts.add(trial.halt.is_some());
        self.docket.twins_halt |= trial.halt.is_some();
        self.reached.scope.insert_all(trial.scope);
        self.reached.applied.insert_all(trial.applied);
        // A scenario with shorter views is slow by the hunt's own doing.
        let recovery = trial.recovery.filter(|_| scenario.view_ticks.is_none());
        self.reached.slowest = self.reached.slowest.max(recovery);

        // An engine may rightly give up once its assumptions fail. Who asks for that many twins
        // wants to hear of it all the same.
        let is_excused =
            |bug: &&Bug| trial.given_up.contains(bug) && !self.hunt.asks_beyond_bound(scenario);
        let (given_up, bugs): (Vec<&Bug>, Vec<&Bug>) = trial.bugs.iter().partition(is_excused);
        let given_up = given_up.into_iter().cloned().map(Excuse::GivenUp);
        for excuse in given_up.chain(Excuse::of_halt(trial)).chain(Excuse::of_abandonment(trial)) {
            self.excuses.add(excuse, 1, scenario);
        }
        let rulings = self.rule_on(scenario, trial, bugs)?;
        for (violation, ruling) in rulings {
            match ruling {
                Ruling::Reported => {
                    self.summary.violations.entry(violation).or_default().add(true);
                    self.summary.first_found.entry(violation).or_insert_with(|| self.played.into());
                }
                Ruling::Known(path) => self.summary.known.entry(path).or_default().add(true),
                Ruling::Unexamined => self.excuses.add(Excuse::Unexamined(violation), 1, scenario),
            }
        }
        Ok(())
    }

    fn rule_on(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        bugs: Vec<&Bug>,
    ) -> Result<Vec<(Violation, Ruling)>, SearchError> {
        let mut rulings: Vec<(Violation, Ruling)> = Vec::new();
        for bug in bugs.into_iter().sorted_by_key(|bug| bug.violation != Violation::Safety) {
            // In a fork within the bound honest nodes have broken the rules, and a sound detector
            // convicts them. That is the fork's bug, and no other.
            let fork = rulings.first().filter(|(violation, _)| *violation == Violation::Safety);
            let ruling = match fork.filter(|_| bug.is_conviction()) {
                Some((_, Ruling::Reported)) => Ruling::Reported,
                Some(_) => continue,
                None => {
                    let wants_more = self.hunt.shrink
                        && !self.has_enough()
                        && self.docket.findings.len() < MAX_FINDINGS;
                    self.docket.examine(scenario, trial, bug, wants_more)?
                }
            };
            if !rulings.contains(&(bug.violation, ruling.clone())) {
                rulings.push((bug.violation, ruling));
            }
        }
        Ok(rulings)
    }

    /// What it has covered and found up to now.
    pub(super) fn so_far(&self, configurations: &Configurations) -> Searched {
        let mut summary = self.summary.clone();
        summary.scenarios = self.played.into();
        // Without a sample, its time budget is its end.
        let timed_out = self.hunt.sample.is_none() && !self.reporter.progress.is_interrupted();
        summary.complete = self.has_enough() || timed_out || self.played >= self.goal;
        if !self.reached.scope.contains(Scope::Evidence) {
            summary.blame_checked = 0.into();
        }
        summary.stats = if self.hunt.stats { self.stats.0.clone() } else { Vec::new() };
        let first = &configurations.0[0];
        summary.assess(
            &first.stage.declared,
            configurations.survey(),
            self.reached,
            first.base.budget(),
        );
        let excused = self.excuses.list();
        summary.warnings.extend(excused.iter().map(|it| it.warning.clone()));
        let findings = self.docket.findings.clone();
        if findings.len() == MAX_FINDINGS {
            summary
                .warnings
                .push(format!("only the first {MAX_FINDINGS} distinct bugs are reported"));
        }
        Searched { summary, findings, excused, forks: Vec::new() }
    }

    pub(super) fn finish(self, configurations: &Configurations) -> Result<Searched, SearchError> {
        let searched = self.so_far(configurations);
        self.reporter.progress.keep(searched.clone());
        self.failure.map_or(Ok(Searched { forks: self.forks, ..searched }), Err)
    }
}
