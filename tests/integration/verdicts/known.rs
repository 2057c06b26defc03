//! Accepting one bug never excuses another.

use serde_json::json;

use super::{Desk, assert_says};
use crate::common::{Ran, root};

/// For each bug of `lock.py`: an engine that has another, and what that is called.
const PAIRS: [(&str, &str, &str); 4] = [
    ("never-times-out-twice", "crash-at-view-2", "panic"),
    ("crash-in-timer", "crash-in-timer crash-in-message", "panic"),
    ("noisy-check", "forgets-vote noisy-check", "equivocation"),
    ("no-lock", "no-lock decides-alone", "safety"),
];

fn assert_excuses_its_own_bug_alone(
    desk: &Desk,
    known: &str,
    (bug, other, violation): (&str, &str, &str),
) {
    let hunt = |words: &str, flags: &str| {
        desk.small_hunt(&format!("lock {words}"), &format!("--known {known} {flags}"))
    };
    // A fork that takes a restart would have another name.
    let same = hunt(bug, "--sample 100 --seed 1 --faults partition,drop");
    let counts: Vec<_> = same.json()["known"].as_object().unwrap().values().cloned().collect();
    assert!(same.status == 0 && counts.len() == 1 && counts[0] != "0", "{bug}: {same:#?}");
    assert_says(&hunt(other, "--sample 2000"), 1, &format!("found {violation}"));
}

#[test]
fn a_finding_excuses_the_bug_that_it_records() {
    for pair in PAIRS {
        let desk = Desk::new();
        assert_eq!(
            desk.small_hunt(&format!("lock {}", pair.0), "--sample 2000 --out known").status,
            1
        );
        assert_excuses_its_own_bug_alone(&desk, "known", pair);
    }
}

/// These were written before findings had a `bug`.
#[test]
fn a_finding_without_a_record_excuses_the_bug_of_its_story() {
    let stored = root().join("tests/fixtures/v1/known");
    let desk = Desk::new();
    std::os::unix::fs::symlink(&stored, desk.path("known")).unwrap();
    for pair in PAIRS {
        assert_excuses_its_own_bug_alone(&desk, &format!("known/{}", pair.0), pair);
    }
    let hunt = "hunt --protocol hotstuff-view --mutation ignore-lock --nodes 4 --twins 1 --sample 4000 --json";
    let ran = desk.twins(&format!("{hunt} --known known/ignore-lock"));
    assert!(ran.status == 0 && ran.json()["forks"] != "0", "{ran:#?}");
}

#[test]
fn a_spec_that_names_no_bug_excuses_none() {
    let desk = Desk::new().with("plain.yaml");
    let ran = desk.small_hunt("lock noisy-check", "--known plain.yaml --sample 5");
    assert_says(&ran, 1, "plain.yaml excuses nothing: it shows invariant-metrics");
}

#[test]
fn two_crashes_with_one_message_have_two_names() {
    let ran: Ran =
        Desk::new().small_hunt("lock crash-in-timer crash-in-message", "--keep-going --sample 150");
    assert_eq!(ran.json()["findings"].as_array().unwrap().len(), 2, "{ran:#?}");
}

#[test]
fn a_failed_check_hides_no_double_vote() {
    let desk = Desk::new();
    desk.write("crash.yaml", "{protocol: p, nodes: 4, twins: [0], views: [{restart: {instance: 1, state: kept, after: prevote}}]}");
    let ran = desk.engine("lock forgets-vote noisy-check", "run crash.yaml --json");
    assert_eq!(ran.json()["violations"], json!(["equivocation", "invariant"]));
}

#[test]
fn shrinking_a_finding_keeps_its_own_bug_and_not_the_gravest() {
    let desk = Desk::new();
    desk.write("crash.yaml", "{bug: invariant-metrics, protocol: p, nodes: 4, twins: [0], views: [{restart: {instance: 1, state: kept, after: prevote}}]}");
    let ran = desk.engine("lock forgets-vote noisy-check", "shrink crash.yaml");
    assert!(
        ran.stdout.contains("bug: invariant-metrics") && !ran.stdout.contains("restart"),
        "{ran:?}"
    );
}
