//! What a release stored opens in every later one. Fixtures are never regenerated.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use crate::common::{root, twins};

fn fixtures() -> PathBuf {
    root().join("tests/fixtures/v1")
}

fn read(path: &str) -> Json {
    serde_json::from_str(&fs::read_to_string(fixtures().join(path)).unwrap()).unwrap()
}

#[test]
fn a_stored_proof_of_each_protocol_verifies() {
    let registry = twins_cli::registry();
    for protocol in registry.protocols().iter().filter(|protocol| protocol.detector().is_some()) {
        let folder = fixtures().join(protocol.name());
        let ran = twins(&folder, &["verify", "proof.json", "--committee", "committee.json"]);
        assert_eq!(ran.status, 0, "{}: {ran:?}", protocol.name());
        assert_eq!(
            ran.stdout.lines().next(),
            fs::read_to_string(folder.join("verdict.txt")).unwrap().lines().next()
        );
    }
}

#[test]
fn a_stored_committee_with_epochs_verifies_its_proof() {
    let folder = root().join("tests/fixtures/v2/malachite");
    let ran = twins(&folder, &["verify", "proof.json", "--committee", "committee.json", "--json"]);
    assert_eq!(ran.json()["culprits"], json!(["node4", "node5"]));
}

#[test]
fn a_stored_committee_with_rules_verifies_its_proof() {
    let folder = root().join("tests/fixtures/v3/ruled");
    let ran = twins(&folder, &["verify", "proof.json", "--committee", "committee.json", "--json"]);
    assert_eq!(ran.json()["culprits"], json!(["node0", "node1"]));
}

#[test]
fn stored_specs_pass() {
    let ran = twins(&fixtures(), &["run", "specs", "--strict", "--crypto", "ideal"]);
    assert_eq!(ran.status, 0, "{ran:?}");
}

#[test]
fn stored_summaries_merge() {
    let merged = twins(&fixtures(), &["merge", "shard0.json", "shard1.json", "--json"]).json();
    assert_eq!((&merged["scenarios"], &merged["forks"]), (&json!("3844"), &json!("592")));
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let proof = "hotstuff-view/proof.json";
    let committee = "hotstuff-view/committee.json";
    let newer = folder.path().join("newer.json").display().to_string();
    let commands: [(&str, &[&str]); 3] = [
        (proof, &["verify", &newer, "--committee", committee]),
        (committee, &["verify", proof, "--committee", &newer]),
        ("shard0.json", &["merge", &newer]),
    ];
    for (file, command) in commands {
        let mut json = read(file);
        json["version"] = json!(9);
        json["novelty"] = json!(true);
        fs::write(&newer, json.to_string()).unwrap();
        let ran = twins(&fixtures(), command);
        assert!(
            ran.status == 2
                && ran.stderr.contains("newer.json")
                && ran.stderr.contains("version 9"),
            "{ran:?}"
        );
    }
}

/// Follows docs/proofs.md, with none of this project's code.
#[test]
fn an_outsider_can_check_a_certificate_from_the_documented_bytes() {
    use blst::min_pk::{PublicKey, Signature};
    let number = |number: u64| number.to_be_bytes().to_vec();
    let bytes = |bytes: &[u8]| [&number(bytes.len() as u64), bytes].concat();
    let unhex = |json: &Json| hex::decode(json.as_str().unwrap()).unwrap();

    let committee = read("hotstuff-view/committee.json");
    let proof = read("hotstuff-view/proof.json");
    let keys: Vec<Vec<u8>> = committee["nodes"]
        .as_array()
        .unwrap()
        .iter()
        .map(|node| unhex(&node["public_key"]))
        .collect();
    let members: Vec<u8> = keys.iter().flat_map(|key| [bytes(key), number(1)].concat()).collect();
    let id = Sha256::digest(
        [bytes(b"twins/committee/v1"), bytes(b"hotstuff-view"), number(4), members, number(0)]
            .concat(),
    );
    assert_eq!(id.to_vec(), unhex(&proof["committee"]));

    let commit = &proof["proofs"][0]["stale-vote"]["commit"];
    assert_eq!(commit["certificate"]["signers"], "111");
    let header = [bytes(b"twins/statement/v1"), bytes(b"hotstuff-view"), bytes(&id)].concat();
    let message = [header, bytes(b"commit-vote"), number(1), bytes(b"node2"), number(0)].concat();
    let signers: Vec<PublicKey> =
        keys[..3].iter().map(|key| PublicKey::key_validate(key).unwrap()).collect();
    let signature = Signature::from_bytes(&unhex(&commit["certificate"]["signature"])).unwrap();
    let suite = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";
    let verdict =
        signature.fast_aggregate_verify(true, &message, suite, &signers.iter().collect::<Vec<_>>());
    assert_eq!(verdict, blst::BLST_ERROR::BLST_SUCCESS);
}
