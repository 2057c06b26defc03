//! The name by which a block is signed, votes, and the quorum certificates that they add up to.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::Serialize;
use smallvec::SmallVec;
use twins_forensics::{
    Ballot, Certificate, Committee, Digest, Encode, NodeId, Signature, Statement, Tally, View,
};

pub(super) const VOTE: &str = "vote";
pub(super) const PROPOSAL: &str = "proposal";

/// Names a block. Rounds rise along a chain, so the round says where to look for it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub(super) struct BlockRef {
    pub(super) round: View,
    pub(super) id: Digest,
}

impl BlockRef {
    pub(super) fn vote(&self) -> Statement<'_, impl Encode> {
        Statement::new(VOTE, self.round, &self.id)
    }

    pub(super) fn proposal(&self) -> Statement<'_, impl Encode> {
        Statement::new(PROPOSAL, self.round, &self.id)
    }
}

impl fmt::Display for BlockRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{:.8} of round {}", self.id, self.round)
    }
}

#[derive(Clone, Hash, Serialize)]
pub(super) struct Vote {
    pub(super) block: BlockRef,
    pub(super) signature: Signature,
}

impl Vote {
    pub(super) fn ballot_hash(&self) -> twins_harness::BallotHash {
        twins_harness::BallotHash::new(VOTE, self.block.round, 0, &self.block.id)
    }

    pub(super) fn ballot(&self) -> Ballot {
        Ballot::new(VOTE, self.block.round, 0, self.block.id.to_string().into())
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "for {}", self.block)
    }
}

#[derive(Clone, Serialize)]
pub(super) struct Qc {
    pub(super) block: BlockRef,
    pub(super) certificate: Certificate,
}

/// No replica acts on who signed a QC, so sweeps may merge states that differ only in that.
impl Hash for Qc {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(&self.block.id.0);
    }
}

/// The round of a high QC, where `None` is genesis.
pub(super) fn round_of(qc: Option<&Qc>) -> View {
    qc.map_or(View::GENESIS, |qc| qc.block.round)
}

pub(super) fn describe(qc: Option<&Qc>) -> String {
    qc.map_or("genesis".to_owned(), |qc| qc.block.to_string())
}

/// The votes that the next leader has, by block.
#[derive(Clone, Default, Hash)]
pub(super) struct VotesByBlock(SmallVec<[(BlockRef, Tally); 1]>);

impl VotesByBlock {
    /// Gives the QC when this vote completes one.
    pub(super) fn add(
        &mut self,
        (voter, vote): (NodeId, &Vote),
        committee: &Committee,
        quorum: u64,
    ) -> Option<Qc> {
        committee.verify(voter, &vote.block.vote(), &vote.signature).ok()?;
        let index =
            self.0.iter().position(|(block, _)| *block == vote.block).unwrap_or_else(|| {
                self.0.push((vote.block, Tally::default()));
                self.0.len() - 1
            });
        let tally = &mut self.0[index].1;
        tally.add(voter, &vote.signature, committee);
        let certificate = tally.certificate(quorum)?;
        self.0.remove(index);
        Some(Qc { block: vote.block, certificate })
    }

    pub(super) fn forget_before(&mut self, round: View) {
        self.0.retain(|(block, _)| block.round >= round);
    }
}
