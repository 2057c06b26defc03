//! What a faulty node can make of its own messages, with no key but its own.

use finality_grandpa::{Message as Step, SignedPrecommit};
use twins_harness::forensics::Committee;
use twins_harness::prelude::*;

use crate::block::Block;
use crate::packet::{Commit, Completed, Packet};
use crate::signature::{Signature, Vote, sign};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Forgery {
    BadSignature,
    WrongSigner,
    UnknownSigner,
    WrongRound,
    ShortCertificate,
    PaddedCertificate,
}

pub(crate) const FORGERIES: [(Forgery, &str, &str); 6] = [
    (Forgery::BadSignature, "bad-signature", "The signatures of a message's votes are broken"),
    (Forgery::WrongSigner, "wrong-signer", "The sender's signature comes under other nodes' names"),
    (Forgery::UnknownSigner, "unknown-signer", "Keys outside the committee fill a short commit"),
    (Forgery::WrongRound, "wrong-round", "What was signed for one round is sent for the next"),
    (Forgery::ShortCertificate, "short-certificate", "A commit or catch-up lacks a quorum"),
    (Forgery::PaddedCertificate, "padded-certificate", "A short one repeats a precommit"),
];

impl Forgery {
    /// The votes in a short commit are genuine, and may complete a quorum with others.
    pub(crate) fn is_refused(self) -> bool {
        matches!(self, Forgery::BadSignature | Forgery::WrongSigner | Forgery::WrongRound)
    }
}

pub(crate) struct Forger<'a> {
    pub(crate) me: NodeId,
    pub(crate) committee: &'a Committee,
}

impl Forger<'_> {
    pub(crate) fn forge(&self, name: &str, packet: &Packet) -> Option<Packet> {
        let (forgery, ..) = FORGERIES.into_iter().find(|known| known.1 == name)?;
        let mut round = packet.round()?;
        let mut votes: Vec<Vote> = packet.votes().into_iter().map(|(_, vote)| vote).collect();
        let first = votes.first()?.clone();
        match forgery {
            Forgery::BadSignature => {
                votes.iter_mut().for_each(|vote| vote.signature = Signature::Broken);
            }
            Forgery::WrongSigner => votes.iter_mut().for_each(|vote| self.impersonate(round, vote)),
            Forgery::WrongRound => round += 1,
            // A short copy of a real commit would be harmless even if it were believed. One that
            // is made of a precommit claims what may never happen.
            _ if matches!(packet, Packet::Vote(..)) => {
                let votes = self.fall_short(forgery, round, votes)?;
                return Some(Packet::Commit(round, commit(first.message.target().0, votes)));
            }
            _ if matches!(packet, Packet::Gossip(..)) => return None,
            _ => votes = self.fall_short(forgery, round, votes)?,
        }
        Some(match packet {
            Packet::Vote(..) => Packet::Vote(round, votes.pop()?),
            Packet::Gossip(..) => Packet::Gossip(round, votes),
            Packet::Commit(_, real) => Packet::Commit(round, commit(&real.target_hash, votes)),
            Packet::CatchUp(real) => {
                Packet::CatchUp(Completed { round, base: real.base.clone(), votes })
            }
            Packet::Block(_) | Packet::Status { .. } => return None,
        })
    }

    fn impersonate(&self, round: u64, vote: &mut Vote) {
        vote.signature = Signature::By { signer: self.me, round };
        if vote.id == self.me {
            vote.id = NodeId((self.me.0 + 1) % self.committee.size() as u32);
        }
    }

    /// Leaves out the precommits that complete a quorum. It may then fill their place, up to one
    /// precommit for each node.
    fn fall_short(&self, forgery: Forgery, round: u64, votes: Vec<Vote>) -> Option<Vec<Vote>> {
        let (precommits, mut votes): (Vec<Vote>, Vec<Vote>) =
            votes.into_iter().partition(|vote| matches!(vote.message, Step::Precommit(_)));
        let mut voters = NodeSet::default();
        let is_short = |vote: &Vote| {
            voters.insert(vote.id);
            self.committee.weight_of(&voters) < self.committee.quorum()
        };
        let mut precommits: Vec<Vote> = precommits.into_iter().take_while(is_short).collect();
        let first = precommits.first()?.clone();
        let nodes = self.committee.size();
        let missing = precommits.len()..nodes;
        match forgery {
            Forgery::PaddedCertificate => precommits.extend(missing.map(|_| first.clone())),
            Forgery::UnknownSigner => {
                precommits.extend(missing.map(|place| {
                    sign(NodeId((nodes + place) as u32), round, first.message.clone())
                }))
            }
            _ => {}
        }
        votes.append(&mut precommits);
        Some(votes)
    }
}

fn commit(target: &Block, votes: Vec<Vote>) -> Commit {
    let precommit = |Vote { message, signature, id }| match message {
        Step::Precommit(precommit) => Some(SignedPrecommit { precommit, signature, id }),
        _ => None,
    };
    let (target_hash, target_number) = target.clone().numbered();
    Commit {
        target_hash,
        target_number,
        precommits: votes.into_iter().filter_map(precommit).collect(),
    }
}
