//! Faults that real detectors have had, on hand-made evidence.

use serde_json::{Value as Json, json};
use twins_forensics::{
    Ballot, Certificate, Committee, CommitteeError, Conviction, Detector, DoubleVoteDetector,
    Invalid, Keyring, NodeId, NodeSet, Output, ProofError, ProofFile, Scheme, SignedVote,
    Statement, Tally, Thresholds, Value, View,
};

fn keys(protocol: &str, seed: u64) -> Keyring {
    Keyring::deal(protocol, &[1; 4], seed, Scheme::Bls).unwrap()
}

fn nodes(indexes: &[u32]) -> NodeSet {
    indexes.iter().copied().map(NodeId).collect()
}

/// A certificate that sums one signature per entry of `signers`, repeated or not. `high` is the
/// view of the high QC, in a HotStuff-view prepare vote.
fn qc(
    keys: &Keyring,
    (phase, view, value): (&str, u64, &str),
    high: Option<u64>,
    signers: &[u32],
) -> Json {
    let kind = format!("{phase}-vote");
    let statement = Statement::new(&kind, View(view), (value, high));
    let signatures = signers.iter().map(|&node| keys.signer(NodeId(node)).sign(&statement));
    let signature = signatures.reduce(|sum, next| sum.aggregate(&next)).unwrap();
    let info = high.map_or(json!("none"), |view| json!({"view": view}));
    json!({
        "vote": {"phase": phase, "view": view, "value": value, "info": info},
        "certificate": Certificate { signers: nodes(signers), signature },
    })
}

fn commit(keys: &Keyring, view: u64, value: &str, signers: &[u32]) -> Json {
    qc(keys, ("commit", view, value), None, signers)
}

fn double_vote(first: &Json, second: &Json) -> Json {
    json!({"double-vote": {"first": first, "second": second}})
}

fn verify(keys: &Keyring, proofs: &[Json]) -> Result<NodeSet, Invalid> {
    let committee = keys.committee();
    let mut file: Json = serde_json::from_str(ProofFile::new(committee, &[]).as_json()).unwrap();
    file["proofs"] = json!(proofs);
    let detector = twins_cli::registry().get(committee.protocol()).unwrap().detector().unwrap();
    match detector.verify(&ProofFile::from_json(&file.to_string()).unwrap(), committee) {
        Ok(convictions) => Ok(Conviction::culprits_of(&convictions)),
        Err(ProofError::Invalid { cause, .. }) => Err(cause),
        Err(other) => panic!("{other}"),
    }
}

/// Runs the HotStuff-view detector on commit certificates and prepare certificates.
fn investigate(keys: &Keyring, commits: &[Json], prepares: &[Json]) -> Vec<Conviction> {
    let view = |qc: &Json| View(qc["vote"]["view"].as_u64().unwrap());
    let output = |qc: &Json| {
        Output::new(view(qc), qc["vote"]["value"].as_str().unwrap().into())
            .certified_by(json!({"qc": qc}))
    };
    let outputs: Vec<Output<Json>> = commits.iter().map(output).collect();
    let evidence: Vec<(View, Json)> =
        prepares.iter().map(|qc| (view(qc), json!({"qc": qc}))).collect();
    let evidence: Vec<(View, &Json)> = evidence.iter().map(|(view, json)| (*view, json)).collect();
    let detector = twins_cli::registry().get("hotstuff-view").unwrap().detector().unwrap();
    detector.investigate(keys.committee(), &outputs.iter().collect::<Vec<_>>(), &evidence)
}

#[test]
fn a_forged_entry_beside_a_valid_quorum_rejects_the_certificate() {
    for protocol in ["pbft-pk", "hotstuff-view"] {
        let keys = keys(protocol, 0);
        let first = commit(&keys, 1, "a", &[0, 1, 2]);
        let mut second = commit(&keys, 1, "b", &[0, 1, 3]);
        assert_eq!(verify(&keys, &[double_vote(&first, &second)]), Ok(nodes(&[0, 1])));
        second["certificate"]["signers"] = json!("1111");
        assert_eq!(verify(&keys, &[double_vote(&first, &second)]), Err(Invalid::Signature));
        second["certificate"]["signers"] = json!("11011");
        assert_eq!(
            verify(&keys, &[double_vote(&first, &second)]),
            Err(Invalid::Stranger(NodeId(4)))
        );
    }
}

#[test]
fn a_repeated_signer_counts_once() {
    let keys = keys("pbft-pk", 0);
    let proof = double_vote(&commit(&keys, 1, "a", &[0, 1, 2]), &commit(&keys, 1, "b", &[0, 0, 1]));
    assert_eq!(verify(&keys, &[proof]), Err(Invalid::NoQuorum { weight: 2, quorum: 3 }));
}

#[test]
fn a_repeated_vote_neither_makes_nor_stops_a_quorum() {
    for scheme in [Scheme::Bls, Scheme::Ideal] {
        let keys = Keyring::deal("toy", &[1; 4], 0, scheme).unwrap();
        let committee = keys.committee();
        let vote = Statement::new("vote", View(1), "a");
        let mut tally = Tally::default();
        let mut add = |node: u32| {
            tally.add(NodeId(node), &keys.signer(NodeId(node)).sign(&vote), committee);
            tally.certificate(3)
        };
        assert_eq!([0, 0, 1, 1].map(&mut add), [None, None, None, None]);
        assert_eq!(committee.verify_certificate(&vote, &add(2).unwrap(), 3), Ok(()));
    }
}

#[test]
fn an_invalid_signature_is_no_evidence_and_hides_none() {
    let keys = keys("hotstuff-view", 0);
    let commits = [commit(&keys, 1, "a", &[0, 1, 2]), commit(&keys, 2, "b", &[0, 1, 3])];
    let real = qc(&keys, ("prepare", 2, "b"), Some(0), &[0, 1, 3]);
    let mut forged = real.clone();
    forged["certificate"]["signers"] = json!("111");
    assert_eq!(investigate(&keys, &commits, std::slice::from_ref(&forged)), []);
    assert_eq!(
        Conviction::culprits_of(&investigate(&keys, &commits, &[forged, real])),
        nodes(&[0, 1])
    );
}

#[test]
fn without_conflicting_outputs_nobody_is_blamed() {
    let keys = keys("hotstuff-view", 0);
    let stale = [qc(&keys, ("prepare", 2, "b"), Some(0), &[0, 1, 3])];
    let mut made_up = commit(&keys, 2, "a", &[0, 1, 3]);
    assert_eq!(
        investigate(&keys, &[commit(&keys, 1, "a", &[0, 1, 2]), made_up.clone()], &stale),
        []
    );
    made_up["vote"]["value"] = json!("b");
    assert_eq!(investigate(&keys, &[commit(&keys, 1, "a", &[0, 1, 2]), made_up], &stale), []);
}

#[test]
fn one_statement_signed_or_sent_twice_is_no_double_vote() {
    let keys = keys("hotstuff-view", 0);
    let first = commit(&keys, 1, "a", &[0, 1, 2]);
    for second in [first.clone(), commit(&keys, 1, "a", &[0, 1, 3])] {
        assert!(matches!(verify(&keys, &[double_vote(&first, &second)]), Err(Invalid::Rule(_))));
    }
}

#[test]
fn votes_of_different_views_kinds_committees_or_protocols_do_not_conflict() {
    let ours = keys("pbft-pk", 0);
    let strangers = [
        commit(&ours, 2, "b", &[1, 2, 3]),
        qc(&ours, ("prepare", 1, "b"), None, &[1, 2, 3]),
        commit(&keys("pbft-pk", 1), 1, "b", &[1, 2, 3]),
        commit(&Keyring::deal("pbft-pk", &[1; 5], 0, Scheme::Bls).unwrap(), 1, "b", &[1, 2, 3]),
        commit(&keys("hotstuff-view", 0), 1, "b", &[1, 2, 3]),
    ];
    let first = commit(&ours, 1, "a", &[0, 1, 2]);
    assert!(verify(&ours, &[double_vote(&first, &commit(&ours, 1, "b", &[1, 2, 3]))]).is_ok());
    for mut second in strangers {
        assert!(verify(&ours, &[double_vote(&first, &second)]).is_err(), "{second}");
        second["vote"]["view"] = json!(1);
        second["vote"]["phase"] = json!("commit");
        assert_eq!(verify(&ours, &[double_vote(&first, &second)]), Err(Invalid::Signature));
    }
}

#[test]
fn the_ready_made_detector_pairs_only_one_voters_votes_for_one_slot() {
    let keys = keys("toy", 0);
    let vote = |node: u32, kind: &str, view: u64, slot: u64, value: &str| {
        SignedVote::new(
            keys.signer(NodeId(node)),
            Ballot::new(kind, View(view), slot, Value::from(value)),
        )
    };
    let verify = |other| {
        DoubleVoteDetector::default().verify(&[vote(0, "vote", 1, 0, "a"), other], keys.committee())
    };
    assert_eq!(verify(vote(0, "vote", 1, 0, "b")), Ok(nodes(&[0])));
    let mut misattributed = json!(vote(1, "vote", 1, 0, "b"));
    misattributed["voter"] = json!(0);
    let innocent = [
        vote(0, "vote", 1, 0, "a"),
        vote(1, "vote", 1, 0, "b"),
        vote(0, "echo", 1, 0, "b"),
        vote(0, "vote", 2, 0, "b"),
        vote(0, "vote", 1, 1, "b"),
        serde_json::from_value(misattributed).unwrap(),
    ];
    assert!(innocent.map(verify).iter().all(Result::is_err));
}

#[test]
fn swapped_halves_are_one_offence() {
    let keys = keys("hotstuff-view", 0);
    let a = commit(&keys, 1, "a", &[0, 1, 2]);
    let b = commit(&keys, 1, "b", &[0, 1, 3]);
    assert_eq!(verify(&keys, &[double_vote(&a, &b), double_vote(&b, &a)]), Ok(nodes(&[0, 1])));
    assert_eq!(investigate(&keys, &[a.clone(), b.clone(), b, a], &[]).len(), 1);
}

#[test]
fn the_order_of_evidence_does_not_change_the_verdict() {
    let keys = keys("hotstuff-view", 0);
    let mut commits = [commit(&keys, 1, "a", &[0, 1, 2]), commit(&keys, 4, "b", &[1, 2, 3])];
    let mut prepares = [
        qc(&keys, ("prepare", 2, "b"), Some(0), &[0, 1, 3]),
        qc(&keys, ("prepare", 2, "c"), Some(1), &[0, 2, 3]),
        qc(&keys, ("prepare", 4, "b"), Some(2), &[1, 2, 3]),
    ];
    for turn in 0..6 {
        assert_eq!(
            Conviction::culprits_of(&investigate(&keys, &commits, &prepares)),
            nodes(&[0, 1, 2])
        );
        prepares.swap(turn % 2, turn % 2 + 1);
        commits.reverse();
    }
}

#[test]
fn a_vote_on_a_newer_high_qc_is_an_honest_unlock() {
    let keys = keys("hotstuff-view", 0);
    let stale_vote = |high: u64| {
        let prepare = qc(&keys, ("prepare", 5, "b"), Some(high), &[0, 1, 3]);
        let proof = json!({"commit": commit(&keys, 2, "a", &[0, 1, 2]), "prepare": prepare, "new_view": null});
        verify(&keys, &[json!({"stale-vote": proof})])
    };
    assert_eq!(stale_vote(2), Ok(nodes(&[0, 1])));
    assert!(matches!(stale_vote(3), Err(Invalid::Rule(_))));
}

#[test]
fn a_replayed_view_change_does_not_frame_its_sender() {
    let keys = keys("pbft-pk", 0);
    let unlocked = |sender: u32, view: u64| {
        let signature = keys.signer(NodeId(sender)).sign(&Statement::new(
            "view-change",
            View(view),
            None::<u64>,
        ));
        json!({"sender": sender, "lock": null, "signature": signature})
    };
    let hidden_lock = |view: u64, reports: [Json; 3]| {
        let proof = json!({"commit": commit(&keys, 1, "a", &[0, 1, 2]), "status": {"view": view, "reports": reports}});
        verify(&keys, &[json!({"hidden-lock": proof})])
    };
    assert_eq!(
        hidden_lock(2, [unlocked(0, 2), unlocked(1, 2), unlocked(3, 2)]),
        Ok(nodes(&[0, 1]))
    );
    assert_eq!(
        hidden_lock(2, [unlocked(0, 2), unlocked(1, 2), unlocked(2, 1)]),
        Err(Invalid::Signature)
    );
    assert!(hidden_lock(1, [unlocked(0, 1), unlocked(1, 1), unlocked(2, 1)]).is_err());
    assert!(hidden_lock(2, [unlocked(0, 2), unlocked(1, 2), unlocked(1, 2)]).is_err());
}

#[test]
fn any_two_quorums_share_more_than_the_tolerated_weight() {
    let of = |total| (Thresholds::byzantine(total).tolerated, Thresholds::byzantine(total).quorum);
    assert_eq!(
        [1, 3, 4, 5, 6, 7, 100].map(of),
        [(0, 1), (0, 3), (1, 3), (1, 4), (1, 5), (2, 5), (33, 67)]
    );
    for total in (1..300).chain([u64::MAX - 1, u64::MAX]) {
        let (total, t, quorum) =
            (u128::from(total), u128::from(of(total).0), u128::from(of(total).1));
        assert!(2 * quorum - total > t && quorum <= total - t, "total weight {total}");
    }
}

#[test]
fn exactly_two_thirds_of_the_weight_is_no_quorum() {
    let keys = Keyring::deal("pbft-pk", &[4, 2, 2, 1], 0, Scheme::Bls).unwrap();
    let with = |signers| {
        verify(
            &keys,
            &[double_vote(&commit(&keys, 1, "a", &[0, 1, 3]), &commit(&keys, 1, "b", signers))],
        )
    };
    assert_eq!(with(&[0, 2]), Err(Invalid::NoQuorum { weight: 6, quorum: 7 }));
    assert_eq!(with(&[0, 2, 3]), Ok(nodes(&[0, 3])));
}

#[test]
fn a_committee_file_needs_good_weights_keys_and_proofs_of_possession() {
    let real: Json = serde_json::from_str(&keys("pbft-pk", 0).committee_json().unwrap()).unwrap();
    let with = |field: &str, value: &Json| {
        let mut file = real.clone();
        *file.pointer_mut(&format!("/nodes/1{field}")).unwrap() = value.clone();
        Committee::from_json(&file.to_string()).unwrap_err()
    };
    let infinity = json!(format!("c0{}", "0".repeat(94)));
    let other = &real["nodes"][0];
    assert!(matches!(with("/weight", &json!(u64::MAX)), CommitteeError::WeightOverflow));
    assert!(matches!(with("/weight", &json!(0)), CommitteeError::ZeroWeight(NodeId(1))));
    assert!(matches!(with("/public_key", &infinity), CommitteeError::Key(NodeId(1))));
    assert!(matches!(with("/public_key", &json!("a0".repeat(48))), CommitteeError::Key(NodeId(1))));
    assert!(matches!(with("", other), CommitteeError::RepeatedKey(NodeId(1), NodeId(0))));
    let borrowed = &other["proof_of_possession"];
    assert!(matches!(
        with("/proof_of_possession", borrowed),
        CommitteeError::Possession(NodeId(1))
    ));
}
