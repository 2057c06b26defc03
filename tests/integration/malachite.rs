//! Malachite: whole small spaces, long stalls, and hand-made evidence.

use serde_json::{Value as Json, json};
use twins_forensics::{Epoch, Keyring, NodeId, Output, Parameters, Scheme, Statement, Value, View};
use twins_harness::{Scenario, ViewPlan};

use crate::chained::{certificate, culprits, forks, static_scenarios};
use crate::common::{play, spec_path, twins};

#[test]
fn a_sweep_forks_only_beyond_the_bound_or_with_the_lowered_quorum() {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |more: &str| {
        let line = format!("explore --protocol malachite --nodes 4 --partitions 2 --json {more}");
        twins(folder.path(), &line.split(' ').collect::<Vec<_>>()).json()
    };
    let within = sweep("--twins 1 --views 2");
    assert_eq!((&within["scenarios"], &within["forks"]), (&json!("225"), &json!("0")));
    assert_ne!(within["with_output"], "0");

    let beyond = sweep("--twins 2 --views 2");
    assert_ne!(beyond["forks"], "0");
    assert_eq!((&beyond["blame_checked"], &beyond["violations"]), (&beyond["forks"], &json!({})));

    let lowered = sweep("--twins 1 --views 1 --mutation small-quorum --out found");
    assert_eq!(lowered["violations"], json!({"safety": "6", "conduct": "8"}));
}

#[test]
fn static_scenarios_fork_where_both_sides_have_a_quorum() {
    assert_eq!(forks(static_scenarios("malachite", 2, 7), None), (8, 62));
}

#[test]
fn replicas_that_stalled_for_many_views_catch_up_at_once() {
    let spec = "protocol: malachite\nnodes: 4\nbyzantine: [node0]\nheal: 2\nviews:
  - {leader: node0, partitions: [], repeat: 25}";
    let outputs = &play(spec)[0].run.verdict.outputs;
    assert_eq!(outputs.iter().map(|decision| decision.view).collect::<Vec<_>>(), [View(26); 3]);
}

/// twin0 logs node0's prevote for the proposal, and then its own for nil.
#[test]
fn a_replay_does_not_take_a_twins_vote_for_its_own() {
    let spec = "protocol: malachite\nnodes: 4\ntwins: [node0]\nviews:
  - {leader: node1, drop: [{kind: proposal, to: twin0}, {kind: precommit}]}
  - {restart: {instance: twin0, state: kept}}";
    let messages = &play(spec)[0].run.trace.messages;
    let prevotes = messages.iter().filter(|sent| sent.kind == "prevote" && sent.view == View(1));
    let twins = prevotes.filter(|sent| sent.from.to_string() == "twin0");
    let texts: Vec<&str> = twins.map(|sent| sent.text.as_str()).collect();
    assert!(texts.len() > 1 && texts.iter().all(|&text| text == "for nil"), "{texts:?}");
}

#[test]
fn weights_that_would_overflow_the_engine_are_refused() {
    let mut scenario = Scenario::new(twins_cli::registry().get("malachite").unwrap(), 4);
    scenario.views.push(ViewPlan::default());
    scenario.weights[0] = u64::MAX / 3 - 3;
    assert_eq!(scenario.run(Scheme::Ideal).unwrap().verdict.outputs.len(), 4);
    scenario.weights[0] += 1;
    let error = scenario.run(Scheme::Ideal).err().unwrap().to_string();
    assert!(error.contains("total weight of at most"), "{error}");
}

fn shipped(name: &str) -> String {
    std::fs::read_to_string(spec_path(&format!("malachite/{name}"))).unwrap()
}

/// The heights that the honest `node` outputs.
fn heights_of(node: usize, spec: &str) -> Vec<u64> {
    let outcomes = play(spec);
    outcomes[0].run.testimonies()[node].outputs.iter().map(|told| told.output.height).collect()
}

fn under_the_plain_host(spec: &str) -> String {
    spec.replace("protocol: malachite-parts", "protocol: malachite")
}

#[test]
fn only_the_parts_host_keeps_sync_responses_for_their_height() {
    let spec = shipped("parts-sync-out-of-order");
    assert_eq!(heights_of(3, &spec), [1, 2, 3]);
    assert_eq!(heights_of(3, &under_the_plain_host(&spec)), [1]);
}

#[test]
fn a_vote_that_survives_the_crash_completes_the_polka() {
    let two_views = shipped("parts-unsynced-log").replace("  - {}\n", "");
    let decides = |spec: &str| !play(spec)[0].run.verdict.outputs.is_empty();
    assert!(!decides(&two_views));
    // Two precommits are in the buffer ahead of the prevote.
    assert!(!decides(&two_views.replace("state: kept", "state: kept, unsynced: 2")));
    assert!(decides(&two_views.replace("state: kept", "state: kept, unsynced: 3")));
    assert!(decides(&under_the_plain_host(&two_views)));
}

#[test]
fn a_double_vote_after_the_finalization_period_goes_unreported() {
    let late = shipped("parts-finalization").replace("ticks: 24", "ticks: 31");
    assert!(play(&late)[0].run.verdict.accusations.is_empty());
}

#[test]
fn a_retired_voter_would_have_completed_the_quorum_of_the_old_set() {
    let spec = shipped("epoch-retired-voter");
    assert_eq!(heights_of(1, &spec), [1]);
    assert!(heights_of(1, &spec.replace("height: 2, weights", "height: 3, weights")).contains(&2));
    let messages = &play(&spec)[0].run.trace.messages;
    let mut own = messages.iter().filter(|sent| sent.from.to_string() == "node0");
    assert!(own.any(|sent| sent.kind == "prevote" && sent.height == Some(2)));
}

/// The replay must not take the invalid value for valid, nor wait for a verdict on the valid one.
#[test]
fn a_replay_judges_proposals_as_the_first_run_did() {
    let spec = "nodes: 4\ntwins: [node0]
inputs: {twin0: invalid}\nheal: 2\nviews:
  - {leader: node0, drop: [{from: node0, to: node2}, {kind: precommit}]}
  - {leader: node1, restart: {instance: [node1, node2], state: kept}}";
    for protocol in ["malachite", "malachite-parts"] {
        let verdict = &play(&format!("protocol: {protocol}\n{spec}"))[0].run.verdict;
        assert!(verdict.violations.is_empty(), "{:?}", verdict.violations);
        assert_eq!(verdict.outputs.len(), 3);
    }
}

#[test]
fn a_leader_without_weight_leaves_its_turn_to_the_next_validator() {
    let spec = "protocol: malachite\nnodes: 5\nweights: {node4: 0}\nviews: [{leader: node4}]";
    let outputs = &play(spec)[0].run.verdict.outputs;
    let values: Vec<&str> = outputs.iter().map(|one| one.value.as_str()).collect();
    assert_eq!(values, ["node0"; 5]);
}

#[test]
fn the_proof_of_a_fork_in_the_second_epoch_verifies_from_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let spec = spec_path("malachite/epoch-fork");
    twins(folder.path(), &["run", spec.to_str().unwrap(), "--out", "out"]);
    for protocol in ["malachite", "malachite-parts"] {
        let file = |name| format!("out/epoch-fork.{protocol}/{name}.json");
        let line = ["verify", &file("proof"), "--committee", &file("committee"), "--json"];
        assert_eq!(twins(folder.path(), &line).json()["culprits"], json!(["node4", "node5"]));
    }
}

#[test]
fn a_commit_is_checked_by_the_validators_of_its_own_height() {
    let epochs = [Epoch::new(0, vec![1; 5]), Epoch::new(3, vec![0, 1, 1, 1, 4])];
    let keys =
        Keyring::deal_epochs("malachite", &epochs, 0, Scheme::Ideal, Parameters::new()).unwrap();
    let detector = twins_cli::registry().get("malachite").unwrap().detector().unwrap();
    let commits = |height: u64, signers: &[u32]| {
        let statement = Statement::new("precommit", View(1), (Some(Value::from("a")), height));
        let vote = json!({"step": "precommit", "height": height, "view": 1, "value": "a"});
        let votes = json!({"vote": vote, "certificate": certificate(&keys, &statement, signers)});
        let output = Output::new(View(1), "a".into()).at_height(height).certified_by(votes);
        detector.check_output(&output, keys.committee()).is_ok()
    };
    assert!(commits(2, &[0, 1, 2, 3]) && !commits(3, &[0, 1, 2, 3]));
    assert!(commits(3, &[1, 4]) && !commits(2, &[1, 4]));
}

fn keys() -> Keyring {
    Keyring::deal("malachite", &[1; 4], 0, Scheme::Ideal).unwrap()
}

/// Votes in the format of docs/proofs.md.
fn votes(step: &str, view: u64, value: Option<&str>, signers: &[u32]) -> Json {
    let statement = Statement::new(step, View(view), value.map(Value::from));
    let vote = json!({"step": step, "view": view, "value": value});
    json!({"vote": vote, "certificate": certificate(&keys(), &statement, signers)})
}

#[test]
fn only_two_values_in_one_step_of_one_view_are_a_double_vote() {
    let first = votes("precommit", 2, Some("a"), &[0, 1, 2]);
    let against = |second: Json| {
        culprits(&keys(), &json!({"double-vote": {"first": first, "second": second}}))
    };
    assert_eq!(against(votes("precommit", 2, Some("b"), &[1, 3])), Some(NodeId(1).to_string()));
    assert_eq!(against(votes("precommit", 2, None, &[2])), Some(NodeId(2).to_string()));
    assert_eq!(against(votes("precommit", 2, Some("a"), &[2])), None);
    assert_eq!(against(votes("precommit", 2, Some("b"), &[3])), None);
    assert_eq!(against(votes("prevote", 2, None, &[2])), None);
    // A later polka may have unlocked them.
    assert_eq!(against(votes("precommit", 3, Some("b"), &[0, 1, 2])), None);
}

#[test]
fn votes_of_two_heights_are_no_double_vote() {
    let at = |height: u64, value: &str| {
        let statement = Statement::new("prevote", View(1), (Some(Value::from(value)), height));
        let vote = json!({"step": "prevote", "height": height, "view": 1, "value": value});
        json!({"vote": vote, "certificate": certificate(&keys(), &statement, &[1])})
    };
    let against = |second: Json| {
        culprits(&keys(), &json!({"double-vote": {"first": at(5, "a"), "second": second}}))
    };
    assert_eq!(against(at(5, "b")), Some(NodeId(1).to_string()));
    assert_eq!(against(at(6, "b")), None);
    for mut relabelled in [at(6, "b"), votes("prevote", 1, Some("b"), &[1])] {
        relabelled["vote"]["height"] = json!(5);
        assert_eq!(against(relabelled), None);
    }
}

#[test]
fn only_two_proposals_of_one_proposer_and_round_are_a_double_proposal() {
    let proposal = |signer: u32, view: u64, value: &str, polka: u64| {
        let statement = Statement::new("proposal", View(view), (Value::from(value), View(polka)));
        let signature = keys().signer(NodeId(signer)).sign(&statement);
        let proposal = json!({"view": view, "value": value, "polka": polka});
        json!({"proposal": proposal, "proposer": signer, "signature": signature})
    };
    let against = |second: Json| {
        let first = proposal(1, 2, "a", 0);
        culprits(&keys(), &json!({"double-proposal": {"first": first, "second": second}}))
    };
    assert_eq!(against(proposal(1, 2, "b", 0)), Some(NodeId(1).to_string()));
    assert_eq!(against(proposal(1, 2, "a", 1)), Some(NodeId(1).to_string()));
    assert_eq!(against(proposal(1, 2, "a", 0)), None);
    assert_eq!(against(proposal(1, 3, "b", 0)), None);
    let mut by_another = proposal(2, 2, "b", 0);
    assert_eq!(against(by_another.clone()), None);
    by_another["proposer"] = json!(1);
    assert_eq!(against(by_another), None);
}

#[test]
fn the_engines_evidence_accuses_the_twin_alone() {
    let spec = "protocol: malachite\nnodes: 4\ntwins: [node0]\nlatency: 10\nviews: [{}]";
    let accusations = &play(spec)[0].run.verdict.accusations;
    assert_eq!(accusations.iter().map(|one| one.node).collect::<Vec<_>>(), [NodeId(0); 3]);
}

#[test]
fn a_chain_of_one_node_lets_time_pass() {
    let spec = "protocol: malachite\nnodes: 1\nlatency: 10\nview_ticks: 20\nviews: [{}]";
    assert_eq!(play(spec)[0].run.testimonies()[0].outputs.len(), 20);
}

#[test]
fn an_output_needs_a_quorum_of_precommits_for_itself() {
    let detector = twins_cli::registry().get("malachite").unwrap().detector().unwrap();
    let commits = |votes: Json| {
        let output = Output::new(View(2), "a".into()).certified_by(votes);
        detector.check_output(&output, keys().committee()).is_ok()
    };
    assert!(commits(votes("precommit", 2, Some("a"), &[0, 1, 2])));
    assert!(!commits(votes("precommit", 2, Some("a"), &[0, 1])));
    assert!(!commits(votes("prevote", 2, Some("a"), &[0, 1, 2])));
    assert!(!commits(votes("precommit", 1, Some("a"), &[0, 1, 2])));
    assert!(!commits(votes("precommit", 2, Some("b"), &[0, 1, 2])));
    assert!(!commits(votes("precommit", 2, None, &[0, 1, 2])));
}

#[test]
#[cfg(target_os = "linux")]
fn thousands_of_isolated_nodes_run_or_are_refused_under_a_memory_cap() {
    use crate::common::{Ran, TWINS};

    let run = |spec: &str| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.yaml"), spec).unwrap();
        let line = r#"ulimit -v 3000000 && exec "$0" run a.yaml --crypto ideal"#;
        Ran::of(std::process::Command::new("sh").args(["-c", line, TWINS]).current_dir(&folder))
    };
    let ran = run("{protocol: malachite, nodes: 3000, views: [{partitions: []}]}");
    assert!(ran.status == 2 && ran.stderr.contains("MiB for 3000 nodes"), "{ran:?}");
    // With a latency they rebroadcast, and one view has more events than the memory would hold.
    let ran = run("{protocol: malachite, nodes: 2400, latency: 50, views: [{partitions: []}]}");
    assert_eq!(ran.status, 0, "{ran:?}");
}
