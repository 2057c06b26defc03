//! `run --out`, `serve`, `watch`, `verify` and `demo`, as real processes on loopback.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value as Json, json};

use super::support::{Daemon, call, contents, dead, get};
use crate::common::{Ran, TWINS, root, spec_path, twins};

/// Runs a shipped spec into `folder`, and gives the folder of its first run.
fn run_out(folder: &Path, spec: &str) -> PathBuf {
    let ran = twins(folder, &["run", spec_path(spec).to_str().unwrap(), "--out", "out"]);
    assert_eq!(ran.status, 0, "{ran:?}");
    let wrote = ran.stdout.lines().find_map(|line| line.trim().strip_prefix("wrote "));
    folder.join(wrote.unwrap())
}

fn serve(store: &Path) -> (Daemon, String) {
    let mut server =
        Daemon::start(store.parent().unwrap(), &["serve", store.to_str().unwrap(), "--port", "0"]);
    let url = server.url();
    (server, url)
}

fn states(report: &Json) -> Vec<&str> {
    report["endpoints"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["state"].as_str().unwrap())
        .collect()
}

fn verified_culprits(folder: &Path, proof: &str, committee: &str) -> Json {
    let verified = twins(folder, &["verify", proof, "--committee", committee, "--json"]);
    assert_eq!(verified.status, 0, "{verified:?}");
    verified.json()["culprits"].take()
}

#[test]
fn watch_proves_a_librabft_fork_across_rounds_even_with_a_dead_and_a_forging_endpoint() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let out = run_out(folder.path(), "librabft/fork-across-rounds");
    let before = contents(&out);
    let committee = out.join("committee.json");
    let committee = committee.to_str().unwrap();
    let (mut first, node2) = serve(&out.join("node2.sqlite"));
    let (_second, node3) = serve(&out.join("node3.sqlite"));
    assert!(call(&node3, "forensic_get_latest_round", json!([]))["result"].as_u64() > Some(2));

    // Loopback is reached directly, whatever proxy the environment names.
    let proxy = dead().to_string();
    let watch = |proof: &str, urls: &[&str]| {
        let mut command = Command::new(TWINS);
        command.args([
            "watch",
            "--committee",
            committee,
            "--once",
            "--json",
            "--timeout",
            "2m",
            "--out",
            proof,
        ]);
        command.envs([("http_proxy", &proxy), ("HTTP_PROXY", &proxy), ("ALL_PROXY", &proxy)]);
        let ran = Ran::of(
            command.env_remove("no_proxy").env_remove("NO_PROXY").args(urls).current_dir(here),
        );
        assert_eq!(
            (ran.status, &ran.json()["culprits"]),
            (1, &json!(["node0", "node1"])),
            "{ran:?}"
        );
        assert_eq!(verified_culprits(here, proof, committee), json!(["node0", "node1"]));
        ran.json()
    };
    assert_eq!(states(&watch("plain.json", &[&node2, &node3])), ["ok", "ok"]);

    // The forged certificates claim that every node signed, the honest ones too.
    fs::copy(out.join("node3.sqlite"), here.join("forged.sqlite")).unwrap();
    let forgery =
        r#"UPDATE records SET json = replace(json, '"signers":"1101"', '"signers":"1111"')"#;
    rusqlite::Connection::open(here.join("forged.sqlite")).unwrap().execute(forgery, []).unwrap();
    let (_third, forger) = serve(&here.join("forged.sqlite"));
    let report = watch("hostile.json", &[&dead().to_string(), &forger, &node2, &node3]);
    assert_eq!(states(&report), ["down", "lying", "ok", "ok"]);
    assert_eq!(
        fs::read(here.join("plain.json")).unwrap(),
        fs::read(here.join("hostile.json")).unwrap()
    );

    assert!(before == contents(&out), "serving changed the folder");
    assert_eq!(first.stop("TERM"), Some(0));
}

#[test]
fn watch_proves_an_external_engines_fork_without_that_engine() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path().to_str().unwrap();
    let args = ["run", "fork.yaml", "--engine", "python3 engine.py", "--out", here];
    assert_eq!(twins(&root().join("examples/python"), &args).status, 0);
    let out = folder.path().join("fork.py-lockstep");
    let (_first, node2) = serve(&out.join("node2.sqlite"));
    let (_second, node3) = serve(&out.join("node3.sqlite"));
    let watch = ["watch", "--committee", "committee.json", "--once", "--json", "--timeout", "2m"];
    let ran = twins(&out, &[&watch[..], &[&node2, &node3]].concat());
    assert_eq!(ran.json()["culprits"], json!(["node0", "node1"]), "{ran:?}");
}

#[test]
fn the_exit_status_tells_no_fork_from_no_answer_and_from_bad_input() {
    let folder = tempfile::tempdir().unwrap();
    let out = run_out(folder.path(), "no-fork/all-honest");
    let (_server, url) = serve(&out.join("node0.sqlite"));
    let dead = dead().to_string();
    let before = contents(&out);
    let cases: [(&[&str], i32, &str); 7] = [
        (&[&url], 0, "no fork seen; 1 of 1"),
        (&[url.trim_start_matches("http://"), &dead], 0, "no fork seen; 1 of 2"),
        (&[&dead], 2, "cannot tell: no endpoint is in order"),
        (&["node0.sqlite"], 2, "an endpoint is http://HOST:PORT"),
        (&[&url.replace("http", "ftp")], 2, "ftp is not supported"),
        (&[&url, "--out", "report.html"], 2, "report.html: already exists"),
        (&[&url, "--interval", "0"], 2, "more than zero"),
    ];
    for (args, status, words) in cases {
        let common = ["watch", "--committee", "committee.json", "--once", "--timeout", "2m"];
        let ran = twins(&out, &[&common, args].concat());
        assert!(
            ran.status == status && format!("{}{}", ran.stdout, ran.stderr).contains(words),
            "{ran:?}"
        );
    }
    let taken = twins(&out, &["serve", "node1.sqlite", "--listen", &url]);
    assert!(taken.status == 2 && taken.stderr.contains("cannot listen on 127.0.0.1:"), "{taken:?}");
    assert!(before == contents(&out));
}

#[test]
fn watch_serves_its_dashboard_and_writes_the_proof_while_it_runs() {
    let folder = tempfile::tempdir().unwrap();
    let here = folder.path();
    let out = run_out(folder.path(), "forks/amnesia");
    fs::copy(out.join("committee.json"), here.join("committee.json")).unwrap();
    let (_first, node2) = serve(&out.join("node2.sqlite"));
    let (_second, node3) = serve(&out.join("node3.sqlite"));
    let mut watch =
        Daemon::start(here, &["watch", "--committee", "committee.json", &node2, &node3]);
    let dashboard = watch.url();
    let proof = watch.after("wrote ").unwrap();
    assert_eq!(verified_culprits(here, &proof, "committee.json"), json!(["node0", "node1"]));
    let state: Json = serde_json::from_str(&get(&dashboard, "/state.json").1).unwrap();
    assert_eq!(state["culprits"], json!(["node0", "node1"]));
    assert_eq!(watch.stop("INT"), Some(1));
}

#[test]
fn demo_plays_the_starter_spec_stops_on_a_signal_and_leaves_nothing() {
    for signal in ["INT", "TERM"] {
        let folder = tempfile::tempdir().unwrap();
        let downloads = tempfile::tempdir().unwrap();
        assert_eq!(twins(folder.path(), &["init"]).status, 0);
        let before = contents(folder.path());
        let args = ["demo", &before[0].0, "--protocol", "HotStuff-View", "--pace", "0"];
        let mut demo = Daemon::start(folder.path(), &args);
        let dashboard = demo.url();
        assert!(demo.after("view 1, leader node0").is_some() && demo.after("conflict: ").is_some());
        assert_eq!(demo.after("fork; culprits: ").unwrap(), "node0, node1");
        for name in ["proof.json", "committee.json"] {
            fs::write(downloads.path().join(name), get(&dashboard, &format!("/{name}")).1).unwrap();
        }
        assert_eq!(
            verified_culprits(downloads.path(), "proof.json", "committee.json"),
            json!(["node0", "node1"])
        );
        assert_eq!(demo.stop(signal), Some(0));
        assert!(before == contents(folder.path()));
    }
}

#[test]
fn run_out_writes_a_report_and_a_store_per_witness_with_the_same_bytes_every_time() {
    let one = tempfile::tempdir().unwrap();
    let two = tempfile::tempdir().unwrap();
    let files = contents(&run_out(one.path(), "paper/double-vote"));
    let names: Vec<&str> = files.iter().map(|(name, _)| name.as_str()).collect();
    let expected = [
        ".twins-files",
        "committee.json",
        "node2.sqlite",
        "node3.sqlite",
        "proof.json",
        "report.html",
    ];
    assert_eq!(names, expected);
    assert!(files == contents(&run_out(two.path(), "paper/double-vote")));
    assert!(files == contents(&run_out(one.path(), "paper/double-vote")));
}
