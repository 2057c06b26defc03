//! What every kind of sweep shares: the compiled space, the totals, and how one scenario is judged.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use twins_forensics::{NodeId, Scheme, View};

use super::counts::{Counts, Judged, Played};
use super::splits::Splits;
use super::steps::Step;
use super::{Sweep, SweepError};
use crate::run::blame_violations;
use crate::sim::{Keep, Leaders, Links, Machine, Stage};
use crate::{Scenario, Violation};

/// Splits are compiled once if they are no more than this, and otherwise at each use.
const COMPILED_SPLITS: u64 = 50_000;
/// Scenarios kept per violation, to be shrunk.
const EXAMPLES: usize = 6;

/// Watches a running sweep from another thread, and stops it.
#[derive(Debug, Default)]
pub struct Progress {
    stopped: AtomicBool,
    /// The bits of an `f64`.
    fraction: AtomicU64,
}

impl Progress {
    /// Asks the sweep to end soon, with what it has covered and found.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// The share of the scenarios that is covered, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Relaxed))
    }
}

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
    Widen(Reach),
    Error(SweepError),
}

/// How a view ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ended {
    Cleanly,
    InPanic,
}

pub(super) struct Search<'a> {
    pub(super) sweep: &'a Sweep,
    pub(super) base: Scenario,
    pub(super) stage: Arc<Stage>,
    pub(super) splits: Splits,
    pub(super) reach: Reach,
    compiled: Vec<Links>,
    progress: &'a Progress,
    /// The number of scenarios that this shard is to cover.
    pub(super) goal: u128,
    failed: AtomicBool,
    totals: Mutex<Totals>,
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) counts: Counts,
    /// By violation: the scenarios with the lowest keys, which no race between threads changes.
    pub(super) examples: BTreeMap<Violation, BTreeMap<u128, Vec<Step>>>,
    pub(super) forks: BTreeMap<u128, Vec<Step>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(sweep: &'a Sweep, progress: &'a Progress) -> Result<Self, SweepError> {
        let splits = sweep.space.splits()?;
        let base = Scenario {
            mutation: sweep.mutation.clone(),
            twins: (0..sweep.space.twins as u32).map(NodeId).collect(),
            ..Scenario::new(&sweep.protocol, sweep.space.nodes)
        };
        let stage =
            Stage::new(&base, Scheme::Ideal).map_err(|e| SweepError::Invalid(e.to_string()))?;
        let reach =
            if sweep.merge && sweep.protocol.facts.cloneable { Reach::Near } else { Reach::Any };
        let (failed, totals) = Default::default();
        let mut search = Search {
            sweep,
            base,
            stage,
            splits,
            reach,
            compiled: Vec::new(),
            progress,
            goal: 0,
            failed,
            totals,
        };
        let count = search.split_count().filter(|&count| count <= COMPILED_SPLITS).unwrap_or(0);
        search.compiled =
            (0..count).map(|split| search.compile(&search.step(split, NodeId(0)))).collect();
        Ok(search)
    }

    /// Forgets all that was found, to start again under a wider assumption.
    pub(super) fn widen(&mut self, reach: Reach) {
        tracing::debug!("an engine asks for more leaders than assumed; the sweep starts again");
        self.reach = reach;
        (self.failed, self.totals) = Default::default();
    }

    /// The number of splits, if a pair of split and leader fits 64 bits.
    pub(super) fn split_count(&self) -> Option<u64> {
        let count = u64::try_from(self.splits.count()).ok()?;
        count.checked_mul(self.leader_count()).map(|_| count)
    }

    pub(super) fn leader_count(&self) -> u64 {
        self.sweep.space.leader_count() as u64
    }

    pub(super) fn step(&self, split: u64, leader: NodeId) -> Step {
        Step { leader, split: self.splits.unrank(split.into()), drops: Vec::new() }
    }

    pub(super) fn compile(&self, step: &Step) -> Links {
        Links::new(&step.plan(&self.stage), &self.stage)
    }

    pub(super) fn links(&self, split: u64) -> impl Deref<Target = Links> {
        match self.compiled.get(split as usize) {
            Some(links) => Compiled::Shared(links),
            None => Compiled::Own(self.compile(&self.step(split, NodeId(0)))),
        }
    }

    pub(super) fn scenario(&self, steps: &[Step]) -> Scenario {
        Scenario {
            views: steps.iter().map(|step| step.plan(&self.stage)).collect(),
            ..self.base.clone()
        }
    }

    /// Whether any fork is a safety violation.
    pub(super) fn within_bound(&self) -> bool {
        self.stage.within_bound()
    }

    pub(super) fn leaders(&self) -> Leaders {
        Leaders::new(vec![NodeId(0); self.sweep.space.views], self.sweep.space.nodes)
    }

    /// A machine that records what the honest witnesses hold.
    pub(super) fn recording_machine(&self) -> Box<dyn Machine> {
        let mut machine = self.stage.machine();
        machine.keep(Keep::Only(self.stage.honest.clone()));
        machine
    }

    /// Plays view `index + 1` of a state that scenarios share, and checks that they may.
    #[inline]
    pub(super) fn play_shared(
        &self,
        machine: &mut dyn Machine,
        (index, links): (usize, &Links),
        leaders: &Leaders,
        steps: impl FnOnce() -> Vec<Step>,
    ) -> Result<Ended, Halt> {
        leaders.take_asked();
        let ended = self.play(machine, links, leaders, steps);
        let ((earliest, latest), view) = (leaders.take_asked(), View(index as u64 + 1));
        let reach = match (latest > view.next(), earliest < view) {
            (true, _) => Reach::Any,
            (false, true) => Reach::Past,
            (false, false) => Reach::Near,
        };
        if reach > self.reach && self.leader_count() > 1 { Err(Halt::Widen(reach)) } else { ended }
    }

    /// Plays the next view. `steps` gives the scenario, for an error's sake.
    #[inline]
    fn play(
        &self,
        machine: &mut dyn Machine,
        links: &Links,
        leaders: &Leaders,
        steps: impl FnOnce() -> Vec<Step>,
    ) -> Result<Ended, Halt> {
        let played = machine.play(links, leaders, None);
        match played.map_err(|fault| fault.into_panic(&self.stage)) {
            Ok(()) => Ok(Ended::Cleanly),
            Err(Ok(_)) => Ok(Ended::InPanic),
            Err(Err(error)) => {
                let scenario = Box::new(self.scenario(&steps()));
                Err(Halt::Error(SweepError::Run { error, scenario }))
            }
        }
    }

    /// Plays a whole scenario from its start on a recording machine, and judges it.
    pub(super) fn replay(
        &self,
        machine: &mut dyn Machine,
        views: impl Iterator<Item: Deref<Target = Links>>,
        leaders: &Leaders,
        steps: impl Fn() -> Vec<Step>,
        mut after_view: impl FnMut(&mut dyn Machine),
    ) -> Result<Counts, Halt> {
        machine.reset();
        for links in views {
            if self.play(machine, &links, leaders, &steps)? == Ended::InPanic {
                return Ok(Counts { played: Played::panicked(1), ..Counts::default() });
            }
            after_view(machine);
        }
        Ok(Counts { played: played(machine), judged: self.judge(machine) })
    }

    pub(super) fn replay_steps(
        &self,
        machine: &mut dyn Machine,
        steps: &[Step],
        after_view: impl FnMut(&mut dyn Machine),
    ) -> Result<Counts, Halt> {
        let leaders =
            Leaders::new(steps.iter().map(|step| step.leader).collect(), self.sweep.space.nodes);
        let views = steps.iter().map(|step| Compiled::Own(self.compile(step)));
        self.replay(machine, views, &leaders, || steps.to_vec(), after_view)
    }

    /// Checks the blame of a finished scenario by its own evidence, which `machine` has recorded.
    pub(super) fn judge(&self, machine: &dyn Machine) -> Judged {
        let mut judged = Judged { checked: machine.forked().into(), ..Judged::default() };
        if machine.forked() {
            for violation in blame_violations(&self.stage, &machine.culprits()) {
                let framing = violation == Violation::Framing;
                *(if framing { &mut judged.framing } else { &mut judged.accountability }) = 1;
            }
        }
        judged
    }

    pub(super) fn stopped(&self) -> bool {
        self.progress.stopped.load(Relaxed) || self.failed.load(Relaxed)
    }

    /// Whether to start no further batch.
    pub(super) fn done_early(&self) -> bool {
        self.stopped() || (self.sweep.fail_fast && !self.totals().examples.is_empty())
    }

    /// Passes a result on, and stops the other threads if it is a halt.
    pub(super) fn or_stop<T>(&self, result: Result<T, Halt>) -> Result<T, Halt> {
        result.inspect_err(|_| self.failed.store(true, Relaxed))
    }

    pub(super) fn totals(&self) -> MutexGuard<'_, Totals> {
        self.totals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn add(&self, counts: Counts) {
        let mut totals = self.totals();
        totals.counts += counts;
        let fraction = totals.counts.played.scenarios as f64 / self.goal.max(1) as f64;
        self.progress.fraction.store(fraction.to_bits(), Relaxed);
    }

    /// Whether [`Search::offer`] would keep an example under this key.
    pub(super) fn wants(&self, violation: Violation, key: u128) -> bool {
        let totals = self.totals();
        let last = totals.examples.get(&violation).and_then(|kept| kept.keys().nth(EXAMPLES - 1));
        last.is_none_or(|&last| key < last)
    }

    pub(super) fn offer(&self, violation: Violation, key: u128, steps: Vec<Step>) {
        let mut totals = self.totals();
        let kept = totals.examples.entry(violation).or_default();
        if kept.is_empty() {
            tracing::debug!(%violation, "violation met");
        }
        kept.insert(key, steps);
        if kept.len() > EXAMPLES {
            kept.pop_last();
        }
    }

    /// Keeps one judged scenario as an example of each violation that it has.
    #[inline]
    pub(super) fn note(&self, counts: &Counts, key: u128, steps: impl Fn() -> Vec<Step>) {
        if self.sweep.keep_forks > 0 && counts.played.forks > 0 {
            let forks = &mut self.totals().forks;
            forks.insert(key, steps());
            if forks.len() > self.sweep.keep_forks {
                forks.pop_last();
            }
        }
        for (violation, _) in counts.violations(counts.played.forks > 0 && self.within_bound()) {
            if self.wants(violation, key) {
                self.offer(violation, key, steps());
            }
        }
    }
}

/// What one finished scenario counts as.
#[inline]
pub(super) fn played(machine: &dyn Machine) -> Played {
    let (with_output, forks) = (machine.any_output().into(), machine.forked().into());
    Played { scenarios: 1, with_output, forks, panics: 0 }
}

enum Compiled<'a> {
    Shared(&'a Links),
    Own(Links),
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
