//! Sweeps that visit scenarios one by one: samples, and spaces that cannot be merged.

use std::ops::Range;

use num_bigint::{BigRng010 as _, BigUint};
use rand::RngExt;
use rayon::prelude::*;
use twins_forensics::NodeId;

use super::Arrangement;
use super::choice::{Drop, ViewChoice};
use super::counts::Counts;
use super::ranks::Pairs;
use super::sweeping::{Halt, Reach, Sweeping};
use crate::engine::Schedule;
use crate::fault::rng_for;
use crate::scenario::Playing;
use crate::sim::Machine;

/// The pairs in one batch, at 8 bytes each. This bounds sampling's memory.
const BATCH_PAIRS: usize = 5_000_000;
/// Batches start small and double, so that a sample which is cut short is still a fair one.
const FIRST_BATCH: u128 = 1024;

/// Every scenario with a rank in `ranks`.
pub(super) fn enumerate(
    search: &Sweeping<'_>,
    pairs: Pairs,
    ranks: Range<u128>,
) -> Result<(), Halt> {
    in_batches(search, ranks, |batch| {
        play_paths(search, pairs, batch, |rank, path| pairs.unrank(rank, path))
    })
}

/// The samples with these numbers. Each is a uniform rank, drawn digit by digit.
pub(super) fn sample(search: &Sweeping<'_>, samples: Range<u128>) -> Result<(), Halt> {
    let Some(pairs) = Pairs::of(search).filter(|_| search.sweep.drops == 0) else {
        return in_batches(search, samples, |batch| play_drawn(search, batch));
    };
    let draw = |sample: u128, path: &mut [u64]| {
        let mut rng = rng_for(search.sweep.seed, sample);
        for (depth, digit) in path.iter_mut().enumerate() {
            *digit = rng.random_range(0..pairs.options(depth));
        }
        pairs.resolve(path);
    };
    in_batches(search, samples, |batch| play_paths(search, pairs, batch, draw))
}

fn in_batches(
    search: &Sweeping<'_>,
    all: Range<u128>,
    play: impl Fn(Range<u128>) -> Result<(), Halt>,
) -> Result<(), Halt> {
    // With few views, the bytes that order each scenario count too.
    let most = (BATCH_PAIRS / (search.sweep.space.views + 2)) as u128;
    let mut start = all.start;
    let mut size = FIRST_BATCH;
    while start < all.end && !search.done_early() {
        let end = all.end.min(start.saturating_add(size));
        play(start..end)?;
        start = end;
        size = most.min(2 * size);
    }
    Ok(())
}

/// Small enough to keep every thread busy, and large enough to share prefixes.
fn chunk_size(batch: usize) -> usize {
    (batch / (16 * rayon::current_num_threads())).clamp(1, 4096)
}

/// Sorts the batch, so that each scenario starts from the views it shares with the one before.
fn play_paths(
    search: &Sweeping<'_>,
    pairs: Pairs,
    batch: Range<u128>,
    fill: impl Fn(u128, &mut [u64]) + Sync,
) -> Result<(), Halt> {
    let size = (batch.end - batch.start) as usize;
    let mut paths = vec![0; size * pairs.views];
    paths
        .par_chunks_mut(pairs.views)
        .enumerate()
        .for_each(|(i, path)| fill(batch.start + i as u128, path));
    let path = |index: u32| &paths[index as usize * pairs.views..][..pairs.views];
    let mut order: Vec<u32> = (0..size as u32).collect();
    if search.reach < Reach::Any {
        order.sort_by_cached_key(|&index| pairs.first_views(path(index)));
    }
    order.par_chunks(chunk_size(size)).try_for_each(|chunk| {
        let mut player = Player::new(search, pairs);
        let mut total = Counts::default();
        let played = chunk.iter().take_while(|_| !search.stopped()).try_for_each(|&index| {
            let counts = search.or_stop(player.play(path(index)))?;
            search.note(&counts, batch.start + u128::from(index), || {
                search.scenario(&pairs.steps(search, path(index)))
            });
            total += counts;
            Ok(())
        });
        search.add(total);
        played
    })
}

struct Player<'a> {
    search: &'a Sweeping<'a>,
    pairs: Pairs,
    schedule: Schedule,
    /// The states after 0, 1, ... views of `ready`. Empty if scenarios share nothing.
    states: Vec<Box<dyn Machine>>,
    /// The path that was played last, which led to `states`.
    ready: &'a [u64],
    recording: Box<dyn Machine>,
    forgetful: Box<dyn Machine>,
}

impl<'a> Player<'a> {
    fn new(search: &'a Sweeping<'a>, pairs: Pairs) -> Self {
        let states = if search.reach < Reach::Any { pairs.views + 1 } else { 0 };
        let states = (0..states).map(|_| search.machine()).collect();
        let schedule = search.schedule();
        let recording = search.recording_machine();
        Player {
            search,
            pairs,
            schedule,
            states,
            ready: &[],
            recording,
            forgetful: search.machine(),
        }
    }

    fn play(&mut self, path: &'a [u64]) -> Result<Counts, Halt> {
        let search = self.search;
        let pairs = self.pairs;
        Playing::path(path.iter().copied());
        for (leader, &pair) in self.schedule.leaders.iter_mut().zip(path) {
            *leader = pairs.leader(pair);
        }
        if self.states.is_empty() {
            // Within the fault bound a fork is rare, and only a fork has a use for evidence.
            let blind =
                search.stage.within_bound().then(|| self.replay(path, false)).transpose()?;
            return blind
                .filter(|counts| counts.played.forks == 0)
                .map_or_else(|| self.replay(path, true), Ok);
        }
        // A state depends on the leader of the view after it, too.
        let equal = self.ready.iter().zip(path).take_while(|(a, b)| a == b).count();
        let next = self.ready.get(equal).zip(path.get(equal));
        let same_leader = next.is_some_and(|(&a, &b)| pairs.leader(a) == pairs.leader(b));
        let shared = if same_leader { equal } else { equal.saturating_sub(1) };

        self.ready = path;
        for (index, &pair) in path.iter().enumerate().skip(shared) {
            let (before, after) = self.states.split_at_mut(index + 1);
            after[0].copy_from(&*before[index]);
            let links = search.links(pairs.split(pair));
            let steps = || pairs.steps(search, path);
            search.play_shared(&mut *after[0], index, &links, &self.schedule, steps)?;
        }
        // Evidence is not recorded on the way, since most scenarios never need it.
        let played = search.played(&*self.states[path.len()]);
        if played.forks > 0 {
            self.replay(path, true)
        } else {
            Ok(Counts { played, ..Counts::default() })
        }
    }

    fn replay(&mut self, path: &[u64], records: bool) -> Result<Counts, Halt> {
        let search = self.search;
        let pairs = self.pairs;
        let links = path.iter().map(|&pair| search.links(pairs.split(pair)));
        let steps = || pairs.steps(search, path);
        let machine = if records { &mut self.recording } else { &mut self.forgetful };
        search.replay(&mut **machine, links, &self.schedule, steps)
    }
}

/// For scenarios with drop rules or with vast numbers of splits, which share no prefixes.
fn play_drawn(search: &Sweeping<'_>, batch: Range<u128>) -> Result<(), Halt> {
    let size = (batch.end - batch.start) as usize;
    (0..size).into_par_iter().chunks(chunk_size(size)).try_for_each(|chunk| {
        let mut machine = search.recording_machine();
        let mut total = Counts::default();
        let played = chunk.into_iter().take_while(|_| !search.stopped()).try_for_each(|index| {
            let sample = batch.start + index as u128;
            let steps = draw(search, sample);
            let counts = search.or_stop(search.replay_steps(&mut *machine, &steps))?;
            search.note(&counts, sample, || search.scenario(&steps));
            total += counts;
            Ok(())
        });
        search.add(total);
        played
    })
}

/// A uniform scenario of the space.
pub(super) fn draw(search: &Sweeping<'_>, sample: u128) -> Vec<ViewChoice> {
    let sweep = search.sweep;
    let mut rng = rng_for(search.sweep.seed, sample);
    let mut steps: Vec<ViewChoice> = Vec::new();
    while steps.len() < sweep.space.views {
        let split =
            search.splits.unrank(rng.random_biguint_range(&BigUint::ZERO, search.splits.count()));
        let leader = NodeId(rng.random_range(0..search.leader_count()) as u32);
        let repeated = || steps.iter().any(|step| (step.leader, &step.split) == (leader, &split));
        if sweep.space.arrangement == Arrangement::NoRepeats && repeated() {
            continue;
        }
        let drops =
            (0..rng.random_range(0..=sweep.drops)).map(|_| Drop::uniform(&search.stage, &mut rng));
        let copies =
            if sweep.space.arrangement == Arrangement::Static { sweep.space.views } else { 1 };
        steps.extend(std::iter::repeat_n(
            ViewChoice { leader, split, drops: drops.collect() },
            copies,
        ));
    }
    steps
}
