//! What a hunt is given to start from: a corpus, specs, and known findings.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::common::{Ran, root, twins};

fn hunt(folder: &Path, flags: &str) -> Ran {
    twins(folder, &format!("hunt --json {flags}").split(' ').collect::<Vec<_>>())
}

fn count(ran: &Ran, field: &str) -> u64 {
    ran.json()[field].as_str().unwrap_or_else(|| panic!("{ran:?}")).parse().unwrap()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_corpus_outlives_a_change_to_the_engine_and_stays_one_file() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(hunt(folder.path(), "--protocol pbft-pk --sample 300 --corpus c").status, 0);
    let resumed =
        hunt(folder.path(), "--protocol pbft-pk --mutation small-quorum --sample 300 --corpus c");
    assert!(count(&resumed, "loaded") > 100 && resumed.status == 1, "{resumed:?}");
    assert_eq!(files(&folder.path().join("c")).len(), 1);
}

#[test]
fn a_stored_corpus_opens_whole_and_a_newer_or_broken_one_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let stored =
        fs::read_to_string(root().join("tests/fixtures/v1/malachite.corpus.json")).unwrap();
    let scenarios = stored.matches(r#""placement""#).count() as u64;
    let path = folder.path().join("a.corpus.json");
    let load = |text: &str| {
        fs::write(&path, text).unwrap();
        hunt(folder.path(), "--protocol malachite --sample 60 --corpus .")
    };
    for (text, cause) in [
        (&*stored.replace(r#""version":1"#, r#""version":9"#), "version 9"),
        ("{", "a.corpus.json"),
    ] {
        let refused = load(text);
        assert!(refused.status == 2 && refused.stderr.contains(cause), "{refused:?}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    assert_eq!(count(&load(&stored), "loaded"), scenarios);
}

#[test]
fn a_hunt_plays_the_users_specs_first() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--protocol hotstuff-view --mutation ignore-lock --twins 1";
    assert_eq!(hunt(folder.path(), &format!("{flags} --sample 20000 --out found")).status, 1);
    let again = hunt(folder.path(), &format!("{flags} --sample 1 --seed 5 --from found"));
    assert_eq!(again.json()["violations"]["safety"], "1", "{again:?}");
    let other = hunt(folder.path(), "--protocol pbft-pk --sample 1 --from found");
    assert!(other.status == 2 && other.stderr.contains("no spec of pbft-pk"), "{other:?}");
}

#[test]
fn a_known_bug_is_counted_and_neither_stops_nor_fails_the_hunt() {
    let folder = tempfile::tempdir().unwrap();
    let flags = "--protocol pbft-mac --mutation count-duplicates --skip liveness --sample 1000";
    let found =
        hunt(folder.path(), &format!("{flags} --keep-going --out known")).json()["findings"][0]
            .clone();
    let ran = hunt(folder.path(), &format!("{flags} --known known"));
    assert_eq!(
        (ran.status, count(&ran, "scenarios"), &ran.json()["findings"]),
        (0, 1000, &json!([])),
        "{ran:?}"
    );
    assert!(
        ran.json()["known"][found.as_str().unwrap()].as_str().is_some_and(|count| count != "0")
    );

    // It is fixed here, and hides no other fork.
    let other = "--protocol pbft-mac --mutation unchecked-new-view --sample 20000 --known known";
    let ran = hunt(folder.path(), other);
    assert!(ran.status == 1 && ran.stderr.contains("shows no violation"), "{ran:?}");
}
