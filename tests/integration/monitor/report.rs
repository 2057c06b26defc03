//! What a report holds. `.ci/browser` checks how it is drawn.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use twins_monitor::Report;

use crate::common::{play, root, spec_path, twins};

fn html(yaml: &str) -> String {
    Report::new("<b>title", &play(yaml)[0]).described(Some("<!--<script>")).html()
}

fn data(html: &str) -> Json {
    let (_, rest) = html.split_once(r#"type="application/json">"#).unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn shipped(name: &str) -> Json {
    data(&html(&std::fs::read_to_string(spec_path(name)).unwrap()))
}

fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().into_iter().flatten()
}

#[test]
fn a_missed_quorum_comes_with_who_was_missing_and_the_rule_behind_it() {
    let data = data(&html(
        "{protocol: hotstuff-view, nodes: 4, views: [{drop: [{kind: commit-vote, from: [node2, node3]}]}]}",
    ));
    let shortfall = &data["views"][0]["shortfalls"][0];
    assert_eq!((&shortfall["kind"], &shortfall["weight"]), (&json!("commit-vote"), &json!("2")));
    assert_eq!(shortfall["missing"][0][0], "node2, node3");
    assert!(shortfall["missing"][0][1].as_str().unwrap().starts_with("dropped by rule"));
    let dropped =
        items(&data["views"][0]["events"]).filter(|event| event["fates"][0]["fate"] == "dropped");
    assert_eq!(dropped.map(|event| &event["from"]).collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn a_chained_fork_has_conflicting_blocks_and_every_exhibit_is_found_in_a_message() {
    let data = shipped("librabft/fork-across-rounds");
    assert!(
        items(&data["blocks"]["shown"]).filter(|block| block["conflicts"] == true).count() >= 2
    );
    let events = || items(&data["views"]).flat_map(|view| items(&view["events"]));
    let exhibits = items(&data["convictions"]).flat_map(|one| items(&one["exhibits"])).count();
    assert!(exhibits >= 2);
    for exhibit in 0..exhibits {
        assert!(events().any(|event| items(&event["exhibits"]).any(|found| found == exhibit)));
    }
}

#[test]
fn users_text_stays_data_and_the_page_loads_nothing() {
    let value = "</script><img src=//example.invalid>";
    let html = html(&format!(
        "{{protocol: pbft-pk, nodes: 4, inputs: {{node0: '{value}'}}, views: [{{}}]}}"
    ));
    for markup in ["<img", "<b>title", "<!--", "<script src", "@import", "url("] {
        assert!(!html.contains(markup), "{markup}");
    }
    let data = data(&html);
    assert!(items(&data["views"][0]["events"]).any(|event| event["value"] == value));
    assert_eq!(data["description"], "<!--<script>");
}

#[test]
fn a_long_run_is_cut_and_says_so() {
    let html = html("{protocol: hotstuff-view, nodes: 4, views: [{repeat: 3000}]}");
    assert!(html.len() < 10 << 20, "{} bytes", html.len());
    assert_eq!(data(&html)["complete"], false);
    assert_eq!(shipped("forks/amnesia")["complete"], true);
}

#[test]
fn every_kind_of_fault_and_all_that_an_engine_reports_is_in_the_page() {
    let out = tempfile::tempdir().unwrap();
    let fixtures = root().join("tests/fixtures");
    let engine = ["--engine", "python3 eventful.py", "--out", out.path().to_str().unwrap()];
    let ran = twins(&fixtures, &[["run", "eventful.yaml"].as_slice(), &engine].concat());
    assert_eq!(ran.status, 1, "{ran:?}");
    let page = out.path().join("eventful.eventful/report.html");
    let data = data(&std::fs::read_to_string(page).unwrap());
    let events = || items(&data["views"][0]["events"]);

    // Instances are numbered node0 to node3, then twin0.
    let routes = |name: &str| -> BTreeSet<String> {
        let messages = events().filter(|event| event["traits"] == json!([name]));
        messages.map(|one| format!("{} to {}", one["from"], one["fates"][0]["to"])).collect()
    };
    assert_eq!(routes("late"), ["1 to [2]".to_owned()].into());
    assert_eq!(routes("copy"), ["2 to [3]".to_owned()].into());
    assert_eq!(routes("forged as no"), ["0 to [3]".to_owned()].into());
    let noted = |what: &str, at: u64| events().any(|one| one["what"] == what && one["at"] == at);
    let notes = ["restart", "persist", "misled", "silenced", "invariant", "accusation"];
    for (what, at) in notes.into_iter().zip([1, 1, 4, 4, 3, 3]) {
        assert!(noted(what, at), "no {what} at {at}");
    }
    assert!(events().any(|one| one["height"] == "2" && one["round"] == "0" && one["view"] == 1));
    assert!(data["views"][1]["summary"].as_str().unwrap().ends_with("faulty nodes active"));
    assert_eq!(data["checks"][0]["name"], "heard-once");
    let accused = &data["accusations"][0];
    assert_eq!(
        json!([accused["node"], accused["by"], accused["honest"]]),
        json!(["node0", "node3", false])
    );
}
