//! How far a hunt goes, and what it leaves alone.

use serde_json::Value as Json;

use crate::common::twins;
use crate::line_protocol::with_engine;

fn hunt(flags: &str) -> (Json, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let line = format!("hunt --json {flags}");
    (twins(folder.path(), &line.split(' ').collect::<Vec<_>>()).json(), folder)
}

#[test]
fn faults_reach_a_hundred_heights_and_pass_round_ten() {
    let deepest = &hunt("--protocol malachite --sample 1500").0["deepest"];
    assert!(
        deepest["height"].as_u64() >= Some(100) && deepest["round"].as_u64() > Some(10),
        "{deepest}"
    );
}

#[test]
fn a_finding_names_no_leader_that_its_engine_never_asks_for() {
    let folder = tempfile::tempdir().unwrap();
    let hunt =
        ["hunt", "--protocol", "chain", "--mutation", "skip-on-sync", "--sample", "300", "--json"];
    let summary = with_engine(folder.path(), "chain.py", &hunt).json();
    let spec =
        std::fs::read_to_string(folder.path().join(summary["findings"][0].as_str().unwrap()));
    assert!(!spec.as_ref().unwrap().contains("leader:"), "{spec:?}");
}

#[test]
fn a_bug_keeps_its_name_across_seeds() {
    for seed in 0..3 {
        let (summary, _) = hunt(&format!(
            "--protocol pbft-mac --mutation count-duplicates --skip liveness --sample 5000 --seed {seed}"
        ));
        assert_eq!(
            summary["findings"][0],
            "findings/pbft-mac-count-duplicates-safety-duplicate.yaml"
        );
    }
}

#[test]
fn stats_count_each_scenario_once_and_leave_out_what_is_switched_off() {
    let (summary, _) = hunt("--protocol pbft-pk --sample 900 --stats --without hidden-lock,extend");
    let parts = summary["stats"].as_array().unwrap();
    let sources = parts.iter().filter(|part| part["role"] != "mutator");
    let uses = |part: &Json| part["uses"].as_str().unwrap().parse::<u64>().unwrap();
    assert_eq!(sources.map(uses).sum::<u64>(), 900);
    assert!(parts.iter().all(|part| part["name"] != "hidden-lock" && part["name"] != "extend"));
}

#[test]
fn start_up_and_purity_are_a_small_part_of_a_short_hunt_on_any_number_of_threads() {
    let spent = |threads: u32| {
        hunt(&format!("--protocol malachite --sample 200 --stats --threads {threads}")).0["spent"]
            .take()
    };
    let spent_by_one = spent(1);
    let events = |name: &str| spent_by_one[name].as_u64().unwrap();
    assert!(0 < events("purity") && events("purity") * 10 < events("scenarios"), "{spent_by_one}");
    assert!(events("start_up") * 3 < events("scenarios"), "{spent_by_one}");
    assert_eq!(spent_by_one, spent(3));
}

/// Where shrinking the first finding takes longer than all the scenarios, the second waits to the end.
#[test]
fn a_bug_that_is_met_while_shrinking_has_had_its_share_is_still_reported() {
    let has_waited = |seed: u64| {
        let folder = tempfile::tempdir().unwrap();
        let line = format!(
            "hunt --protocol p --nodes 4 --twins 1 --keep-going --sample 8 --seed {seed} --stats --json"
        );
        let engine = "lock.py never-times-out-twice crash-in-message";
        let summary = with_engine(folder.path(), engine, &Vec::from_iter(line.split(' '))).json();
        let violations = summary["violations"].as_object().unwrap();
        let findings = summary["findings"].to_string();
        assert!(violations.keys().all(|it| findings.contains(it)), "{summary:#}");
        let events = |name: &str| summary["spent"][name].as_u64().unwrap();
        violations.len() == 2
            && events("shrinking") > 2 * (events("start_up") + events("scenarios"))
    };
    assert!((0..12).any(has_waited));
}
