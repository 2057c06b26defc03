//! What one replica has heard and cast at one height.

use std::collections::BTreeMap;
use std::ops::RangeBounds;

use twins_forensics::{Ballot, Committee, NodeId, NodeSet, Value};

#[derive(Clone, Default, Hash)]
pub(super) struct HeightRecord {
    pub(super) rounds: BTreeMap<u64, RoundRecord>,
}

#[derive(Clone, Default, Hash)]
pub(super) struct RoundRecord {
    /// Whom the replica has named.
    pub(super) leader: Option<NodeId>,
    pub(super) cast: Vec<Ballot>,
    /// Sorted, so that the order of arrival keeps no two states apart.
    pub(super) heard: Vec<Backers>,
}

/// Those who were heard to cast one ballot, whatever each of them cited.
#[derive(Clone, Hash)]
pub(super) struct Backers {
    pub(super) ballot: Ballot,
    pub(super) voters: NodeSet,
    /// Those who sent it themselves, while the replica had reason to listen.
    pub(super) direct: NodeSet,
}

fn key(ballot: &Ballot) -> (&str, u64, &Option<Value>) {
    (&ballot.kind, ballot.slot, &ballot.value)
}

impl HeightRecord {
    /// Those who were heard to cast `ballot`, for the caller to add to.
    pub(super) fn backers(&mut self, ballot: &Ballot) -> &mut Backers {
        let heard = &mut self.rounds.entry(ballot.round_or_view()).or_default().heard;
        let place = heard.binary_search_by(|known| key(&known.ballot).cmp(&key(ballot)));
        let place = place.unwrap_or_else(|place| {
            let ballot = ballot.clone().citing(None);
            heard.insert(
                place,
                Backers { ballot, voters: NodeSet::default(), direct: NodeSet::default() },
            );
            place
        });
        &mut heard[place]
    }

    pub(super) fn backers_of(&self, ballot: &Ballot) -> Option<&Backers> {
        let heard = &self.rounds.get(&ballot.round_or_view())?.heard;
        heard.iter().find(|known| key(&known.ballot) == key(ballot))
    }

    /// A replica has heard its own ballot.
    pub(super) fn note_cast(&mut self, me: NodeId, ballot: &Ballot) {
        self.backers(ballot).voters.insert(me);
        self.rounds.entry(ballot.round_or_view()).or_default().cast.push(ballot.clone());
    }

    pub(super) fn has_cast(&self, ballot: &Ballot) -> bool {
        self.rounds.get(&ballot.round_or_view()).is_some_and(|round| round.cast.contains(ballot))
    }

    /// The replica's own ballots of these rounds, the highest round first.
    pub(super) fn cast_in(&self, rounds: impl RangeBounds<u64>) -> impl Iterator<Item = &Ballot> {
        self.rounds.range(rounds).rev().flat_map(|(_, round)| round.cast.iter().rev())
    }

    /// The highest round first.
    pub(super) fn heard_in(&self, rounds: impl RangeBounds<u64>) -> impl Iterator<Item = &Backers> {
        self.rounds.range(rounds).rev().flat_map(|(_, round)| &round.heard)
    }

    /// Whether `backers` are a quorum. A crash or an aggregate can hide the vote of `me`, so it counts
    /// unless `me` cast another, or it is the very ballot that is `judged`.
    pub(super) fn is_quorum(
        &self,
        backers: &Backers,
        me: NodeId,
        committee: &Committee,
        judged: Option<&Ballot>,
    ) -> bool {
        let round = backers.ballot.round_or_view();
        let is_known = backers.voters.contains(me)
            || self.cast_in(round..=round).chain(judged).any(|own| {
                (&own.kind, own.slot, own.round_or_view())
                    == (&backers.ballot.kind, backers.ballot.slot, round)
            });
        let hidden = if is_known { 0 } else { committee.weight(me) };
        committee.weight_of(&backers.voters) + hidden >= committee.quorum()
    }
}

impl Backers {
    pub(super) fn is_for(&self, kind: &str, value: &Value) -> bool {
        self.ballot.kind == kind && self.ballot.value.as_ref() == Some(value)
    }
}
