//! `twins run --snapshots`.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::common::{Ran, TWINS, root};

const SPEC: &str = "{protocol: pbft-pk, nodes: 4, views: [{leader: node0}]}";

fn run(folder: &Path, specs: &str, update: &str) -> Ran {
    let mut command = Command::new(TWINS);
    command.args(["run", specs, "--snapshots", "snapshots"]).current_dir(folder);
    Ran::of(command.env("INSTA_UPDATE", update).env_remove("CI").env("NO_COLOR", "1"))
}

#[test]
fn the_snapshots_that_insta_stored_match_for_a_folder_or_one_file() {
    for specs in ["twins-specs/forks", "twins-specs/impossibility/too-many-worlds.n4.yaml"] {
        let ran = run(root(), specs, "no");
        assert_eq!(ran.status, 0, "{ran:?}");
    }
}

#[test]
fn a_change_fails_with_a_diff_until_it_is_accepted() {
    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    let spec = folder.join("specs/a.yaml");
    let snapshot = folder.join("snapshots/a@pbft-pk.snap");
    let pending = folder.join("snapshots/a@pbft-pk.snap.new");
    fs::create_dir(folder.join("specs")).unwrap();
    fs::write(&spec, SPEC).unwrap();
    let ran = run(folder, "specs", "no");
    assert!(ran.status == 1 && ran.stdout.contains("is missing") && !pending.exists(), "{ran:?}");
    assert_eq!(run(folder, "specs", "unseen").status, 0);
    let stored = fs::read_to_string(&snapshot).unwrap();
    assert!(stored.starts_with("---\nsource: \"a.yaml\"\n---\n4 nodes"), "{stored}");

    fs::write(&snapshot, stored.replace('\n', "\r\n")).unwrap();
    assert_eq!(run(folder, "specs", "").status, 0);
    fs::write(&spec, SPEC.replace("node0", "node1")).unwrap();
    let ran = run(folder, "specs", "");
    assert!(ran.status == 1 && pending.exists(), "{ran:?}");
    assert!(
        ran.stdout.contains("-view 1, leader node0")
            && ran.stdout.contains("+view 1, leader node1")
    );
    assert_eq!(run(folder, "specs", "always").status, 0);
    assert!(!pending.exists() && run(folder, "specs", "no").status == 0);
    assert_eq!(run(folder, "specs", "sometimes").status, 2);
}

#[test]
fn a_failing_run_gets_no_snapshot_and_another_file_is_never_replaced() {
    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    fs::write(folder.join("a.yaml"), SPEC.replace("views", "expect: {fork: true}, views")).unwrap();
    assert!(run(folder, "a.yaml", "always").status == 1 && !folder.join("snapshots").exists());

    fs::write(folder.join("a.yaml"), SPEC).unwrap();
    fs::create_dir(folder.join("snapshots")).unwrap();
    fs::write(folder.join("snapshots/a@pbft-pk.snap"), "mine").unwrap();
    assert_eq!(run(folder, "a.yaml", "always").status, 2);
    assert_eq!(fs::read_to_string(folder.join("snapshots/a@pbft-pk.snap")).unwrap(), "mine");
}
