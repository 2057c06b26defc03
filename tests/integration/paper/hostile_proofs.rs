//! Hand-made proofs that would frame honest nodes, each beside one that verifies.

use serde_json::{Value as Json, json};
use twins_forensics::{
    Committee, Conviction, Keyring, NodeId, ProofFile, Scheme, Statement, Tally, Value, View,
};
use twins_harness::Run;

use super::shipped;

/// The culprits of `proofs`, or why they are rejected.
fn judge(committee: &Committee, proofs: &[Json]) -> Result<String, String> {
    let mut file: Json = serde_json::from_str(ProofFile::new(committee, &[]).as_json()).unwrap();
    file["proofs"] = json!(proofs);
    let file = ProofFile::from_json(&file.to_string()).unwrap();
    let detector = twins_cli::registry().get(committee.protocol()).unwrap().detector().unwrap();
    let convictions = detector.verify(&file, committee).map_err(|error| error.to_string())?;
    Ok(Conviction::culprits_of(&convictions).to_string())
}

#[track_caller]
fn rejects(committee: &Committee, proof: Json, reason: &str) {
    let verdict = judge(committee, &[proof]);
    assert!(verdict.as_ref().is_err_and(|error| error.contains(reason)), "{verdict:?}");
}

const BAD_SIGNATURE: &str = "a signature does not match";

/// Two views of VABA among four honest nodes, whose coins elect these leaders.
fn honest_vaba(leaders: [u32; 2]) -> Run {
    let mut scenario = shipped("vaba/all-honest", "vaba").worlds.remove(0).scenario;
    for (plan, leader) in scenario.views.iter_mut().zip(leaders) {
        plan.leader = Some(NodeId(leader));
    }
    scenario.run(Scheme::Bls).unwrap()
}

fn sent(run: &Run, kind: &str, view: u64, from: u32) -> Json {
    let mut messages = run.trace.messages.iter();
    let sent = messages.find(|m| (&*m.kind, m.view.0, m.from.node.0) == (kind, view, from));
    serde_json::from_str(&sent.unwrap().json).unwrap()
}

fn election(run: &Run, view: u64) -> Json {
    sent(run, "view-change", view, 0)["view-change"]["election"].take()
}

fn elected(run: &Run, (kind, view, promoter): (&str, u64, u32), election: &Json) -> Json {
    json!({"qc": sent(run, kind, view, promoter)["qc"], "election": election})
}

#[test]
fn a_vaba_promotion_that_was_not_elected_blames_nobody() {
    let run = honest_vaba([2, 0]);
    let committee = run.committee();
    let first = election(&run, 1);
    let second = election(&run, 2);
    // Honest nodes signed node0's commit certificate of view 1, took no lock since node2 was
    // elected, and voted for node2's value in view 2.
    let prepare = elected(&run, ("prepare-qc", 2, 0), &second);
    let framing = |election: &Json| {
        let commit = elected(&run, ("commit-qc", 1, 0), election);
        json!({"stale-vote": {"commit": commit, "prepare": prepare}})
    };
    let with = |election: &Json, pointer: &str, value: &Json| {
        let mut election = election.clone();
        *election.pointer_mut(pointer).unwrap() = value.clone();
        election
    };

    rejects(committee, framing(&first), "was not elected");
    rejects(committee, framing(&second), "was not elected");
    rejects(committee, framing(&with(&first, "/leader", &json!(0))), "elects another leader");
    rejects(committee, framing(&with(&second, "/view", &json!(1))), BAD_SIGNATURE);
    rejects(committee, framing(&json!({"view": 1, "leader": 0, "coin": null})), "has no coin");

    // A true coin of view 1 under another nonce, as 2t+1 faulty nodes can toss it. All that it
    // lacks is the dealer's signature: with that, the proof would pass.
    let ground = election(&honest_vaba([0, 0]), 1);
    let announced = &first["coin"]["nonce"];
    let unsigned = with(&ground, "/coin/nonce/signature", &announced["signature"]);
    rejects(committee, framing(&unsigned), BAD_SIGNATURE);
    rejects(committee, framing(&with(&ground, "/coin/nonce", announced)), BAD_SIGNATURE);
    assert_eq!(judge(committee, &[framing(&ground)]).unwrap(), "node0, node1, node2");

    let rivals = |one: Json| {
        let other = elected(&run, ("commit-qc", 1, 2), &first);
        json!({"double-vote": {"first": one, "second": other}})
    };
    rejects(committee, rivals(elected(&run, ("commit-qc", 1, 0), &first)), "two promotions");
    rejects(committee, rivals(elected(&run, ("commit-qc", 1, 0), &ground)), "two promotions");
    rejects(committee, rivals(elected(&run, ("commit-qc", 1, 2), &first)), "one value");
}

#[test]
fn a_sync_ba_proof_needs_two_real_majorities_for_two_values_of_one_view() {
    let deal = |seed| Keyring::deal("sync-ba", &[1; 5], seed, Scheme::Bls).unwrap();
    let keys = deal(0);
    let strangers = deal(1);
    let committee = keys.committee();
    let signed = |keys: &Keyring, kind: &str, view: u64, value: &str, signers: &[u32]| {
        let statement = Statement::new(kind, View(view), Value::from(value));
        let mut tally = Tally::default();
        for node in signers.iter().copied().map(NodeId) {
            tally.add(node, &keys.signer(node).sign(&statement), committee);
        }
        json!({"view": view, "value": value, "certificate": tally.certificate(1)})
    };
    let qc = |view, value, signers| signed(&keys, "vote", view, value, signers);
    let pair =
        |first: &Json, second: &Json| json!({"double-vote": {"first": first, "second": second}});
    let left = qc(1, "a", &[0, 1, 2]);
    let right = qc(1, "b", &[2, 3, 4]);
    assert_eq!(judge(committee, &[pair(&left, &right), pair(&right, &left)]).unwrap(), "node2");

    let mut padded = right.clone();
    padded["certificate"]["signers"] = qc(1, "b", &[0, 2, 3, 4])["certificate"]["signers"].take();
    let mut backdated = qc(2, "b", &[0, 1, 2]);
    backdated["view"] = json!(1);
    let hostile = [
        (padded, BAD_SIGNATURE),
        (backdated, BAD_SIGNATURE),
        (signed(&keys, "proposal", 1, "b", &[0, 1, 2]), BAD_SIGNATURE),
        (signed(&strangers, "vote", 1, "b", &[0, 1, 2]), BAD_SIGNATURE),
        (qc(1, "b", &[2, 3]), "a quorum is 3"),
        (qc(2, "b", &[0, 1, 2]), "not for two values of one view"),
        (qc(1, "a", &[1, 2, 3]), "not for two values of one view"),
    ];
    for (second, reason) in hostile {
        rejects(committee, pair(&left, &second), reason);
    }
}
