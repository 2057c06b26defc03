//! The live detector among endpoints that fail or lie.

use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::{Value as Json, json};
use twins_forensics::{DoubleVoteDetector, JsonDetector, Output, View};
use twins_harness::Run;
use twins_monitor::{Endpoint, Finding, Health, Record, Snapshot, Watcher};

use super::support::{
    amnesia, dead, honest_run, options, raw_mock, records, reply, serve, serve_all, store, until,
    watch,
};

/// Claims to be of the run's committee and to have no end, and answers with `page(cursor)`.
fn pager(run: &Run, page: impl Fn(u64) -> Json + Send + Sync + 'static) -> Endpoint {
    let status = json!({
        "version": 1, "protocol": "", "committee": run.committee().id(), "witness": "node2",
        "latest_round": u64::MAX, "cursor": u64::MAX,
    });
    raw_mock(move |request, stream| {
        let result = request["params"]["cursor"].as_u64().map_or_else(|| status.clone(), &page);
        reply(stream, &json!({"jsonrpc": "2.0", "id": 1, "result": result}).to_string());
    })
}

fn endless(cursor: u64, output: &Json, copies: usize) -> Json {
    json!({"items": vec![json!({"view": 1, "data": output}); copies], "cursor": cursor + 1, "more": true})
}

fn silent() -> Endpoint {
    raw_mock(|_, stream| drop(stream.read(&mut [0])))
}

fn first_output(run: &Run) -> Json {
    json!(run.witnesses()[0].outputs[0].output)
}

/// The same records about another value, which nobody signed.
fn forge(records: &[Record]) -> Vec<Record> {
    let swap = |json: Json| json.to_string().replace("\"value\":\"node", "\"value\":\"forged");
    let forge = |record: &Record| match record {
        Record::Output(output) => {
            Record::Output(serde_json::from_str(&swap(json!(output))).unwrap())
        }
        Record::Evidence(view, piece) => {
            Record::Evidence(*view, serde_json::from_str(&swap(piece.clone())).unwrap())
        }
        other => panic!("{other:?}"),
    };
    records.iter().map(forge).collect()
}

fn states(snapshot: &Snapshot) -> Vec<Health> {
    snapshot.endpoints.iter().map(|endpoint| endpoint.health).collect()
}

#[tokio::test]
async fn every_kind_of_bad_endpoint_is_marked_and_the_culprits_stay_the_same() {
    let run = amnesia();
    let strangers = amnesia_of_another_committee();
    let forger = serve(&store(&run, "node3", forge(&records(&run, 1)))).await;
    let only_evidence =
        forge(&records(&run, 1)).into_iter().filter(|one| matches!(one, Record::Evidence(..)));
    let quiet_forger = serve(&store(&run, "node3", only_evidence.collect())).await;
    let stranger = serve(&store(&strangers, "node0", records(&strangers, 0))).await;
    let impostor = serve(&store(&run, "node0", records(&strangers, 0))).await;
    let followed = Arc::new(AtomicBool::new(false));
    let flag = Arc::clone(&followed);
    let target = raw_mock(move |_, _| flag.store(true, Ordering::SeqCst));
    let real = first_output(&run);
    let again = first_output(&run);
    let respelt = first_output(&run);
    let bad = [
        (dead(), Health::Down),
        ((&forger).into(), Health::Lying),
        ((&quiet_forger).into(), Health::Lying),
        ((&impostor).into(), Health::Lying),
        ((&stranger).into(), Health::OtherCommittee),
        (raw_mock(|_, stream| reply(stream, "<html>")), Health::Broken),
        (
            raw_mock(|_, stream| reply(stream, r#"{"error": {"code": 1, "message": "no"}}"#)),
            Health::Broken,
        ),
        (
            raw_mock(move |_, stream| {
                let _ = write!(stream, "HTTP/1.1 307 Moved\r\nLocation: {target}\r\n\r\n");
            }),
            Health::Broken,
        ),
        (
            raw_mock(|_, stream| {
                let _ = stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n");
                while stream.write_all(&[b' '; 1 << 16]).is_ok() {}
            }),
            Health::Endless,
        ),
        (pager(&run, |cursor| endless(cursor, &Json::Null, 0)), Health::Endless),
        (pager(&run, move |cursor| endless(cursor, &real, 30)), Health::Endless),
        (pager(&run, move |cursor| endless(cursor, &again, 1001)), Health::Endless),
        (pager(&run, |cursor| endless(cursor, &json!("rubbish"), 60)), Health::Lying),
        (
            // A bitmap may end in any number of zeros, and is still the same certificate.
            pager(&run, move |cursor| {
                let padded = format!("\"111{}\"", "0".repeat(cursor as usize));
                let output = respelt.to_string().replace("\"111\"", &padded);
                endless(cursor, &serde_json::from_str(&output).unwrap(), 1)
            }),
            Health::Endless,
        ),
    ];
    let honest = serve_all(&run).await;
    let (endpoints, mut expected): (Vec<Endpoint>, Vec<Health>) = bad.into_iter().unzip();
    let endpoints = endpoints.into_iter().chain(honest.iter().map(Endpoint::from));
    let seen = watch(&run, endpoints, options()).settled().await;
    expected.extend([Health::Ok; 2]);
    assert_eq!(states(&seen), expected, "{:#?}", seen.endpoints);
    assert_eq!((seen.finding, seen.culprits()), (Finding::Fork, run.verdict.culprits));
    assert!(!followed.load(Ordering::SeqCst));
}

fn amnesia_of_another_committee() -> Run {
    let mut scenario = amnesia().scenario;
    scenario.seed += 1;
    scenario.run(twins_forensics::Scheme::Ideal).unwrap()
}

#[tokio::test]
async fn forged_outputs_raise_no_fork() {
    for protocol in ["hotstuff-view", "librabft"] {
        let run = honest_run(protocol, 6);
        let mut lies = forge(&records(&run, 0));
        // Real certificates, offered for another height or with none at all.
        for told in &run.witnesses()[0].outputs {
            lies.push(Record::Output(
                Output::clone(&told.output).at_height(told.output.height + 1),
            ));
            lies.push(Record::Output(
                Output::new(View(1), "bare".into()).at_height(told.output.height),
            ));
        }
        let servers = [
            serve(&store(&run, "node0", lies)).await,
            serve(&store(&run, "node1", records(&run, 1))).await,
        ];
        let seen = watch(&run, servers.iter().map(Endpoint::from), options()).settled().await;
        assert_eq!(
            (seen.finding, states(&seen)),
            (Finding::NoFork, vec![Health::Lying, Health::Ok])
        );
        assert_eq!(seen.endpoints[0].outputs, 0);

        let alone = watch(&run, [(&servers[0]).into()], options()).settled().await;
        assert_eq!(alone.finding, Finding::Unknown);
    }
}

#[tokio::test]
async fn what_is_real_counts_even_from_a_liar() {
    let run = amnesia();
    let mixed = [forge(&records(&run, 1)), records(&run, 1)].concat();
    let servers = [
        serve(&store(&run, "node2", records(&run, 0))).await,
        serve(&store(&run, "node3", mixed)).await,
    ];
    let seen = watch(&run, servers.iter().map(Endpoint::from), options()).settled().await;
    assert_eq!(
        (states(&seen), seen.culprits()),
        (vec![Health::Ok, Health::Lying], run.verdict.culprits)
    );
}

#[tokio::test]
async fn a_silent_endpoint_delays_no_other() {
    let run = amnesia();
    let honest = serve_all(&run).await;
    let watcher =
        watch(&run, [silent()].into_iter().chain(honest.iter().map(Endpoint::from)), options());
    let seen = until(&mut watcher.subscribe(), |seen| !seen.convictions.is_empty()).await;
    assert_eq!(seen.endpoints[0].health, Health::Waiting);
}

#[tokio::test]
async fn an_endpoint_that_is_silent_or_drips_is_slow() {
    let run = honest_run("hotstuff-view", 60);
    let outputs: Vec<Json> =
        run.witnesses()[0].outputs.iter().map(|told| json!(told.output)).collect();
    let dripping = pager(&run, move |cursor| {
        std::thread::sleep(Duration::from_millis(20));
        endless(cursor, &outputs[cursor as usize], 1)
    });
    let mut options = options();
    options.timeout = Duration::from_millis(60);
    let seen = watch(&run, [silent(), dripping], options).settled().await;
    assert_eq!((seen.finding, states(&seen)), (Finding::Unknown, vec![Health::Slow; 2]));
}

#[tokio::test]
async fn unsigned_claims_make_no_fork_and_cannot_fill_the_memory() {
    let run = honest_run("hotstuff-view", 1);
    let claimant = pager(&run, |cursor| {
        let claim = Output::<()>::new(View(1), format!("{cursor}{}", "x".repeat(10_000)).into());
        endless(cursor, &json!(claim), 1)
    });
    let mut options = options();
    options.memory_per_endpoint = 1 << 20;
    let detector = JsonDetector::new(DoubleVoteDetector::default());
    let seen =
        Watcher::start(run.committee(), detector, [claimant], options).unwrap().settled().await;
    assert_eq!((seen.finding, states(&seen)), (Finding::Disputed, vec![Health::Endless]));
    assert!(seen.endpoints[0].outputs < 100 && seen.convictions.is_empty());
}

#[tokio::test]
async fn an_endpoint_that_comes_back_with_another_store_is_read_anew() {
    let run = amnesia();
    let answers: Vec<Json> = (run.witnesses().iter())
        .map(|witness| json!({"items": [{"view": 1, "data": witness.outputs[0].output}], "cursor": 1, "more": false}))
        .collect();
    let committee = run.committee().id();
    let phase = Arc::new(std::sync::atomic::AtomicUsize::new(0));
    let now = Arc::clone(&phase);
    let endpoint = raw_mock(move |request, stream| {
        let Some(page) = answers.get(now.load(Ordering::SeqCst)) else { return };
        let result = match request["method"].as_str().unwrap() {
            "forensic_get_outputs" => page.clone(),
            "forensic_request_proof" => json!({"items": [], "cursor": 1, "more": false}),
            _ => json!({
                "version": 1, "protocol": "", "committee": committee, "latest_round": 1, "cursor": 1,
                "witness": page["items"][0]["data"]["value"],
            }),
        };
        reply(stream, &json!({"result": result}).to_string());
    });
    let watcher = watch(&run, [endpoint], options());
    assert_eq!(watcher.settled().await.finding, Finding::NoFork);
    phase.store(2, Ordering::SeqCst);
    assert_eq!(states(&watcher.refresh().await), [Health::Down]);
    phase.store(1, Ordering::SeqCst);
    let seen = watcher.refresh().await;
    assert_eq!((seen.finding, states(&seen)), (Finding::Fork, vec![Health::Ok]));
}
