//! `twins new`. The tutorial's test builds and runs the Rust project that it writes.

use std::fs;
use std::path::Path;

use crate::common::{root, twins};

fn read(folder: &Path, file: &str) -> String {
    fs::read_to_string(folder.join(file)).unwrap()
}

#[test]
#[cfg(unix)]
#[ignore = "hunts a Python engine twice; CI runs it"]
fn a_python_project_passes_its_tests_until_its_lock_is_broken() {
    use crate::common::{Ran, TWINS};

    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    assert_eq!(twins(folder, &["new", "--python", "null"]).status, 0);
    std::os::unix::fs::symlink(TWINS, folder.join("twins")).unwrap();
    let test = || {
        let mut python = std::process::Command::new("python3");
        python.args(["-m", "unittest"]).current_dir(folder.join("null"));
        python.env(
            "PATH",
            format!("{}:{}", folder.display(), crate::common::search_path().display()),
        );
        Ran::of(&mut python)
    };
    let ran = test();
    assert!(ran.status == 0 && ran.stderr.contains("Ran 2 tests"), "{ran:?}");

    let broken = read(folder, "null/engine.py").replace("self.lock = lock", "pass");
    fs::write(folder.join("null/engine.py"), broken).unwrap();
    let ran = test();
    assert!(ran.stderr.contains("FAILED (failures=2)"), "{ran:?}");
}

#[test]
#[cfg(unix)]
fn a_python_projects_tests_show_warnings_and_hunt_only_where_they_may() {
    use crate::common::{Ran, TWINS, search_path};

    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    let project = sandbox.path().join("p");
    assert_eq!(twins(folder, &["new", "--python", "p"]).status, 0);
    let script = format!("#!/bin/sh\necho 'warning: mind this' >&2\nexec '{TWINS}' \"$@\"\n");
    fs::write(folder.join("twins"), script).unwrap();
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", "chmod +x ../twins && python3 -m unittest"]).current_dir(project);
    shell.env("PATH", format!("{}:{}", folder.display(), search_path().display()));
    let ran = Ran::of(shell.env("TWINS_SEARCH", "false"));
    assert!(ran.stderr.contains("warning: mind this"), "{ran:?}");
    assert!(ran.stderr.contains("OK (skipped=1)"), "{ran:?}");
}

#[test]
fn a_rust_project_bears_its_name_and_says_where_twins_comes_from() {
    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    let ran = twins(folder, &["new", "my-bft", "--from", "https://example.org/lockstep\".git"]);
    assert_eq!((ran.status, ran.stderr.as_str()), (0, ""));
    let manifest = read(folder, "my-bft/Cargo.toml");
    assert!(manifest.contains(r#"name = "my-bft""#), "{manifest}");
    assert!(manifest.contains(r#"{ git = "https://example.org/lockstep\".git" }"#), "{manifest}");
    assert!(
        manifest.contains("[profile.release]\ndebug-assertions = true\noverflow-checks = true")
    );
    assert!(read(folder, "my-bft/src/main.rs").contains("my_bft::protocol()"));
    assert!(read(folder, "my-bft/src/lib.rs").contains(r#"builder("my-bft""#));
    assert!(folder.join("my-bft/snapshots/all-honest@my-bft.snap").is_file());
    let workflow = read(folder, "my-bft/.github/workflows/twins.yml");
    let workflow: serde_json::Value = serde_yaml::from_str(&workflow).unwrap();
    assert!(workflow["jobs"]["hunt"].to_string().contains("hunt --protocol my-bft"));

    let ran = twins(folder, &["new", "local"]);
    let harness = root().join("harness").canonicalize().unwrap();
    assert!(read(folder, "local/Cargo.toml").contains(&format!("path = {harness:?}")));
    assert!(ran.stderr.contains("--from URL"), "{ran:?}");
}

/// The sources, specs and snapshots of a crate, by their paths in it.
fn crate_files(root: &Path) -> Vec<String> {
    let files = |folder: &'static str| {
        let entries = fs::read_dir(root.join(folder)).unwrap().flatten();
        entries.map(move |file| format!("{folder}/{}", file.file_name().display()))
    };
    ["snapshots", "specs", "src", "tests"].into_iter().flat_map(files).collect()
}

#[test]
fn a_chain_project_is_the_whole_example_under_its_own_name() {
    let sandbox = tempfile::tempdir().unwrap();
    let ran = twins(sandbox.path(), &["new", "--chain", "my-ledger"]);
    assert_eq!(ran.status, 0, "{ran:?}");
    let project = sandbox.path().join("my-ledger");
    let example = root().join("examples/chain");
    let rename = |text: &str| {
        text.replace("minichain::", "my_ledger::")
            .replace("protocol: minichain", "protocol: \"my-ledger\"")
            .replace("minichain", "my-ledger")
    };
    let files = crate_files(&example);
    for file in &files {
        assert_eq!(read(&project, &rename(file)), rename(&read(&example, file)), "{file}");
    }
    assert_eq!(crate_files(&project).len(), files.len());
    assert!(read(&project, "Cargo.toml").contains(r#"name = "my-ledger""#));
    assert!(read(&project, ".github/workflows/twins.yml").contains("--protocol my-ledger"));
}

#[test]
fn a_go_project_has_the_whole_kit_and_no_path_outside_itself() {
    fn sources(folder: &Path, below: &str) -> Vec<String> {
        let entry = |entry: fs::DirEntry| {
            let path = format!("{below}/{}", entry.file_name().display());
            if entry.path().is_dir() { sources(folder, &path) } else { vec![path] }
        };
        let all = fs::read_dir(folder.join(below)).unwrap().flatten().flat_map(entry);
        all.filter(|path| !path.ends_with("_test.go")).collect()
    }
    let sandbox = tempfile::tempdir().unwrap();
    assert_eq!(twins(sandbox.path(), &["new", "--go", "my-bft"]).status, 0);
    let project = sandbox.path().join("my-bft");
    let kit = root().join("kits/go");
    for file in sources(&kit, "twins") {
        assert_eq!(read(&project, &file), read(&kit, &file), "{file}");
    }
    assert!(read(&project, "go.mod").contains("replace twins => ./twins"));
    assert!(read(&project, "main.go").contains(r#" "my-bft","#));
    assert!(read(&project, "snapshots/double-vote@my-bft.snap").contains("culprits: node0, node1"));
}

#[test]
fn bad_input_writes_nothing() {
    let sandbox = tempfile::tempdir().unwrap();
    let folder = sandbox.path();
    fs::create_dir(folder.join("taken")).unwrap();
    fs::write(folder.join("taken/Cargo.toml"), "mine").unwrap();
    let cases: [(&[&str], &str); 6] = [
        (&["new", "taken"], "Cargo.toml"),
        (&["new", "my bft"], "--name"),
        (&["new", "2pc", "--python"], "--name"),
        (&["new", "fine", "--chain", "--python"], "'--chain' cannot be used with '--python'"),
        (&["new", "serde"], "a dependency has that name"),
        (&["new", "fine", "--from", "taken"], "neither a clone of twins"),
    ];
    for (args, complaint) in cases {
        let ran = twins(folder, args);
        assert!(ran.status == 2 && ran.stderr.contains(complaint), "{ran:?}");
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), 1);
    assert_eq!(fs::read_dir(folder.join("taken")).unwrap().count(), 1);
    assert_eq!(read(folder, "taken/Cargo.toml"), "mine");
}
