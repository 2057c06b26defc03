//! Passes that checked nothing.

use serde_json::json;

use super::{Desk, assert_says};

#[test]
fn a_chain_that_repeats_its_height_is_not_live() {
    let ran = Desk::new().with("healed.yaml").python("stuck", "run healed.yaml --json");
    assert_eq!(ran.json()["violations"], json!(["liveness"]));
}

#[test]
fn every_search_notices_the_order_of_a_set() {
    let desk = Desk::new();
    for search in ["hunt --sample 300", "explore --views 1", "explore --sample 20"] {
        let ran = desk.python("set-order", &format!("{search} --protocol p"));
        assert_says(&ran, 2, "not deterministic");
    }
}

/// Other systems may give every process the same addresses.
#[cfg(target_os = "linux")]
#[test]
fn an_address_in_a_message_fails_the_determinism_check() {
    let desk = Desk::new().with("lock-holds.yaml");
    let ran = desk.python("address", "run --check-determinism lock-holds.yaml");
    assert_says(&ran, 1, "not deterministic");
}

#[test]
fn blame_is_not_checked_without_ballots() {
    for search in ["hunt --sample 30", "explore --views 1"] {
        let line = format!("{search} --protocol p --nodes 4 --twins 2 --json");
        let summary = Desk::new().python("no-ballots", &line).json();
        assert_ne!(summary["forks"], "0");
        assert_eq!(summary["blame_checked"], "0");
        assert!(summary["not_checked"]["framing"].to_string().contains("no ballots"), "{summary}");
    }
}

#[test]
fn only_faults_that_applied_count_as_tried() {
    let desk = Desk::new();
    let summary = desk.twins("hunt --protocol pbft-pk --sample 1 --json").json();
    let unused = summary["not_tried"].as_object().unwrap().values();
    assert!(unused.filter(|why| *why == "none applied in any scenario").count() > 1, "{summary}");
    let synchronous = desk.twins("explore --protocol sync-ba --twins 0 --views 1 --json").json();
    assert_eq!(synchronous["tried"], json!([]));
}

#[test]
fn a_hunt_that_hardly_began_shows_nothing() {
    assert_says(&Desk::new().hunt("slow-start", "--time-budget 1s"), 1, "shows nothing");
}

#[test]
fn a_view_without_a_message_gets_a_warning() {
    let desk = Desk::new().with("lock-holds.yaml");
    assert_says(&desk.python("no-timer", "run lock-holds.yaml"), 0, "view 2 carries no message");
    assert_eq!(desk.python("none", "run lock-holds.yaml").stderr, "");
}

#[test]
fn a_height_that_every_replica_skips_is_a_gap() {
    assert_eq!(Desk::violations("log drops-handover", "hand-over.yaml"), json!(["gap"]));
    assert_eq!(Desk::violations("log", "hand-over.yaml"), json!([]));
}

#[test]
fn an_epoch_that_is_never_reached_excuses_nothing() {
    assert_eq!(
        Desk::violations("log trusts-node0", "invalid-late-epoch.yaml"),
        json!(["validity"])
    );
    let desk = Desk::new();
    let cast = "protocol: p\nnodes: 4\nbyzantine: [node0]\n";
    let late = "{height: 1000, weights: {node3: 0}}";
    desk.write(
        "gap.yaml",
        &format!(
            "{cast}epochs: [{{height: 3, weights: {{node1: 2}}}}, {late}]\nviews: [{{repeat: 3}}]"
        ),
    );
    desk.write("stall.yaml", &format!("{cast}epochs: [{late}]\nviews: [{{repeat: 7}}]\nheal: 4"));
    assert_says(&desk.engine("log drops-handover", "run gap.yaml"), 1, "gap violation");
    assert_says(&desk.engine("log dies-at-12", "run stall.yaml"), 1, "liveness violation");
}

#[test]
fn replicas_that_order_different_units_have_forked() {
    let desk = Desk::new();
    desk.write("dag.yaml", "{protocol: dag, nodes: 4, views: [{repeat: 3}]}");
    let ran = desk.engine("dag diverges", "run dag.yaml");
    assert_says(&ran, 1, "safety violation");
    assert_says(&ran, 1, "but node3 outputs \"unit node3/1 of node3, round 1\"");
}

#[test]
fn validity_is_not_checked_where_outputs_hide_their_inputs() {
    let summary = Desk::new().small_hunt("lock never-validates hashes", "--sample 60").json();
    assert!(
        summary["not_checked"]["validity"].to_string().contains("no output holds"),
        "{summary}"
    );
    assert_says(
        &Desk::new().small_hunt("lock never-validates", "--sample 500"),
        1,
        "found validity",
    );
}

#[test]
fn a_timeout_that_has_underflowed_is_a_stall() {
    let ran = Desk::new().small_hunt("lock sleeps-after-restart", "--sample 500");
    assert_says(&ran, 1, "liveness-restart");
}

#[test]
fn each_spec_that_a_hunt_is_given_is_played_as_written() {
    let desk = Desk::new().with("plain.yaml").with("long-heal.yaml");
    let ran = desk
        .engine("log dies-at-12", "hunt --protocol p --from plain.yaml long-heal.yaml --sample 1");
    assert_says(&ran, 1, "liveness in 1, the first in scenario 2");
}

#[test]
fn a_votes_own_round_wins_over_its_messages() {
    let desk = Desk::new();
    desk.write(
        "fork.yaml",
        "{protocol: habit, nodes: 3, twins: [0], views: [{partitions: [[0, 1], [twin0, 2]]}]}",
    );
    assert_eq!(
        desk.engine("habits late-vote", "run fork.yaml --json").json()["culprits"],
        json!(["node0"])
    );
}

#[test]
fn a_wrong_quorum_that_the_engine_ignores_is_not_tried() {
    let summary = Desk::new().small_hunt("lock keeps-quorum", "--sample 60").json();
    assert_eq!(summary["not_tried"]["mislead"], "the engine reads its quorum only as it starts");
    let summary = Desk::new().small_hunt("log", "--sample 20").json();
    assert!(summary["not_tried"]["mislead"].to_string().contains("quorum"), "{summary}");
}
