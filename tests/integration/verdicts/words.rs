//! What is said of a failure is true, and leads on.

use serde_json::json;

use super::{Desk, assert_says};

#[test]
fn a_recovery_that_needed_longer_views_says_so() {
    let ran = Desk::new().hunt("backoff", "--sample 150");
    assert_says(&ran, 0, "only once the healed views were longer");
}

#[test]
fn errors_of_an_external_engine_name_their_remedy() {
    let desk = Desk::new();
    assert_says(
        &desk.python("slow-start", "protocols --engine-timeout 100ms"),
        2,
        "--engine-timeout",
    );
    assert_says(&desk.python("chatty", "protocols"), 2, "log to standard error");
}

#[test]
fn a_chains_conflict_comes_first_with_a_proof_of_its_height() {
    let desk = Desk::new().with("fork-at-19.yaml");
    let story = desk.twins("run fork-at-19.yaml --out out").stdout;
    let conflict = "conflict at height 19: node2 outputs \"node2\", but node3 outputs \"node3\"";
    assert!(story.lines().nth(2).unwrap().trim().starts_with(conflict), "{story}");
    let proofs: Vec<&str> = story.lines().filter(|line| line.contains("double-")).collect();
    assert!(proofs.len() == 2 && proofs.iter().all(|line| line.contains("height 19")), "{story}");
    let report = std::fs::read_to_string(desk.path("out/fork-at-19.malachite/report.html"));
    assert!(report.unwrap().contains("Fork at height 19"));

    let first = &desk.twins("run fork-at-19.yaml --json").json()["conflicts"][0];
    assert_eq!((&first["height"], &first["last_agreed"]), (&json!(19), &json!(18)));
    assert_eq!(first["branches"][1], json!({"value": "node3", "block": null, "by": ["node3"]}));
}

#[test]
fn a_shortfall_is_true_or_left_unsaid() {
    let desk = Desk::new().with("why-end-of-run.yaml").with("why-wrong-rule.yaml");
    let in_flight = desk.twins("run why-end-of-run.yaml").stdout;
    assert!(in_flight.contains("expected true") && !in_flight.contains("sent no"), "{in_flight}");
    let ruled = desk.twins("run why-wrong-rule.yaml").stdout;
    assert!(
        ruled.contains("dropped by rule {from: [node2]") && !ruled.contains("[4, 5"),
        "{ruled}"
    );
}

/// Each node of that engine casts a ballot for a value of its own, as the author of a unit does.
#[test]
fn ballots_that_need_no_quorum_are_not_said_to_fall_short_of_one() {
    let desk = Desk::new();
    let views = "[{partitions: [[0, 1], [2, 3]]}], heal: {views: 1, faulty: silent}";
    desk.write("dag.yaml", &format!("{{protocol: habit, nodes: 4, views: {views}}}"));
    let ran =
        crate::line_protocol::with_engine(desk.0.path(), "habits.py plain", &["run", "dag.yaml"]);
    assert!(ran.stdout.contains("liveness violation") && !ran.stdout.contains("needed"), "{ran:?}");
}

#[test]
fn a_hunt_in_which_nobody_outputs_advises_flags_that_it_has() {
    let ran = Desk::new().small_hunt("lock never-outputs", "--sample 10 --skip liveness");
    assert_says(&ran, 1, "give it to the hunt with --from");
    assert!(!ran.stderr.contains("--views"), "{ran:?}");
}

#[test]
fn a_warning_that_counts_failures_names_them_and_a_spec() {
    let desk = Desk::new();
    let checks = desk.engine("log counts-liars", "hunt --protocol p --sample 150 --json");
    let halts = desk.python("halts", "explore --protocol p --views 1 --json");
    for (ran, words, name) in [
        (checks, "log counts-liars", "too-many-equivocators"),
        (halts, "slips halts", "key is in use"),
    ] {
        let summary = ran.json();
        let mut warnings =
            summary["warnings"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
        let warning =
            warnings.find(|warning| warning.contains(name)).unwrap_or_else(|| panic!("{ran:?}"));
        let spec = warning.split_once("; see ").unwrap().1;
        assert_says(&desk.engine(words, &format!("run {spec}")), 1, name);
    }
}
