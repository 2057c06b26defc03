//! What an external engine can say beyond messages, timers and outputs, and how its failures count.
#![cfg(unix)]

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};

use crate::common::{Ran, root, twins};

/// Runs `twins` in `folder`, with an engine of the fixtures and its arguments.
pub(crate) fn with_engine(folder: &Path, engine: &str, args: &[&str]) -> Ran {
    let command = format!("python3 '{}'/{engine}", root().join("tests/fixtures/engines").display());
    let timeout = if engine.ends_with("hang") || engine.ends_with("newline") { "3s" } else { "2m" };
    twins(folder, &[args, &["--engine", &command, "--engine-timeout", timeout]].concat())
}

fn run(habit: &str, spec: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spec.yaml"), format!("{{protocol: habit, {spec}}}")).unwrap();
    let args = ["run", "spec.yaml", "--json", "--trace", "--crypto", "ideal"];
    with_engine(folder.path(), &format!("habits.py {habit}"), &args)
}

#[test]
fn the_round_change_engine_gives_what_an_independent_model_computed() {
    let args = ["run", "tests/fixtures/engines/roundchange-cases", "--crypto", "ideal"];
    let ran = with_engine(root(), "roundchange.py", &args);
    assert!(ran.status == 0 && ran.stdout.ends_with("98 passed, 0 failed\n"), "{}", ran.stdout);
}

#[test]
fn a_relayed_vote_counts_for_its_voter_and_not_for_its_relayer() {
    let views = "[{partitions: [[node0, node1], [twin0, node2], [node1, node2, node3]]}]";
    let result =
        run("gossip", &format!("nodes: 4, twins: [node0], views: {views}, witnesses: node3"))
            .json();
    assert_eq!((&result["fork"], &result["framed"]), (&json!(true), &json!([])));
    let result = run("gossip", &format!("nodes: 4, twins: [node0], views: {views}")).json();
    assert_eq!((&result["culprits"], &result["framed"]), (&json!(["node0"]), &json!([])));
}

#[test]
fn an_engine_can_be_spared_its_records_and_the_views() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "{protocol: thrifty, nodes: 2, views: [{restart: {instance: 1, state: kept}}, {repeat: 3}]}";
    fs::write(folder.path().join("spec.yaml"), spec).unwrap();
    let result = with_engine(folder.path(), "thrifty.py", &["run", "spec.yaml", "--json"]).json();
    let said = |node: &str| {
        let own = result["outputs"].as_array().unwrap().iter().filter(|it| it["node"] == node);
        own.map(|it| it["value"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!([said("node0"), said("node1")], ["diskless view view", "disk view view"]);
}

#[test]
fn relaying_a_vote_that_was_never_cast_is_an_error() {
    let ran = run("liar", "nodes: 2, views: [{}]");
    assert_eq!(ran.status, 2);
    assert!(
        ran.stderr.contains("relays a vote that node0 never cast: vote of view 1 for \"made up\""),
        "{ran:?}"
    );
}

#[test]
fn an_engine_that_keeps_its_own_time_runs_on_across_views() {
    let heights = |settings: &str| {
        let result = run("clock", &format!("nodes: 2, views: [{{repeat: 2}}], {settings}")).json();
        let outputs = result["outputs"].as_array().unwrap().iter();
        let outputs = outputs.filter(|output| output["node"] == "node0");
        let outputs =
            outputs.map(|one| format!("{} in {}", one["value"].as_str().unwrap(), one["view"]));
        (outputs.collect::<Vec<_>>(), result["passed"] == true)
    };
    let every_ten = ["at 10 in 1", "at 20 in 1", "at 30 in 2", "at 40 in 2", "at 50 in 2"];
    assert_eq!(heights("expect: {heights: 5}"), (every_ten.map(String::from).to_vec(), true));
    assert!(!heights("expect: {heights: 6}").1);
    assert_eq!(heights("latency: 30, view_ticks: 40").0, ["at 30 in 1", "at 60 in 2"]);
}

#[test]
fn a_rule_can_name_a_height_and_a_trace_shows_it() {
    let result = run("clock", "nodes: 2, views: [{drop: {height: 2, round: 0, to: node1}}]").json();
    let trace = result["trace"].as_array().unwrap().iter().map(|line| line.as_str().unwrap());
    let dropped: Vec<&str> = trace.filter(|line| line.contains("dropped")).collect();
    let line = "  node0 -> node1  vote (height 2, round 0) for \"v\"  x dropped by rule {to: [node1], height: 2, round: 0}";
    assert_eq!(dropped, [line]);
}

#[test]
fn reliable_links_deliver_what_was_stopped_once_the_network_heals() {
    let spec = "nodes: 4, views: [{partitions: []}], heal: 1";
    assert_eq!(run("reliable", spec).json()["violations"], json!([]));
    assert_eq!(run("plain", spec).json()["violations"], json!(["liveness"]));
}

#[test]
fn an_engines_own_check_counts_only_at_an_honest_instance() {
    let checks = |partitions: &str| {
        let spec = format!("nodes: 3, twins: [node0], views: [{{partitions: {partitions}}}]");
        let result = run("checks", &spec).json();
        (result["violations"].clone(), result["invariants"][0]["name"].clone())
    };
    assert_eq!(checks("[[node0, twin0, node1]]"), (json!(["invariant"]), json!("pair")));
    assert_eq!(checks("[[node0, twin0]]"), (json!([]), Json::Null));
}

#[test]
fn an_accusation_is_listed_makes_no_culprit_and_frames_an_honest_node() {
    let spec = "nodes: 3, twins: [node0], views: [{}]";
    let just = run("accuser", spec).json();
    assert_eq!(
        just["accusations"][0],
        json!({"by": "node1", "view": 1, "node": "node0", "detail": "two votes"})
    );
    assert_eq!((&just["culprits"], &just["violations"]), (&json!([]), &json!([])));
    let unjust = run("slanderer", spec).json();
    assert_eq!((&unjust["culprits"], &unjust["framed"]), (&json!([]), &json!(["node1"])));
    assert_eq!(unjust["violations"], json!(["framing"]));
}

#[test]
fn a_faulty_sender_forges_and_an_honest_one_cannot() {
    let views = "views: [{forge: {from: node0, to: node2, as: flip}}]";
    let result = run("forger", &format!("nodes: 3, byzantine: node0, {views}")).json();
    assert_eq!(result["outputs"][1], json!({"view": 1, "node": "node2", "value": "flipped"}));
    assert_eq!(result["culprits"], json!(["node0"]));
    let ran = run("forger", &format!("nodes: 3, {views}"));
    assert!(
        ran.status == 2 && ran.stderr.contains("node0 is honest, so it forges nothing"),
        "{ran:?}"
    );
}

#[test]
fn an_engine_that_exits_in_a_sweep_is_a_shrunk_panic() {
    let folder = tempfile::tempdir().unwrap();
    let call = |args: &[&str]| with_engine(folder.path(), "habits.py exit", args);
    let summary = call(&[
        "explore",
        "--protocol",
        "habit",
        "--nodes",
        "2",
        "--views",
        "1",
        "--partitions",
        "1",
        "--json",
    ])
    .json();
    // The twins are together, so they exit and fall silent, and then honest node1 exits.
    assert_eq!(
        (&summary["scenarios"], &summary["violations"]),
        (&json!("1"), &json!({"panic": "1"}))
    );
    let finding = summary["findings"][0].as_str().unwrap();
    let ran = call(&["run", finding]);
    assert!(
        ran.status == 1 && ran.stdout.contains("(exit status 1): two votes from node0"),
        "{ran:?}"
    );
    let shrunk = call(&["shrink", finding]);
    assert!(shrunk.status == 0 && !shrunk.stdout.contains("partitions"), "{shrunk:?}");
}

#[test]
fn asking_for_a_leader_between_messages_changes_no_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |habit: &str| {
        let args = ["explore", "--protocol", "habit", "--views", "1", "--json"];
        let summary = with_engine(folder.path(), &format!("habits.py {habit}"), &args).json();
        ["scenarios", "with_output", "forks", "violations"].map(|key| summary[key].clone())
    };
    let plain = sweep("plain");
    assert_ne!(plain[2], json!("0"));
    assert_eq!(sweep("asks"), plain);
}

#[test]
fn an_engine_that_hangs_after_its_start_is_a_panic() {
    let result = run("hang", "nodes: 1, twins: [node0], views: [{}]").json();
    assert_eq!(result["violations"], json!(["panic"]));
}

#[test]
fn a_line_without_a_newline_is_shown() {
    let ran = run("no-newline", "nodes: 1, views: [{}]");
    assert!(
        ran.status == 2 && ran.stderr.contains(r#"has no newline: {"type": "done"}"#),
        "{ran:?}"
    );
}

#[test]
fn keep_going_reports_each_failed_check_once() {
    let folder = tempfile::tempdir().unwrap();
    let args = [
        "hunt",
        "--protocol",
        "habit",
        "--nodes",
        "4",
        "--twins",
        "1",
        "--faults",
        "partition",
        "--sample",
        "60",
        "--keep-going",
        "--json",
    ];
    let summary = with_engine(folder.path(), "habits.py checks", &args).json();
    let findings =
        summary["findings"].as_array().unwrap().iter().map(|path| path.as_str().unwrap());
    let checks = findings
        .filter(|path| path.contains("invariant"))
        .map(|path| fs::read_to_string(folder.path().join(path)).unwrap());
    let specs: Vec<String> = checks.collect();
    assert_eq!(specs.len(), 2, "{summary}");
    assert!(
        ["pair fails", "crowd fails"]
            .iter()
            .all(|name| specs.iter().any(|spec| spec.contains(name)))
    );
}
