//! `twins explore` and `twins merge`, as a user meets them.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::json;

use crate::common::{Ran, TWINS, twins};

fn explore(folder: &Path, args: &str) -> Ran {
    twins(folder, &["explore"].into_iter().chain(args.split(' ')).collect::<Vec<_>>())
}

#[test]
fn a_finding_is_a_spec_that_run_fails_on() {
    let folder = tempfile::tempdir().unwrap();
    let ran = explore(
        folder.path(),
        "--protocol pbft-pk --mutation SmallQuorum --views 7 --static --json",
    );
    assert_eq!((ran.status, &ran.json()["violations"]), (1, &json!({"safety": "6"})));
    assert_eq!(ran.json()["findings"].as_array().unwrap().len(), 1);
    let replayed =
        twins(folder.path(), &["run", ran.json()["findings"][0].as_str().unwrap(), "--json"]);
    assert_eq!((replayed.status, &replayed.json()["violations"]), (1, &json!(["safety"])));
}

#[test]
fn bad_settings_and_hopeless_spaces_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let refusals = [
        ("--nodes 7 --twins 2 --partitions 3 --views 7", "--sample"),
        ("--nodes 100 --twins 34 --views 9", "--sample"),
        ("--twins 5", "twins must be from 0 to 4"),
        ("--partitions 6", "partitions must be from 1 to 5"),
        ("--views 0", "views must be from 1"),
        ("--views 16 --no-repeats", "the space is empty"),
        ("--drops 1", "--sample"),
        ("--fail-fast", "--sample"),
        ("--shard 2/2", "numbered from 0"),
        ("--mutation smallquorom", "did you mean `small-quorum`?"),
    ];
    for (args, cause) in refusals {
        let ran = explore(folder.path(), &format!("--protocol pbft-pk {args}"));
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{args}: {ran:?}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_vast_space_can_be_counted_and_sampled() {
    let folder = tempfile::tempdir().unwrap();
    let space = "--protocol hotstuff-view --nodes 100 --twins 34 --views 2 --json";
    let count = explore(folder.path(), &format!("{space} --count")).json();
    assert_eq!(count["scenarios"].as_str().unwrap().len(), 84);
    assert_eq!(explore(folder.path(), &format!("{space} --sample 20")).json()["scenarios"], "20");
}

#[test]
fn a_sweep_without_any_output_says_so() {
    let ran = explore(Path::new("."), "--protocol hotstuff-view --partitions 5 --views 2");
    assert!(ran.stderr.contains("NOBODY EVER OUTPUT ANYTHING"), "{ran:?}");
}

#[test]
fn merge_refuses_missing_repeated_mismatched_and_unfinished_shards() {
    let folder = tempfile::tempdir().unwrap();
    let shards = [
        ("a", "--views 2 --shard 0/2"),
        ("b", "--views 2 --shard 1/2"),
        ("longer", "--views 3 --shard 1/2"),
        ("third", "--views 2 --shard 1/3"),
        ("stopped", "--views 9 --time-budget 0"),
    ];
    for (name, args) in shards {
        fs::write(
            folder.path().join(name),
            explore(folder.path(), &format!("--protocol pbft-pk --twins 2 --json {args}")).stdout,
        )
        .unwrap();
    }
    let merged = twins(folder.path(), &["merge", "b", "a", "--json"]).json();
    assert_eq!(
        merged,
        explore(folder.path(), "--protocol pbft-pk --twins 2 --views 2 --json").json()
    );
    let refusals: [(&[&str], &str); 5] = [
        (&["merge", "a"], "missing: 1"),
        (&["merge", "a", "b", "a"], "shard 0/2 is repeated"),
        (&["merge", "a", "longer"], "its space is"),
        (&["merge", "a", "third"], "its number of shards is 3"),
        (&["merge", "stopped"], "was stopped before its end"),
    ];
    for (args, cause) in refusals {
        let ran = twins(folder.path(), args);
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_prints_what_was_covered_and_keeps_the_findings() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(TWINS);
    command.args(
        "explore --protocol pbft-pk --mutation small-quorum --sample 1000000000000 --json"
            .split(' '),
    );
    command.current_dir(folder.path()).env("RUST_LOG", "twins_harness::explore=debug");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains("violation met")));
    assert!(
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success()
    );
    assert!(log.any(|line| line.unwrap().contains("stopped early")));

    let output = child.wait_with_output().unwrap();
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &summary["complete"]), (Some(1), &json!(false)));
    assert!(folder.path().join(summary["findings"][0].as_str().unwrap()).exists());
}
