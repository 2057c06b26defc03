//! PBFT (Castro and Liskov, 1999), ordering two requests of a client.
//!
//! The primary gives each request a sequence number in a pre-prepare. A replica that holds the
//! pre-prepare and a quorum of matching prepares sends a commit, and a quorum of matching commits
//! decides. A new primary must repeat the highest prepared certificate of each number.
//!
//! ByzzFuzz (Winter et al., OOPSLA 2023) forked an implementation that counted the votes for a
//! number without matching their digest. The primary gives one replica the first request under the
//! second number, and the others' votes for the second request make it commit the first there.
//! Twins alone cannot do that: both instances of a primary order the client's requests alike.

use super::prelude::*;

const UNMATCHED_DIGEST: &str = "unmatched-digest";
const NEXT_NUMBER: &str = "next-number";
const PREVIOUS_NUMBER: &str = "previous-number";
const REQUESTS: [&str; 2] = ["request1", "request2"];

pub(super) fn protocol() -> Protocol {
    builder::<Pbft>("pbft-log", &["view-change", "pre-prepare", "prepare", "commit"])
        .description("PBFT with two sequence numbers")
        .rule("proposer", Proposed { by: "pre-prepare", before: "prepare" })
        .rule("prepared", Quorum { of: "prepare", before: "commit" })
        .rule("decided", Quorum { of: "commit", before: "output" })
        .mutation(UNMATCHED_DIGEST, "votes count for a number, whatever request they are for")
        .forgery(NEXT_NUMBER, "a pre-prepare or a vote has the next sequence number")
        .forgery(PREVIOUS_NUMBER, "a pre-prepare or a vote has the previous sequence number")
        .build()
}

/// By sequence number.
#[derive(Clone, Default, Hash)]
struct Pbft {
    reports: [Report; REQUESTS.len()],
    pre_prepared: [Option<Value>; REQUESTS.len()],
}

impl Rules for Pbft {
    type Value = Value;
    const SLOTS: usize = REQUESTS.len();

    fn enter(&mut self, round: &mut Round<Self>) {
        self.pre_prepared[round.slot] = None;
        round.report("view-change", &self.reports[round.slot]);
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        let prepared = reports.highest().map(|prepared| prepared.value.clone());
        let request = prepared.unwrap_or(REQUESTS[round.slot].into());
        round.broadcast("pre-prepare", Content::Proposal(request, reports));
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        let held = &mut self.pre_prepared[round.slot];
        match &packet.content {
            Content::Proposal(request, reports)
                if round.is_justified(from, reports)
                    && reports.allow(request)
                    && held.is_none() =>
            {
                *held = Some(request.clone());
                round.broadcast("prepare", Content::Vote(request.clone()));
            }
            Content::Vote(request) => _ = round.count(from, packet.kind, request),
            _ => return,
        }

        // Votes may overtake the pre-prepare, so either can be what completes a step.
        let Some(request) = held else { return };
        let unmatched = round.has(UNMATCHED_DIGEST);
        let matches = |voted: &Value| voted == request || unmatched;
        let Some(prepares) = round.certify("prepare", request, matches) else { return };
        if !round.has_sent("commit") {
            self.reports[round.slot].certificate = Some(prepares);
            round.broadcast("commit", Content::Vote(request.clone()));
        }
        if round.certify("commit", request, matches).is_some() {
            round.decide(request);
        }
    }

    fn forge(forgery: &str, packet: &Packet, reports: impl Fn(usize) -> Reports) -> Option<Packet> {
        let slot = match forgery {
            NEXT_NUMBER => Some(packet.slot? + 1).filter(|&next| next < Self::SLOTS)?,
            PREVIOUS_NUMBER => packet.slot?.checked_sub(1)?,
            _ => return None,
        };
        let content = match &packet.content {
            // Others signed their reports for a number, so those cannot move with the request.
            Content::Proposal(request, _) => Content::Proposal(request.clone(), reports(slot)),
            Content::Vote(request) => Content::Vote(request.clone()),
            _ => return None,
        };
        Some(Packet { slot: Some(slot), content, ..*packet })
    }
}
