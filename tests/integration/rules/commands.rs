//! Rules in the commands, with an engine that speaks the line protocol.

use std::fs;
use std::path::Path;

use serde_json::{Value as Json, json};
use twins_harness::Violation;
use twins_harness::explore::{Space, Sweep};

use crate::common::{Ran, root, twins};

fn case(name: &str) -> String {
    root().join("tests/fixtures/engines").join(name).display().to_string()
}

fn ruled(folder: &Path, words: &str, args: &[&str]) -> Ran {
    let engine = format!("python3 '{}' {words}", case("ruled.py"));
    twins(folder, &[args, &["--engine", &engine]].concat())
}

#[test]
fn each_case_fails_its_own_checks_and_none_without_its_mutation() {
    let folder = tempfile::tempdir().unwrap();
    let ran = ruled(folder.path(), "", &["run", &case("ruled-cases"), "--crypto", "ideal"]);
    assert!(ran.stdout.ends_with("9 passed, 0 failed\n"), "{ran:?}");

    for entry in fs::read_dir(case("ruled-cases")).unwrap().flatten() {
        let text = fs::read_to_string(entry.path()).unwrap();
        let lines =
            text.lines().filter(|it| !it.starts_with("mutation") && !it.starts_with("expect"));
        fs::write(folder.path().join(entry.file_name()), Vec::from_iter(lines).join("\n")).unwrap();
    }
    let ran = ruled(folder.path(), "", &["run", ".", "--crypto", "ideal", "--json"]);
    let violations =
        ran.stdout.lines().map(|line| line.parse::<Json>().unwrap()["violations"].clone());
    assert_eq!(Vec::from_iter(violations), vec![json!([]); 9], "{ran:?}");
}

#[test]
fn a_breach_leads_the_story_and_shows_in_the_trace_and_the_json() {
    let spec = case("ruled-cases/ignore-lock.yaml");
    let story = ruled(root(), "", &["run", &spec]).stdout;
    let lead = story.lines().nth(2).unwrap();
    assert!(
        lead.starts_with("  conduct violation: locked: node3 cast its prevote for "),
        "{story}"
    );
    assert!(lead.contains("at height 1, round 1, locked on \"node0-1\" since round 0"), "{story}");
    assert!(
        ruled(root(), "", &["run", &spec, "--trace"])
            .stdout
            .contains("node3 breaks the rule locked")
    );
    let breach = &ruled(root(), "", &["run", &spec, "--json"]).json()["breaches"][0];
    assert_eq!(
        [&breach["by"], &breach["view"], &breach["name"]],
        [&json!("node3"), &json!(1), &json!("locked")]
    );
}

#[test]
fn who_is_unjustified_is_in_a_snapshot_only_if_the_spec_expects_it() {
    let folder = tempfile::tempdir().unwrap();
    let expecting = fs::read_to_string(case("ruled-plain-amnesia.yaml")).unwrap();
    let silent = expecting.replace(", unjustified: [node0, node1]", "");
    for (name, spec, is_shown) in [("a", expecting, true), ("b", silent, false)] {
        fs::write(folder.path().join(format!("{name}.yaml")), spec).unwrap();
        let file = format!("{name}.yaml");
        let line = ruled(folder.path(), "plain", &["run", &file, "--json"]).json();
        assert_eq!(
            [&line["passed"], &line["unjustified"]],
            [&json!(true), &json!(["node0", "node1"])]
        );
        let ran = ruled(folder.path(), "plain", &["run", &file, "--snapshots", "snapshots"]);
        let (story, difference) = ran.stdout.split_once("is missing").unwrap();
        assert!(story.contains("unjustified: node0, node1. No signature"), "{story}");
        assert_eq!(difference.contains("unjustified"), is_shown, "{difference}");
    }
}

#[test]
fn a_proof_by_a_rule_needs_only_its_committee_and_holds_in_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let ran = ruled(folder.path(), "", &["run", &case("ruled-cases/amnesia.yaml"), "--out", "out"]);
    assert_eq!(ran.status, 0, "{ran:?}");
    let out = folder.path().join("out/amnesia.ruled");
    let verify = || twins(&out, &["verify", "proof.json", "--committee", "committee.json"]);
    assert!(
        verify().stdout.starts_with("valid; culprits: node0, node1\n  amnesia: node0 cast both")
    );

    let committee: Json = fs::read_to_string(out.join("committee.json")).unwrap().parse().unwrap();
    let amnesia =
        json!({"name": "amnesia", "rule": "cites", "kind": "prevote", "lock": "precommit"});
    assert_eq!([&committee["version"], &committee["rules"]], [&json!(3), &json!([amnesia])]);
    let others = [
        (json!([]), 1),
        (json!([{"name": "amnesia", "rule": "lock", "on": "precommit", "binds": "prevote"}]), 1),
        (json!([{"name": "amnesia", "rule": "order", "kinds": ["prevote"]}]), 2),
    ];
    for (rules, status) in others {
        let mut other = committee.clone();
        other["rules"] = rules;
        fs::write(out.join("committee.json"), other.to_string()).unwrap();
        assert_eq!(verify().status, status, "{other}");
    }
}

#[test]
fn a_hunt_names_its_finding_after_the_rule_and_shrinking_keeps_that() {
    let folder = tempfile::tempdir().unwrap();
    let hunt =
        ["hunt", "--protocol", "ruled", "--mutation", "short-polka", "--nodes", "4", "--json"];
    let ran = ruled(folder.path(), "", &[&hunt[..], &["--sample", "50"]].concat());
    let finding = "findings/ruled-short-polka-conduct-polka.yaml";
    assert_eq!(ran.json()["findings"], json!([finding]), "{ran:?}");
    assert_ne!(ran.json()["rules"]["polka"], "0");
    let text = fs::read_to_string(folder.path().join(finding)).unwrap();
    assert!(text.lines().nth(1).unwrap().starts_with("# conduct violation: polka: "), "{text}");
    assert!(
        ruled(folder.path(), "", &["shrink", finding]).stdout.contains("\nbug: conduct-polka\n")
    );
}

#[test]
fn a_rule_that_was_never_put_to_the_test_is_not_checked() {
    let sweep =
        "explore --protocol ruled --nodes 4 --twins 0 --leaders all --partitions 1 --views 1";
    let ran = ruled(root(), "", &Vec::from_iter(sweep.split(' ')));
    assert!(
        ran.stdout.contains("not checked    rule locked: it was never put to the test"),
        "{ran:?}"
    );
    assert!(ran.stdout.contains("rule tested    polka "), "{ran:?}");
}

#[test]
fn merged_and_plain_sweeps_count_breaches_and_tests_alike() {
    let registry = twins_benchmark::registry();
    let mut sweep = Sweep::new(registry.get("mini-tendermint").unwrap(), Space::new(4, 1, 2, 2));
    sweep.mutation = Some("unlock-on-nil".to_owned());
    let merged = sweep.run().unwrap().summary;
    sweep.merge = false;
    assert_eq!(sweep.run().unwrap().summary, merged);
    assert!(merged.rules["polka"] > 0.into() && merged.checked.contains(&Violation::Conduct));
}

#[test]
fn a_wrong_rule_is_refused_with_its_name_and_the_cause() {
    let order = |name: &str| json!({"name": name, "rule": "order", "kinds": ["vote"]});
    let wrong = [
        (json!({"rules": [{"name": "r", "rule": "quorom"}]}), "rule `r`: unknown variant `quorom`"),
        (json!({"rules": [{"rule": "order", "kinds": []}]}), "rule 1: missing field `name`"),
        (
            json!({"rules": [{"name": "r", "rule": "cites", "kind": "vote"}]}),
            "missing field `lock`",
        ),
        (
            json!({"rules": [{"name": "r", "rule": "order", "kinds": [], "of": 1}]}),
            "unknown field `of`",
        ),
        (
            json!({"rules": [{"name": "r", "rule": "order", "kinds": ["vot"]}]}),
            "`r`: unknown kind `vot`",
        ),
        (json!({"rules": [{"name": "r", "rule": "exclusive", "kinds": ["vote"]}]}), "at least 2"),
        (json!({"rules": [order("r"), order("R")]}), "`R` names more than one"),
        (json!({"rules": [order("double-vote")]}), "names more than one"),
        (json!({"rules": [order("a b")]}), "is not 1 to 64 letters"),
        (json!({"refused": ["junk"]}), "`refused`: unknown forgery `junk`"),
    ];
    for (mut declared, cause) in wrong {
        declared["name"] = json!("p");
        declared["kinds"] = json!(["vote"]);
        let error = twins_harness::host::Declarations::read(declared.as_object().unwrap().clone());
        let error = error.err().unwrap();
        assert!(error.contains(cause), "{error}");
    }
}
