//! Searches that are stopped, killed or stuck.

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value as Json;

use super::{Desk, assert_says};
use crate::common::TWINS;

/// Starts a command, and waits until its standard error has had `words`.
fn started(mut command: Command, words: &str) -> Child {
    command.env("RUST_LOG", "twins_harness=debug").stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().contains(words)));
    std::thread::spawn(move || log.count());
    child
}

fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("kill")
            .args(["-s", name, &child.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
}

fn ending(child: Child) -> (Option<i32>, Json) {
    let output = child.wait_with_output().unwrap();
    (output.status.code(), serde_json::from_slice(&output.stdout).unwrap())
}

#[test]
fn a_hunt_that_a_signal_ends_is_incomplete_and_does_not_pass() {
    let desk = Desk::new();
    for (protocol, name) in [("pbft-pk", "TERM"), ("malachite --nodes 100", "INT")] {
        let hunt = format!("hunt --protocol {protocol} --time-budget 30m --json");
        let child = started(desk.command(TWINS, &hunt), "view opens");
        signal(&child, name);
        let (status, summary) = ending(child);
        assert_eq!((status, &summary["complete"]), (Some(130), &Json::Bool(false)), "{name}");
    }
}

#[test]
fn a_hangup_changes_nothing_under_nohup() {
    let desk = Desk::new();
    let mut nohup = desk.command("nohup", TWINS);
    nohup.args("hunt --protocol pbft-pk --sample 3000 --json".split(' '));
    let child = started(nohup, "view opens");
    signal(&child, "HUP");
    let (status, summary) = ending(child);
    assert_eq!((status, &summary["scenarios"]), (Some(0), &Json::from("3000")));
}

#[test]
fn a_step_that_never_ends_is_named_and_its_spec_is_written() {
    for search in ["hunt --sample 1000", "explore --twins 0 --views 2"] {
        let desk = Desk::new();
        let ran = desk.rust(&format!("{search} --protocol spins --engine-timeout 2s"));
        assert_says(&ran, 1, "did not end its step in view 2, on a ping");
        assert_says(&desk.rust("run findings --engine-timeout 2s"), 1, "did not end its step");
    }
}

#[test]
fn a_killed_hunt_has_written_its_findings() {
    let desk = Desk::new();
    let hunt = "hunt --protocol pbft-pk --mutation small-quorum --keep-going --time-budget 30m";
    let mut child = started(desk.command(TWINS, hunt), "note: found");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_says(&desk.twins("run findings"), 1, "0 passed");
}

#[test]
fn no_engine_outlives_a_kill() {
    let desk = Desk::new();
    desk.write("engine.sh", "sleep 300 & echo $$ $! > pids.new; mv pids.new pids; wait");
    let mut command = desk.command(TWINS, "protocols --engine-timeout 5m --engine");
    let mut child = command.arg("sh engine.sh").spawn().unwrap();
    while !desk.path("pids").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    crate::external::assert_all_ended(&desk.path("pids"), 2);
}

#[test]
fn an_out_that_cannot_be_written_is_refused_at_the_start() {
    let desk = Desk::new();
    desk.write("file", "");
    for search in ["hunt --time-budget 30m", "explore --sample 1000000000000"] {
        let ran = desk.twins(&format!("{search} --protocol pbft-pk --out file/below"));
        assert_says(&ran, 2, "file/below: cannot write");
    }
}

#[test]
fn a_finding_with_a_comment_is_known_and_an_edited_one_is_kept() {
    let desk = Desk::new();
    let hunt = || desk.twins("hunt --protocol pbft-pk --mutation small-quorum --sample 500 --json");
    let first = hunt();
    let spec = desk.first_finding(&first);
    let path = first.json()["findings"][0].clone();
    let name = path.as_str().unwrap();

    desk.write(name, &format!("# Ticket 7.\n{}", spec.replace("nodes: 4", "nodes: 4  # ours")));
    let again = hunt();
    assert_eq!((again.status, &again.json()["findings"][0]), (1, &path));
    assert!(desk.first_finding(&again).starts_with("# Ticket 7."));

    desk.write(name, "mine");
    assert_eq!(desk.first_finding(&hunt()), spec);
    assert_eq!(fs::read_to_string(desk.path(name)).unwrap(), "mine");
    assert_eq!(fs::read_dir(desk.path("findings")).unwrap().count(), 2);
}

#[test]
fn neither_a_broken_engine_nor_a_narrow_hunt_loses_a_stored_scenario() {
    let desk = Desk::new();
    let stored = || -> BTreeSet<String> {
        let files = fs::read_dir(desk.path("c"))
            .unwrap()
            .map(|entry| fs::read(entry.unwrap().path()).unwrap());
        let files = files.map(|bytes| serde_json::from_slice::<Json>(&bytes).unwrap());
        files
            .flat_map(|file| file["scenarios"].as_array().unwrap().clone())
            .map(|it| it.to_string())
            .collect()
    };
    let hunt = |flags: &str| desk.twins(&format!("hunt --protocol pbft-pk --corpus c {flags}"));
    hunt("--nodes 4 --sample 500");
    let first = stored();
    assert!(first.len() > 100);
    assert_eq!(hunt("--nodes 4 --mutation small-quorum --keep-going --sample 500").status, 1);
    hunt("--nodes 5 --sample 15000");
    let last = stored();
    assert!(last.len() > 2_000 && last.is_superset(&first), "{} of {}", last.len(), first.len());
}

#[test]
fn a_chain_that_stops_voting_and_keeps_committing_does_not_hang_the_hunt() {
    assert_says(
        &Desk::new().engine("log goes-solo", "hunt --protocol p --sample 5"),
        0,
        "scenarios      5",
    );
}

#[test]
fn a_finding_reads_whatever_its_engine_has_said() {
    let desk = Desk::new();
    assert_eq!(desk.small_hunt("lock noisy-check odd-text", "--sample 5").status, 1);
    assert_says(
        &desk.engine("lock noisy-check odd-text", "run findings"),
        1,
        "invariant violation",
    );
}

#[test]
fn an_error_in_the_line_protocol_leaves_its_spec_and_the_summary_so_far() {
    for search in ["hunt --sample 500", "explore --views 4 --sample 500"] {
        let desk = Desk::new();
        let ran = desk.engine(
            "lock noisy-check misprints",
            &format!("{search} --protocol p --skip invariant --json"),
        );
        assert_says(&ran, 2, "plays the scenario again");
        assert_eq!(ran.json()["complete"], false);
        assert_says(&desk.engine("lock misprints", "run findings"), 2, "no lock yet");
    }
}
