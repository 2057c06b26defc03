//! What a DAG owes after healing, and what is said of it.
#![cfg(unix)]

use std::fs;

use crate::common::Ran;
use crate::line_protocol::with_engine;

fn run(engine: &str, spec: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spec.yaml"), format!("{{protocol: dag, nodes: 4, {spec}}}"))
        .unwrap();
    with_engine(folder.path(), engine, &["run", "spec.yaml", "--crypto", "ideal"])
}

#[test]
fn a_log_that_grows_without_an_honest_nodes_units_is_not_live() {
    let spec = "views: [{}], heal: 3";
    assert_eq!(run("dag.py", spec).status, 0);
    let ran = run("dag.py unfair", spec);
    let said = [
        "the log lacks new units of node3, and last grew in view 4 of 4",
        "liveness violation: after healing, no new unit of node3 is ordered by node0, node1, node2, node3",
        "units of node3: sent up to round 4; ordered none",
    ];
    assert!(ran.status == 1 && said.iter().all(|line| ran.stdout.contains(line)), "{ran:?}");
}

#[test]
fn a_log_that_stops_just_after_healing_is_not_said_to_grow() {
    let ran = run("dag.py stops", "views: [{}], heal: 5");
    assert!(ran.status == 1 && ran.stdout.contains("last grew in view 2 of 6"), "{ran:?}");
}

#[test]
fn only_a_unit_from_after_healing_counts_and_none_is_owed_to_a_faulty_node() {
    assert!(run("dag.py", "views: [{}], heal: 1").stdout.contains("no new unit of node0, node1"));
    assert_eq!(run("dag.py", "views: [{}], heal: 2").status, 0);
    assert_eq!(run("dag.py unfair", "byzantine: [node3], views: [{}], heal: {views: 3}").status, 0);
}

#[test]
fn no_diagnosis_speaks_of_a_leader_or_a_quorum() {
    let ran = run("dag.py", "views: [{partitions: [[node0, node1]]}], expect: {fork: true}");
    assert!(ran.stdout.contains("which units each node received"), "{ran:?}");
    assert!(!ran.stdout.contains("leader") && !ran.stdout.contains("quorum"), "{ran:?}");
}
