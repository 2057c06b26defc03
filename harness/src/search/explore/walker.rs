//! A depth-first walk of a space's tree. Where two paths end a view in equal states, the subtree
//! below is played once and its counts are used for both, so the totals stay exact.
//!
//! A *depth* is a number of views played. The scenarios *through* a depth are those that begin with
//! the views that the walker has played so far.

use std::hash::Hash;

use twins_forensics::NodeId;

use super::Arrangement;
use super::choice::ViewChoice;
use super::counts::{Judged, Packed, Played};
use super::ranks::Pairs;
use super::state_cache::StateCache;
use super::sweeping::{Halt, Reach, Sweeping};
use crate::engine::{Fingerprint, Keep, Schedule};
use crate::scenario::{Playing, Scenario};
use crate::search::error::SearchError;
use crate::sim::Machine;

/// A spot check plays a subtree whose counts are cached, to catch an engine whose hash leaves
/// something out. These are the least and the most extra work that may go to spot checks.
const SPOT_CHECKS: (f64, f64) = (0.01, 0.5);
/// Between those bounds, spot checks cost about as much as a space of this many scenarios.
const CHEAP_SPACE: f64 = 1.5e6;
/// In a space up to this size, every merged state is checked.
const TINY_SPACE: f64 = 60_000.0;
/// Reporting progress takes a lock, so a thread does it once for this many subtrees.
const CREDITS_PER_REPORT: u32 = 4096;

const LOSSY_HASH: &str = "two states that hash alike went on differently when they were replayed, so \
    merging them would lose scenarios. The engine's `Hash` leaves out something that affects its \
    future, or the engine is not deterministic. Hash every such field, or sweep with --no-merge";

pub(super) struct Caches {
    played: StateCache<Packed>,
    judged: StateCache<Judged>,
}

impl Caches {
    pub(super) fn new(played_bytes: usize, judged_bytes: usize) -> Caches {
        Caches { played: StateCache::new(played_bytes), judged: StateCache::new(judged_bytes) }
    }
}

/// Engines may ask who leads the next view, so a move fixes one view's split and the next view's
/// leader. At `depth`, that many views are played and one more leader is known.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub(super) split: u64,
    pub(super) next_leader: NodeId,
}

pub(super) struct Walker<'a> {
    search: &'a Sweeping<'a>,
    pairs: Pairs,
    caches: &'a Caches,
    /// The state after each number of views, along the current path.
    states: Vec<Box<dyn Machine>>,
    splits: Vec<u64>,
    schedule: Schedule,
    scratch: Fingerprint,
    /// The split that this thread tries first. Threads that began alike would all play the same
    /// states before any had cached them.
    offset: u64,
    /// The cache hits from one spot check to the next, and those that are left until the next.
    spot_checks: (u64, u64),
    /// Whether every fork is judged. That takes far longer than counting, so progress follows it.
    pub(super) judges_all: bool,
    credit: Credit,
}

/// Progress within the subtree that is being walked, whose counts reach the totals only at its end.
#[derive(Default)]
struct Credit {
    reported: f64,
    gathered: f64,
    pieces: u32,
}

impl<'a> Walker<'a> {
    pub(super) fn new(
        search: &'a Sweeping<'a>,
        pairs: Pairs,
        caches: &'a Caches,
        offset: u64,
    ) -> Self {
        let states = (0..=pairs.views).map(|_| search.machine()).collect();
        let splits = vec![0; pairs.views];
        let schedule = search.schedule();
        let size = search.goal as f64;
        let share = (CHEAP_SPACE / size).clamp(SPOT_CHECKS.0, SPOT_CHECKS.1);
        let period = if size <= TINY_SPACE { 1 } else { (pairs.count as f64 / share) as u64 };
        Walker {
            spot_checks: (period, period),
            judges_all: false,
            credit: Credit::default(),
            search,
            pairs,
            caches,
            states,
            splits,
            schedule,
            scratch: Fingerprint::default(),
            offset,
        }
    }

    /// Says whether to record the honest witnesses' evidence, which only judging needs.
    pub(super) fn record(&mut self, evidence: bool) {
        let keep =
            if evidence { Keep::Only(self.search.stage.honest.clone()) } else { Keep::Nothing };
        self.states.iter_mut().for_each(|state| state.keep(keep.clone()));
    }

    /// Plays the views of `prefix`, with `next_leader` to follow.
    pub(super) fn enter(&mut self, prefix: &[u64], next_leader: NodeId) -> Result<(), Halt> {
        let pairs = self.pairs;
        let leaders = prefix.iter().map(|&pair| pairs.leader(pair)).chain([next_leader]);
        self.schedule.leaders[..pairs.views]
            .iter_mut()
            .zip(leaders)
            .for_each(|(slot, leader)| *slot = leader);
        self.splits.iter_mut().zip(prefix).for_each(|(slot, &pair)| *slot = pairs.split(pair));
        (0..prefix.len()).try_for_each(|depth| self.play(depth))
    }

    /// How many leaders to try for the view after `depth`. After the last view, one is enough.
    pub(super) fn leaders_after(&self, depth: usize) -> u64 {
        if depth < self.pairs.views { self.search.leader_count() } else { 1 }
    }

    pub(super) fn moves(&self, depth: usize, offset: u64) -> impl Iterator<Item = Move> + use<> {
        let splits = self.pairs.splits;
        let leaders = self.leaders_after(depth + 1) as u32;
        let used = self.used_splits(depth);
        let free = (offset..splits).chain(0..offset).filter(move |split| !used.contains(split));
        free.flat_map(move |split| {
            (0..leaders).map(move |leader| Move { split, next_leader: NodeId(leader) })
        })
    }

    /// The splits that would repeat a pair if they came after `depth` views.
    fn used_splits(&self, depth: usize) -> Vec<u64> {
        let earlier = 0..if self.pairs.arrangement == Arrangement::NoRepeats { depth } else { 0 };
        let leaders = &self.schedule.leaders;
        earlier
            .filter(|&view| leaders[view] == leaders[depth])
            .map(|view| self.splits[view])
            .collect()
    }

    pub(super) fn advance(&mut self, depth: usize, step: Move) -> Result<(), Halt> {
        self.splits[depth] = step.split;
        if let Some(leader) = self.schedule.leaders[..self.pairs.views].get_mut(depth + 1) {
            *leader = step.next_leader;
        }
        self.play(depth)
    }

    fn play(&mut self, depth: usize) -> Result<(), Halt> {
        let search = self.search;
        let (before, after) = self.states.split_at_mut(depth + 1);
        after[0].copy_from(&*before[depth]);
        let views = self.splits.iter().zip(&self.schedule.leaders);
        Playing::path(views.map(|(&split, &leader)| self.pairs.pair(split, leader)));
        let links = search.links(self.splits[depth]);
        let steps = || steps(search, &self.splits, &self.schedule);
        search.play_shared(&mut *after[0], depth, &links, &self.schedule, steps)
    }

    /// The scenario that the walker is in. Views that it has not reached are arbitrary.
    pub(super) fn scenario(&self) -> Scenario {
        self.search.scenario(&steps(self.search, &self.splits, &self.schedule))
    }

    fn credit(&mut self, scenarios: u128) {
        let scenarios = u64::try_from(scenarios).unwrap_or(u64::MAX);
        let credit = &mut self.credit;
        credit.gathered += scenarios as f64;
        credit.pieces += 1;
        if credit.pieces == CREDITS_PER_REPORT {
            self.search.credit(credit.gathered);
            *credit = Credit { reported: credit.reported + credit.gathered, ..Credit::default() };
        }
    }

    /// Withdraws the progress reported for a subtree, before its real counts join the totals.
    pub(super) fn settle_credit(&mut self) {
        self.search.credit(-std::mem::take(&mut self.credit).reported);
    }

    /// Everything that the scenarios through `depth` have in common and that can affect them.
    pub(super) fn key(&mut self, depth: usize) -> u128 {
        self.states[depth].hash_state(&mut self.scratch);
        if self.search.sweep.heal > 0 {
            let history = &self.states[depth].history().heights;
            match self.search.stage.outputs_a_log() {
                true => history.highest.hash(&mut self.scratch),
                false => history.served.hash(&mut self.scratch),
            }
        }
        let first = if self.search.reach == Reach::Near { depth } else { 0 };
        self.schedule.leaders[first..=depth].hash(&mut self.scratch);
        if self.pairs.arrangement == Arrangement::NoRepeats {
            let mut used: Vec<_> =
                self.schedule.leaders.iter().zip(&self.splits[..depth]).collect();
            used.sort_unstable();
            used.hash(&mut self.scratch);
        }
        self.scratch.take()
    }

    /// Counts the scenarios through `depth`. Once the sweep is stopped, only those that it covered.
    pub(super) fn count(&mut self, depth: usize) -> Result<Played, Halt> {
        if depth == self.pairs.views {
            return Ok(self.search.played(&*self.states[depth]));
        }
        let key = self.key(depth);
        let known = self.caches.played.get(key, Packed::unpack);
        if let Some(known) = &known {
            self.spot_checks.1 -= 1;
            if self.spot_checks.1 > 0 {
                if !self.judges_all {
                    self.credit(known.scenarios);
                }
                return Ok(known.clone());
            }
            self.spot_checks.1 = self.spot_checks.0;
        }
        let mut total = Played::default();
        for step in self.moves(depth, self.offset) {
            total += self.count_after(depth, step)?;
            if self.search.stopped() {
                return Ok(total);
            }
        }
        if depth + 1 == self.pairs.views && !self.judges_all {
            self.credit(total.scenarios);
        }
        match known {
            None => self.caches.played.insert(key, total.pack()),
            Some(known) if known == total => {}
            Some(_) => return Err(Halt::Error(SearchError::Invalid(LOSSY_HASH.to_owned()))),
        }
        Ok(total)
    }

    pub(super) fn count_after(&mut self, depth: usize, step: Move) -> Result<Played, Halt> {
        self.advance(depth, step)?;
        self.count(depth + 1)
    }

    /// Judges every fork through `depth`. Two scenarios are merged only if their evidence is equal
    /// too, so each is judged by its own. Evidence must have been recorded from the start.
    pub(super) fn judge(&mut self, depth: usize) -> Result<Judged, Halt> {
        let played = self.count(depth)?;
        if played.forks == 0 || depth == self.pairs.views {
            self.credit(played.scenarios);
            return Ok(if played.forks == 0 { Judged::default() } else { self.judge_here() });
        }
        let key = self.search.stage.declared.native.hash_covers_evidence.then(|| {
            let state = self.key(depth);
            let record = self.states[depth].record_hash(&mut self.scratch);
            (state, record).hash(&mut self.scratch);
            self.scratch.take()
        });
        if let Some(known) = key.and_then(|key| self.caches.judged.get(key, Judged::clone)) {
            self.credit(played.scenarios);
            return Ok(known);
        }
        let mut total = Judged::default();
        for step in self.moves(depth, self.offset) {
            total += self.judge_after(depth, step)?;
            if self.search.stopped() {
                return Ok(total);
            }
        }
        if let Some(key) = key {
            self.caches.judged.insert(key, total);
        }
        Ok(total)
    }

    pub(super) fn judge_after(&mut self, depth: usize, step: Move) -> Result<Judged, Halt> {
        self.advance(depth, step)?;
        self.judge(depth + 1)
    }

    /// Moves the walker into the `nth` scenario, from 0, of some sort, such as those that fork.
    /// `measure` says how many of that sort lie below a move. Gives false if there is no such
    /// scenario, as when the sweep has been stopped.
    pub(super) fn seek(
        &mut self,
        depth: usize,
        mut nth: u128,
        measure: impl Fn(&mut Self, usize, Move) -> Result<u128, Halt>,
    ) -> Result<bool, Halt> {
        'views: for depth in depth..self.pairs.views {
            for step in self.moves(depth, 0) {
                let here = measure(self, depth, step)?;
                let Some(rest) = nth.checked_sub(here) else {
                    self.play(depth)?;
                    continue 'views;
                };
                nth = rest;
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// Judges the finished scenario that the walker is in.
    pub(super) fn judge_here(&self) -> Judged {
        self.search.judged(&*self.states[self.pairs.views])
    }
}

fn steps(search: &Sweeping<'_>, splits: &[u64], schedule: &Schedule) -> Vec<ViewChoice> {
    splits
        .iter()
        .zip(&schedule.leaders)
        .map(|(&split, &leader)| search.step(split, leader))
        .collect()
}
