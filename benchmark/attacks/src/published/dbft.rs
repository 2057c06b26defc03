//! Neo's dBFT, for one block.
//!
//! The speaker's prepare request is answered by responses. A quorum of those is answered by
//! commits, and a quorum of commits makes the block. Whoever has the block takes no further part,
//! and passes it on. A view changes when a quorum asks for that.
//!
//! dBFT 1.0 had no commits, and nothing carried over a view change, so it forks ("Security Analysis
//! on dBFT protocol of NEO", Wang et al., FC 2020). It does not even take a faulty node. dBFT 2.0
//! added commits, and forbids a replica that has committed to change view. That stalls, as the TLA+
//! models of nspcc-dev/dbft show. The repair here is PBFT's, which one of their proposals for 2.1
//! also follows: a committed replica moves on, and its certificate binds the next speaker.

use super::prelude::*;

const NO_COMMIT_PHASE: &str = "no-commit-phase";
const COMMIT_LOCK: &str = "commit-lock";

pub(super) fn protocol() -> Protocol {
    let kinds =
        ["change-view", "prepare-request", "prepare-response", "commit", "recovery", "block"];
    with_small_lies(
        builder::<Dbft>("dbft", &kinds)
            .description("Neo's dBFT, with PBFT's view change")
            .rule("speaker", Proposed { by: "prepare-request", before: "prepare-response" })
            .mutation(NO_COMMIT_PHASE, "dBFT 1.0: a quorum of responses makes the block")
            .mutation(COMMIT_LOCK, "dBFT 2.0: a replica that has committed never changes view"),
    )
}

#[derive(Clone, Default, Hash)]
struct Dbft {
    /// The last view that a quorum agreed to enter, as far as this replica knows.
    entered: View,
    /// The responses on which it last committed.
    report: Report,
    block: Option<Certificate>,
}

impl Rules for Dbft {
    type Value = Value;

    fn enter(&mut self, round: &mut Round<Self>) {
        if let Some(block) = &self.block {
            round.broadcast("block", Content::Certificate(block.clone()));
        } else if let Some(responses) = self.lock(round) {
            round.broadcast("recovery", Content::Certificate(responses.clone()));
        } else if round.view == View(1) {
            self.entered = round.view;
        } else {
            round.broadcast("change-view", Content::Report(self.report.clone()));
        }
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        if self.block.is_none() && self.lock(round).is_none() {
            let value = reports.highest().map_or(round.input(), |highest| highest.value.clone());
            round.broadcast("prepare-request", Content::Proposal(value, reports));
        }
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        match (packet.kind, &packet.content) {
            _ if self.block.is_some() => {}
            ("change-view", _) if round.is_quorum(&round.reports().signers()) => {
                self.entered = round.view;
            }
            ("prepare-request", Content::Proposal(value, reports))
                if round.is_justified(from, reports)
                    && reports.allow(value)
                    && self.lock(round).is_none()
                    && !round.has_sent("prepare-response") =>
            {
                self.entered = round.view;
                round.broadcast("prepare-response", Content::Vote(value.clone()));
            }
            ("prepare-response", Content::Vote(value)) => {
                match round.count(from, "prepare-response", value) {
                    Some(responses) if round.has(NO_COMMIT_PHASE) => self.accept(responses, round),
                    Some(responses) => self.commit(responses, round),
                    None => {}
                }
            }
            ("commit", Content::Vote(value)) => self.count_commit(from, value, round),
            // It repeats its sender's commit, and lets those who are still in that view commit too.
            ("recovery", Content::Certificate(responses)) if round.is_quorum(&responses.voters) => {
                if responses.view == self.entered {
                    self.commit(responses.clone(), round);
                }
                self.count_commit(from, &responses.value, round);
            }
            ("block", Content::Certificate(block)) if round.is_quorum(&block.voters) => {
                self.accept(block.clone(), round);
            }
            _ => {}
        }
    }
}

impl Dbft {
    /// What holds a replica of dBFT 2.0 in its view.
    fn lock(&self, round: &Round<Self>) -> Option<&Certificate> {
        self.report.certificate.as_ref().filter(|_| round.has(COMMIT_LOCK))
    }

    fn commit(&mut self, responses: Certificate, round: &mut Round<Self>) {
        if self.lock(round).is_none() && !round.has_sent("commit") {
            round.broadcast("commit", Content::Vote(responses.value.clone()));
            self.report.certificate = Some(responses);
        }
    }

    fn count_commit(&mut self, from: NodeId, value: &Value, round: &mut Round<Self>) {
        if let Some(commits) = round.count(from, "commit", value) {
            self.accept(commits, round);
        }
    }

    fn accept(&mut self, block: Certificate, round: &mut Round<Self>) {
        round.decide(&block.value);
        self.block = Some(block);
    }
}
