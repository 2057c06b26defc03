//! Parameters, outputs by height, and rules that a certificate gets past.
#![cfg(unix)]

use std::fs;
use std::path::Path;

use serde_json::json;
use twins_harness::Spec;

use crate::common::{Ran, edited_example, play, twins};

/// The Python example, which loses its lock only with both of its parameters changed.
fn with_params(folder: &Path, args: &[&str]) -> Ran {
    let edits = [
        (
            "reusable=True,",
            r#"reusable=True, params={"fast-path": ["off", "on"], "batch": ["1", "8"]},"#,
        ),
        (
            r#"start["mutation"] == "ignore-lock""#,
            r#"start["params"] == {"fast-path": "on", "batch": "8"}"#,
        ),
    ];
    edited_example(folder, "engine.py", &edits);
    twins(folder, &[args, &["--engine", "python3 engine.py", "--engine-timeout", "2m"]].concat())
}

#[test]
fn a_hunt_varies_the_parameters_that_are_not_set() {
    let folder = tempfile::tempdir().unwrap();
    let hunt = |more: &[&str]| {
        let args = [
            "hunt",
            "--protocol",
            "py-lockstep",
            "--nodes",
            "4",
            "--twins",
            "1",
            "--sample",
            "150",
            "--json",
        ];
        with_params(folder.path(), &[&args, more].concat())
    };
    let free = hunt(&[]).json();
    assert_eq!(free["varied"], json!(["batch", "fast-path"]));
    let path = free["findings"][0].as_str().unwrap();
    let finding = fs::read_to_string(folder.path().join(path)).unwrap();
    assert!(finding.contains(r#"params: {batch: "8", fast-path: "on"}"#), "{finding}");
    assert_eq!(with_params(folder.path(), &["run", path]).status, 1);

    let held = hunt(&["--param", "FastPath=off"]);
    assert_eq!(
        (held.status, &held.json()["params"]),
        (0, &json!({"fast-path": "off"})),
        "{held:?}"
    );
}

#[test]
fn a_sweep_takes_the_defaults_unless_it_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = ["explore", "--protocol", "py-lockstep", "--views", "2", "--param", "batch=8"];
    assert_eq!(with_params(folder.path(), &sweep).status, 0);
    assert_eq!(
        with_params(folder.path(), &[&sweep[..], &["--param", "fast-path=on"]].concat()).status,
        1
    );
}

#[test]
fn a_wrong_parameter_is_an_error_with_its_place() {
    let folder = tempfile::tempdir().unwrap();
    let cases = [
        (
            "{fast-pth: on}",
            "spec.yaml:2:10: unknown py-lockstep parameter `fast-pth`; did you mean `fast-path`?",
        ),
        ("{batch: 2}", "unknown value of batch `2`; expected one of 1, 8"),
        ("{fast-path: on, fast_path: off}", "spec.yaml:2:25: this parameter is given twice"),
    ];
    for (params, cause) in cases {
        let spec = format!("protocol: py-lockstep\nparams: {params}\nnodes: 4\nviews: [{{}}]");
        fs::write(folder.path().join("spec.yaml"), spec).unwrap();
        let ran = with_params(folder.path(), &["run", "spec.yaml"]);
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
    for flag in ["batch", "batch=2", "batch=1,batch=8", "batch=1,Batch=8"] {
        let ran =
            with_params(folder.path(), &["hunt", "--protocol", "py-lockstep", "--param", flag]);
        assert_eq!(ran.status, 2, "{ran:?}");
    }
}

#[test]
fn only_the_heights_that_are_named_are_compared() {
    let spec = |outputs: &str| {
        format!(
            "{{protocol: malachite, nodes: 4, latency: 50, views: [{{}}], expect: {{outputs: [{outputs}]}}}}"
        )
    };
    let run = &play(&spec(""))[0].run;
    let told = &run.testimonies()[0].outputs;
    let value = &told.iter().find(|it| it.output.height == 2).unwrap().output.value;
    assert!(told.len() > 2);
    let failures = |outputs: String| play(&spec(&outputs)).remove(0).failures.concat();
    assert_eq!(failures(format!("{{node: node0..node3, height: 2, value: '{value}'}}")), "");
    assert_eq!(
        failures(format!(
            "{{node: node0..node2, height: 2, value: '{value}'}}, {{node: 0, height: 99, value: x}}"
        )),
        format!(
            "outputs: expected 4, found 4\n  expected, not found: {{node: node0, height: 99, value: x}}\n  \
             found, not expected: {{node: node3, height: 2, value: {value}}}"
        )
    );
    for entry in ["{node: 0, value: x}", "{node: 0, view: 1, height: 1, value: x}"] {
        let error = Spec::parse("spec", spec(entry), &twins_cli::registry()).unwrap_err();
        assert_eq!(error.cause(), "an output needs either a `view` or a `height`");
    }
}

#[test]
fn a_dropped_vote_that_arrives_inside_another_message_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let run = |views: &str| {
        fs::write(
            folder.path().join("spec.yaml"),
            format!("protocol: py-lockstep\nnodes: 4\nviews: {views}"),
        )
        .unwrap();
        with_params(folder.path(), &["run", "--strict", "spec.yaml"])
    };
    let bypassed = run("[{drop: {kind: prevote, to: node3}}]");
    let warning = "the rule {kind: prevote, to: [node3]} at line 3, column 16 drops a vote that still \
        arrives: node3 gets node0's prevote of view 1 for \"node0\" inside a precommit from node0";
    assert!(bypassed.status == 0 && bypassed.stderr.contains(warning), "{bypassed:?}");
    // The votes come in view 2, when the rule has ended.
    assert_eq!(run("[{drop: {kind: [prevote, precommit], to: node3}}, {}]").stderr, "");
}
