//! The live detector over endpoints that tell the truth.

use std::collections::BTreeSet;
use std::fs;
use std::time::Duration;

use twins_forensics::{ProofFile, Scheme};
use twins_monitor::{Endpoint, Finding, Health, ProofKeeper, Record, Server};

use super::support::{
    amnesia, get, honest_run, options, records, serve, serve_all, store, until, watch,
};
use crate::common::shipped_cases;

#[tokio::test]
async fn watching_the_stores_gives_the_culprits_of_every_shipped_run() {
    let mut convicting = BTreeSet::new();
    for (path, case) in shipped_cases() {
        // The watcher's detector is never mutated.
        let worlds = case.worlds.iter().filter(|world| world.scenario.mutation.is_none());
        for world in worlds.filter(|_| case.protocol.detector().is_some()) {
            let run = world.scenario.run(Scheme::Ideal).unwrap();
            let servers = serve_all(&run).await;
            let seen = watch(&run, servers.iter().map(Endpoint::from), options()).settled().await;
            let place =
                format!("{} [{}]: {:?}", path.display(), case.protocol.name(), seen.endpoints);
            assert!(seen.endpoints.iter().all(|one| one.health == Health::Ok), "{place}");
            assert_eq!(seen.culprits(), run.verdict.culprits, "{place}");
            assert_eq!(!seen.conflicts.is_empty(), run.verdict.conflict, "{place}");
            if !seen.convictions.is_empty() {
                convicting.insert(case.protocol.name().to_owned());
            }
        }
    }
    let registry = twins_cli::registry();
    let with_detector = registry.protocols().iter().filter(|one| one.detector().is_some());
    assert_eq!(convicting, with_detector.map(|one| one.name().to_owned()).collect());
}

#[tokio::test]
async fn a_subscriber_sees_the_fork_and_then_evidence_that_comes_late_for_an_old_view() {
    let run = amnesia();
    let (outputs, evidence): (Vec<_>, Vec<_>) =
        records(&run, 1).into_iter().partition(|record| matches!(record, Record::Output(_)));
    let node2 = store(&run, "node2", records(&run, 0));
    let node3 = store(&run, "node3", Vec::new());
    let servers = [serve(&node2).await, serve(&node3).await];
    let mut options = options();
    options.interval = Some(Duration::from_millis(5));
    let watcher = watch(&run, servers.iter().map(Endpoint::from), options);
    let mut updates = watcher.subscribe();
    assert_eq!(watcher.settled().await.finding, Finding::NoFork);

    node3.append(outputs).unwrap();
    until(&mut updates, |seen| seen.finding == Finding::Fork).await;
    let later =
        Record::Evidence(twins_forensics::View(900), serde_json::json!("outside the window"));
    node3.append([later]).unwrap();
    assert!(watcher.refresh().await.convictions.is_empty());

    node3.append(evidence).unwrap();
    let seen = until(&mut updates, |seen| !seen.convictions.is_empty()).await;
    assert_eq!(seen.culprits().names(), ["node0", "node1"]);
    drop(watcher);
    while updates.next().await.is_some() {}
}

#[tokio::test]
async fn a_history_of_many_pages_is_read_once() {
    let run = honest_run("librabft", 1200);
    let server = serve(&store(&run, "node0", records(&run, 0))).await;
    let watcher = watch(&run, [(&server).into(), (&server).into()], options());
    let first = watcher.settled().await;
    let outputs = run.witnesses()[0].outputs.len() as u64;
    assert!(outputs > 1000);
    assert_eq!(first.endpoints.iter().map(|one| one.outputs).collect::<Vec<_>>(), [outputs]);
    let second = watcher.refresh().await;
    assert_eq!(
        (second.finding, second.endpoints, second.log),
        (Finding::NoFork, first.endpoints, first.log)
    );
}

#[tokio::test]
async fn the_proof_file_replaces_only_a_proof_and_loses_no_culprit() {
    let run = amnesia();
    let other = honest_run("pbft-pk", 1);
    let committee = run.committee();
    let detector = run.scenario.protocol.detector().unwrap();
    let servers = serve_all(&run).await;
    let seen = watch(&run, servers.iter().map(Endpoint::from), options()).settled().await;
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::write(at("proof.json"), "my notes").unwrap();
    fs::write(at("proof.2.json"), ProofFile::new(other.committee(), &[]).as_json()).unwrap();

    assert!(ProofKeeper::new(&at("proof.json"), committee, &detector).is_err());
    let mut keeper = ProofKeeper::new(folder.path(), committee, &detector).unwrap();
    assert!(!keeper.keep(&[].into()).unwrap() && keeper.file().is_none());
    assert!(keeper.keep(&seen.convictions).unwrap() && !keeper.keep(&seen.convictions).unwrap());
    assert_eq!(keeper.file(), Some(&*at("proof.3.json")));
    assert_eq!(fs::read_to_string(at("proof.json")).unwrap(), "my notes");

    // A file that already proves as much stays as it is.
    let twice = ProofFile::new(committee, &[&*seen.convictions, &*seen.convictions].concat());
    fs::write(at("proof.3.json"), twice.as_json()).unwrap();
    let mut keeper = ProofKeeper::new(folder.path(), committee, &detector).unwrap();
    keeper.keep(&seen.convictions).unwrap();
    assert_eq!(fs::read_to_string(keeper.file().unwrap()).unwrap(), twice.as_json());
}

#[tokio::test(flavor = "multi_thread")]
async fn the_dashboard_keeps_an_endpoints_words_out_of_its_markup_and_the_terminal() {
    let run = amnesia();
    let server = serve(&store(&run, "</script><i>\u{1b}[2J", records(&run, 0))).await;
    let watcher = watch(&run, [(&server).into()], options());
    let seen = watcher.settled().await;
    assert_eq!(seen.endpoints[0].witness.as_deref(), Some("</script><i>\\u{1b}[2J"));
    let dashboard = Server::dashboard(&watcher, ([127, 0, 0, 1], 0).into()).await.unwrap();
    let (status, page) = get(&dashboard.url(), "/");
    assert!(status == 200 && page.contains("\\u003c/script>") && !page.contains("<i>"));
    assert_eq!(get(&dashboard.url(), "/proof.json").0, 404);
}
