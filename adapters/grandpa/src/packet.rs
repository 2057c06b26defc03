//! What nodes send each other, with the labels and ballots that the harness reads.

use std::fmt;

use finality_grandpa::{self as grandpa, Message as Step};
use twins_harness::kit;
use twins_harness::prelude::*;

use crate::block::Block;

pub(crate) const KINDS: &[&str] =
    &["block", "primary", "prevote", "precommit", "commit", "status", "gossip", "catch-up"];

pub(crate) type Signature = u64;
pub(crate) type Vote = grandpa::SignedMessage<Block, u64, Signature, NodeId>;
pub(crate) type Commit = grandpa::Commit<Block, u64, Signature, NodeId>;

/// A completed round: enough to start the next one from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Completed {
    pub(crate) round: u64,
    pub(crate) base: Block,
    pub(crate) votes: Vec<Vote>,
}

/// Each number is a round.
#[derive(Clone, Debug)]
pub(crate) enum Packet {
    Block(Block),
    Vote(u64, Vote),
    Commit(u64, Commit),
    /// Where the sender stands, so that others can send it what it lacks.
    Status {
        round: u64,
        best: Block,
        finalized: u64,
    },
    Gossip(u64, Vec<Vote>),
    CatchUp(Completed),
}

impl Message for Packet {
    fn kind(&self) -> &str {
        match self {
            Packet::Block(_) => "block",
            Packet::Vote(_, vote) => kind(&vote.message),
            Packet::Commit(..) => "commit",
            Packet::Status { .. } => "status",
            Packet::Gossip(..) => "gossip",
            Packet::CatchUp(_) => "catch-up",
        }
    }

    fn round(&self) -> Option<u64> {
        match self {
            Packet::Block(_) => None,
            Packet::Vote(round, _)
            | Packet::Commit(round, _)
            | Packet::Status { round, .. }
            | Packet::Gossip(round, _)
            | Packet::CatchUp(Completed { round, .. }) => Some(*round),
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Packet::Vote(round, vote) = self else { return None };
        ballot(*round, vote)
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        if matches!(self, Packet::Vote(..)) {
            return Vec::new();
        }
        let relayed = |(round, vote): (u64, Vote)| Some((vote.id, ballot(round, &vote)?));
        self.votes().into_iter().filter_map(relayed).collect()
    }

    fn purported(&self) -> Vec<Ballot> {
        self.votes().iter().map(|(round, vote)| claim(*round, &vote.message)).collect()
    }
}

impl Packet {
    /// Every vote that it carries, with its round.
    pub(crate) fn votes(&self) -> Vec<(u64, Vote)> {
        match self {
            Packet::Block(_) | Packet::Status { .. } => Vec::new(),
            Packet::Vote(round, vote) => vec![(*round, vote.clone())],
            Packet::Gossip(round, votes) | Packet::CatchUp(Completed { round, votes, .. }) => {
                votes.iter().map(|vote| (*round, vote.clone())).collect()
            }
            Packet::Commit(round, commit) => {
                let vote = |grandpa::SignedPrecommit { precommit, signature, id }| {
                    (*round, Vote { message: Step::Precommit(precommit), signature, id })
                };
                commit.precommits.iter().cloned().map(vote).collect()
            }
        }
    }
}

/// The voter only carries signatures. They need not cover the target, since no forgery changes it.
pub(crate) fn sign(signer: NodeId, round: u64, message: Step<Block, u64>) -> Vote {
    Vote { message, signature: kit::sign(signer, round), id: signer }
}

pub(crate) fn verifies(round: u64, vote: &Vote) -> bool {
    kit::verifies(vote.signature, vote.id, round)
}

pub(crate) fn kind(step: &Step<Block, u64>) -> &'static str {
    match step {
        Step::PrimaryPropose(_) => "primary",
        Step::Prevote(_) => "prevote",
        Step::Precommit(_) => "precommit",
    }
}

/// The primary's message is a hint, and no vote. A signature that fails is no evidence.
fn ballot(round: u64, vote: &Vote) -> Option<Ballot> {
    let step = &vote.message;
    let counts = !matches!(step, Step::PrimaryPropose(_)) && verifies(round, vote);
    counts.then(|| claim(round, step))
}

fn claim(round: u64, step: &Step<Block, u64>) -> Ballot {
    let block = step.target().0.to_string().into();
    Ballot::new(kind(step), View::GENESIS, 0, block).labelled(None, Some(round))
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Packet::Block(block) => write!(f, "\"{block}\""),
            Packet::Vote(_, vote) => write!(f, "for \"{}\"", vote.message.target().0),
            Packet::Commit(_, commit) => write!(f, "of \"{}\"", commit.target_hash),
            Packet::Status { best, finalized, .. } => {
                write!(f, "with best block \"{best}\", {finalized} finalized")
            }
            Packet::Gossip(_, votes) | Packet::CatchUp(Completed { votes, .. }) => {
                write!(f, "with {} votes", votes.len())
            }
        }
    }
}

/// For the trace hash. GRANDPA's types are not `Serialize`, but `Debug` shows all of them.
impl serde::Serialize for Packet {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&format_args!("{self:?}"))
    }
}
