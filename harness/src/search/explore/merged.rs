//! Exhaustive search with merging: cuts a range of ranks into subtrees, and gives them to threads.

use std::ops::Range;

use parking_lot::Mutex;
use twins_forensics::NodeId;
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::counts::{Counts, Judged};
use super::ranks::Pairs;
use super::sweeping::{Halt, Sweeping};
use super::walker::{Caches, Move, Walker};

/// The least number of subtrees in a space. It does not depend on the threads, so no result does.
const SUBTREES: u128 = 512;
/// About how many forks are judged in a space whose forks are not all judged.
const SPREAD: u128 = 20_000;

/// The scenarios that start with `prefix`.
struct Subtree {
    first_rank: u128,
    prefix: Vec<u64>,
}

pub(super) fn sweep(
    search: &Sweeping<'_>,
    pairs: Pairs,
    ranks: Range<u128>,
    judge_all: bool,
) -> Result<(), Halt> {
    let memory = search.sweep.memory;
    let caches =
        if judge_all { Caches::new(memory / 2, memory / 2) } else { Caches::new(memory, 0) };
    let subtrees = Mutex::new(subtrees(pairs, ranks));
    let next = || subtrees.lock().next();
    let results = rayon::broadcast(|thread| {
        let offset =
            u128::from(pairs.splits) * thread.index() as u128 / thread.num_threads() as u128;
        let mut walker = Walker::new(search, pairs, &caches, offset as u64);
        walker.judges_all = judge_all;
        while let Some(subtree) = next().filter(|_| !search.stopped()) {
            for leader in (0..walker.leaders_after(subtree.prefix.len()) as u32).map(NodeId) {
                let mut visit =
                    Visit { search, pairs, walker: &mut walker, subtree: &subtree, leader };
                let counts = search.or_stop(visit.run(judge_all))?;
                walker.settle_credit();
                search.add(counts);
            }
        }
        Ok(())
    });
    results.into_iter().collect()
}

/// The largest subtrees that tile `ranks`.
fn subtrees(pairs: Pairs, mut ranks: Range<u128>) -> impl Iterator<Item = Subtree> {
    let sizes: Vec<u128> = (0..=pairs.views).map(|depth| pairs.below(depth)).collect();
    let largest = (sizes[0] / SUBTREES).max(1);
    std::iter::from_fn(move || {
        let first_rank = ranks.start;
        let room = largest.min(ranks.end - ranks.start);
        let depth =
            sizes.iter().position(|&size| size <= room && first_rank.is_multiple_of(size))?;
        let mut prefix = vec![0; pairs.views];
        pairs.unrank(first_rank, &mut prefix);
        prefix.truncate(depth);
        ranks.start += sizes[depth];
        Some(Subtree { first_rank, prefix })
    })
}

/// The scenarios of a subtree in which `leader` leads the view after the prefix.
struct Visit<'v, 'a> {
    search: &'a Sweeping<'a>,
    pairs: Pairs,
    walker: &'v mut Walker<'a>,
    subtree: &'v Subtree,
    leader: NodeId,
}

impl Visit<'_, '_> {
    fn run(&mut self, judge_all: bool) -> Result<Counts, Halt> {
        let depth = self.subtree.prefix.len();
        self.walker.record(false);
        self.walker.enter(&self.subtree.prefix, self.leader)?;
        let mut counts = Counts { played: self.walker.count(depth)?, ..Counts::default() };
        self.find_examples(&counts)?;
        if counts.played.forks > 0 {
            self.walker.record(true);
            self.walker.enter(&self.subtree.prefix, self.leader)?;
            counts.judged =
                if judge_all { self.judge_all()? } else { self.judge_some(counts.played.forks)? };
        }
        Ok(counts)
    }

    fn judge_all(&mut self) -> Result<Judged, Halt> {
        let judged = self.walker.judge(self.subtree.prefix.len())?;
        self.find_examples(&Counts { judged, ..Counts::default() })?;
        Ok(judged)
    }

    /// Judges this visit's share of [`SPREAD`], evenly spaced among its forks.
    fn judge_some(&mut self, forks: u128) -> Result<Judged, Halt> {
        let depth = self.subtree.prefix.len();
        let visits = self.pairs.below(0) / self.pairs.below(depth)
            * u128::from(self.walker.leaders_after(depth));
        let picks = SPREAD.div_ceil(visits).min(forks);
        let mut total = Judged::default();
        for pick in (0..picks).take_while(|_| !self.search.stopped()) {
            // The first fork of each stretch would always end in the same views, so a hash picks.
            let key = xxh3_128_with_seed(&self.key().to_le_bytes(), pick as u64);
            let nth = forks / picks * pick + key % (forks / picks);
            if self
                .walker
                .seek(depth, nth, |walker, at, step| Ok(walker.count_after(at, step)?.forks))?
            {
                let judged = self.walker.judge_here();
                self.search
                    .note(&Counts { judged, ..Counts::default() }, key, || self.walker.scenario());
                total += judged;
            }
        }
        Ok(total)
    }

    /// Finds one scenario with each failure, by descending into subtrees that count any.
    fn find_examples(&mut self, counts: &Counts) -> Result<(), Halt> {
        let depth = self.subtree.prefix.len();
        let key = self.key();
        for (failure, _) in counts.failures().filter(|&(it, _)| self.search.wants(it, key)) {
            let measure = |walker: &mut Walker<'_>, at: usize, step: Move| {
                if counts.judged.with(failure) > 0 {
                    Ok(walker.judge_after(at, step)?.with(failure))
                } else {
                    Ok(walker.count_after(at, step)?.with(failure))
                }
            };
            if self.walker.seek(depth, 0, measure)? {
                self.search.offer(failure, key, self.walker.scenario());
            }
        }
        Ok(())
    }

    /// The examples with the lowest keys are kept. A hash makes them come from all over the space.
    fn key(&self) -> u128 {
        xxh3_128_with_seed(&self.subtree.first_rank.to_le_bytes(), self.leader.0.into())
    }
}
