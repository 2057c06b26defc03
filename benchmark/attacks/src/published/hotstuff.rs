//! HotStuff with two phases instead of three, as HotStuff-2 has it (Malkhi and Nayak, 2023).
//!
//! The leader proposes on the highest quorum certificate (QC) that it has heard of. A quorum of
//! votes is a new QC, on which replicas lock, and a quorum of their commit votes decides. A locked
//! replica votes for another value only on a QC that is newer than its lock.
//!
//! The HotStuff paper (Yin et al., 2019) explains its third phase by a livelock of this protocol.
//! One replica alone holds the highest lock, and no leader's first quorum includes it. It refuses
//! each proposal, and the faulty node withholds its vote. HotStuff-2's leader waits for all locks,
//! unless it holds a QC of the view before, than which none can be higher.

use super::prelude::*;

const NO_WAIT: &str = "no-wait";

pub(super) fn protocol() -> Protocol {
    let kinds = ["new-view", "prepare", "prepare-vote", "prepare-qc", "commit-vote", "commit-qc"];
    with_small_lies(
        builder::<HotStuff>("two-phase-hotstuff", &kinds)
            .description("HotStuff without pre-commit, whose leader waits for every lock")
            .rule("proposer", Proposed { by: "prepare", before: "prepare-vote" })
            .rule(
                "locked",
                Lock { on: "commit-vote", binds: "prepare-vote", unless: Some("prepare-vote") },
            )
            .rule("prepared", Quorum { of: "prepare-vote", before: "commit-vote" })
            .rule("decided", Quorum { of: "commit-vote", before: "output" })
            .mutation(NO_WAIT, "the leader always proposes on its first quorum"),
    )
}

#[derive(Clone, Default, Hash)]
struct HotStuff {
    /// Its certificate is the lock.
    report: Report,
}

impl Rules for HotStuff {
    type Value = Value;

    fn enter(&mut self, round: &mut Round<Self>) {
        round.report("new-view", &self.report);
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        let highest = reports.highest().map_or(View::GENESIS, |qc| qc.view);
        if highest.next() == round.view || round.has(NO_WAIT) {
            self.waited(round);
        } else {
            round.wait();
        }
    }

    fn waited(&mut self, round: &mut Round<Self>) {
        let reports = round.reports().clone();
        let value = reports.highest().map_or(round.input(), |qc| qc.value.clone());
        round.broadcast("prepare", Content::Proposal(value, reports));
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        match (packet.kind, &packet.content) {
            ("prepare", Content::Proposal(value, reports))
                if from == round.leader()
                    && self.is_safe(value, reports.highest(), round)
                    && !round.has_sent("prepare-vote") =>
            {
                round.send_to_leader("prepare-vote", Content::Vote(value.clone()));
            }
            ("prepare-vote", Content::Vote(value)) if !round.has_sent("prepare-qc") => {
                if let Some(qc) = round.count(from, "prepare-vote", value) {
                    round.broadcast(
                        "prepare-qc",
                        Content::Certificate(Certificate { relays: Some(packet.kind), ..qc }),
                    );
                }
            }
            ("prepare-qc", Content::Certificate(qc))
                if round.is_quorum(&qc.voters) && !round.has_sent("commit-vote") =>
            {
                self.report.certificate = Some(qc.clone());
                round.send_to_leader("commit-vote", Content::Vote(qc.value.clone()));
            }
            ("commit-vote", Content::Vote(value)) if !round.has_sent("commit-qc") => {
                if let Some(qc) = round.count(from, "commit-vote", value) {
                    round.broadcast(
                        "commit-qc",
                        Content::Certificate(Certificate { relays: Some(packet.kind), ..qc }),
                    );
                }
            }
            ("commit-qc", Content::Certificate(qc)) if round.is_quorum(&qc.voters) => {
                round.decide(&qc.value);
            }
            _ => {}
        }
    }
}

impl HotStuff {
    /// The voting rule. The lock alone keeps the protocol safe, so no quorum of reports is needed.
    fn is_safe(&self, value: &Value, qc: Option<&Certificate>, round: &Round<Self>) -> bool {
        let Some(lock) = &self.report.certificate else { return true };
        let unlocks = |qc: &Certificate| {
            qc.view > lock.view && qc.value == *value && round.is_quorum(&qc.voters)
        };
        lock.value == *value || qc.is_some_and(unlocks)
    }
}
