//! What a CI server or a cluster gets: JUnit files, and the summaries of tasks that were rerun.

use std::fs;

use crate::common::{Ran, spec_path, twins};

#[test]
fn junit_names_the_class_file_and_time_and_has_only_characters_of_xml() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("specs")).unwrap();
    let spec = r#"{protocol: pbft-pk, nodes: 4, inputs: {node0: "a\uFFFE\uFFFF"}, views: [{}],
        expect: {fork: true}}"#;
    fs::write(folder.path().join("specs/odd.n4.yaml"), spec).unwrap();
    assert_eq!(twins(folder.path(), &["run", "specs", "--junit", "out.xml"]).status, 1);

    let xml = fs::read_to_string(folder.path().join("out.xml")).unwrap();
    let case = xml.lines().find(|line| line.contains("<testcase ")).unwrap();
    for attribute in [r#" classname="specs.odd_n4""#, r#" file="specs/odd.n4.yaml""#, " time=\""] {
        assert!(case.contains(attribute), "{case}");
    }
    assert!(xml.contains("a\u{fffd}\u{fffd}") && !xml.contains(['\u{fffe}', '\u{ffff}']), "{xml}");
}

#[test]
fn junit_has_the_error_that_ended_the_command_and_not_an_earlier_pass() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(spec_path("paper/double-vote"), folder.path().join("a.yaml")).unwrap();
    let run = |more: &[&str]| {
        let ran =
            twins(folder.path(), &[&["run"], more, &["a.yaml", "--junit", "out.xml"]].concat());
        (ran.status, fs::read_to_string(folder.path().join("out.xml")).unwrap())
    };
    let endings: [(&[&str], &str); 6] = [
        (&["--engine", "./missing"], "did not start"),
        (&["--engine", "sleep 60", "--engine-timeout", "100ms"], "did not start"),
        (&["--engine", "'unclosed"], "missing closing quote"),
        (&["--out", "a.yaml/out"], "cannot write in"),
        (&["--seeds", "0"], "invalid value"),
        (&["--no-such-flag"], "unexpected argument"),
    ];
    for (args, cause) in endings {
        assert!(run(&[]).1.contains(r#"tests="1" skipped="0" failures="0" errors="0""#));
        let (status, xml) = run(args);
        assert!(status == 2 && xml.contains(r#"errors="1""#) && xml.contains(cause), "{xml}");
    }
}

#[test]
fn junit_keeps_the_results_before_a_hang_and_fails_after_a_kill() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("a.yaml", "{protocol: spins, nodes: 4, views: [{}]}");
    write("b.yaml", "{protocol: spins, nodes: 4, views: [{partitions: []}, {}]}");
    let mut command = std::process::Command::new(crate::common::TWINS);
    command
        .env("TWINS_TEST_SLIPS", "1")
        .args(["run", ".", "--junit", "out.xml"])
        .current_dir(folder.path());
    let report = folder.path().join("out.xml");

    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    while !report.exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(fs::read_to_string(&report).unwrap().contains(r#"errors="1""#));

    assert_eq!(Ran::of(command.args(["--engine-timeout", "1s"])).status, 1);
    let xml = fs::read_to_string(&report).unwrap();
    assert!(xml.contains("a.yaml [spins]") && xml.contains("did not end its step"), "{xml}");
}

#[test]
fn a_rerun_takes_the_place_of_an_empty_or_unfinished_shard() {
    let folder = tempfile::tempdir().unwrap();
    let run = |line: &str| twins(folder.path(), &line.split(' ').collect::<Vec<_>>());
    let sweep = "explore --protocol pbft-pk --twins 2 --views 2 --json";
    let rerun = run(&format!("{sweep} --shard 1/2")).stdout;
    let files = [
        ("first", run(&format!("{sweep} --shard 0/2")).stdout),
        ("stopped", rerun.replace(r#""complete":true"#, r#""complete":false"#)),
        ("empty", String::new()),
        ("rerun", rerun),
    ];
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let whole = run(sweep).json();
    for (failed, refusal) in [("empty", "missing: 1"), ("stopped", "stopped before its end")] {
        let merged = run(&format!("merge first {failed} rerun --json"));
        assert!(merged.json() == whole && merged.stderr.contains(failed), "{merged:?}");
        let refused = run(&format!("merge first {failed}"));
        assert!(refused.status == 2 && refused.stderr.contains(refusal), "{refused:?}");
    }
}
