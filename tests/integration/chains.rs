//! Epochs, logs, validity, counterfeit votes and disks, on the Python engine of a chain.

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};

use crate::common::{Ran, root, twins};
use crate::line_protocol::with_engine;

fn cases() -> std::path::PathBuf {
    root().join("tests/fixtures/engines/chain-cases")
}

fn run_in(folder: &Path, spec: &str, flags: &[&str]) -> Ran {
    fs::write(folder.join("spec.yaml"), spec).unwrap();
    with_engine(folder, "chain.py", &[&["run", "spec.yaml", "--json"], flags].concat())
}

fn run(keys: &str) -> Ran {
    let spec = format!("{{protocol: chain, nodes: 4, {keys}}}");
    run_in(tempfile::tempdir().unwrap().path(), &spec, &["--crypto", "ideal"])
}

fn top(result: &Json, node: &str) -> u64 {
    result["highest"].get(node).unwrap().as_u64().unwrap_or(0)
}

#[test]
fn each_case_passes_and_has_no_violation_without_its_mutation() {
    let ran = with_engine(&cases(), "chain.py", &["run", ".", "--strict", "--crypto", "ideal"]);
    assert!(ran.status == 0 && ran.stdout.contains("9 passed"), "{ran:?}");
    let folder = tempfile::tempdir().unwrap();
    for file in fs::read_dir(cases()).unwrap() {
        let spec = fs::read_to_string(file.unwrap().path()).unwrap();
        let is_kept = |line: &&str| !line.starts_with("mutation") && !line.starts_with("expect");
        let control = spec.lines().filter(is_kept).collect::<Vec<_>>().join("\n");
        let ran = run_in(folder.path(), &control, &["--crypto", "ideal"]);
        assert_eq!((ran.status, &ran.json()["violations"]), (0, &json!([])), "{control}");
    }
}

#[test]
fn the_proof_of_a_later_epoch_verifies_only_with_that_epochs_weights() {
    let folder = tempfile::tempdir().unwrap();
    let spec = fs::read_to_string(cases().join("fork-in-second-epoch.yaml")).unwrap();
    assert_eq!(run_in(folder.path(), &spec, &["--out", "out"]).status, 0);
    let out = folder.path().join("out/spec.chain");
    let verify = || {
        with_engine(
            &out,
            "chain.py",
            &["verify", "proof.json", "--committee", "committee.json", "--json"],
        )
    };
    assert_eq!(verify().json()["culprits"], json!(["node1", "node4"]));

    let path = out.join("committee.json");
    let mut committee: Json = serde_json::from_str(&fs::read_to_string(&path).unwrap()).unwrap();
    committee["epochs"][0]["height"] = json!(5);
    fs::write(path, committee.to_string()).unwrap();
    assert_eq!(verify().json()["valid"], false);
}

#[test]
fn a_node_that_is_down_hears_nothing_until_its_time_is_up_or_the_network_heals() {
    let down = |ticks: u64, heal: &str| {
        let restart = format!("{{instance: node3, state: kept, down: {ticks}}}");
        run(&format!("views: [{{restart: [{restart}]}}, {{}}], {heal}")).json()
    };
    assert!(top(&down(5, ""), "node3") > 0);
    let for_good = down(1_000_000, "");
    assert!(top(&for_good, "node3") == 0 && top(&for_good, "node0") > 0, "{for_good}");
    let healed = down(1_000_000, "heal: 8");
    assert!(top(&healed, "node3") > 0 && healed["passed"] == true, "{healed}");
}

#[test]
fn only_a_vote_that_left_and_was_lost_from_the_buffer_is_cast_twice() {
    let spec = fs::read_to_string(cases().join("vote-not-synced.yaml")).unwrap();
    let violations = |restart: &str| {
        let spec = spec.replace("after: prevote, height: 1", restart);
        let ran = run_in(tempfile::tempdir().unwrap().path(), &spec, &["--crypto", "ideal"]);
        ran.json()["violations"].clone()
    };
    assert_eq!(violations("after: prevote, height: 1..3"), json!(["equivocation"]));
    assert_eq!(violations("after: prevote, height: 1, unsynced: 9"), json!([]));
    assert_eq!(violations("before: prevote, height: 1"), json!([]));
    assert_eq!(violations("after: prevote, height: 2.."), json!([]));
}

#[test]
fn a_range_of_heights_includes_both_ends() {
    let reached = |heights: &str| {
        top(&run(&format!("views: [{{repeat: 2, drop: [{{height: {heights}}}]}}]")).json(), "node0")
    };
    assert_eq!(["3..3", "4..20", "[9, 2..]"].map(reached), [2, 3, 1]);
}

#[test]
fn a_spec_that_makes_no_sense_of_a_chain_is_refused_with_its_place() {
    let bad = [
        "views: [{drop: [{height: 5..2}]}]",
        "inputs: {node0: invalid}, views: [{}]",
        "views: [{mislead: [{instance: node0, member: true}]}]",
        "epochs: [{height: 5, weights: {node0: 2}}, {height: 5, weights: {node0: 3}}], views: [{}]",
        "epochs: [{height: 5, weights: {node0: 0, node1: 0, node2: 0, node3: 0}}], views: [{}]",
        "views: [{restart: [{instance: node0, state: kept, after: prevote, before: prevote}]}]",
        "views: [{restart: [{instance: node0, state: kept, height: 2}]}]",
    ];
    for keys in bad {
        let ran = run(keys);
        assert!(ran.status == 2 && ran.stderr.contains("spec.yaml:1:"), "{keys}: {ran:?}");
    }
    let folder = tempfile::tempdir().unwrap();
    let spec = "{protocol: pbft-pk, nodes: 5, weights: {node4: 0}, views: [{}]}";
    fs::write(folder.path().join("spec.yaml"), spec).unwrap();
    let ran = twins(folder.path(), &["run", "spec.yaml"]);
    assert!(ran.status == 2 && ran.stderr.contains("`epochs`"), "{ran:?}");
}

#[test]
fn a_hunt_finds_a_bug_at_a_change_of_validators() {
    let folder = tempfile::tempdir().unwrap();
    let hunt =
        ["hunt", "--protocol", "chain", "--mutation", "old-weights", "--sample", "300", "--json"];
    let ran = with_engine(folder.path(), "chain.py", &hunt);
    assert!(
        ran.status == 1 && ran.json()["findings"][0].as_str().unwrap().contains("-epochs"),
        "{ran:?}"
    );
}
