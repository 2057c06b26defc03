//! An external engine's message, as the harness sees it.

use std::fmt;

use serde::Serialize;
use serde_json::Value as Json;
use twins_forensics::{Ballot, NodeId, View};

use crate::wire::{Message, MessageFields, Vote, excerpt};

#[derive(Clone, Serialize)]
#[serde(transparent)]
pub(crate) struct Packet {
    pub(crate) message: Message,
    #[serde(skip)]
    pub(crate) sender: Option<NodeId>,
    /// The view that was open as it was sent, to which a vote without a view belongs.
    #[serde(skip)]
    pub(crate) sent_in: View,
}

impl Packet {
    fn content(&self) -> &MessageFields {
        &self.message.content
    }

    fn ballot_of(&self, vote: &Vote) -> Ballot {
        let MessageFields { view, kind, height, round, .. } = self.content();
        let (kind, view) = (vote.kind.as_ref().unwrap_or(kind), vote.view.or(*view));
        Ballot::new(kind, view.unwrap_or(self.sent_in), vote.slot, vote.value.clone())
            .labelled(vote.height.or(*height), vote.round.or(*round))
    }

    /// The message as its receiver gets it. `is_genuine` tells whether a voter has cast a ballot.
    pub(crate) fn checked(&self, is_genuine: impl Fn(NodeId, &Ballot) -> bool) -> Message {
        let fails = |vote: &Vote| {
            vote.voter
                .or(self.sender)
                .is_some_and(|voter| !is_genuine(voter, &self.ballot_of(vote)))
        };
        let places = self.content().all_votes().enumerate().filter(|(_, vote)| fails(vote));
        match places.map(|(place, _)| place).collect::<Vec<_>>().as_slice() {
            [] => self.message.clone(),
            places => self.message.with_counterfeits(places),
        }
    }

    fn is_own(&self, vote: &Vote) -> bool {
        vote.voter.is_none() || vote.voter == self.sender
    }
}

impl twins_harness::Message for Packet {
    fn view(&self) -> View {
        self.content().view.unwrap_or(View::GENESIS)
    }

    fn kind(&self) -> &str {
        &self.content().kind
    }

    fn tag(&self) -> Option<NodeId> {
        self.content().tag
    }

    fn height(&self) -> Option<u64> {
        self.content().height
    }

    fn round(&self) -> Option<u64> {
        self.content().round
    }

    fn ballot(&self) -> Option<Ballot> {
        self.content()
            .vote
            .as_ref()
            .filter(|vote| self.is_own(vote) && vote.genuine != Some(false))
            .map(|vote| self.ballot_of(vote))
    }

    fn parents(&self) -> Vec<(NodeId, u64)> {
        self.content().parents.clone().unwrap_or_default()
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let MessageFields { vote, votes, .. } = self.content();
        let carried = vote.iter().filter(|vote| !self.is_own(vote)).chain(votes.iter().flatten());
        carried
            .filter(|vote| vote.genuine != Some(false))
            .filter_map(|vote| Some((vote.voter.or(self.sender)?, self.ballot_of(vote))))
            .collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.content() {
            MessageFields { vote: Some(vote), .. } => {
                write!(f, "for \"{}\"", vote.value)?;
                vote.voter
                    .iter()
                    .filter(|_| !self.is_own(vote))
                    .try_for_each(|v| write!(f, " by {v}"))
            }
            MessageFields { votes: Some(votes), body: Json::Null, .. } => {
                write!(f, "with {} votes", votes.len())
            }
            MessageFields { body: Json::Null, .. } => Ok(()),
            MessageFields { body, .. } => f.write_str(&excerpt(body.to_string().as_bytes())),
        }
    }
}
