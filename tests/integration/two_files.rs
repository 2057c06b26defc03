//! A proof and its committee are all that `twins verify` needs, and never frame an honest node.

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};
use tempfile::TempDir;
use twins_forensics::{DetectorKind, Keyring, NodeId, Scheme, Statement, Value, View};

use crate::common::{Ran, root, twins};

fn verify(folder: &Path) -> Ran {
    twins(folder, &["verify", "proof.json", "--committee", "committee.json", "--json"])
}

/// The Python example under another name, and the folder of its fork.
fn external_fork(name: &str) -> (TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    for file in ["engine.py", "fork.yaml"] {
        let text = fs::read_to_string(root().join("examples/python").join(file)).unwrap();
        fs::write(folder.path().join(file), text.replace("py-lockstep", name)).unwrap();
    }
    let args = ["run", "fork.yaml", "--engine", "python3 engine.py", "--out", "out", "--json"];
    let out = folder.path().join(twins(folder.path(), &args).json()["out"].as_str().unwrap());
    (folder, out)
}

#[test]
fn an_external_engines_proof_verifies_without_it_even_under_a_shipped_name() {
    for name in ["mine", "tendermint", "PBFT_pk"] {
        let (_folder, out) = external_fork(name);
        assert_eq!(verify(&out).json()["culprits"], json!(["node0", "node1"]), "{name}");

        let proof = fs::read_to_string(out.join("proof.json")).unwrap();
        fs::write(out.join("proof.json"), proof.replace("\"voter\": 0", "\"voter\": 2")).unwrap();
        assert_eq!(verify(&out).status, 1);
    }
}

#[test]
fn a_stored_proof_whose_committee_names_no_detector_verifies_without_its_engine() {
    let ran = verify(&root().join("tests/fixtures/v1/py-lockstep"));
    assert_eq!(ran.json()["culprits"], json!(["node0", "node1"]));
}

/// In this protocol an honest node acknowledges every value that it hears. The bytes of two
/// acknowledgements are those of a double vote.
#[test]
fn honest_signatures_of_another_protocol_are_not_taken_for_a_double_vote() {
    let verdict = |protocol: &str, seed: u64, kind: Option<DetectorKind>| {
        let keys = Keyring::deal(protocol, &[1; 4], seed, Scheme::Bls).unwrap();
        let as_vote = |value: &str| -> Json {
            let statement = Statement::new("ack", View(1), (0_u64, Value::from(value)));
            let ballot = json!({"kind": "ack", "view": 1, "slot": 0, "value": value});
            json!({"voter": 2, "ballot": ballot, "signature": keys.signer(NodeId(2)).sign(&statement)})
        };
        let proof = json!({
            "format": "twins-proof", "version": 1, "protocol": protocol,
            "committee": keys.committee().id(), "proofs": [[as_vote("a"), as_vote("b")]],
        });
        let plain = keys.committee_json().unwrap();
        let committee = kind.map_or(plain.clone(), |kind| kind.write(&plain).unwrap());
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("proof.json"), proof.to_string()).unwrap();
        fs::write(folder.path().join("committee.json"), committee).unwrap();
        verify(folder.path())
    };
    let secret = 0x5ec2_e75e_c2e7_5ec2;
    assert_eq!(verdict("acks", secret, Some(DetectorKind::DoubleVote)).status, 0);
    let refusals = [
        (verdict("acks", secret, None), "use its own binary"),
        (verdict("acks", 0, Some(DetectorKind::Own)), "a detector of its own"),
        (verdict("tendermint", 0, Some(DetectorKind::Own)), "a detector of its own"),
        (verdict("tendermint", 0, None), "proof.json"),
    ];
    for (ran, cause) in refusals {
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}
