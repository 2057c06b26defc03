//! `twins import`.

use std::fs;

use crate::common::{Ran, twins};
use crate::saved_files::encodings;

const SIMULATOR: &str = r#"{"num_of_nodes": 4, "num_of_twins": 1,
"scenarios": [{
  "round_leaders": {"10": [2], "9": [0, 4]},
  "round_partitions": {"9": [[0, 1, 2], [4, 3]], "10": [[0, 1, 2, 3, 4]]},
  "firewall": {"10": {"2": [4, 3], "1": []}}
}]}
"#;

const RELAB: &str = r#"{"num_nodes": 4, "num_twins": 1, "partitions": 2, "views": 1, "ticks": 100,
"shuffle": false, "seed": 0, "scenarios": [[{"leader": 2, "partitions": [
  [{"ReplicaID": 1, "TwinID": 1}, {"ReplicaID": 2, "TwinID": 0}], null, [{"ReplicaID": 1, "TwinID": 2}]
]}]]}"#;

/// The process, and the one spec that it wrote.
fn import(bytes: impl AsRef<[u8]>) -> (Ran, Option<String>) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.json"), bytes).unwrap();
    let ran = twins(
        folder.path(),
        &"import in.json --protocol librabft --mutation vote-twice --out out"
            .split(' ')
            .collect::<Vec<_>>(),
    );
    assert_eq!(folder.path().join("out").exists(), ran.status == 0);
    (ran, fs::read_to_string(folder.path().join("out/in-1.librabft.vote-twice.yaml")).ok())
}

const HEAD: &str = "# Imported scenario 1 of 1.\nprotocol: librabft\nmutation: vote-twice\nnodes: 4\ntwins: [node0]\nviews:";

#[test]
fn a_simulator_file_gets_its_rounds_renumbered_and_its_firewall_as_drops() {
    let views = "
  - leader: node0
    partitions:
      - [node0, node1, node2]
      - [twin0, node3]
  - leader: node2
    partitions:
      - [node0, node1, node2, node3, twin0]
    drop:
      - {from: [node2], to: [twin0, node3]}
";
    for saved in encodings(SIMULATOR) {
        assert_eq!(import(saved).1.unwrap(), format!("{HEAD}{views}"));
    }
}

#[test]
fn a_relab_file_gets_its_replicas_numbered_from_zero() {
    let views = "\n  - leader: node1\n    partitions:\n      - [node0, node1]\n      - [twin0]\n";
    assert_eq!(import(RELAB).1.unwrap(), format!("{HEAD}{views}"));
}

/// As releases 0.4 and 0.5 write it. 0.4 has `rounds` for `views`.
const RELAB_RELEASE: &str = r#"{"num_nodes": 4, "num_twins": 1, "partitions": 2, "rounds": 1,
"scenarios": [[{"leader": 2, "comment": "a split", "partitions": [[1, 3, 5], [2, 4], []]}]]}"#;

#[test]
fn a_relab_release_numbers_a_twinned_replica_twice_in_a_row() {
    let views = "\n  - leader: node1\n    partitions:\n      - [node0, node1, node3]\n      - [twin0, node2]\n";
    assert_eq!(import(RELAB_RELEASE).1.unwrap(), format!("{HEAD}{views}"));
    let two_twins =
        import(RELAB_RELEASE.replace("\"num_twins\": 1", "\"num_twins\": 2")).1.unwrap();
    assert!(two_twins.ends_with("[node0, node1, node2]\n      - [twin0, twin1]\n"), "{two_twins}");
}

#[test]
fn a_twin_id_of_0_may_be_left_out_and_unused_fields_are_ignored() {
    assert_eq!(import(RELAB.replace(", \"TwinID\": 0", "")).1.unwrap(), import(RELAB).1.unwrap());
    let annotated = SIMULATOR.replace("\"firewall\"", "\"seed\": 7, \"firewall\"");
    assert_eq!(import(annotated).1.unwrap(), import(SIMULATOR).1.unwrap());
}

const DIEM: &str = r#"{"num_of_nodes": 4, "num_of_twins": 1, "scenarios": [
{"round_leaders": {"1": 4, "4": 2}, "round_partitions": {"1": [[1, 2, 4], [0, 3]]}}]}"#;

#[test]
fn a_diem_file_has_one_number_for_a_leader_and_is_connected_where_it_is_silent() {
    let views = "
  - leader: node0
    partitions:
      - [node1, node2, twin0]
      - [node0, node3]
  - leader: node0
    repeat: 2
  - leader: node2
";
    assert_eq!(import(DIEM).1.unwrap(), format!("{HEAD}{views}"));
}

#[test]
fn a_bad_file_names_the_place_and_writes_nothing() {
    let bad = [
        (SIMULATOR.replace("[4, 3]]", "[5, 3]]"), "scenario 1, round 9: there is no instance 5"),
        (
            SIMULATOR.replace("[0, 4]", "[0, 1]"),
            "round 9: a view needs the instances of exactly one node",
        ),
        (SIMULATOR.replace("\"10\": [2]", "\"4000000000\": [2]"), "round 10: a view needs"),
        (SIMULATOR.replace("\"10\": [2]", "\"9\": [2]"), "the key \"9\" is given twice at line 3"),
        (
            RELAB.replace("\"leader\": 2", "\"leader\": 0"),
            "scenario 1, view 1: there is no replica 0",
        ),
        (RELAB.replace("\"TwinID\": 0", "\"TwinID\": 2"), "replica 2 has no twin"),
        (RELAB_RELEASE.replace("[2, 4]", "[2, 6]"), "view 1: there is no instance 6"),
        (RELAB_RELEASE.replace("[2, 4]", "[0]"), "view 1: there is no instance 0"),
        (
            RELAB_RELEASE.replace("[2, 4]", "[\"2\"]"),
            "must be a number or have a `ReplicaID` at line 2",
        ),
        (DIEM.replace("\"4\": 2", "\"4000000000\": 2"), "scenario 1 has over"),
        ("{}".to_owned(), "not a scenario file"),
        (SIMULATOR[..60].to_owned(), "line 3"),
    ];
    for (text, cause) in bad {
        let (ran, _) = import(text);
        assert!(
            ran.status == 2 && ran.stderr.contains("in.json: ") && ran.stderr.contains(cause),
            "{ran:?}"
        );
    }
}

const MONAD: &str = r#"{"description": "a split", "nodes": ["Oak", "Elm", "Fir", "Ash"], "twins": ["Elm_b", "Elm_a"],
"expected_block_default": 3, "timeout_ms": 100, "delta_ms": 10, "liveness": 2, "round": 10,
"partition": [[["Ash", "Elm", "Fir", "Oak", "Elm_a", "Elm_b"]]],
"default_partition": [["Ash", "Elm", "Fir"], ["Elm_a", "Elm_b", "Oak"]]}"#;

#[test]
fn a_monad_file_gets_its_names_numbered_in_order_and_its_liveness_as_healing() {
    let spec = "# Imported scenario 1 of 1.
# a split
# node0 is Ash, node1 is Elm, node2 is Fir, node3 is Oak, twin1 is Elm_a, twin1b is Elm_b.
protocol: librabft
mutation: vote-twice
nodes: 4
twins: [node1, node1]
views:
  - {}
  - repeat: 5
    partitions:
      - [node0, node1, node2]
      - [twin1, twin1b, node3]
heal:
  views: 20
  heights: 2
";
    assert_eq!(import(MONAD).1.unwrap(), spec);
    let flaws = [
        (
            r#"["Ash", "Elm", "Fir"]"#,
            r#"["Ash", "Elm"]"#,
            "default_partition: `Fir` must be in exactly one",
        ),
        (r#"[[["Ash","#, r#"[[["Yew","#, "round 1: `Yew` is neither a node nor a twin"),
        (r#"["Elm_b","#, r#"["Yew_b","#, "the twin `Yew_b` is not named after a node"),
    ];
    for (right, wrong, cause) in flaws {
        let (ran, _) = import(MONAD.replace(right, wrong));
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}
