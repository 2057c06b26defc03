//! hBFT (Duan, Peisert and Levitt, 2015), which decides in two steps at n = 3f+1.
//!
//! A replica that accepts the leader's prepare broadcasts a commit, and a quorum of commits
//! decides. A new leader keeps a certified value, or else one that most reports voted for.
//!
//! "Revisiting hBFT" (Shrestha, Kumar and Duan, 2019) forks it: of the quorum that decided, a new
//! leader may hear one honest replica only, and be told another story by the faulty one. Two steps
//! need 5f-1 nodes (Kuznetsov, Tonkikh and Zhang), so only at f = 1 can a better view change repair
//! that. Two simpler ways out are here. Unmutated, a third step
//! confirms the commits, as in PBFT. And two steps are safe with six nodes, since n = 5f+1.

use super::prelude::*;

const TWO_STEPS: &str = "two-steps";

pub(super) fn protocol() -> Protocol {
    with_small_lies(
        builder::<Hbft>("hbft", &["view-change", "prepare", "commit", "confirm"])
            .description("hBFT, with PBFT's third step put back")
            .rule("committed", Quorum { of: "commit", before: "confirm" })
            .mutation(TWO_STEPS, "a quorum of commits decides, as published"),
    )
}

#[derive(Clone, Default, Hash)]
struct Hbft {
    report: Report,
}

impl Rules for Hbft {
    type Value = Value;

    fn enter(&mut self, round: &mut Round<Self>) {
        round.report("view-change", &self.report);
    }

    fn propose(&mut self, reports: Reports, round: &mut Round<Self>) {
        let value = kept(&reports, round).cloned().unwrap_or(round.input());
        round.broadcast("prepare", Content::Proposal(value, reports));
    }

    fn receive(&mut self, from: NodeId, packet: &Packet, round: &mut Round<Self>) {
        match (packet.kind, &packet.content) {
            ("prepare", Content::Proposal(value, reports))
                if round.is_justified(from, reports)
                    && kept(reports, round).is_none_or(|kept| kept == value)
                    && !round.has_sent("commit") =>
            {
                self.report.vote = Some((round.view, value.clone()));
                round.broadcast("commit", Content::Vote(value.clone()));
            }
            ("commit", Content::Vote(value)) if !round.has_sent("confirm") => {
                let Some(commits) = round.count(from, "commit", value) else { return };
                self.report.certificate = Some(commits);
                if round.has(TWO_STEPS) {
                    round.decide(value);
                } else {
                    round.broadcast("confirm", Content::Vote(value.clone()));
                }
            }
            ("confirm", Content::Vote(value)) => {
                if let Some(confirms) = round.count(from, "confirm", value) {
                    round.decide(&confirms.value);
                }
            }
            _ => {}
        }
    }
}

/// The value that a new view must keep.
fn kept<'r>(reports: &'r Reports, round: &Round<Hbft>) -> Option<&'r Value> {
    reports.highest().map(|commits| &commits.value).or_else(|| round.majority(reports))
}
