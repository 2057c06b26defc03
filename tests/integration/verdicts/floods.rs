//! Exchanges without end: a finding between honest nodes within the bound, and never a hunt's end.

use serde_json::json;

use super::{Desk, assert_says};

#[test]
fn a_storm_between_honest_nodes_is_a_finding() {
    let desk = Desk::new().with("duplicate.yaml");
    let ran = desk
        .engine("lock nack-storm", "hunt --protocol p --from duplicate.yaml --twins 0 --sample 20");
    assert_says(&ran, 1, "liveness-livelock-nack-duplicate");
    assert_says(
        &desk.engine("lock nack-storm", "run findings"),
        1,
        "node2, node3 send nack without end",
    );
    assert_says(&desk.engine("lock", "run findings"), 0, "1 passed");
}

#[test]
fn faulty_instances_that_flood_fall_silent() {
    let desk = Desk::new();
    let ran = desk.small_hunt("lock twins-quarrel", "--keep-going --sample 30");
    assert_eq!((ran.status, &ran.json()["scenarios"]), (0, &json!("30")), "{ran:?}");
    desk.write("twins.yaml", "{protocol: p, nodes: 4, twins: [0], views: [{}]}");
    assert_says(
        &desk.engine("lock twins-quarrel", "run twins.yaml --instance twin0 --kind proposal"),
        0,
        "1 passed",
    );
}

#[test]
fn past_the_bound_a_storm_is_counted_and_its_spec_kept() {
    let desk = Desk::new();
    let rule = "duplicate: {kind: prevote, from: node2, to: node3}";
    desk.write(
        "many.yaml",
        &format!("{{protocol: p, nodes: 4, byzantine: [0, 1], views: [{{{rule}}}]}}"),
    );
    let ran = desk
        .engine("lock nack-storm", "hunt --protocol p --from many.yaml --faults drop --sample 20");
    assert_says(&ran, 0, "ended in a livelock (nack)");
    assert_says(
        &desk.engine("lock nack-storm", "run findings/excused"),
        0,
        "the run ends in a livelock",
    );
}

#[test]
fn a_flood_of_output_is_a_finding_and_the_hunt_goes_on() {
    let desk = Desk::new();
    desk.write("alone.yaml", "{protocol: p, nodes: 1, views: [{drop: {}, repeat: 3}]}");
    let hunt =
        "hunt --protocol p --from alone.yaml --keep-going --sample 3 --engine-timeout 2m --json";
    let ran = desk.engine("lock floods-output", hunt);
    assert_eq!((ran.status, &ran.json()["scenarios"]), (1, &json!("3")), "{ran:?}");
    assert!(desk.first_finding(&ran).contains("it floods"));
}
