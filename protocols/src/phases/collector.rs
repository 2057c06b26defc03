//! The leader's side of the voting phases.

use twins_forensics::{Committee, NodeId, Signature, Tally, Value};

use super::qc::{Info, Phase, Qc, Vote};

/// Counts the votes for one proposal, in the view that it was made in.
#[derive(Clone, Hash)]
pub(crate) struct Collector {
    value: Value,
    info: Info,
    /// By phase; `None` once the certificate is out.
    tallies: [Option<Tally>; 3],
}

impl Collector {
    pub(crate) fn new(value: Value, info: Info) -> Collector {
        Collector { value, info, tallies: std::array::from_fn(|_| Some(Tally::default())) }
    }

    /// Gives the certificate when this vote completes the first quorum of its phase. A leader also
    /// receives the votes for its twin's proposal, so it counts only those for its own.
    pub(crate) fn add(
        &mut self,
        voter: NodeId,
        (vote, signature): (&Vote, &Signature),
        committee: &Committee,
        quorum: u64,
    ) -> Option<Qc> {
        let slot = &mut self.tallies[vote.phase as usize];
        let tally = slot.as_mut()?;
        let info = if vote.phase == Phase::Prepare { &self.info } else { &Info::None };
        if vote.value != self.value || vote.info != *info {
            return None;
        }
        committee.verify(voter, &vote.statement(), signature).ok()?;
        tally.add(voter, signature, committee);
        let certificate = tally.certificate(quorum)?;
        *slot = None;
        Some(Qc { vote: vote.clone(), certificate })
    }
}
