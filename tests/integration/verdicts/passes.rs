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
    for search in ["hunt --sample 300", "explore --views 1", "explore --sample 20 --guided"] {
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
