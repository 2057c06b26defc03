//! Messages that no twin sends, since a twin follows the protocol. A ghost's signatures are
//! forged, and a replica with a lowered quorum makes certificates that weigh too little.

use twins_forensics::{NodeId, Scheme, View};
use twins_harness::{Protocol, Spec};

use crate::{hotstuff, pbft};

/// Picks the nodes that take two of four for a quorum.
pub(crate) type Lax = fn(NodeId) -> bool;
type Build = fn(Lax) -> Protocol;

const BOTH: [Build; 2] = [pbft::forgeable, hotstuff::forgeable];

/// The kinds that `node` sends in `view`.
fn sent(protocol: Protocol, yaml: &str, node: &str, view: u64) -> Vec<String> {
    let yaml = format!("protocol: {}\nnodes: 4\n{yaml}", protocol.name());
    let case = Spec::parse("test.yaml", &yaml, &protocol.into()).unwrap().cases.remove(0);
    let messages = case.worlds[0].scenario.run(Scheme::Bls).unwrap().trace.messages;
    let own = messages.into_iter().filter(|it| it.from.to_string() == node);
    own.filter(|it| it.view == View(view)).map(|it| it.kind).collect()
}

/// `node` answers with `kind` when the instances called `double` are twins, and not when they are
/// ghosts.
#[track_caller]
fn forgeries_get_no(kind: &str, node: &str, build: Build, yaml: &str) {
    for (double, answers) in [("twin", true), ("ghost", false)] {
        let kinds = sent(build(|_| false), &yaml.replace("double", double), node, 1);
        assert_eq!(kinds.iter().any(|sent| sent == kind), answers, "{double}s: {kinds:?}");
    }
}

/// In `view`, node1 answers the others' light certificates with `kind` only if its own quorum is
/// lowered too.
#[track_caller]
fn light_certificates_get_no(kind: &str, view: u64, build: Build, leaders: &str) {
    let (all, the_others): (Lax, Lax) = (|_| true, |node| node != NodeId(1));
    for (lax, answers) in [(all, true), (the_others, false)] {
        let kinds = sent(build(lax), &format!("views: {leaders}"), "node1", view);
        assert_eq!(kinds.iter().any(|sent| sent == kind), answers, "{kinds:?}");
    }
}

#[test]
fn forged_votes_make_no_certificate() {
    let yaml = "byzantine: [node0, node3]\ndoubles: [node1, node2]
views: [{leader: node0, drop: {kind: prepare-vote, from: node1..node3}}]";
    for build in BOTH {
        forgeries_get_no("prepare-qc", "node0", build, yaml);
    }
}

#[test]
fn forged_reports_open_no_pbft_view() {
    let yaml = "byzantine: [node0]\ndoubles: [node1, node2]
views: [{leader: node0, partitions: [[node0, double1, double2]]}]";
    forgeries_get_no("new-view", "node0", pbft::forgeable, yaml);
}

#[test]
fn a_forged_hotstuff_proposal_gets_no_vote() {
    let yaml = "byzantine: node1..node3\ndoubles: [node0]
views: [{leader: node0, partitions: [[double0, node1..node3]]}]";
    forgeries_get_no("prepare-vote", "node1", hotstuff::forgeable, yaml);
}

#[test]
fn a_light_status_certificate_gets_no_vote() {
    light_certificates_get_no("prepare-vote", 1, pbft::forgeable, "[{leader: 0}]");
}

#[test]
fn a_light_certificate_gets_no_commit_vote() {
    for build in BOTH {
        light_certificates_get_no("commit-vote", 1, build, "[{leader: 0}]");
    }
}

#[test]
fn view_changes_with_a_light_certificate_open_no_view() {
    for build in BOTH {
        light_certificates_get_no("new-view", 2, build, "[{leader: 0}, {leader: 1}]");
    }
}

#[test]
fn a_hotstuff_proposal_on_a_light_high_qc_gets_no_vote() {
    light_certificates_get_no("prepare-vote", 2, hotstuff::forgeable, "[{leader: 0, repeat: 2}]");
}
