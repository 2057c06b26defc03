//! Parameterized FaB (Martin and Alvisi, "Fast Byzantine Consensus", 2006), at n = 3f+1.
//!
//! A replica accepts one proposal a view, and tells everyone. If all accept, the value is decided
//! at once. A quorum of acceptances is a commit proof, which is broadcast too, and a quorum of
//! commit proofs decides.
//!
//! As published, a new leader may propose a value only if no other has f+1 acceptances or a commit
//! proof. "Revisiting Fast Practical Byzantine Fault Tolerance" (Abraham et al., 2017) shows three
//! reports that rule out every value: one with a proof for A, and two that accepted B.

use super::prelude::*;
use super::two_tracks::best_supported;

const UNRANKED_EVIDENCE: &str = "unranked-evidence";

pub(super) fn protocol() -> Protocol {
    with_small_lies(
        builder::<Fab>("fab", &["report", "propose", "accept", "commit-proof"])
            .description("Parameterized FaB, with a view change that ranks evidence by its view")
            .rule("proposer", Proposed { by: "propose", before: "accept" })
            .mutation(UNRANKED_EVIDENCE, "a commit proof and f+1 acceptances rule each other out"),
    )
}

#[derive(Clone, Default, Hash)]
struct Fab {
    report: Report,
}

impl Rules for Fab {
    type Value = Value;

    fn enter(&mut self, round: &mut Round<Self>) {
        round.report("report", &self.report);
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        let required = required(&reports, round);
        let value = required.first().map_or(round.input(), |&value| value.clone());
        if required.iter().all(|&other| *other == value) {
            round.broadcast("propose", Content::Proposal(value, reports));
        }
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        match (packet.kind, &packet.content) {
            ("propose", Content::Proposal(value, reports))
                if round.is_justified(from, reports)
                    && required(reports, round).iter().all(|&other| other == value)
                    && !round.has_sent("accept") =>
            {
                self.report.vote = Some((round.view, value.clone()));
                round.broadcast("accept", Content::Vote(value.clone()));
            }
            ("accept", Content::Vote(value)) => {
                let Some(proof) = round.count(from, "accept", value) else { return };
                if round.is_everyone(&proof.voters) {
                    round.decide(value);
                }
                if !round.has_sent("commit-proof") {
                    self.report.certificate = Some(proof.clone());
                    round.broadcast("commit-proof", Content::Certificate(proof));
                }
            }
            ("commit-proof", Content::Certificate(proof)) if round.is_quorum(&proof.voters) => {
                if let Some(holders) = round.count(from, "commit-proof", &proof.value) {
                    round.decide(&holders.value);
                }
            }
            _ => {}
        }
    }
}

/// The values that a proposal must equal. If there are two, nothing can be proposed.
fn required<'r>(reports: &'r Reports, round: &Round<Fab>) -> Vec<&'r Value> {
    let proofs = reports.certificates().map(|proof| (proof.view, &proof.value));
    if !round.has(UNRANKED_EVIDENCE) {
        return Vec::from_iter(best_supported(reports.votes(), proofs, round));
    }
    round.majority(reports).into_iter().chain(proofs.map(|(_, value)| value)).collect()
}
