//! `twins complete`.

use std::fs;

use serde_json::{Value as Json, json};

use crate::common::{Ran, twins};

const CAST: &str = "protocol: hotstuff-view\nnodes: 4\ntwins: [node0, node1]\n";

fn complete(spec: &str, more: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("wish.yaml"), spec).unwrap();
    let sample = if more.contains(&"--sample") { &[][..] } else { &["--sample", "100000"] };
    let ran = twins(folder.path(), &[&["complete", "wish.yaml"], sample, more].concat());
    assert_eq!(fs::read_to_string(folder.path().join("wish.yaml")).unwrap(), spec);
    ran
}

/// The completed text, which must hold all of the user's and pass a strict run, and that run.
fn completed(spec: &str) -> (String, Json) {
    let ran = complete(spec, &[]);
    assert_eq!(ran.status, 0, "{ran:?}");
    let mut rest = ran.stdout.chars();
    assert!(spec.replace(" []", "").chars().all(|own| rest.any(|c| c == own)), "{}", ran.stdout);
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("done.yaml"), &ran.stdout).unwrap();
    let run = twins(folder.path(), &["run", "done.yaml", "--strict", "--json"]);
    assert_eq!(run.status, 0, "{}{run:?}", ran.stdout);
    (ran.stdout, run.json())
}

#[test]
fn expectations_alone_give_each_sort_of_fork() {
    let wishes = [
        ("tendermint", 7, "node0..node2", "rules: [amnesia]", "rules", json!(["amnesia"])),
        ("jolteon", 4, "node0, node1", "rules: [hidden-qc]", "rules", json!(["hidden-qc"])),
        ("hotstuff-hash", 4, "node0, node1", "transcripts: 2", "transcripts", json!(2)),
    ];
    for (protocol, nodes, twinned, wish, field, value) in wishes {
        let cast = format!("protocol: {protocol}\nnodes: {nodes}\ntwins: [{twinned}]\n");
        let (_, run) = completed(&format!("{cast}views: []\nexpect: {{fork: true, {wish}}}\n"));
        assert_eq!(run[field], value);
    }
}

#[test]
#[ignore = "searches a chain of Malachite; CI runs it"]
fn malachite_forks_at_a_given_height_with_nobody_to_blame() {
    let cast = CAST.replace("hotstuff-view", "malachite");
    let (text, run) =
        completed(&format!("{cast}views: []\nexpect: {{fork_height: 3, culprits: []}}\n"));
    assert_eq!((&run["conflicts"][0]["height"], &run["culprits"]), (&json!(3), &json!([])));
    assert!(text.contains("\nlatency: 50\n"), "{text}");
}

#[test]
fn the_users_text_stays_however_it_is_written() {
    let expect = "expect: {fork: true, rules: stale-vote}";
    let opening = "{leader: node2, partitions: [[node0, node1, node2]]}";
    let block = format!(
        "# Why ü.\n{CAST}views: # mine\n- {opening} # first\n\n# What ] must hold.\n{expect}\n"
    );
    let (text, _) = completed(&block);
    assert!(text.contains("# first\n# Added by `twins complete`.\n- leader"), "{text}");
    assert!(text.ends_with(&format!("\n\n# What ] must hold.\n{expect}\n")), "{text}");

    let (text, _) = completed(&block.replace('\n', "\r\n"));
    assert_eq!(text.matches('\n').count(), text.matches("\r\n").count());
    completed(&format!("{CAST}{expect}\nviews: [] # none [yet]"));
    completed(&format!("{CAST}views: [\n  {opening},\n] # ]\n{expect}\n"));
    completed(&format!("{CAST}views:\n  - delay: [{{kind: new-view, until: 3}}]\n{expect}\n"));
    let as_json = json!({"protocol": "pbft-pk", "nodes": 4, "twins": [0, 1], "views": [], "expect": {"fork": true}});
    assert!(serde_json::from_str::<Json>(&completed(&as_json.to_string()).0).is_ok());
}

#[test]
fn a_stall_gets_its_healing_and_a_spec_that_passes_gets_nothing() {
    let cast = "protocol: algorand\nmutation: silent-after-end\nnodes: 6\nbyzantine: [node5]\n";
    let (text, _) = completed(&format!("{cast}views: []\nexpect: {{violations: [liveness]}}\n"));
    assert!(text.contains("\nheal:\n"), "{text}");

    let passing = format!("{CAST}views:\n  - {{}}\nexpect: {{fork: false}}\n");
    assert_eq!(completed(&passing).0, passing);
}

#[test]
fn the_result_does_not_depend_on_threads() {
    let wish = format!("{CAST}views: []\nexpect: {{rules: [stale-vote]}}\n");
    let [one, two] = ["1", "2"].map(|threads| complete(&wish, &["--threads", threads, "--json"]));
    assert_eq!((one.status, &one.stdout), (0, &two.stdout));
}

#[test]
fn a_wish_that_cannot_come_true_gets_the_nearest_miss() {
    let wish = format!(
        "{CAST}views: []\nexpect: {{fork: true, culprits: [node0, node1], rules: [amnesia]}}\n"
    );
    let ran = complete(&wish, &["--sample", "300"]);
    assert_eq!((ran.status, ran.stdout.as_str()), (1, ""));
    assert!(ran.stderr.contains("none of 300 scenarios"), "{ran:?}");
    assert!(ran.stderr.contains("and it fails\n  rules: expected amnesia, found"), "{ran:?}");
    assert!(!ran.stderr.contains("culprits: expected"), "{ran:?}");
}

#[test]
fn what_cannot_be_completed_is_refused_at_once() {
    let cases = [
        (format!("{CAST}views: []\n"), "it expects nothing"),
        (
            format!("{CAST}views: {{leader: node0}}\nexpect: {{fork: true}}\n"),
            "as a list of their own",
        ),
        (
            "protocol: [pbft-pk, vaba]\nnodes: 4\nviews: []\nexpect: {fork: true}\n".to_owned(),
            "one protocol",
        ),
    ];
    for (spec, cause) in cases {
        let ran = complete(&spec, &[]);
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn an_engine_that_keeps_its_own_time_gets_a_fork_without_a_double_vote() {
    let wish = "protocol: malachite\nnodes: 4\nlatency: 50\ntwins: [node1, node2]\nviews: []\n\
        expect: {fork: true, culprits: [], checks: []}\n";
    for seed in ["0", "1", "2"] {
        let ran = complete(wish, &["--sample", "100", "--seed", seed]);
        assert_eq!(ran.status, 0, "{ran:?}");
    }
}
