//! Istanbul BFT, in the repaired form that is known as QBFT (Moniz, 2020).
//!
//! The leader's pre-prepare is answered by prepares. A quorum of those prepares the value, and is
//! answered by commits, a quorum of which decides. A commit carries a seal: a second signature,
//! which goes into the block. A round change carries the latest prepared certificate, and the next
//! pre-prepare must repeat the highest.
//!
//! The mutations are the three flaws of IBFT 1.0 in "Correctness Analysis of IBFT" (Saltini and
//! Hyland-Wood, 2019), one at a time.

use twins_harness::forensics::Committee;

use super::prelude::*;

const LATE_SEAL_CHECK: &str = "late-seal-check";
const SMALL_QUORUM: &str = "small-quorum";
const PERMANENT_LOCK: &str = "permanent-lock";
const BAD_SEAL: &str = "bad-seal";

pub(super) fn protocol() -> Protocol {
    with_small_lies(
        builder::<Ibft>("ibft", &["round-change", "pre-prepare", "prepare", "commit"])
            .description("Istanbul BFT, repaired as QBFT")
            .rule("proposer", Proposed { by: "pre-prepare", before: "prepare" })
            .rule("prepared", Quorum { of: "prepare", before: "commit" })
            .rule("decided", Quorum { of: "commit", before: "output" })
            .mutation(LATE_SEAL_CHECK, "a bad seal is noticed only in the block, and unlocks")
            .mutation(SMALL_QUORUM, "a quorum is 2f+1, also where n is more than 3f+1")
            .mutation(PERMANENT_LOCK, "a replica that has prepared a value prepares no other")
            .forgery(BAD_SEAL, "a commit is well signed, but its seal is not"),
    )
}

#[derive(Clone, Default, Hash)]
struct Ibft {
    report: Report,
    /// Whether a block was put together from this round's first quorum of commits, well or badly.
    assembled: bool,
    /// The good seals on which it has decided. That is a lock which it never gives up.
    decision: Option<Certificate>,
}

impl Rules for Ibft {
    type Value = Value;

    fn enter(&mut self, round: &mut Round<Self>) {
        self.assembled = false;
        if round.has(LATE_SEAL_CHECK) && self.report.certificate.is_none() {
            self.report.certificate.clone_from(&self.decision);
        }
        round.report("round-change", &self.report);
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        let value = reports.highest().map_or(round.input(), |prepared| prepared.value.clone());
        round.broadcast("pre-prepare", Content::Proposal(value, reports));
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        let lock = self.report.certificate.as_ref().filter(|_| round.has(PERMANENT_LOCK));
        match (packet.kind, &packet.content) {
            ("pre-prepare", Content::Proposal(value, reports))
                if round.is_justified(from, reports)
                    && reports.allow(value)
                    && lock.is_none_or(|lock| lock.value == *value)
                    && !round.has_sent("prepare") =>
            {
                round.broadcast("prepare", Content::Vote(value.clone()));
            }
            ("prepare", Content::Vote(value)) if !round.has_sent("commit") => {
                if let Some(prepares) = round.count(from, "prepare", value) {
                    self.report.certificate = Some(prepares);
                    round.broadcast("commit", Content::Vote(value.clone()));
                }
            }
            ("commit", Content::Vote(value)) => {
                if let Some(seals) = round.count(from, "well-sealed", value) {
                    self.decision = Some(seals);
                    round.decide(value);
                }
                self.assemble(from, value, round);
            }
            ("commit", Content::BadlySealed(value)) if round.has(LATE_SEAL_CHECK) => {
                self.assemble(from, value, round);
            }
            _ => {}
        }
    }

    fn quorum(committee: &Committee, mutation: Option<&str>) -> u64 {
        match mutation {
            Some(SMALL_QUORUM) => committee.quorum().min(2 * committee.thresholds().tolerated + 1),
            _ => committee.quorum(),
        }
    }

    fn forge(forgery: &str, packet: &Packet, _: impl Fn(usize) -> Reports) -> Option<Packet> {
        match (forgery, packet.kind, &packet.content) {
            (BAD_SEAL, "commit", Content::Vote(value)) => {
                Some(Packet { content: Content::BadlySealed(value.clone()), ..*packet })
            }
            _ => packet.with_small_lie(forgery),
        }
    }
}

impl Ibft {
    /// Counts a commit, whatever its seal. If the first quorum of them has not decided, a seal was
    /// bad, and the replica unlocks. Others may have got a good seal.
    fn assemble(&mut self, from: NodeId, value: &Value, round: &mut Round<Self>) {
        if !self.assembled && round.count(from, "commit", value).is_some() {
            self.assembled = true;
            self.report.certificate.take_if(|_| self.decision.is_none());
        }
    }
}
