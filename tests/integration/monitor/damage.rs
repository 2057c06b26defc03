//! A store that is damaged, half copied or of another run never passes for "no fork".

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::{TempDir, tempdir};
use twins_forensics::View;
use twins_harness::Run;
use twins_monitor::{Endpoint, Finding, Health, Record, Snapshot, Store, write_stores};

use super::support::{amnesia, options, records, serve, watch};
use crate::common::play;

const PAGE: usize = 4096;

fn written(run: &Run) -> TempDir {
    let folder = tempdir().unwrap();
    write_stores(run, folder.path()).unwrap();
    folder
}

fn open(folder: &TempDir, witness: &str) -> Store {
    Store::open_read_only(folder.path().join(format!("{witness}.sqlite"))).unwrap()
}

async fn watched(run: &Run, stores: &[Store]) -> Snapshot {
    let mut servers = Vec::new();
    for store in stores {
        servers.push(serve(store).await);
    }
    watch(run, servers.iter().map(Endpoint::from), options()).settled().await
}

fn refusal(path: &Path) -> String {
    Store::open_read_only(path).unwrap_err().to_string()
}

fn log_of(path: &Path) -> PathBuf {
    format!("{}-wal", path.display()).into()
}

#[test]
fn every_cut_is_refused() {
    let folder = written(&amnesia());
    let path = folder.path().join("node2.sqlite");
    let file = fs::File::options().write(true).open(&path).unwrap();
    for length in (0..file.metadata().unwrap().len()).rev() {
        file.set_len(length).unwrap();
        assert!(refusal(&path).contains("node2.sqlite: "), "cut to {length} bytes");
    }
}

/// Flips each byte of every page's header, and a spread of the other bytes that are in use.
#[tokio::test]
async fn a_flipped_byte_gives_a_refusal_an_endpoint_that_is_not_ok_or_the_true_answer() {
    let run = amnesia();
    let folder = written(&run);
    let path = folder.path().join("node2.sqlite");
    let node3 = open(&folder, "node3");
    let sound = fs::read(&path).unwrap();
    let chosen = |&at: &usize| at % PAGE < 16 || at < 120 || (sound[at] != 0 && at % 7 == 0);
    let mut refused = 0;
    let mut told = 0;
    for at in (0..sound.len()).filter(chosen) {
        for mask in [0x01, 0xff] {
            let mut damaged = sound.clone();
            damaged[at] ^= mask;
            let path = folder.path().join(format!("{at}-{mask}"));
            fs::write(&path, damaged).unwrap();
            let Ok(node2) = Store::open_read_only(&path) else {
                refused += 1;
                continue;
            };
            let seen = watched(&run, &[node2, node3.clone()]).await;
            if seen.endpoints.iter().all(|endpoint| endpoint.health == Health::Ok) {
                assert_eq!(seen.culprits().names(), ["node0", "node1"], "byte {at} ^ {mask}");
                told += 1;
            }
        }
    }
    assert!(refused > 100 && told > 10, "{refused} refused, {told} told the truth");
}

#[tokio::test]
async fn a_store_that_has_lost_a_record_is_broken_but_the_rest_of_it_counts() {
    let run = amnesia();
    let folder = written(&run);
    let editor = rusqlite::Connection::open(folder.path().join("node2.sqlite")).unwrap();
    editor.execute("DELETE FROM records WHERE id = 1", []).unwrap();
    let seen = watched(&run, &[open(&folder, "node2"), open(&folder, "node3")]).await;
    assert_eq!((seen.endpoints[0].health, seen.finding), (Health::Broken, Finding::Fork));
    assert!(seen.endpoints[0].detail.as_ref().unwrap().ends_with("record 1 is missing"));
}

#[test]
fn an_open_store_that_is_copied_without_its_log_is_whole() {
    let run = amnesia();
    let folder = tempdir().unwrap();
    let path = folder.path().join("live");
    let copy = folder.path().join("copy.sqlite");
    let live = Store::open(&path, run.committee(), "node3").unwrap();
    live.append(records(&run, 1)).unwrap();
    fs::copy(&path, &copy).unwrap();
    assert_eq!(open(&folder, "copy").records_at(View(2)).unwrap(), records(&run, 1));

    // Even root cannot make the -shm file through this link, just as in a read-only folder.
    #[cfg(unix)]
    {
        fs::copy(&path, folder.path().join("backup.sqlite")).unwrap();
        std::os::unix::fs::symlink("no/such", folder.path().join("backup.sqlite-shm")).unwrap();
        assert_eq!(open(&folder, "backup").records_at(View(2)).unwrap(), records(&run, 1));
    }
}

/// A store whose one record is only in its log, as a writer that makes no checkpoint leaves it.
fn with_record_in_log(run: &Run, folder: &Path) -> (PathBuf, rusqlite::Connection) {
    let path = folder.join("logged");
    let donor = folder.join("donor");
    drop(Store::open(&path, run.committee(), "node3").unwrap());
    let record = Record::Evidence(View(9), "old".into());
    Store::open(&donor, run.committee(), "node3").unwrap().append([record]).unwrap();
    let writer = rusqlite::Connection::open(&path).unwrap();
    writer.execute_batch("PRAGMA journal_mode = WAL").unwrap();
    writer.execute("ATTACH ? AS donor", [donor.to_str()]).unwrap();
    writer.execute_batch("INSERT INTO main.records SELECT * FROM donor.records").unwrap();
    (path, writer)
}

#[test]
fn a_store_whose_records_stayed_behind_in_its_log_is_refused() {
    let run = amnesia();
    let folder = tempdir().unwrap();
    let (path, _writer) = with_record_in_log(&run, folder.path());
    let copy = folder.path().join("copy.sqlite");
    fs::copy(&path, &copy).unwrap();
    assert!(refusal(&copy).contains("the -wal file that may hold its records is missing"));
    fs::copy(log_of(&path), log_of(&copy)).unwrap();
    assert_eq!(open(&folder, "copy").latest_round().unwrap(), View(9));
}

#[test]
fn an_earlier_stores_log_brings_back_no_record() {
    let run = amnesia();
    let folder = written(&run);
    let (path, _writer) = with_record_in_log(&run, folder.path());
    let new = folder.path().join("new");
    let copied_in = folder.path().join("node2.sqlite");
    for store in [&new, &copied_in] {
        fs::copy(log_of(&path), log_of(store)).unwrap();
    }
    let store = Store::open(&new, run.committee(), "node3").unwrap();
    assert_eq!(store.latest_round().unwrap(), View::GENESIS);
    assert!(folder.path().join("new-wal.old1").exists());
    assert!(refusal(&copied_in).contains("the -wal file beside it is another store's"));
}

#[tokio::test]
async fn stores_of_two_honest_runs_convict_nobody() {
    let honest = |leader: &str| {
        play(&format!("{{protocol: hotstuff-view, nodes: 4, views: [{{leader: {leader}}}]}}"))
    };
    let one = honest("node0").remove(0).run;
    let other = honest("node1").remove(0).run;
    let ours = written(&one);
    let theirs = written(&other);
    let mixed = watched(&one, &[open(&ours, "node2"), open(&theirs, "node3")]).await;
    assert_eq!((mixed.finding, mixed.convictions.len()), (Finding::Unknown, 0));
    assert!(mixed.headline().contains("different simulated runs"));
    let alike = watched(&one, &[open(&ours, "node2"), open(&ours, "node3")]).await;
    assert_eq!(alike.finding, Finding::NoFork);

    // An endpoint that names a run cannot discount the nodes that name none.
    let real = Store::in_memory(one.committee(), "node0").unwrap();
    let beside = watched(&one, &[open(&ours, "node2"), open(&theirs, "node3"), real]).await;
    assert_eq!(beside.finding, Finding::NoFork);
}
