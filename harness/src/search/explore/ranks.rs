//! Scenarios by rank. A pair of split and leader is the number `leader * splits + split`, and
//! scenarios are ranked in the dictionary order of their pairs.

use twins_forensics::NodeId;

use super::Arrangement;
use super::choice::ViewChoice;
use super::sweeping::Sweeping;

#[derive(Clone, Copy)]
pub(super) struct Pairs {
    pub(super) splits: u64,
    pub(super) count: u64,
    pub(super) views: usize,
    pub(super) arrangement: Arrangement,
}

impl Pairs {
    /// `None` if a pair does not fit 64 bits.
    pub(super) fn of(search: &Sweeping<'_>) -> Option<Pairs> {
        let splits = search.split_count()?;
        let space = search.sweep.space;
        let count = splits * search.leader_count();
        Some(Pairs { splits, count, views: space.views, arrangement: space.arrangement })
    }

    pub(super) fn pair(self, split: u64, leader: NodeId) -> u64 {
        u64::from(leader.0) * self.splits + split
    }

    pub(super) fn split(self, pair: u64) -> u64 {
        if pair < self.splits { pair } else { pair % self.splits }
    }

    pub(super) fn leader(self, pair: u64) -> NodeId {
        NodeId(if pair < self.splits { 0 } else { (pair / self.splits) as u32 })
    }

    pub(super) fn steps(self, search: &Sweeping<'_>, path: &[u64]) -> Vec<ViewChoice> {
        path.iter().map(|&pair| search.step(self.split(pair), self.leader(pair))).collect()
    }

    /// How many pairs may follow `depth` views.
    pub(super) fn options(self, depth: usize) -> u64 {
        match self.arrangement {
            Arrangement::Static if depth > 0 => 1,
            Arrangement::NoRepeats => self.count - depth as u64,
            _ => self.count,
        }
    }

    /// How many scenarios share their first `depth` views. The whole space must fit 128 bits.
    pub(super) fn below(self, depth: usize) -> u128 {
        (depth..self.views).map(|depth| u128::from(self.options(depth))).product()
    }

    /// Turns a rank's digits, each below its [`Pairs::options`], into pairs.
    pub(super) fn resolve(self, digits: &mut [u64]) {
        match self.arrangement {
            Arrangement::Repeats => {}
            Arrangement::Static => digits.fill(digits.first().copied().unwrap_or(0)),
            Arrangement::NoRepeats => {
                let mut used: Vec<u64> = Vec::with_capacity(digits.len());
                for pair in digits {
                    used.iter().for_each(|&taken| *pair += u64::from(taken <= *pair));
                    used.insert(used.partition_point(|taken| taken < pair), *pair);
                }
            }
        }
    }

    /// As many of the first pairs of `path` as fit one number, which orders paths as they do.
    pub(super) fn first_views(self, path: &[u64]) -> u64 {
        let fitting = u64::MAX.checked_ilog(self.count).unwrap_or(0) as usize;
        path.iter().take(fitting).fold(0, |number, pair| number * self.count + pair)
    }

    /// The pairs of the scenario of this rank.
    pub(super) fn unrank(self, mut rank: u128, path: &mut [u64]) {
        for (depth, digit) in path.iter_mut().enumerate().rev() {
            let options = u128::from(self.options(depth));
            *digit = (rank % options) as u64;
            rank /= options;
        }
        self.resolve(path);
    }
}
