//! Engines in other languages: the Python example, and shell scripts that misbehave.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use serde_json::json;

use crate::common::{Ran, root, twins};

fn python(args: &[&str]) -> Ran {
    let args =
        [args, &["--engine", "python3 engine.py", "--engine-timeout", "2m", "--json"]].concat();
    twins(&root().join("examples/python"), &args)
}

#[test]
fn the_python_engine_forks_under_two_twins_with_a_proof() {
    let out = tempfile::tempdir().unwrap();
    let ran =
        python(&["run", "fork.yaml", "--check-determinism", "--out", out.path().to_str().unwrap()]);
    assert_eq!((ran.status, &ran.json()["culprits"]), (0, &json!(["node0", "node1"])), "{ran:?}");
    let file = |name: &str| out.path().join("fork.py-lockstep").join(name).display().to_string();
    let verified = python(&["verify", &file("proof.json"), "--committee", &file("committee.json")]);
    assert_eq!(verified.json()["culprits"], json!(["node0", "node1"]));
}

#[test]
fn a_sweep_finds_the_python_engines_flaw() {
    let out = tempfile::tempdir().unwrap();
    let sweep = [
        "explore",
        "--protocol",
        "py-lockstep",
        "--views",
        "2",
        "--threads",
        "1",
        "--out",
        out.path().to_str().unwrap(),
    ];
    assert_eq!(python(&sweep).json()["violations"], json!({}));
    let ran = python(&[&sweep[..], &["--mutation", "ignore-lock"]].concat());
    assert!(ran.status == 1 && ran.json()["violations"]["safety"].is_string(), "{ran:?}");
}

#[test]
fn a_spec_cannot_name_a_command() {
    let folder = tempfile::tempdir().unwrap();
    for key in ["engine: touch ran\nprotocol: pbft-pk", "protocol: touch ran"] {
        fs::write(folder.path().join("spec.yaml"), format!("{key}\nnodes: 4\nviews: [{{}}]"))
            .unwrap();
        assert_eq!(twins(folder.path(), &["run", "spec.yaml"]).status, 2);
    }
    assert!(!folder.path().join("ran").exists());
}

/// Runs a shell engine whose node1 does `misdeed` at its start. Each process starts a helper.
fn misbehave(misdeed: &str, timeout: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let script = format!(
        r#"sleep 300 </dev/null >/dev/null 2>&1 &
echo $$ $! >> pids
while read -r line; do
  case "$line" in
    *hello*) echo '{{"type":"protocol","name":"sh","kinds":["ping"]}}' ;;
    *'"node":1'*) echo "last words" >&2; {misdeed} ;;
  esac
  echo '{{"type":"done"}}'
done"#
    );
    fs::write(folder.path().join("engine.sh"), script).unwrap();
    fs::write(folder.path().join("spec.yaml"), "{protocol: sh, nodes: 2, views: [{}]}").unwrap();
    let ran = twins(
        folder.path(),
        &["run", "spec.yaml", "--engine", "sh engine.sh", "--engine-timeout", timeout],
    );
    assert_eq!(ran.status, 2, "{ran:?}");
    for part in
        ["the engine of node1 failed in view 1", r#"last event: {"type":"start""#, "last words"]
    {
        assert!(ran.stderr.contains(part), "{ran:?}");
    }
    assert_all_ended(&folder.path().join("pids"), 4);
    ran.stderr
}

pub(crate) fn assert_all_ended(pids: &Path, count: usize) {
    let pids = fs::read_to_string(pids).unwrap();
    assert_eq!(pids.split_whitespace().count(), count);
    let running = |pid: &str| {
        let state = Ran::of(Command::new("ps").args(["-o", "stat=", "-p", pid])).stdout;
        !state.trim().is_empty() && !state.contains('Z')
    };
    // A killed process takes a moment to go.
    let gone = (0..200).any(|_| {
        !pids.split_whitespace().any(running) || {
            std::thread::sleep(Duration::from_millis(50));
            false
        }
    });
    assert!(gone, "some of {pids} are still running");
}

#[test]
fn an_engine_that_misbehaves_is_reported_and_leaves_no_process() {
    let misdeeds = [
        ("exit 3", "it exited, or closed its standard output (exit status 3)"),
        (
            "echo 'Traceback (most'",
            "no effect (expected value at line 1 column 1): Traceback (most",
        ),
        (r#"yes '{"type":"cancel_timer"}'"#, "it floods"),
        ("yes | tr -d '\\n'", "a line of more than 1 MiB"),
        (
            r#"echo '{"type":"broadcast","message":{"view":1,"kind":"pong"}}'"#,
            "which it did not declare",
        ),
        (
            r#"echo '{"type":"send","to":2,"message":{"view":1,"kind":"ping"}}'"#,
            "node2, which does not exist",
        ),
    ];
    for (misdeed, cause) in misdeeds {
        let stderr = misbehave(misdeed, "2m");
        assert!(stderr.contains(cause), "{stderr}");
    }
}

#[test]
fn an_engine_that_hangs_is_reported_and_leaves_no_process() {
    assert!(misbehave("sleep 300", "3s").contains("did not end its step within 3s"));
}

#[test]
fn a_program_that_cannot_start_is_named() {
    let ran = twins(root(), &["protocols", "--engine", "./no-such-engine --fast"]);
    assert!(ran.status == 2 && ran.stderr.contains("cannot run ./no-such-engine"), "{ran:?}");
}
