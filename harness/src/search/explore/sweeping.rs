//! What every kind of sweep shares: the compiled space, the totals, and how one scenario is judged.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::{Mutex, MutexGuard};
use twins_forensics::{NodeId, View};

use super::Sweep;
use super::choice::ViewChoice;
use super::counts::{Counts, Failure, Judged, Played};
use crate::check::{Judge, Violation};
use crate::engine::{Keep, Schedule};
use crate::plan::{FaultKind, FaultKinds, Heal};
use crate::scenario::{Playing, Scenario};
use crate::search::control::Progress;
use crate::search::error::SearchError;
use crate::search::patience::{self, Recovery};
use crate::search::space::Splits;
use crate::search::triage::Reporter;
use crate::search::trial::{self, Scope, Trial, TrialOptions};
use crate::sim::{Links, Machine, Purpose, RunError, Stage};

/// Splits are compiled once if they are no more than this, and otherwise at each use.
const COMPILED_SPLITS: u64 = 50_000;
/// Scenarios kept per violation, to be shrunk.
const EXAMPLES: usize = 6;

const SWEPT_KINDS: [FaultKind; 2] = [FaultKind::Partition, FaultKind::Drop];

/// Which leaders the engines ask for. A sweep starts with the narrowest assumption, which merges
/// most, and starts again if an engine proves it wrong.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// Of this view and the next.
    Near,
    /// Of earlier views too.
    Past,
    /// Of any view, so that scenarios can share nothing.
    Any,
}

/// Why a sweep cannot go on as it is.
pub(super) enum Halt {
    Widen(Assumption),
    Error(SearchError),
}

/// What a sweep must allow for, having assumed less.
pub(super) enum Assumption {
    Reach(Reach),
    /// An engine votes outside the open view, so states must remember their ballots.
    OldBallots,
}

pub(super) struct Sweeping<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) base: Scenario,
    pub(super) stage: Arc<Stage>,
    pub(super) splits: Splits,
    pub(super) reach: Reach,
    all_ballots: bool,
    compiled: Vec<Links>,
    healed: Links,
    /// Whether a partition, and whether a drop rule, has stopped any message.
    applied: [AtomicBool; 2],
    /// Whether any scenario has had outputs at two heights.
    pub(super) two_heights: AtomicBool,
    pub(super) reporter: Reporter<'a>,
    pub(super) progress: &'a Progress,
    /// The number of scenarios that this shard is to cover.
    pub(super) goal: u128,
    failed: AtomicBool,
    totals: Mutex<Totals>,
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) counts: Counts,
    /// The scenarios that are covered and not yet counted, for the estimate of progress.
    underway: f64,
    pub(super) slowest: Option<Recovery>,
    /// By failure: the scenarios with the lowest keys, which no race between threads changes.
    pub(super) examples: BTreeMap<Failure, BTreeMap<u128, Scenario>>,
}

impl<'a> Sweeping<'a> {
    pub(super) fn new(sweep: &'a Sweep, progress: &'a Progress) -> Result<Self, SearchError> {
        let splits = sweep.space.splits().map_err(SearchError::Invalid)?;
        let base = Scenario {
            mutation: sweep.mutation.clone(),
            params: sweep.protocol.declared.spell(&sweep.params).map_err(SearchError::Invalid)?,
            twins: (0..sweep.space.twins as u32).map(NodeId).collect(),
            heal: Heal::silent(sweep.heal),
            faulty_may_panic: true,
            ..Scenario::new(&sweep.protocol, sweep.space.nodes)
        };
        let stage = base.stage(Purpose::Search).map_err(|e| SearchError::Invalid(e.to_string()))?;
        if sweep.heal > 0 && base.honest().is_empty() {
            let cause = "healed views need an honest leader, and no node is honest";
            return Err(SearchError::Invalid(cause.to_owned()));
        }
        let healed = base.healed_links(&stage);
        let skipped = sweep.skip.iter().copied().collect();
        let reach = if sweep.merge && sweep.protocol.declared.native.cloneable {
            Reach::Near
        } else {
            Reach::Any
        };
        let mut search = Sweeping {
            sweep,
            // Looking through one view's ballots is quick only while they are few.
            all_ballots: !stage.declared.native.cloneable || stage.instances.len() > 16,
            healed,
            applied: Default::default(),
            two_heights: AtomicBool::new(false),
            reporter: Reporter { command: "twins explore", progress, skipped },
            base,
            stage,
            splits,
            reach,
            compiled: Vec::new(),
            progress,
            goal: 0,
            failed: AtomicBool::new(false),
            totals: Mutex::default(),
        };
        let count = search.split_count().filter(|&count| count <= COMPILED_SPLITS).unwrap_or(0);
        search.compiled =
            (0..count).map(|split| search.compile(&search.step(split, NodeId(0)))).collect();
        Ok(search)
    }

    /// Forgets all that was found, to start again under a wider assumption.
    pub(super) fn widen(&mut self, assumption: Assumption) {
        match assumption {
            Assumption::Reach(reach) => self.reach = reach,
            Assumption::OldBallots => self.all_ballots = true,
        }
        tracing::debug!(target: "twins_harness::explore", "an engine looks further than assumed; the sweep starts again");
        self.failed = AtomicBool::new(false);
        self.totals = Mutex::default();
    }

    /// The number of splits, if a pair of split and leader fits 64 bits.
    pub(super) fn split_count(&self) -> Option<u64> {
        let count = u64::try_from(self.splits.count()).ok()?;
        count.checked_mul(self.leader_count()).map(|_| count)
    }

    pub(super) fn leader_count(&self) -> u64 {
        self.sweep.space.leader_count() as u64
    }

    pub(super) fn step(&self, split: u64, leader: NodeId) -> ViewChoice {
        ViewChoice { leader, split: self.splits.unrank(split.into()), drops: Vec::new() }
    }

    pub(super) fn compile(&self, step: &ViewChoice) -> Links {
        let mut links = Links::new(&step.plan(&self.stage), 0, &self.stage, self.base.budget());
        links.will_heal = self.sweep.heal > 0;
        links
    }

    pub(super) fn links(&self, split: u64) -> impl Deref<Target = Links> {
        match self.compiled.get(split as usize) {
            Some(links) => Compiled::Shared(links),
            None => Compiled::Own(self.compile(&self.step(split, NodeId(0))).into()),
        }
    }

    pub(super) fn scenario(&self, steps: &[ViewChoice]) -> Scenario {
        Scenario {
            views: steps.iter().map(|step| step.plan(&self.stage)).collect(),
            ..self.base.clone()
        }
    }

    /// The leaders of the planned and the healed views. The caller overwrites the planned ones.
    pub(super) fn schedule(&self) -> Schedule {
        let longest = if self.sweep.heal > 0 { self.sweep.heal + 1 } else { 0 };
        let healed =
            self.stage.honest_instances().map(|one| one.node).cycle().take(longest as usize);
        let planned = std::iter::repeat_n(NodeId(0), self.sweep.space.views);
        Schedule::new(planned.chain(healed).collect(), self.sweep.space.nodes)
    }

    pub(super) fn machine(&self) -> Box<dyn Machine> {
        let mut machine = self.sweep.protocol.machine(&self.stage);
        if !self.all_ballots {
            machine.forget_old_ballots();
        }
        if self.reporter.skipped.contains(Violation::Conduct) {
            machine.ignore_rules();
        }
        machine
    }

    /// A machine that records what the honest witnesses hold.
    pub(super) fn recording_machine(&self) -> Box<dyn Machine> {
        let mut machine = self.machine();
        machine.keep(Keep::Only(self.stage.honest.clone()));
        machine
    }

    /// Plays view `index + 1` of a state that scenarios share. If an engine asks for a leader in
    /// which those scenarios may differ, the sweep must start again with a wider [`Reach`].
    pub(super) fn play_shared(
        &self,
        machine: &mut dyn Machine,
        index: usize,
        links: &Links,
        schedule: &Schedule,
        steps: impl Fn() -> Vec<ViewChoice>,
    ) -> Result<(), Halt> {
        schedule.take_asked();
        let ended = self.play(machine, index, links, schedule, steps);
        let (earliest, latest) = schedule.take_asked();
        let view = View(index as u64 + 1);
        let looks_ahead = latest > view.next() && index + 2 < self.sweep.space.views;
        let reach = match (looks_ahead, earliest < view) {
            (true, _) => Reach::Any,
            (false, true) => Reach::Past,
            (false, false) => Reach::Near,
        };
        if reach > self.reach && self.leader_count() > 1 {
            Err(Halt::Widen(Assumption::Reach(reach)))
        } else {
            ended
        }
    }

    /// Plays view `index + 1`, and the healed views if that is the last. `steps` is called only for
    /// a scenario that stalls or fails.
    fn play(
        &self,
        machine: &mut dyn Machine,
        index: usize,
        links: &Links,
        schedule: &Schedule,
        steps: impl Fn() -> Vec<ViewChoice>,
    ) -> Result<(), Halt> {
        let mut played = machine.play(links, schedule, None);
        self.note_applied(machine.applied());
        let is_last = index + 1 == self.sweep.space.views;
        if is_last && self.sweep.heal > 0 {
            played = played.and_then(|()| self.heal(machine, schedule, &steps));
        }
        if is_last && !self.stage.rules.names.is_empty() {
            played = played.and_then(|()| machine.settle(&self.healed, schedule));
        }
        let history = machine.history();
        if history.decisions.values().len() > 1 {
            set(&self.two_heights);
        }
        if history.ballots.outgrown() {
            return Err(Halt::Widen(Assumption::OldBallots));
        }
        played.map_err(|error| Halt::Error(SearchError::run(*error, &self.scenario(&steps()))))
    }

    /// If the scenario is still stalled after its healed views, the machine plays its patient form.
    fn heal(
        &self,
        machine: &mut dyn Machine,
        schedule: &Schedule,
        steps: impl Fn() -> Vec<ViewChoice>,
    ) -> Result<(), Box<RunError>> {
        (0..self.sweep.heal).try_for_each(|_| machine.play(&self.healed, schedule, None))?;
        if !self.judge().stuck(machine.history()).is_empty() {
            self.note_recovery(patience::recovery(
                machine,
                &self.scenario(&steps()),
                &self.stage,
                None,
            )?);
        }
        Ok(())
    }

    pub(super) fn note_recovery(&self, recovery: Option<Recovery>) {
        if recovery.is_some() {
            let slowest = &mut self.totals().slowest;
            *slowest = recovery.max(*slowest);
        }
    }

    pub(super) fn note_applied(&self, applied: FaultKinds) {
        for (kind, seen) in SWEPT_KINDS.into_iter().zip(&self.applied) {
            if applied.contains(kind) {
                set(seen);
            }
        }
    }

    pub(super) fn applied(&self) -> FaultKinds {
        let kinds = SWEPT_KINDS.into_iter().zip(&self.applied);
        kinds.filter(|(_, seen)| seen.load(Relaxed)).map(|(kind, _)| kind).collect()
    }

    /// Plays a whole scenario from its start on a recording machine, and judges it.
    pub(super) fn replay(
        &self,
        machine: &mut dyn Machine,
        views: impl Iterator<Item: Deref<Target = Links>>,
        schedule: &Schedule,
        steps: impl Fn() -> Vec<ViewChoice>,
    ) -> Result<Counts, Halt> {
        if self.stage.declared.native.isolation.is_some() {
            // Its replicas must live on a thread of their own, so no machine can be used again.
            let scenario = self.scenario(&steps());
            let options =
                TrialOptions { skipped: self.reporter.skipped, ..TrialOptions::default() };
            return match trial::play(&scenario, &self.stage, options, None) {
                Ok(trial) => Ok(self.count_trial(&trial)),
                Err(error) => Err(Halt::Error(SearchError::run(error, &scenario))),
            };
        }
        machine.reset();
        for (index, links) in views.enumerate() {
            self.play(machine, index, &links, schedule, &steps)?;
        }
        Ok(Counts { played: self.played(machine), judged: self.judged(machine) })
    }

    pub(super) fn replay_steps(
        &self,
        machine: &mut dyn Machine,
        steps: &[ViewChoice],
    ) -> Result<Counts, Halt> {
        Playing::scenario(|| self.scenario(steps));
        let mut schedule = self.schedule();
        schedule.leaders.iter_mut().zip(steps).for_each(|(leader, step)| *leader = step.leader);
        let views = steps.iter().map(|step| Compiled::Own(self.compile(step).into()));
        self.replay(machine, views, &schedule, || steps.to_vec())
    }

    fn judge(&self) -> Judge<'_> {
        Judge { stage: &self.stage, skipped: self.reporter.skipped }
    }

    /// What one finished scenario counts as.
    pub(super) fn played(&self, machine: &dyn Machine) -> Played {
        let history = machine.history();
        let mut played = Played::new(
            self.judge().violations(history),
            history.honest_output(),
            history.forked(),
        );
        played.tested.extend(history.tested().iter().copied().map(u128::from));
        if history.reports.is_some() {
            played.mark(Failure::Halt, history.halt().is_some());
            played.mark(Failure::Abandonment, history.abandonment().is_some());
        }
        played
    }

    /// What a scenario counts as that was played on its own. Notes its faults and its recovery.
    pub(super) fn count_trial(&self, trial: &Trial) -> Counts {
        let violations = trial.bugs.iter().map(|bug| bug.violation).collect();
        let mut played = Played::new(violations, trial.honest_output, trial.fork.is_some());
        played.tested.extend(trial.tested.iter().copied().map(u128::from));
        played.mark(Failure::Halt, trial.halt.is_some());
        played.mark(Failure::Abandonment, trial.abandonment.is_some());
        let judged = Judged {
            checked: played.forks,
            with_evidence: trial.scope.contains(Scope::Evidence).into(),
            unaccused: trial.unaccused.into(),
            ..Judged::default()
        };
        if trial.scope.contains(Scope::TwoHeights) {
            set(&self.two_heights);
        }
        self.note_applied(trial.applied);
        self.note_recovery(trial.recovery);
        Counts { played, judged }
    }

    /// Checks the blame of a finished scenario by its own evidence, which `machine` has recorded.
    pub(super) fn judged(&self, machine: &dyn Machine) -> Judged {
        let history = machine.history();
        if !history.forked() {
            return Judged::default();
        }
        let before = self.judge().violations(history);
        let after = self.judge().judge(history, |_| machine.culprits(&|_| true));
        let changed =
            |violation| (before.contains(violation) != after.violations.contains(violation)).into();
        Judged {
            checked: 1,
            unaccused: (!after.culprits.is_empty() && history.accusations().is_empty()).into(),
            with_evidence: machine.has_evidence().into(),
            framing: changed(Violation::Framing),
            accountability: changed(Violation::Accountability),
            overshadowed: changed(Violation::Equivocation),
        }
    }

    pub(super) fn stopped(&self) -> bool {
        self.progress.is_stopped() || self.failed.load(Relaxed)
    }

    /// Whether to start no further batch.
    pub(super) fn done_early(&self) -> bool {
        let is_violation = |failure: &Failure| matches!(failure, Failure::Violation(_));
        self.stopped() || (self.sweep.fail_fast && self.totals().examples.keys().any(is_violation))
    }

    /// Passes a result on, and stops the other threads if it is a halt.
    pub(super) fn or_stop<T>(&self, result: Result<T, Halt>) -> Result<T, Halt> {
        result.inspect_err(|_| self.failed.store(true, Relaxed))
    }

    pub(super) fn totals(&self) -> MutexGuard<'_, Totals> {
        self.totals.lock()
    }

    pub(super) fn add(&self, counts: Counts) {
        self.totals().counts += counts;
        self.credit(0.0);
    }

    /// Moves the progress bar by scenarios that are covered but not yet in the totals. The caller
    /// withdraws them, with a negative number, before it hands them to [`Sweeping::add`].
    pub(super) fn credit(&self, scenarios: f64) {
        let mut totals = self.totals();
        totals.underway += scenarios;
        let covered = totals.counts.played.scenarios as f64 + totals.underway;
        self.progress.set(covered / self.goal.max(1) as f64);
    }

    /// Whether [`Sweeping::offer`] would keep an example under this key.
    pub(super) fn wants(&self, failure: Failure, key: u128) -> bool {
        let totals = self.totals();
        let last = totals.examples.get(&failure).and_then(|kept| kept.keys().nth(EXAMPLES - 1));
        last.is_none_or(|&last| key < last)
    }

    pub(super) fn offer(&self, failure: Failure, key: u128, scenario: Scenario) {
        let mut totals = self.totals();
        let kept = totals.examples.entry(failure).or_default();
        if let Failure::Violation(violation) = failure
            && kept.is_empty()
        {
            tracing::debug!(target: "twins_harness::explore", %violation, "violation met");
            self.reporter.met(violation, &scenario, None);
        }
        kept.insert(key, scenario);
        if kept.len() > EXAMPLES {
            kept.pop_last();
        }
    }

    /// Keeps one judged scenario as an example of each failure that it has.
    pub(super) fn note(&self, counts: &Counts, key: u128, scenario: impl Fn() -> Scenario) {
        for (failure, _) in counts.failures() {
            if self.wants(failure, key) {
                self.offer(failure, key, scenario());
            }
        }
    }
}

/// Threads that only read a flag do not contend for it.
fn set(flag: &AtomicBool) {
    if !flag.load(Relaxed) {
        flag.store(true, Relaxed);
    }
}

enum Compiled<'a> {
    Shared(&'a Links),
    Own(Box<Links>),
}

impl Deref for Compiled<'_> {
    type Target = Links;

    fn deref(&self) -> &Links {
        match self {
            Compiled::Shared(links) => links,
            Compiled::Own(links) => links,
        }
    }
}
