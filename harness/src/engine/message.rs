//! Messages, and the labels that the network and the checks judge them by.

use std::fmt::Display;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::{FxBuildHasher, FxHasher};
use serde::Serialize;
use twins_forensics::{Ballot, Digest, NodeId, Value, View};

/// A message, with the labels that the network judges it by.
///
/// `Display` gives its line in a trace, after the kind: keep it short and free of signatures.
pub trait Message: Clone + Display + Serialize + 'static {
    /// The view that it belongs to. It is held until that view opens. The default,
    /// [`View::GENESIS`], stands for whichever view is open.
    fn view(&self) -> View {
        View::GENESIS
    }

    /// One of the kinds that the protocol declares.
    fn kind(&self) -> &str;

    /// The sub-protocol that it belongs to, when each node runs one: VABA's promotion instance.
    fn tag(&self) -> Option<NodeId> {
        None
    }

    /// The engine's own height, for rules and traces. The ballots of a message with a height or a
    /// round conflict by those, whatever their view.
    fn height(&self) -> Option<u64> {
        None
    }

    /// The engine's own round. See [`Message::height`].
    fn round(&self) -> Option<u64> {
        None
    }

    /// What its sender signs, if it is a vote, a proposal or a round change. An honest node that casts two values for one kind,
    /// view and slot is an `equivocation`. Rules and the ready-made detector work from this too.
    fn ballot(&self) -> Option<Ballot> {
        None
    }

    /// The votes that it passes on, each with its voter, as gossip or a certificate does. Each
    /// counts for its voter, who must have cast it unless the protocol
    /// [verifies](crate::ProtocolBuilder::verifies). Give each the [labels](Ballot::labelled) that it
    /// was cast under.
    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        Vec::new()
    }

    /// The ballots that it purports to hold, whether or not their signatures verify. They are the values
    /// that a [refused forgery](crate::ProtocolBuilder::refused_forgery) names. Override it if
    /// `ballot` and `relayed` leave out those that fail.
    fn purported(&self) -> Vec<Ballot> {
        own_ballot(self).into_iter().chain(self.relayed().into_iter().map(|(_, it)| it)).collect()
    }

    /// Stands for [`Message::ballot`] in the `equivocation` check. Override it only to spare large
    /// sweeps the cost of building each ballot, and only in an engine that relays no votes.
    fn ballot_hash(&self) -> Option<BallotHash> {
        own_ballot(self).as_ref().map(BallotHash::of)
    }

    /// The block that it proposes, for the block tree in reports.
    fn block(&self) -> Option<Block> {
        None
    }

    /// In a [DAG](crate::ProtocolBuilder::dag): the author and round of each unit that its ballot
    /// builds on, for the drawing in reports.
    fn parents(&self) -> Vec<(NodeId, u64)> {
        Vec::new()
    }
}

/// The sender's ballot, under those of the message's labels that it does not give itself.
pub(crate) fn own_ballot(message: &impl Message) -> Option<Ballot> {
    let ballot = message.ballot()?;
    let height = ballot.height.or(message.height());
    let round = ballot.round.or(message.round());
    Some(ballot.labelled(height, round))
}

/// As much of a ballot as tells whether it conflicts with another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BallotHash {
    pub(crate) view: View,
    /// Of all but the value.
    pub(crate) place: u64,
    pub(crate) value: u64,
    /// One more than the round that it cites, or 0. That makes no conflict, but it is signed.
    pub(crate) cites: u64,
}

impl BallotHash {
    /// From the parts of a ballot. `value` may be anything that tells values apart.
    #[inline]
    pub fn new(kind: &str, view: View, slot: u64, value: &impl Hash) -> BallotHash {
        let mut place = FxHasher::default();
        let mut content = FxHasher::default();
        place.write(kind.as_bytes());
        (view, slot).hash(&mut place);
        value.hash(&mut content);
        BallotHash { view, place: place.finish(), value: content.finish(), cites: 0 }
    }

    pub(crate) fn of(ballot: &Ballot) -> BallotHash {
        let Ballot { kind, view, slot, value, cites, .. } = ballot;
        let cites = cites.map_or(0, |round| round.saturating_add(1));
        let plain = BallotHash { cites, ..BallotHash::new(kind, *view, *slot, value) };
        match (ballot.height, ballot.round) {
            (None, None) => plain,
            labels => BallotHash { place: FxBuildHasher.hash_one((plain.place, labels)), ..plain },
        }
    }
}

/// A [`Message`] without its type, for observers and rules.
pub(crate) trait Labelled: Display {
    fn view(&self) -> View;
    fn kind(&self) -> &str;
    fn tag(&self) -> Option<NodeId>;
    fn height(&self) -> Option<u64>;
    fn round(&self) -> Option<u64>;
    fn ballot(&self) -> Option<Ballot>;
    fn relayed(&self) -> Vec<(NodeId, Ballot)>;
    fn block(&self) -> Option<Block>;
    fn parents(&self) -> Vec<(NodeId, u64)>;
    fn json(&self) -> serde_json::Result<String>;
}

impl<M: Message> Labelled for M {
    fn view(&self) -> View {
        Message::view(self)
    }

    fn kind(&self) -> &str {
        Message::kind(self)
    }

    fn tag(&self) -> Option<NodeId> {
        Message::tag(self)
    }

    fn height(&self) -> Option<u64> {
        Message::height(self)
    }

    fn round(&self) -> Option<u64> {
        Message::round(self)
    }

    fn ballot(&self) -> Option<Ballot> {
        own_ballot(self)
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        Message::relayed(self)
    }

    fn block(&self) -> Option<Block> {
        Message::block(self)
    }

    fn parents(&self) -> Vec<(NodeId, u64)> {
        Message::parents(self)
    }

    fn json(&self) -> serde_json::Result<String> {
        serde_json::to_string(self)
    }
}

/// A block of a chained protocol, as reports draw it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// Its hash.
    pub id: Digest,
    /// Its parent's hash.
    pub parent: Digest,
    /// Its round.
    pub view: View,
    /// What it carries.
    pub value: Value,
}

impl Block {
    /// A block from its parts.
    pub fn new(id: Digest, parent: Digest, view: View, value: Value) -> Self {
        Block { id, parent, view, value }
    }
}

/// A unit of a DAG.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Unit {
    /// Its round.
    pub round: u64,
    /// Who made it.
    pub author: NodeId,
    /// The value of its ballot, which tells it from another of that author and round.
    pub name: Value,
}

impl Unit {
    /// A unit from its parts.
    pub fn new(author: NodeId, round: u64, name: Value) -> Self {
        Unit { round, author, name }
    }
}

/// The instance at the other end of a connection. A node that runs twice is two peers. The number
/// lasts for the whole run, restarts included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Deserialize)]
pub struct Peer(pub u32);
