//! The store: what it keeps, and what it refuses.

use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fs};

use serde_json::json;
use twins_forensics::{Committee, Keyring, Scheme, View};
use twins_monitor::{Record, Store};

use super::support::{Daemon, amnesia, contents, records};
use crate::common::{root, twins};

fn committee(seed: u64) -> Committee {
    Keyring::deal("toy", &[1; 4], seed, Scheme::Ideal).unwrap().committee().clone()
}

fn pair(view: u64) -> Vec<Record> {
    let piece = |part| Record::Evidence(View(view), json!([view, part, "x".repeat(9000)]));
    vec![piece(0), piece(1)]
}

#[test]
fn records_survive_reopening_and_a_closed_store_is_one_file() {
    let folder = tempfile::tempdir().unwrap();
    let run = amnesia();
    let path = folder.path().join("it's #1? 100%.sqlite");
    let name = "'); DROP TABLE records; --";
    let store = Store::open(&path, run.committee(), name).unwrap();
    assert_eq!(store.latest_round().unwrap(), View::GENESIS);
    store.append(records(&run, 1)).unwrap();
    store.append(records(&run, 1)).unwrap();
    drop(store);

    let before = contents(folder.path());
    assert_eq!(before.len(), 1);
    let store = Store::open_read_only(&path).unwrap();
    assert_eq!((store.witness(), store.protocol()), (name, "hotstuff-view"));
    assert_eq!(store.latest_round().unwrap(), View(2));
    assert_eq!(store.records_at(View(2)).unwrap(), records(&run, 1), "each record is kept once");
    assert!(store.append(pair(3)).is_err());
    assert!(before == contents(folder.path()));
}

#[test]
fn an_append_that_fails_leaves_nothing() {
    let store = Store::in_memory(&committee(0), "node0").unwrap();
    let huge = Record::Evidence(View(2), json!("x".repeat(Store::MAX_RECORD_BYTES)));
    let late = Record::Evidence(View(u64::MAX), json!(0));
    for (bad, complaint) in [(huge, "limit of 4 MiB"), (late, "beyond the last")] {
        let error = store.append(pair(1).into_iter().chain([bad])).unwrap_err().to_string();
        assert!(error.contains(complaint), "{error}");
        assert_eq!(store.records_at(View(1)).unwrap(), []);
    }
}

#[test]
fn a_reader_sees_what_another_connection_appends() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    drop(Store::open(&path, &committee(0), "node0").unwrap());
    let reader = Store::open_read_only(&path).unwrap();
    for view in 1..=2 {
        let writer = Store::open(&path, &committee(0), "node0").unwrap();
        writer.append(pair(view)).unwrap();
        assert_eq!(reader.records_at(View(view)).unwrap(), pair(view));
    }
}

/// Plays both parts: with `APPEND_TO` set, it is the process that gets killed.
#[test]
fn fifty_kills_lose_nothing_that_was_acknowledged() {
    if let Some(path) = env::var_os("APPEND_TO") {
        let store = Store::open(path, &committee(0), "node0").unwrap();
        for view in store.latest_round().unwrap().0 + 1.. {
            store.append(pair(view)).unwrap();
            println!("acknowledged {view}");
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("store");
    let mut acknowledged = 0;
    for kill in 0..50 {
        let name = "monitor::store::fifty_kills_lose_nothing_that_was_acknowledged";
        let mut command = Command::new(env::current_exe().unwrap());
        let mut child =
            Daemon::of(command.args([name, "--exact", "--nocapture"]).env("APPEND_TO", &path));
        let mut last = child.after("acknowledged ").expect("the child appends");
        // Spreads the kills over the phases of a commit.
        std::thread::sleep(Duration::from_micros(kill * 211));
        child.kill();
        while let Some(later) = child.after("acknowledged ") {
            last = later;
        }
        let previous = std::mem::replace(&mut acknowledged, last.parse().unwrap());
        assert!(acknowledged > previous);

        let store = Store::open_read_only(&path).unwrap();
        let latest = store.latest_round().unwrap().0;
        assert!(
            (acknowledged..=acknowledged + 1).contains(&latest),
            "{latest} after {acknowledged}"
        );
        assert_eq!(store.records_at(View(latest)).unwrap(), pair(latest), "an append was torn");
    }
    let store = Store::open(&path, &committee(0), "node0").unwrap();
    for view in 1..=acknowledged {
        assert_eq!(store.records_at(View(view)).unwrap(), pair(view));
    }
}

#[test]
fn a_newer_store_or_another_file_is_refused_by_name_and_left_untouched() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    let sql =
        |path: &Path, sql| rusqlite::Connection::open(path).unwrap().execute_batch(sql).unwrap();
    drop(Store::open(at("newer"), &committee(0), "node0").unwrap());
    drop(Store::open(at("theirs"), &committee(1), "node0").unwrap());
    fs::write(at("cut"), &fs::read(at("theirs")).unwrap()[..5000]).unwrap();
    sql(&at("newer"), "PRAGMA journal_mode = WAL; PRAGMA user_version = 2");
    sql(&at("shop"), "PRAGMA journal_mode = WAL; CREATE TABLE orders (id)");
    fs::write(at("notes"), "not a database\n".repeat(100)).unwrap();
    fs::write(at("empty"), "").unwrap();
    fs::create_dir(at("folder")).unwrap();

    let before = contents(folder.path());
    let cases = [
        ("newer", "store version 2 is unknown"),
        ("shop", "not an evidence store"),
        ("notes", "not an evidence store"),
        ("empty", "not an evidence store"),
        ("folder", "a folder"),
        ("cut", "the store is damaged"),
    ];
    for (name, cause) in cases {
        let error = Store::open(at(name), &committee(0), "node0").unwrap_err().to_string();
        assert!(error.contains(&format!("{name}: {cause}")), "{error}");
        let served = twins(folder.path(), &["serve", name]);
        assert!(
            served.status == 2 && served.stderr.contains(&format!("{name}: {cause}")),
            "{served:?}"
        );
    }
    let error = Store::open(at("theirs"), &committee(0), "node0").unwrap_err().to_string();
    assert!(error.contains("theirs: the store is of committee"), "{error}");
    assert_eq!(twins(folder.path(), &["serve", "missing"]).status, 2);
    assert!(before == contents(folder.path()));
}

/// The fixture is node3's store from `forks/amnesia` under HotStuff-view.
#[test]
fn a_store_of_version_1_opens_and_its_records_verify() {
    let store = Store::open_read_only(root().join("tests/fixtures/v1/store.sqlite")).unwrap();
    assert_eq!((store.witness(), store.latest_round().unwrap()), ("node3", View(2)));
    let keys = Keyring::deal(store.protocol(), &[1; 4], 0, Scheme::Bls).unwrap();
    let detector = twins_cli::registry().get(store.protocol()).unwrap().detector().unwrap();
    let records = store.records_at(View(2)).unwrap();
    assert_eq!(records.len(), 3);
    for record in records {
        match record {
            Record::Output(output) => detector.check_output(&output, keys.committee()).unwrap(),
            Record::Evidence(_, piece) => {
                detector.check_evidence(&piece, keys.committee()).unwrap()
            }
            other => panic!("{other:?}"),
        }
    }
}
