//! Counts a hunt's scenarios, and says what came of them.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use itertools::Itertools;

use super::campaign::Sampled;
use super::configuration::Configurations;
use super::seeds::Given;
use super::settings::Hunt;
use super::stats::Stats;
use crate::check::Violation;
use crate::scenario::Scenario;
use crate::search::diff::{Comparer, Differences, Pairing};
use crate::search::error::SearchError;
use crate::search::result::Searched;
use crate::search::summary::{Reached, Spent, Summary};
use crate::search::triage::{Charge, Docket, Excuse, Excuses, Reporter, Ruling};
use crate::search::trial::{self, Bug, Scope, Trial};
use crate::sim::Pulse;

/// An engine that names each failed check differently would otherwise fill the disk.
const MAX_FINDINGS: usize = 50;

/// Once this many scenarios wait to be examined, the hunt does that before it plays on.
const MAX_WAITING: usize = 1_000;

/// A scenario that has failed.
struct Failing {
    /// Its place in the hunt, from 1.
    number: u128,
    scenario: Scenario,
    parts: Vec<&'static str>,
    /// A fork comes first.
    charges: Vec<Charge>,
    /// In a fork within the bound honest nodes have broken the rules, and a sound detector convicts
    /// them. That is the fork's bug, and no other.
    convicts: bool,
    /// Whether the summary has it. It cannot while one of its bugs may be a known one.
    is_counted: bool,
}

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
    /// In a diff, they take the place of the docket's bugs.
    differences: Option<Differences<'a>>,
    /// The cases that are yet to be examined, by rank and number.
    waiting: BTreeMap<(u64, u128), Failing>,
    /// Apart from the docket's.
    pub(super) spent: Spent,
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
            differences: (hunt.against.as_deref())
                .map(|other| Differences::new(Comparer(other), reporter.progress)),
            waiting: BTreeMap::new(),
            spent: Spent::default(),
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
        let accept = || self.docket.accept(path, spec, &scenario, expect);
        match Pulse::charge(&mut self.spent.start_up, accept)? {
            Some(warning) => self.warn(warning),
            None => _ = self.summary.known.entry(path.display().to_string()).or_default(),
        }
        Ok(())
    }

    /// Plays a user's spec to its end, as `twins run` would. What it expects is no finding.
    pub(super) fn play_as_written(&mut self, given: &Given) -> ControlFlow<()> {
        let Given { scenario, expect, .. } = given;
        let skipped = self.reporter.skipped;
        let other = self.hunt.against.as_deref();
        let played = Pulse::charge(&mut self.spent.scenarios, || {
            let trial =
                trial::alone(scenario, skipped).map_err(|it| SearchError::run(it, scenario))?;
            Ok((trial, other.map(|it| Comparer(it).pair(scenario.clone())).transpose()?))
        });
        let counted = played.and_then(|(mut trial, pairing)| {
            trial.bugs.retain(|bug| !expect.violations.contains(&bug.violation));
            trial.given_up.clear();
            self.count(scenario, &trial, pairing, &[])
        });
        self.failure = counted.err().filter(|it| !it.is_cancellation());
        self.goes_on()
    }

    pub(super) fn take(&mut self, sampled: Sampled<'_>) -> ControlFlow<()> {
        let Sampled { scenario, trial, deepest, parts, is_new, pairing, spent, .. } = sampled;
        self.summary.deepest = Some(self.summary.deepest.unwrap_or_default().max_each(deepest));
        self.spent += spent;
        self.stats.credit(parts, |part| &mut part.uses, 1);
        self.stats.credit(parts, |part| &mut part.events, spent.scenarios + spent.stalls);
        self.stats.credit(parts, |part| &mut part.additions, is_new.into());
        self.failure = trial.and_then(|trial| self.count(scenario, &trial, pairing, parts)).err();
        self.goes_on()
    }

    fn goes_on(&self) -> ControlFlow<()> {
        match self.has_enough() || self.failure.is_some() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn has_enough(&self) -> bool {
        let differs = self.differences.as_ref().is_some_and(|it| it.comparison.differs);
        match self.hunt.shrink {
            true => (differs || !self.docket.findings.is_empty()) && !self.hunt.keep_going,
            false => !self.summary.violations.is_empty(),
        }
    }

    /// Whether the engine has done nothing wrong but what is known, and has shown that it works. A diff cannot tell.
    pub(super) fn is_healthy(&self) -> bool {
        self.differences.is_none()
            && self.summary.violations.is_empty()
            && self.waiting.is_empty()
            && self.failure.is_none()
            && self.reached.scope.contains(Scope::Output)
    }

    fn wants_more(&self) -> bool {
        self.hunt.shrink && !self.has_enough() && self.docket.findings.len() < MAX_FINDINGS
    }

    fn count(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        pairing: Option<Pairing>,
        parts: &[&'static str],
    ) -> Result<(), SearchError> {
        self.played += 1;
        self.reporter.progress.set(self.played as f64 / self.goal as f64);
        self.summary.with_output.add(trial.honest_output);
        self.summary.forks.add(trial.fork.is_some());
        self.reached.applied.insert_all(trial.applied);
        let Some((differences, pairing)) = self.differences.as_mut().zip(pairing) else {
            return self.judge(scenario, trial, parts);
        };
        let is_finding = Pulse::charge(&mut self.spent.shrinking, || differences.take(pairing))?;
        self.stats.credit(parts, |part| &mut part.findings, is_finding.into());
        Ok(())
    }

    fn judge(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        parts: &[&'static str],
    ) -> Result<(), SearchError> {
        if trial.fork.is_some() && self.forks.len() < self.hunt.keep_forks {
            self.forks.push(scenario.clone());
        }
        let summary = &mut self.summary;
        summary.unaccused.add(trial.unaccused);
        summary
            .blame_checked
            .add(trial.fork.is_some() && self.hunt.protocol.declared.native.detector.is_some());
        summary.count_tests(&self.hunt.protocol.declared, &trial.tested);
        summary.halts.add(trial.halt.is_some());
        self.docket.twins_halt |= trial.halt.is_some();
        self.reached.scope.insert_all(trial.scope);
        // A scenario with shorter views, or with a slow network, is slow by the hunt's own doing.
        let recovery = trial
            .recovery
            .filter(|_| scenario.view_ticks.is_none() && scenario.heal.slowness() == 0);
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
        if !bugs.is_empty() {
            self.open_case(scenario, trial, bugs, parts)?;
        }
        // Naming and shrinking get half of the time.
        while self.waiting.len() > MAX_WAITING || self.docket.spent.total() <= self.spent.total() {
            let Some((_, case)) = self.waiting.pop_first() else { break };
            self.examine(case)?;
        }
        Ok(())
    }

    fn open_case(
        &mut self,
        scenario: &Scenario,
        trial: &Trial,
        mut bugs: Vec<&Bug>,
        parts: &[&'static str],
    ) -> Result<(), SearchError> {
        bugs.sort_by_key(|bug| bug.violation != Violation::Safety);
        let is_fork = bugs[0].violation == Violation::Safety;
        let convicts = bugs.extract_if(.., |bug| is_fork && bug.is_conviction()).count() > 0;
        let wants_more = self.wants_more();
        let charges = bugs.iter().map(|bug| self.docket.screen(scenario, trial, bug, wants_more));
        let charges = charges.collect_vec();
        let rank = charges.iter().filter_map(Charge::rank).min();
        let is_new = charges.iter().any(|it| it.ruling == Some(Ruling::Reported));
        let mut case = Failing {
            number: self.played,
            scenario: scenario.clone(),
            parts: parts.to_vec(),
            charges,
            convicts,
            is_counted: false,
        };
        self.enter(&mut case);
        match rank {
            // Its finding ends the hunt.
            Some(_) if is_new && !self.hunt.keep_going => self.examine(case)?,
            Some(rank) => _ = self.waiting.insert((rank, case.number), case),
            None => {}
        }
        Ok(())
    }

    fn examine(&mut self, mut case: Failing) -> Result<(), SearchError> {
        let found = self.docket.findings.len();
        for charge in &mut case.charges {
            self.docket.examine(charge, self.wants_more())?;
        }
        let is_finding = self.docket.findings.len() > found;
        self.stats.credit(&case.parts, |part| &mut part.findings, is_finding.into());
        self.enter(&mut case);
        Ok(())
    }

    /// Enters a case in the summary, once each of its bugs has a ruling.
    fn enter(&mut self, case: &mut Failing) {
        let rulings = case.charges.iter().map(|it| Some((it.bug.violation, it.ruling.clone()?)));
        let Some(mut rulings) = rulings.collect::<Option<Vec<_>>>().filter(|_| !case.is_counted)
        else {
            return;
        };
        case.is_counted = true;
        if case.convicts && rulings[0].1 == Ruling::Reported {
            rulings.push((Violation::Framing, Ruling::Reported));
        }
        for (violation, ruling) in rulings.into_iter().sorted().dedup() {
            match ruling {
                Ruling::Reported => {
                    self.summary.violations.entry(violation).or_default().add(true);
                    let first =
                        self.summary.first_found.entry(violation).or_insert(case.number.into());
                    *first = first.clone().min(case.number.into());
                }
                Ruling::Known(path) => self.summary.known.entry(path).or_default().add(true),
                Ruling::Unexamined => {
                    self.excuses.add(Excuse::Unexamined(violation), 1, &case.scenario)
                }
            }
        }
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
        if self.hunt.stats {
            summary.stats.clone_from(&self.stats.0);
            *summary.spent.insert(self.spent) += self.docket.spent;
        }
        if let Some(differences) = &self.differences {
            summary.diff = Some(differences.comparison.clone());
            summary.warnings.extend(differences.warnings(&self.hunt.protocol));
        }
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

    pub(super) fn finish(
        mut self,
        configurations: &Configurations,
    ) -> Result<Searched, SearchError> {
        while let Some((_, case)) = self.waiting.pop_first() {
            let failure = self.examine(case).err();
            self.failure = self.failure.take().or(failure);
        }
        let searched = self.so_far(configurations);
        self.reporter.progress.keep(searched.clone());
        self.failure.map_or(Ok(Searched { forks: self.forks, ..searched }), Err)
    }
}
