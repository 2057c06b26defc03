//! The way in which a rule is put to the test, for a search to tell a new one. It leaves out names,
//! round numbers and which value is which.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use twins_forensics::{Ballot, Committee};

use super::record::HeightRecord;

/// The newest rounds with a vote or a quorum for a value that tell two ways apart.
const ROUNDS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Test {
    /// The place of the rule or the refused forgery in the rulebook.
    pub(crate) check: usize,
    pub(crate) way: u64,
    /// In how many of those rounds another value had a quorum.
    pub(crate) rivals: u8,
}

impl Test {
    /// By what the replica had cast and which quorums it had heard, as it met `ballot`.
    pub(super) fn of(
        check: usize,
        ballot: &Ballot,
        record: &HeightRecord,
        committee: &Committee,
    ) -> Test {
        let side =
            |other: &Ballot| FxBuildHasher.hash_one((&other.kind, other.value == ballot.value));
        let eventful = record.rounds.iter().rev().filter_map(|(round, record)| {
            let cast = record.cast.iter().filter(|it| it.value.is_some());
            let quorums = record.heard.iter().filter(|it| {
                it.ballot.value.is_some() && committee.weight_of(&it.voters) >= committee.quorum()
            });
            let is_rival = quorums.clone().any(|it| it.ballot.value != ballot.value);
            let sides = [
                cast.map(side).fold(0, u64::wrapping_add),
                quorums.map(|it| side(&it.ballot)).fold(0, u64::wrapping_add),
            ];
            let place = (round.cmp(&ballot.round_or_view()), ballot.cites.map(|it| it.cmp(round)));
            (sides != [0, 0]).then_some((is_rival, place, sides))
        });
        let own = FxBuildHasher.hash_one((&ballot.kind, ballot.value.is_some()));
        eventful.take(ROUNDS).fold(Test { check, way: own, rivals: 0 }, |test, round| Test {
            way: FxBuildHasher.hash_one((test.way, round)),
            rivals: test.rivals + u8::from(round.0),
            ..test
        })
    }
}

#[test]
fn a_way_depends_on_the_order_of_a_lock_and_a_proposal_and_on_no_name() {
    use twins_forensics::{Keyring, NodeId, Scheme, View};

    let keys = Keyring::deal("toy", &[1], 0, Scheme::Ideal).unwrap();
    let way = |locked: (u64, &str), proposed: (u64, &str)| {
        let mut record = HeightRecord::default();
        record.note_cast(NodeId(0), &Ballot::new("vote", View(locked.0), 0, locked.1.into()));
        let proposal = Ballot::new("proposal", View(proposed.0), 0, proposed.1.into());
        Test::of(0, &proposal, &record, keys.committee()).way
    };
    assert_eq!(way((1, "a"), (2, "b")), way((4, "b"), (9, "c")));
    assert_ne!(way((1, "a"), (2, "b")), way((1, "a"), (2, "a")));
    assert_ne!(way((1, "a"), (2, "b")), way((3, "a"), (2, "b")));
}
