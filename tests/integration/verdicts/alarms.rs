//! False alarms.

use serde_json::json;

use super::{Desk, assert_says};

#[test]
fn a_finding_passes_once_its_bug_is_fixed() {
    let desk = Desk::new();
    for (words, seed) in [("none", 0), ("none", 1), ("halts", 2)] {
        let found =
            desk.hunt(words, &format!("--mutation ignore-lock --sample 2000 --seed {seed}"));
        let spec = desk.first_finding(&found);
        desk.write("broken.yaml", &spec);
        desk.write("fixed.yaml", &spec.replace("mutation: ignore-lock\n", ""));
        assert_eq!(
            desk.python(words, "run broken.yaml --json").json()["violations"],
            json!(["safety"])
        );
        assert_says(&desk.python(words, "run fixed.yaml"), 0, "1 passed");
    }
}

#[test]
fn state_that_outlives_a_run_is_an_error_and_no_finding() {
    let desk = Desk::new();
    assert_says(&desk.hunt("leak", "--sample 300"), 2, "state outlives `start`: a process");
    assert_says(
        &desk.python("leak", "explore --protocol p --views 1"),
        2,
        "state outlives `start`",
    );
    let ran = desk.rust("hunt --protocol static --sample 300 --faults partition");
    assert_says(&ran, 2, "state outlives `start`");
    assert!(!ran.stderr.contains("found invariant"), "{ran:?}");
}

#[test]
fn each_spec_of_a_folder_gets_fresh_processes() {
    let desk = Desk::new();
    let spec = "{protocol: p, nodes: 4, views: [{}], expect: {heights: 1}}";
    ["a.yaml", "b.yaml"].into_iter().for_each(|name| desk.write(name, spec));
    assert_says(&desk.python("leak", "run ."), 0, "2 passed");
}

#[test]
fn an_engine_that_resends_at_random_is_not_deterministic() {
    assert_says(&Desk::new().hunt("resend", "--sample 300"), 2, "not deterministic");
}

#[test]
fn a_twin_may_halt_in_a_search_and_a_spec_may_expect_it_to() {
    let desk = Desk::new();
    assert_says(&desk.hunt("halts", "--sample 100"), 0, "a faulty instance panicked in");
    assert_says(
        &desk.python("halts", "explore --protocol p --views 1"),
        0,
        "a faulty instance panicked in 7",
    );
    let spec = "protocol: p\nnodes: 4\ntwins: [node0]\nviews: [{}]\n";
    desk.write("expected.yaml", &format!("{spec}expect: {{violations: [panic]}}"));
    desk.write("allowed.yaml", &format!("{spec}faulty_may_panic: true"));
    assert_says(&desk.python("halts", "run expected.yaml allowed.yaml"), 0, "2 passed");
}

#[test]
fn an_equivocation_by_height_alone_says_how_to_label_the_message() {
    let desk = Desk::new();
    let spec = desk.first_finding(&desk.hunt("height", "--sample 300"));
    assert!(spec.contains("label them with a `round` too"), "{spec}");
}

#[test]
fn a_violation_can_be_skipped_and_the_summary_says_so() {
    let desk = Desk::new();
    let hunt = "hunt --protocol algorand --mutation silent-after-end --sample 3000 --json";
    assert_eq!(desk.twins(hunt).json()["violations"], json!({"liveness": "1"}));
    let sweep = "explore --protocol pbft-pk --views 1 --heal 2 --strict --json";
    for search in [hunt, sweep] {
        let ran = desk.twins(&format!("{search} --skip liveness"));
        assert_eq!(
            (ran.status, &ran.json()["not_checked"]["liveness"]),
            (0, &json!("skipped, as asked"))
        );
    }
}

#[test]
fn an_engine_is_judged_by_the_thresholds_that_it_declares() {
    let desk = Desk::new();
    let split = "[{partitions: [[node0, node1], [node2, node3]]}]";
    desk.write("six.yaml", "{protocol: p, nodes: 9, twins: [0, 1], views: [{}]}");
    desk.write("split.yaml", &format!("{{protocol: p, nodes: 4, views: {split}}}"));
    assert_says(&desk.python("none", "run six.yaml"), 0, "9 nodes, t = 2, f = 2");
    assert_says(&desk.python("fifths", "run six.yaml"), 0, "9 nodes, t = 1, f = 2");
    assert_says(&desk.python("synchronous", "run split.yaml"), 2, "assumes synchrony");

    desk.write("rust.yaml", "{protocol: fifths, nodes: 9, views: [{}]}");
    assert_says(&desk.rust("run rust.yaml"), 0, "8 of 9, t = 1");
}

#[test]
fn a_vote_that_was_forged_first_is_genuine_once_its_voter_casts_it() {
    let result =
        Desk::new().with("bad-cert.yaml").engine("cert", "run bad-cert.yaml --json").json();
    assert_eq!((&result["violations"], &result["accused"]), (&json!([]), &json!(["node1"])));
    assert_eq!(result["outputs"].as_array().unwrap().len(), 3);
}

#[test]
fn a_hunt_asks_for_no_height_that_it_gives_no_time_for() {
    let desk = Desk::new().with("far-epoch.yaml");
    assert_says(
        &desk.twins("hunt --protocol malachite --from far-epoch.yaml --sample 12"),
        0,
        "violations     none",
    );
}

#[test]
fn a_hunt_draws_no_epoch_beyond_the_bound_that_was_asked_for() {
    let ran = Desk::new().small_hunt("log counts-liars", "--sample 60");
    assert_eq!((ran.status, &ran.json()["violations"]), (0, &json!({})), "{ran:?}");
    assert!(ran.json()["tried"].as_array().unwrap().contains(&json!("epoch")));
}

#[test]
fn an_ordered_link_keeps_the_order_of_sending() {
    for words in ["fifo next-view-first", "fifo next-view-first self", "fifo timed"] {
        assert_eq!(Desk::violations(words, "plain.yaml"), json!([]), "{words}");
    }
    assert_says(
        &Desk::new().small_hunt("fifo next-view-first", "--sample 60 --skip liveness"),
        0,
        "invariant",
    );
}

#[test]
fn only_an_input_that_was_given_as_invalid_is() {
    assert_eq!(Desk::violations("log invalidate", "plain.yaml"), json!([]));
    assert_eq!(Desk::violations("log invalidate", "invalid.yaml"), json!([]));
    assert_eq!(Desk::violations("log trusts-node0", "invalid.yaml"), json!(["validity"]));
}
