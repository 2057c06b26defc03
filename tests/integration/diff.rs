//! `twins diff`, between Rust builds and between edited copies of the Python example.
#![cfg(unix)]

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};
use twins_harness::Spec;

use crate::common::{Ran, TWINS, edited_example, twins};

type Edits<'a> = &'a [(&'a str, &'a str)];

const NO_LOCK: (&str, &str) = ("or self.ignores_lock:", "or True:");
const DECLARATIONS: &str = "reusable=True,";

fn against_itself(folder: &Path, protocol: &str, more: &[&str]) -> Ran {
    twins(folder, &[&["diff", "--protocol", protocol, "--against", TWINS, "--json"], more].concat())
}

fn between(folder: &Path, [this, other]: [Edits<'_>; 2], more: &[&str]) -> Ran {
    edited_example(folder, "this.py", this);
    edited_example(folder, "other.py", other);
    let against = format!("{TWINS} --engine 'python3 other.py' --engine-timeout 2m");
    let args = ["diff", "--protocol", "py-lockstep", "--nodes", "4", "--against", &against];
    twins(
        folder,
        &[&args, &["--engine", "python3 this.py", "--engine-timeout", "2m"][..], more].concat(),
    )
}

fn names(summary: &Json) -> Vec<&str> {
    summary["differences"].as_object().unwrap().keys().map(String::as_str).collect()
}

#[test]
fn each_mutation_of_a_replica_gives_a_spec_of_a_few_rules() {
    let of_the_detector =
        ["intersect-commits", "strict-staleness", "paper-blame-rule", "librabft-blame-rule"];
    let registry = twins_cli::registry();
    for protocol in registry.protocols() {
        for mutation in
            protocol.mutations().iter().filter(|it| !of_the_detector.contains(&&*it.name))
        {
            let folder = tempfile::tempdir().unwrap();
            let args = ["--mutation", &mutation.name, "--sample", "1000"];
            let ran = against_itself(folder.path(), protocol.name(), &args);
            assert_eq!((ran.status, &ran.json()["differs"]), (1, &json!(true)), "{ran:?}");
            let path = folder.path().join(ran.json()["findings"][0].as_str().unwrap());
            let views =
                Spec::load(&path, &registry).unwrap().cases[0].worlds[0].scenario.views.clone();
            assert!(views.iter().map(|view| view.faults.len()).sum::<usize>() <= 5, "{views:?}");
        }
    }
}

#[test]
fn no_build_differs_from_itself_and_the_summary_says_what_was_compared() {
    let folder = tempfile::tempdir().unwrap();
    for protocol in twins_cli::registry().protocols() {
        let ran = against_itself(folder.path(), protocol.name(), &["--sample", "60"]);
        let summary = ran.json();
        assert_eq!(
            (ran.status, &summary["differs"], &summary["scenarios"]),
            (0, &json!(false), &json!("60")),
            "{ran:?}"
        );
        assert!(summary["compared"]["ballots"] != "0" && summary["compared"]["outputs"] != "0");
        assert!(!ran.stderr.contains("cannot play"), "{ran:?}");
    }
}

#[test]
fn it_leads_with_the_replica_what_each_build_did_and_what_it_had_heard() {
    let folder = tempfile::tempdir().unwrap();
    let ran = between(
        folder.path(),
        [
            &[
                ("def is_quorum", "def unused"),
                (
                    "    def consider",
                    "    def is_quorum(self, voters):\n        return len(voters) >= self.quorum - 1\n\n    def consider",
                ),
            ],
            &[],
        ],
        &["--sample", "200"],
    );
    let lead = Vec::from_iter(ran.stdout.lines().take(4));
    assert_eq!(ran.status, 1, "{ran:?}");
    assert!(lead[0].contains(" acts differently in view 1, on a prevote from "), "{ran:?}");
    assert!(lead[1].starts_with("  this build:   casts a precommit of view 1 for "), "{ran:?}");
    assert_eq!(lead[2], "  other build:  does not cast that");
    assert!(lead[3].starts_with("  it had heard: proposal of view 1 for "), "{ran:?}");
    let finding =
        fs::read_to_string(folder.path().join("findings/py-lockstep-diff-precommit-added.yaml"));
    assert!(finding.unwrap().contains(lead[1]));
}

#[test]
fn times_and_other_messages_do_not_count() {
    let chatty = (
        r#"emit("set_timer", view=view, ticks=100)"#,
        r#"emit("set_timer", view=view, ticks=70)
        emit("broadcast", message={"kind": "hello", "view": view})"#,
    );
    let edits = [
        chatty,
        (r#"kinds = ["proposal","#, r#"kinds = ["hello", "proposal","#),
        (
            r#"event["type"] == "message":"#,
            r#"event["type"] == "message" and "body" in event["message"]:"#,
        ),
        (DECLARATIONS, r#"reusable=True, params={"mode": ["a", "b"]}, forgeries=["noise"],"#),
    ];
    let folder = tempfile::tempdir().unwrap();
    let ran = between(
        folder.path(),
        [&edits, &[]],
        &["--sample", "60", "--faults", "partition,drop,forge", "--json"],
    );
    assert_eq!(ran.status, 0, "{ran:?}");
    let lacks = "the scenarios do without what the other build lacks: the kind hello, the forgery noise, the parameter mode";
    assert_eq!(ran.json()["warnings"], json!([lacks]));
}

#[test]
fn a_crash_of_one_build_is_named() {
    let crash = ("self.lock = lock\n", "self.lock = lock\n            assert self.node != 3\n");
    let folder = tempfile::tempdir().unwrap();
    let ran = between(folder.path(), [&[], &[crash]], &["--sample", "60", "--json"]);
    assert_eq!(names(&ran.json()), ["halt-missing"], "{ran:?}");
    assert!(
        ran.stdout.contains("other build:  its run has ended: node3 panicked in view 1"),
        "{ran:?}"
    );
}

#[test]
fn a_seeded_difference_counts_only_if_no_seed_of_the_other_build_acts_that_way() {
    let seeded = (DECLARATIONS, "reusable=True, seeded=True,");
    let input = r#"self.input: str = start["input"]"#;
    let [even, odd, neither] = ["start['seed'] % 2", "1 - start['seed'] % 2", "2"]
        .map(|it| format!("{input} + str({it})"));
    let folder = tempfile::tempdir().unwrap();
    let diff = |this: &str| {
        let edits: [Edits<'_>; 2] = [&[seeded, (input, this)], &[seeded, (input, &even)]];
        between(folder.path(), edits, &["--sample", "12", "--json"])
    };
    let shifted = diff(&odd);
    assert!(shifted.status == 0 && shifted.stderr.contains("depends on the seed"), "{shifted:?}");
    assert_eq!(names(&diff(&neither).json()), ["proposal-changed"]);
}

#[test]
fn scenarios_that_the_other_build_cannot_play_are_counted() {
    let folder = tempfile::tempdir().unwrap();
    let ran = between(
        folder.path(),
        [&[], &[("durable=True,", "")]],
        &["--sample", "30", "--faults", "restart"],
    );
    assert!(
        ran.stderr.contains("the other build cannot play ") && ran.stderr.contains("durable"),
        "{ran:?}"
    );
}

#[test]
fn the_users_specs_are_compared_first() {
    let folder = tempfile::tempdir().unwrap();
    let spec =
        fs::read_to_string(crate::common::root().join("examples/lockstep/specs/lock-holds.yaml"));
    fs::write(folder.path().join("spec.yaml"), spec.unwrap().replace("lockstep", "py-lockstep"))
        .unwrap();
    let ran = between(
        folder.path(),
        [&[NO_LOCK], &[]],
        &["--from", "spec.yaml", "--sample", "1", "--json"],
    );
    assert_eq!(
        (names(&ran.json()), &ran.json()["scenarios"]),
        (vec!["prevote-added"], &json!("1"))
    );
}

#[test]
fn it_goes_on_alike_on_any_threads_and_its_shards_merge() {
    let folder = tempfile::tempdir().unwrap();
    let diff = |more: &[&str]| {
        let args = ["--mutation", "small-quorum", "--keep-going", "--sample", "200"];
        against_itself(folder.path(), "tendermint", &[&args, more].concat())
    };
    let whole = diff(&["--threads", "1", "--corpus", "corpus"]);
    assert!(names(&whole.json()).len() > 1, "{whole:?}");
    assert_eq!(whole.stdout, diff(&["--threads", "3"]).stdout);
    assert_ne!(diff(&["--corpus", "corpus"]).json()["loaded"], "0");

    for (name, shard) in [("a.json", "0/2"), ("b.json", "1/2")] {
        fs::write(folder.path().join(name), diff(&["--shard", shard]).stdout).unwrap();
    }
    let merged = twins(folder.path(), &["merge", "a.json", "b.json", "--json"]);
    assert_eq!(
        (merged.status, &merged.json()["differs"], &merged.json()["scenarios"]),
        (1, &json!(true), &json!("200"))
    );
}

#[test]
fn the_other_build_is_one_process() {
    let folder = tempfile::tempdir().unwrap();
    let against = format!(r#"sh -c 'echo >>started; echo noise; exec "$0" "$@"' {TWINS}"#);
    let ran = twins(
        folder.path(),
        &["diff", "--protocol", "pbft-pk", "--sample", "60", "--against", &against],
    );
    assert_eq!(ran.status, 0, "{ran:?}");
    assert_eq!(fs::read_to_string(folder.path().join("started")).unwrap(), "\n");
}

#[test]
fn a_command_that_is_no_build_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let dies = r#"sh -c 'echo "{\"twins_diff\": 1}"'"#;
    let cases = [
        ("", "the command is empty"),
        ("./nothing", "cannot run ./nothing"),
        ("true", "it exited. It must be a build of twins"),
        ("sh -c 'exec sleep 60'", "it did not answer within"),
        (dies, "has exited"),
    ];
    for (against, cause) in cases {
        let ran = twins(
            folder.path(),
            &["diff", "--protocol", "pbft-pk", "--engine-timeout", "2s", "--against", against],
        );
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}
