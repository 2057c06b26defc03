//! Votes, and the quorum certificates that they add up to.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::Serialize;
use smallvec::SmallVec;
use twins_forensics::{Ballot, Certificate, Committee, NodeId, Signature, Tally, View};

use super::block::BlockRef;

pub(super) const VOTE: &str = "vote";

#[derive(Clone, Hash, Serialize)]
pub(super) struct Vote {
    pub(super) block: BlockRef,
    pub(super) signature: Signature,
}

impl Vote {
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

/// No replica acts on who signed a QC.
impl Hash for Qc {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(&self.block.id.0);
    }
}

/// The round of a high QC, where `None` is genesis.
#[inline]
pub(super) fn round_of(qc: Option<&Qc>) -> View {
    qc.map_or(View::GENESIS, |qc| qc.block.round)
}

pub(super) fn describe(qc: Option<&Qc>) -> String {
    qc.map_or("genesis".to_owned(), |qc| qc.block.to_string())
}

/// The votes that the next leader has, by block.
#[derive(Clone, Default, Hash)]
pub(super) struct Votes(SmallVec<[(BlockRef, Tally); 1]>);

impl Votes {
    /// Gives the QC when this vote completes one.
    #[inline]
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

    #[inline]
    pub(super) fn forget_before(&mut self, round: View) {
        self.0.retain(|(block, _)| block.round >= round);
    }
}
