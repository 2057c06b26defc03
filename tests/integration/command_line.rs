//! `twins run`, `verify`, `init` and their kin, as a user meets them.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::common::{Ran, TWINS, root, spec_path, twins};

/// A folder with the paper's example as `fork.yaml`.
fn workshop() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(spec_path("paper/double-vote"), folder.path().join("fork.yaml")).unwrap();
    folder
}

fn edit(folder: &TempDir, name: &str, (from, to): (&str, &str)) {
    let text = fs::read_to_string(folder.path().join("fork.yaml")).unwrap();
    assert!(text.contains(from));
    fs::write(folder.path().join(name), text.replace(from, to)).unwrap();
}

#[test]
fn the_json_line_has_the_documented_fields() {
    let line = twins(workshop().path(), &["run", "fork.yaml", "--json"]).json();
    let expected = json!({
        "spec": "fork.yaml", "protocol": "hotstuff-view", "passed": true, "fork": true,
        "outputs": [{"node": "node2", "view": 1, "value": "node0"}, {"node": "node3", "view": 1, "value": "twin0"}],
        "culprits": ["node0", "node1"], "framed": [], "violations": [], "transcripts": 0,
    });
    expected
        .as_object()
        .unwrap()
        .iter()
        .for_each(|(field, value)| assert_eq!(&line[field], value, "{field}"));
}

#[test]
fn the_trace_hash_is_the_same_in_another_process_and_follows_the_trace() {
    let folder = workshop();
    edit(&folder, "other.yaml", ("leader: node0", "leader: node1"));
    let hash =
        |spec: &str| twins(folder.path(), &["run", spec, "--json"]).json()["trace_hash"].clone();
    assert_eq!(hash("fork.yaml"), hash("fork.yaml"));
    assert_ne!(hash("fork.yaml"), hash("other.yaml"));
}

#[test]
fn one_bad_file_hides_no_other_result_and_the_worst_status_wins() {
    let folder = workshop();
    edit(&folder, "wrong.yml", ("culprits: [node0, node1]", "culprits: [node0]"));
    assert_eq!(twins(folder.path(), &["run", "."]).status, 1);
    edit(&folder, "a-typo.yaml", ("leader", "leeder"));
    let ran = twins(folder.path(), &["run", ".", "missing.yaml", "--junit", "junit.xml"]);
    assert_eq!(ran.status, 2);
    assert!(ran.stdout.ends_with("1 passed, 1 failed, 2 in error\n"), "{ran:?}");
    assert!(
        ran.stderr.contains("a-typo.yaml:7:5: unknown key `leeder`")
            && ran.stderr.contains("missing.yaml: cannot read")
    );
    let junit = fs::read_to_string(folder.path().join("junit.xml")).unwrap();
    assert!(
        junit.contains(r#"tests="4""#) && junit.contains(r#"failures="1" errors="2""#),
        "{junit}"
    );
    assert!(junit.contains("culprits: expected node0, found node0, node1"));
}

#[test]
fn a_folder_without_specs_and_an_oversized_file_are_errors() {
    let folder = tempfile::tempdir().unwrap();
    let ran = twins(folder.path(), &["run", "."]);
    assert!(ran.status == 2 && ran.stderr.contains("holds no spec"), "{ran:?}");
    fs::File::create(folder.path().join("huge.yaml")).unwrap().set_len(1 << 30).unwrap();
    assert!(twins(folder.path(), &["run", "."]).stderr.contains("larger than the limit of 32 MiB"));
}

#[test]
fn an_idle_rule_warns_and_fails_under_strict() {
    let folder = workshop();
    edit(
        &folder,
        "idle.yaml",
        ("    partitions:", "    drop: {kind: new-view, from: node3}\n    partitions:"),
    );
    let ran = twins(folder.path(), &["run", "idle.yaml"]);
    assert!(ran.status == 0 && ran.stderr.contains("matched no message"), "{ran:?}");
    assert_eq!(twins(folder.path(), &["run", "idle.yaml", "--strict"]).status, 1);
}

#[test]
fn a_written_proof_verifies_and_only_against_its_own_committee() {
    let folder = workshop();
    edit(&folder, "seeded.yaml", ("nodes: 4", "nodes: 4\nseed: 7"));
    assert_eq!(twins(folder.path(), &["run", ".", "--out", "out", "--crypto", "ideal"]).status, 0);
    let verify = |proof: &str, committee: &str| {
        twins(&folder.path().join("out"), &["verify", proof, "--committee", committee, "--json"])
    };
    let proof = "fork.hotstuff-view/proof.json";
    let committee = "fork.hotstuff-view/committee.json";
    let ran = verify(proof, committee);
    assert_eq!(
        (ran.status, &ran.json()["valid"], &ran.json()["culprits"]),
        (0, &json!(true), &json!(["node0", "node1"]))
    );
    let ran = verify(proof, "seeded.hotstuff-view/committee.json");
    assert_eq!(
        (ran.status, &ran.json()["valid"], &ran.json()["culprits"]),
        (1, &json!(false), &json!([]))
    );
    let ran = verify(committee, proof);
    assert!(ran.status == 2 && ran.stderr.contains("not a twins-proof file"), "{ran:?}");
}

#[test]
fn a_mutated_detectors_proof_does_not_convince_the_verifier() {
    let folder = tempfile::tempdir().unwrap();
    twins(
        folder.path(),
        &["run", spec_path("mutations/intersect-commits").to_str().unwrap(), "--out", "."],
    );
    let ran = twins(
        &folder.path().join("intersect-commits.pbft-pk"),
        &["verify", "proof.json", "--committee", "committee.json"],
    );
    assert_eq!(
        (ran.status, ran.stdout.as_str()),
        (1, "invalid: proof 1: the certificates are of two views\n")
    );
}

#[test]
fn output_replaces_its_own_files_and_no_others() {
    let folder = workshop();
    let run = || twins(folder.path(), &["run", ".", "--out", "out", "--junit", "junit.xml"]);
    let written = |name: &str| folder.path().join("out/fork.hotstuff-view").join(name);
    assert_eq!(run().status, 0);
    fs::write(written("notes.txt"), "mine").unwrap();
    edit(&folder, "fork.yaml", ("twin1, node3]", "twin1]"));
    assert_eq!(run().status, 1);
    assert!(!written("proof.json").exists(), "a proof outlived its fork");
    assert_eq!(fs::read_to_string(written("notes.txt")).unwrap(), "mine");

    for path in [written("committee.json"), folder.path().join("junit.xml")] {
        fs::write(&path, "mine").unwrap();
        let ran = run();
        assert!(
            ran.status == 2 && ran.stderr.contains(path.file_name().unwrap().to_str().unwrap()),
            "{ran:?}"
        );
        assert_eq!(fs::read_to_string(path).unwrap(), "mine");
    }
}

#[test]
fn init_writes_a_passing_spec_for_every_protocol_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(twins(folder.path(), &["init"]).status, 0);
    assert_eq!(
        twins(folder.path(), &["run", "attack.yaml", "--json"]).json()["culprits"],
        json!(["node0", "node1"])
    );
    assert_eq!(twins(folder.path(), &["init", "--protocol", "pbft-pk"]).status, 2);
    for protocol in twins_cli::registry().protocols() {
        assert_eq!(
            twins(folder.path(), &["init", protocol.name(), "--protocol", protocol.name()]).status,
            0
        );
    }
    assert_eq!(twins(folder.path(), &["run", ".", "--strict", "--crypto", "ideal"]).status, 0);
}

#[test]
fn protocols_lists_those_of_the_paper() {
    let listed = twins(root(), &["protocols", "--json"]).json();
    let find = |name: &str| -> &Json {
        listed.as_array().unwrap().iter().find(|p| p["name"] == name).unwrap()
    };
    for name in [
        "pbft-pk",
        "hotstuff-hash",
        "hotstuff-null",
        "vaba",
        "librabft",
        "pbft-mac",
        "algorand",
        "sync-ba",
    ] {
        assert!(find(name)["support"].is_object() && find(name)["kinds"][0].is_string());
    }
    assert_eq!(
        find("hotstuff-view")["support"],
        json!({"m": "2t", "k": "1", "d": "t+1", "guaranteed": true})
    );
    assert_eq!(find("hotstuff-view")["mutations"].as_array().unwrap().len(), 6);
}

#[test]
fn completions_know_the_commands() {
    assert!(twins(root(), &["completions", "bash"]).stdout.contains("--no-repeats"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let mut command = Command::new(TWINS);
    command.args(["run", "--trace", "--crypto", "ideal"]).arg(spec_path("sizes/hundred-nodes"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn logs_go_to_standard_error_and_a_value_cannot_drive_the_terminal() {
    let folder = workshop();
    edit(
        &folder,
        "fork.yaml",
        ("nodes: 4", "nodes: 4\ndescription: \"\\e[2J\"\ninputs: {node0: \"\\e[2J\\nPASS\"}"),
    );
    let mut command = Command::new(TWINS);
    command.args(["run", "fork.yaml", "--trace"]).current_dir(folder.path());
    let ran = Ran::of(command.env("RUST_LOG", "debug").env("CLICOLOR_FORCE", "1"));
    assert!(ran.stderr.contains("view opens") && !ran.stdout.contains("view opens"));
    assert!(
        ran.stdout.contains("\\u{1b}[2J\\nPASS") && !ran.stdout.contains("\u{1b}[2J"),
        "{ran:?}"
    );
}

#[test]
fn a_specs_own_seed_is_played_once_among_the_others() {
    let folder = workshop();
    for (own, played) in [(7, "7 0 1 2"), (3, "3 0 1 2"), (2, "0 1 2")] {
        edit(&folder, "seeded.yaml", ("nodes: 4", &format!("nodes: 4\nseed: {own}")));
        let ran = twins(folder.path(), &["run", "seeded.yaml", "--seeds", "3"]);
        let seeds = ran.stdout.lines().filter_map(|line| line.split_once(", seed "));
        let seeds: Vec<&str> = seeds.map(|(_, seed)| seed.trim_end_matches(']')).collect();
        assert_eq!(seeds.join(" "), played, "{ran:?}");
    }
}
