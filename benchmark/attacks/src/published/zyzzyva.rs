//! Zyzzyva (Kotla et al., SOSP 2007), with the leader standing in for the client.
//!
//! The leader orders a log, and each replica signs it. If all do, the log is decided at once. If
//! only a quorum does, their signatures are a commit certificate, and a quorum that acknowledges
//! the certificate decides. A new leader must extend whatever either track may have decided.
//!
//! "Revisiting Fast Practical Byzantine Fault Tolerance" (Abraham et al., 2017) forks the published
//! view change in two ways. Both come from ranking evidence by something other than its view.

use std::fmt;

use super::prelude::*;
use super::two_tracks::best_supported;

const CERTIFICATE_FIRST: &str = "certificate-first";
const LONGEST_CERTIFICATE: &str = "longest-certificate";

pub(super) fn protocol() -> Protocol {
    let kinds =
        ["view-change", "order", "response", "fast-decision", "certificate", "ack", "decision"];
    with_small_lies(
        builder::<Zyzzyva>("zyzzyva", &kinds)
            .description("Zyzzyva, with a view change that ranks evidence by its view")
            .rule("primary", Proposed { by: "order", before: "response" })
            .mutation(CERTIFICATE_FIRST, "a commit certificate outranks newer votes")
            .mutation(LONGEST_CERTIFICATE, "a longer commit certificate outranks a newer one"),
    )
}

#[derive(Clone, Default, Hash)]
struct Zyzzyva {
    report: Report<Log>,
    /// The leader's quorum of responses, while it waits to see whether everyone responds.
    responses: Option<Certificate<Log>>,
}

impl Rules for Zyzzyva {
    type Value = Log;

    fn enter(&mut self, round: &mut Round<Self>) {
        self.responses = None;
        round.report("view-change", &self.report);
    }

    /// Logs must differ in length for length to matter, so every other leader has two requests.
    fn propose(&mut self, reports: Reports<Log>, round: &mut Round<Self>) {
        let mut log = safe_log(&reports, round);
        let requests = 1 + round.me().index() % 2;
        log.resize(log.len().max(requests), round.input());
        round.broadcast("order", Content::Proposal(Log(log), reports));
    }

    fn receive(&mut self, from: NodeId, packet: &Packet<Log>, round: &mut Round<Self>) {
        match (packet.kind, &packet.content) {
            ("order", Content::Proposal(log, reports))
                if round.is_justified(from, reports)
                    && log.0.starts_with(&safe_log(reports, round))
                    && !round.has_sent("response") =>
            {
                self.report.vote = Some((round.view, log.clone()));
                round.send_to_leader("response", Content::Vote(log.clone()));
            }
            ("response", Content::Vote(log)) if !round.has_sent("fast-decision") => {
                let Some(responses) = round.count(from, "response", log) else { return };
                if round.is_everyone(&responses.voters) {
                    self.responses = None;
                    round.broadcast("fast-decision", Content::Certificate(responses));
                } else if !round.has_sent("certificate") {
                    self.responses = Some(responses);
                    round.wait();
                }
            }
            ("certificate", Content::Certificate(responses))
                if round.is_quorum(&responses.voters) && !round.has_sent("ack") =>
            {
                self.report.certificate = Some(responses.clone());
                round.send_to_leader("ack", Content::Vote(responses.value.clone()));
            }
            ("ack", Content::Vote(log)) if !round.has_sent("decision") => {
                if let Some(acks) = round.count(from, "ack", log) {
                    round.broadcast("decision", Content::Certificate(acks));
                }
            }
            ("fast-decision", Content::Certificate(all)) if round.is_everyone(&all.voters) => {
                all.value.decide(round);
            }
            ("decision", Content::Certificate(acks)) if round.is_quorum(&acks.voters) => {
                acks.value.decide(round);
            }
            _ => {}
        }
    }

    fn waited(&mut self, round: &mut Round<Self>) {
        if let Some(responses) = self.responses.take() {
            round.broadcast("certificate", Content::Certificate(responses));
        }
    }
}

/// The log that a new leader must extend, entry by entry. A vote or a certificate for a log counts
/// for each of its prefixes.
fn safe_log(reports: &Reports<Log>, round: &Round<Zyzzyva>) -> Vec<Value> {
    let mut certified: Vec<_> = reports.certificates().map(|c| (c.view, &c.value)).collect();
    if let Some(newest) = reports.highest() {
        if round.has(CERTIFICATE_FIRST) {
            certified = vec![(round.view, &newest.value)];
        } else if round.has(LONGEST_CERTIFICATE) {
            let longest = certified.iter().max_by_key(|(view, log)| (log.0.len(), *view));
            certified = Vec::from_iter(longest.map(|&(_, log)| (newest.view, log)));
        }
    }
    let mut safe = Vec::new();
    loop {
        let votes =
            reports.votes().filter_map(|(node, view, log)| Some((node, view, log.after(&safe)?)));
        let certificates =
            certified.iter().filter_map(|&(view, log)| Some((view, log.after(&safe)?)));
        match best_supported(votes, certificates, round) {
            Some(entry) => safe.push(entry.clone()),
            None => return safe,
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash, serde::Serialize)]
struct Log(Vec<Value>);

impl Log {
    /// The entry that follows `prefix`, if this log extends it.
    fn after(&self, prefix: &[Value]) -> Option<&Value> {
        self.0.strip_prefix(prefix)?.first()
    }

    fn decide(&self, round: &mut Round<Zyzzyva>) {
        self.0.iter().enumerate().for_each(|(height, entry)| round.decide_at(height, entry));
    }
}

impl From<Value> for Log {
    fn from(entry: Value) -> Log {
        Log(vec![entry])
    }
}

impl fmt::Display for Log {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
    }
}
