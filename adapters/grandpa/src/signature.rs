//! A stand-in for signatures. The voter carries them and never looks inside: checking them is its
//! host's job. The harness signs the same votes with BLS for the proofs.

use finality_grandpa::{Message as Step, SignedMessage};
use twins_harness::prelude::NodeId;

use crate::block::Block;

pub(crate) type Vote = SignedMessage<Block, u64, Signature, NodeId>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Signature {
    /// It need not cover the target, since no forgery changes that of another's vote.
    By {
        signer: NodeId,
        round: u64,
    },
    Broken,
}

pub(crate) fn sign(signer: NodeId, round: u64, message: Step<Block, u64>) -> Vote {
    Vote { message, signature: Signature::By { signer, round }, id: signer }
}

pub(crate) fn verifies(round: u64, vote: &Vote) -> bool {
    vote.signature == Signature::By { signer: vote.id, round }
}
