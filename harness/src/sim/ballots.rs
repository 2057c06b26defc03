//! The ballots that have been cast, to tell an equivocation and a vote that was never cast.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};
use twins_forensics::{NodeId, View};
use xxhash_rust::xxh3::xxh3_64;

use crate::engine::BallotHash;

/// Remembering old ballots keeps a sweep from merging states that differ only in their past. Most
/// engines vote only in the open view, so a sweep starts with [`Ballots::OpenView`], and starts
/// again with [`Ballots::All`] if that is outgrown.
#[derive(Clone)]
pub(crate) enum Ballots {
    OpenView {
        /// The honest ones.
        cast: Vec<(NodeId, u64, u64)>,
        /// A ballot of another view has travelled, or a relayed one.
        outgrown: bool,
    },
    /// By voter, up to the highest that has voted.
    All(Vec<Votes>),
}

/// One voter's ballots.
#[derive(Clone, Default)]
pub(crate) struct Votes {
    /// By place: an honest voter's first value, and what it cited.
    first: FxHashMap<u64, [u64; 2]>,
    others: FxHashSet<(u64, [u64; 2])>,
}

impl Votes {
    /// Says whether an honest voter equivocates by this ballot.
    fn cast(&mut self, honest: bool, BallotHash { place, value, cites, .. }: BallotHash) -> bool {
        let content = [value, cites];
        match self.first.entry(place) {
            Entry::Vacant(vacant) if honest => *vacant.insert(content) != content,
            Entry::Occupied(first) if *first.get() == content => false,
            Entry::Occupied(first) => {
                self.others.insert((place, content)) && honest && first.get()[0] != value
            }
            Entry::Vacant(_) => {
                self.others.insert((place, content));
                false
            }
        }
    }

    /// Becomes a copy of `other`, or empty, in the room that it has.
    fn copy_from(&mut self, other: Option<&Votes>) {
        if let Some(other) = other {
            self.first.clone_from(&other.first);
            self.others.clone_from(&other.others);
        } else {
            self.first.clear();
            self.others.clear();
        }
    }

    fn has(&self, BallotHash { place, value, cites, .. }: BallotHash) -> bool {
        let content = [value, cites];
        self.first.get(&place) == Some(&content) || self.others.contains(&(place, content))
    }
}

impl Ballots {
    pub(super) fn new(all: bool) -> Ballots {
        if all {
            Ballots::All(Vec::new())
        } else {
            Ballots::OpenView { cast: Vec::new(), outgrown: false }
        }
    }

    /// Notes a ballot that travels in `open`, and says whether an honest voter equivocates by it.
    #[inline]
    pub(super) fn cast(
        &mut self,
        voter: NodeId,
        honest: bool,
        ballot: BallotHash,
        open: View,
    ) -> bool {
        let BallotHash { view, place, value, .. } = ballot;
        match self {
            Ballots::OpenView { cast, outgrown } => {
                *outgrown |= view != open;
                let earlier = cast.iter().find(|one| one.1 == place && one.0 == voter).copied();
                cast.extend(earlier.is_none().then_some((voter, place, value)));
                earlier.is_some_and(|(_, _, first)| first != value)
            }
            Ballots::All(voters) => {
                if voters.len() <= voter.index() {
                    voters.resize_with(voter.index() + 1, Votes::default);
                }
                voters[voter.index()].cast(honest, ballot)
            }
        }
    }

    /// Whether only honest voters' ballots matter.
    #[inline]
    pub(super) fn ignores_faulty(&self) -> bool {
        matches!(self, Ballots::OpenView { .. })
    }

    /// Whether `voter` has cast a ballot that someone relays, as far as can be told.
    pub(super) fn was_cast(&mut self, voter: NodeId, ballot: BallotHash) -> bool {
        match self {
            Ballots::OpenView { outgrown, .. } => {
                *outgrown = true;
                true
            }
            Ballots::All(voters) => {
                voters.get(voter.index()).is_some_and(|votes| votes.has(ballot))
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        !matches!(self, Ballots::All(voters) if voters.iter().any(|votes| !votes.first.is_empty()))
    }

    pub(crate) fn outgrown(&self) -> bool {
        matches!(self, Ballots::OpenView { outgrown: true, .. })
    }

    pub(super) fn close_view(&mut self) {
        if let Ballots::OpenView { cast, .. } = self {
            cast.clear();
        }
    }

    /// Becomes a copy of `other`, which is between views.
    #[inline]
    pub(super) fn copy_from(&mut self, other: &Ballots) {
        match (&mut *self, other) {
            (Ballots::OpenView { cast, outgrown }, Ballots::OpenView { .. }) => {
                cast.clear();
                *outgrown = false;
            }
            (Ballots::All(ours), Ballots::All(theirs)) => {
                ours.resize_with(ours.len().max(theirs.len()), Votes::default);
                for (voter, votes) in ours.iter_mut().enumerate() {
                    votes.copy_from(theirs.get(voter));
                }
            }
            _ => *self = other.clone(),
        }
    }
}

/// Between views. A sum does not depend on the order of the maps.
impl Hash for Ballots {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let Ballots::All(voters) = self else { return };
        let mut sum = 0_u64;
        for (voter, Votes { first, others }) in (0..).zip(voters) {
            for (&place, &[value, cites]) in first.iter().chain(others.iter().map(|(p, v)| (p, v)))
            {
                let bytes = [voter, place, value, cites].map(u64::to_le_bytes);
                sum = sum.wrapping_add(xxh3_64(bytes.as_flattened()));
            }
        }
        sum.hash(state);
    }
}

#[test]
fn only_an_honest_voters_second_value_in_one_place_equivocates() {
    let ballot = |view: u64, value: &str| BallotHash::new("vote", View(view), 0, &value);
    let mut ballots = Ballots::new(true);
    let casts = [(0, 1, "a"), (0, 1, "a"), (0, 2, "b"), (1, 1, "a"), (1, 1, "b"), (0, 1, "b")];
    let equivocations = casts.map(|(voter, view, value)| {
        ballots.cast(NodeId(voter), voter == 0, ballot(view, value), View(2))
    });
    assert_eq!(equivocations, [false, false, false, false, false, true]);
    assert!(
        ballots.was_cast(NodeId(1), ballot(1, "b")) && !ballots.was_cast(NodeId(1), ballot(2, "b"))
    );
}
