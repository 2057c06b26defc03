//! How near a scenario has come to a fork. A fork needs two values that both get far; in a log, two
//! branches that both grow.

use super::signals::hash;

/// The rivals of a leading value that are told apart.
const RIVALS: usize = 2;
/// The newest blocks of a log that are told apart.
const RECENT_BLOCKS: usize = 3;
/// Branches that are longer than four certified blocks count as no nearer to a fork.
const MAX_BRANCH: u8 = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Level {
    /// Only faulty replicas have voted for it.
    Unheard,
    Voted,
    /// A quorum has voted for it in some kind, whether or not anyone heard them all.
    Certified,
    Decided,
}

/// How far a value has come. The fields are in the order in which values rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Advance {
    pub(super) level: Level,
    /// The latest kind in which honest replicas voted for it, and how many did.
    pub(super) kind: Option<usize>,
    pub(super) honest: u8,
    /// Whether a faulty replica has gone on to a later kind, and so may hold a certificate.
    pub(super) hoarded: bool,
    /// The honest and the faulty instances that may still be locked on it, up to two of each: it
    /// had their last ballot of the latest kind that they have cast.
    pub(super) loyal: [u8; 2],
    /// The indices of the view in which it came this far, and of that of its last honest ballot.
    pub(super) reached_in: usize,
    pub(super) last_vote: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Standing {
    /// From 0, one more for each step toward a fork.
    pub(super) tension: u8,
    /// The hash of how far the leaders have come, and in which order.
    pub(super) shape: u64,
}

impl Standing {
    /// From the values of one height, the furthest first.
    pub(super) fn of_values(ranked: &[Advance]) -> Standing {
        let Some((first, rivals)) = ranked.split_first() else { return Standing::default() };
        let rivals = &rivals[..rivals.len().min(RIVALS)];
        let second = rivals.first().map_or(Level::Unheard, |rival| rival.level);
        let steps = [
            first.level >= Level::Certified,
            first.level == Level::Decided,
            second >= Level::Voted,
            second >= Level::Certified,
            second == Level::Decided,
            // An honest replica votes for a rival, even now.
            first.level >= Level::Certified
                && rivals.iter().any(|rival| rival.last_vote >= Some(first.reached_in)),
            // Someone could still bring a certified rival back.
            (first.level, second) == (Level::Decided, Level::Certified)
                && rivals[0].loyal != [0, 0],
        ];
        let shapes = rivals.iter().map(|rival| {
            let Advance { level, kind, honest, hoarded, loyal, reached_in, last_vote } = *rival;
            let order = |view: usize| view.cmp(&first.reached_in);
            (level, kind, honest, hoarded, loyal, order(reached_in), last_vote.map(order))
        });
        Standing {
            tension: steps.into_iter().map(u8::from).sum(),
            shape: hash((first.level, first.kind, first.honest, shapes.collect::<Vec<_>>())),
        }
    }

    /// From the blocks of a log, oldest first, each with the place of its parent. What counts is
    /// how far two branches have both grown since they parted.
    pub(super) fn of_branches(blocks: &[(Advance, Option<usize>)], any_output: bool) -> Standing {
        // By block, with genesis last: its two longest branches. A certified block counts double.
        let mut branches = vec![[0_u8; 2]; blocks.len() + 1];
        let mut recent = Vec::new();
        let voted = blocks.iter().enumerate().rev().filter(|(_, (block, _))| block.kind.is_some());
        for (index, (block, parent)) in voted {
            let certified = block.level >= Level::Certified;
            let length = MAX_BRANCH.min(1 + u8::from(certified) + branches[index][0]);
            let [longest, second] = &mut branches[parent.unwrap_or(blocks.len())];
            *second = length.min(*longest).max(*second);
            *longest = length.max(*longest);
            if recent.len() < RECENT_BLOCKS {
                let skipped = index - parent.map_or(0, |parent| parent + 1);
                recent.push((certified, block.honest.min(2), skipped.min(2)));
            }
        }
        let race = branches.into_iter().max_by_key(|&[longest, second]| (second, longest));
        let [longest, second] = race.unwrap_or_default();
        Standing {
            tension: u8::from(any_output) + second / 2,
            shape: hash((any_output, longest, second, recent)),
        }
    }

    pub(super) fn forked(self) -> Standing {
        Standing { tension: self.tension + 1, shape: !self.shape }
    }
}
