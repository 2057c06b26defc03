//! Links that keep order, replies to one instance, and seeds of an engine's own scheduling.
#![cfg(unix)]

use std::fs;

use serde_json::json;

use crate::common::Ran;
use crate::line_protocol::with_engine;

fn run(flags: &str, spec: &str, args: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spec.yaml"), format!("{{protocol: links, {spec}}}")).unwrap();
    let args = [&["run", "spec.yaml", "--crypto", "ideal"], args].concat();
    with_engine(folder.path(), &format!("links.py {flags}"), &args)
}

/// What an instance heard, in order.
fn heard(flags: &str, spec: &str, instance: &str) -> Vec<String> {
    let ran = run(flags, spec, &["--instance", instance]);
    assert_eq!(ran.status, 0, "{ran:?}");
    ran.stdout.lines().filter_map(|line| Some(line.split_once("hears ")?.1.to_owned())).collect()
}

fn numbers(flags: &str, spec: &str) -> String {
    heard(flags, &format!("nodes: 2, {spec}"), "node1").iter().map(|one| &one[..1]).collect()
}

#[test]
fn an_ordered_link_delivers_everything_once_and_in_order_whatever_stops_it() {
    let cases = [
        ("{drop: {height: 1}}", "23"),
        ("{drop: {height: 2}}, {drop: {height: 3}}", "13"),
        ("{delay: {height: 1, ticks: 50}}", "231"),
        ("{delay: {height: 2, until: 3}}", "132"),
        ("{duplicate: {height: 1, ticks: 50}}", "1231"),
        ("{partitions: [], repeat: 3}", ""),
        ("{restart: {instance: node1, state: lost, down: 1500}}", ""),
    ];
    for (views, unordered) in cases {
        let spec = format!("views: [{views}, {{repeat: 2}}]");
        assert_eq!(numbers("", &spec), unordered, "{views}");
        assert_eq!(numbers("ordered", &spec), "123", "{views}");
    }
}

#[test]
fn what_is_stopped_holds_back_the_rest_of_its_link_and_the_trace_says_so() {
    let spec = "views: [{drop: {height: 2}, repeat: 2}]";
    assert_eq!(numbers("ordered", spec), "1");
    let ran = run("ordered", &format!("nodes: 2, {spec}"), &["--trace"]);
    assert_eq!(ran.stdout.matches("queued behind an earlier message").count(), 1, "{ran:?}");
    assert_eq!(ran.stdout.matches("dropped by rule").count(), 2, "{ran:?}");
}

#[test]
fn a_faulty_sender_may_withhold_and_repeat_on_an_ordered_link() {
    let views = "[{drop: {height: 2}, duplicate: {height: 1, ticks: 50}}, {}]";
    assert_eq!(numbers("ordered", &format!("byzantine: [node0], views: {views}")), "131");
}

#[test]
fn a_reply_reaches_only_the_instance_that_spoke_at_once_or_later() {
    for flags in ["", "peers"] {
        for instance in ["node0", "twin0"] {
            let answers = heard(flags, "nodes: 2, twins: [node0], views: [{}]", instance);
            assert_eq!(answers, [format!("answer of {instance}")], "{flags}");
        }
    }
    let ran = run("peers astray", "nodes: 2, views: [{}]", &[]);
    assert!(ran.status == 2 && ran.stderr.contains("peer 100, which does not exist"), "{ran:?}");
}

#[test]
fn a_hunt_varies_the_seed_and_its_finding_says_how_many_show_the_bug() {
    let folder = tempfile::tempdir().unwrap();
    let twins = |args: &[&str]| with_engine(folder.path(), "links.py seeded unlucky", args);
    let ran = twins(&["hunt", "--protocol", "links", "--sample", "100", "--out", "found"]);
    assert_eq!(ran.status, 1, "{ran:?}");
    let finding = fs::read_dir(folder.path().join("found")).unwrap().flatten().next().unwrap();
    let spec = fs::read_to_string(finding.path()).unwrap();
    assert!(spec.contains("It shows under 5 of 20 seeds") && spec.contains("\nseed: "), "{spec}");

    assert!(twins(&["run", "found"]).stdout.ends_with("0 passed, 1 failed\n"));
    // The spec's own seed is played too.
    assert!(twins(&["run", "found", "--seeds", "3"]).stdout.ends_with("3 passed, 1 failed\n"));
    let ran = twins(&["run", "found", "--seeds", "20"]);
    assert!(ran.status == 1 && ran.stdout.ends_with("15 passed, 5 failed\n"), "{ran:?}");
    assert!(ran.stdout.contains("[links, seed 7]\n  "), "{ran:?}");
}

#[test]
fn seeds_warn_of_an_engine_that_takes_none() {
    let ran = run("", "nodes: 2, views: [{}]", &["--seeds", "2"]);
    assert!(ran.status == 0 && ran.stderr.contains("does not declare `seeded`"), "{ran:?}");
}

#[test]
fn an_unsearchable_engine_plays_specs_and_refuses_searches() {
    assert_eq!(run("unsearchable", "nodes: 2, views: [{}], heal: 1", &[]).status, 0);
    let folder = tempfile::tempdir().unwrap();
    for search in ["hunt", "explore"] {
        let args = [search, "--protocol", "links", "--sample", "10"];
        let ran = with_engine(folder.path(), "links.py unsearchable", &args);
        assert_eq!(ran.status, 2, "{ran:?}");
        assert!(ran.stderr.contains("cannot be searched: it is a debug build"), "{ran:?}");
    }
}

#[test]
fn a_panic_that_the_engine_reports_is_a_violation() {
    let result = run("recovers", "nodes: 2, views: [{}]", &["--json"]).json();
    assert_eq!(result["violations"], json!(["panic"]));
}
