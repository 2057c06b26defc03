//! A packet, as the usual forgeries see it.

use finality_grandpa::{Message as Step, SignedPrecommit};
use twins_harness::kit::{Forgeable, Forger, Seal};
use twins_harness::prelude::*;

use crate::packet::{self, Commit, Completed, Packet, Vote};

/// The voter ignores a stranger's vote, so strangers sign a commit.
pub(crate) fn forge(forger: &Forger<'_>, name: &str, packet: &Packet) -> Option<Packet> {
    let commit = packet.as_certificate().filter(|_| name == "unknown-signer");
    forger.forge(name, commit.as_ref().unwrap_or(packet))
}

impl Forgeable for Packet {
    fn signers(&self) -> Vec<NodeId> {
        self.forgeable_votes().0.iter().map(|vote| vote.id).collect()
    }

    fn sealed(&self, seals: &[Seal]) -> Option<Packet> {
        let round = self.round()?;
        let (real, mut votes) = self.forgeable_votes();
        for seal in seals {
            let vote = real.iter().find(|vote| vote.id == seal.signer).or(real.first())?;
            votes.push(Vote {
                id: seal.signer,
                ..packet::sign(seal.key, round, vote.message.clone())
            });
        }
        self.with(round, votes)
    }

    fn in_next_round(&self) -> Option<Packet> {
        self.with(self.round()? + 1, self.votes().into_iter().map(|(_, vote)| vote).collect())
    }

    fn is_certificate(&self) -> bool {
        matches!(self, Packet::Commit(..) | Packet::CatchUp(_))
    }

    fn as_certificate(&self) -> Option<Packet> {
        let Packet::Vote(round, vote) = self else { return None };
        let precommit = precommit(vote.clone())?;
        let target_hash = precommit.precommit.target_hash.clone();
        let target_number = precommit.precommit.target_number;
        Some(Packet::Commit(
            *round,
            Commit { target_hash, target_number, precommits: vec![precommit] },
        ))
    }
}

impl Packet {
    /// Those, and the prevotes of a catch-up, which stay as they are.
    fn forgeable_votes(&self) -> (Vec<Vote>, Vec<Vote>) {
        let votes = self.votes().into_iter().map(|(_, vote)| vote);
        votes.partition(|vote| !self.is_certificate() || matches!(vote.message, Step::Precommit(_)))
    }

    fn with(&self, round: u64, mut votes: Vec<Vote>) -> Option<Packet> {
        Some(match self.clone() {
            Packet::Vote(..) => Packet::Vote(round, votes.pop()?),
            Packet::Gossip(..) => Packet::Gossip(round, votes),
            Packet::Commit(_, real) => {
                let precommits = votes.into_iter().filter_map(precommit).collect();
                Packet::Commit(round, Commit { precommits, ..real })
            }
            Packet::CatchUp(real) => Packet::CatchUp(Completed { round, votes, ..real }),
            Packet::Block(_) | Packet::Status { .. } => return None,
        })
    }
}

fn precommit(vote: Vote) -> Option<SignedPrecommit<crate::block::Block, u64, u64, NodeId>> {
    let Vote { message: Step::Precommit(precommit), signature, id } = vote else { return None };
    Some(SignedPrecommit { precommit, signature, id })
}
