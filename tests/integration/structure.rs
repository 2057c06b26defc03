//! The shape of the source: imports point one way, a name means one thing, and Go declares what Rust does.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::common::root;

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(path).iter().flat_map(|entry| sources(entry)).collect(),
        false => vec![path.to_owned()],
    }
}

/// A file without its comments and unit tests.
fn code(path: &Path) -> String {
    if path.ends_with("tests.rs") {
        return String::new();
    }
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn each_folder_of_the_harness_imports_only_from_those_below_it() {
    let src = root().join("harness/src");
    let lib = fs::read_to_string(src.join("lib.rs")).unwrap();
    let rooms: Vec<&str> =
        lib.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    assert!(rooms.len() > 10);
    for (level, room) in rooms.iter().enumerate() {
        for path in sources(&src.join(room)) {
            for import in code(&path).split("crate::").skip(1) {
                let name = words(import).next().unwrap();
                assert!(rooms[..=level].contains(&name), "{path:?} imports crate::{name}");
            }
        }
    }
}

/// What each module of a folder imports from the others, directly or through the folder's re-exports.
/// `head` is the folder's `mod.rs` or `lib.rs`.
fn imports_within(src: &Path, head: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let folder = head.parent().unwrap();
    let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let modules: Vec<PathBuf> = entries(folder).into_iter().filter(|it| it != head).collect();
    let mut homes: BTreeMap<String, String> = modules.iter().map(|m| (name(m), name(m))).collect();
    for export in code(head).split("use ").skip(1) {
        let mut names = words(export.split(';').next().unwrap())
            .skip_while(|it| ["self", "crate"].contains(it));
        if let Some(home) = names.next().and_then(|module| homes.get(module)).cloned() {
            homes.extend(names.map(|item| (item.to_owned(), home.clone())));
        }
    }
    let below_src = folder.strip_prefix(src).unwrap().iter();
    let absolute = below_src
        .fold("use crate::".to_owned(), |path, part| format!("{path}{}::", part.display()));
    let imported = |module: &PathBuf| {
        let mut all = BTreeSet::new();
        for file in sources(module) {
            let depth = file.strip_prefix(folder).unwrap().iter().count()
                - usize::from(file.ends_with("mod.rs"));
            let relative = format!("use {}", "super::".repeat(depth));
            let code = code(&file);
            for import in code.split(&absolute).skip(1).chain(code.split(&relative).skip(1)) {
                let import = import.split(';').next().unwrap();
                let listed = if import.starts_with('{') { usize::MAX } else { 1 };
                all.extend(words(import).take(listed).filter_map(|w| homes.get(w).cloned()));
            }
        }
        all.remove(&name(module));
        (name(module), all)
    };
    modules.iter().map(imported).collect()
}

fn source_folders() -> Vec<PathBuf> {
    let groups =
        ["", "adapters", "kits", "benchmark", "examples"].map(|group| entries(&root().join(group)));
    groups
        .concat()
        .into_iter()
        .map(|folder| folder.join("src"))
        .filter(|src| src.is_dir())
        .collect()
}

#[test]
fn no_folder_has_a_circle_of_imports() {
    let mut circles = Vec::new();
    for src in source_folders() {
        let heads =
            sources(&src).into_iter().filter(|it| it.ends_with("mod.rs") || it.ends_with("lib.rs"));
        for head in heads {
            let mut left = imports_within(&src, &head);
            for _ in 0..left.len() {
                let names: BTreeSet<String> = left.keys().cloned().collect();
                let imported: BTreeSet<String> = left.values().flatten().cloned().collect();
                left.retain(|name, imports| {
                    !imports.is_disjoint(&names) && imported.contains(name)
                });
            }
            circles.extend((!left.is_empty()).then(|| format!("{}: {left:?}", head.display())));
        }
    }
    assert!(source_folders().len() > 12 && circles.is_empty(), "{}", circles.join("\n"));
}

#[test]
fn no_two_types_of_the_harness_share_a_name() {
    let mut homes = BTreeMap::new();
    for file in sources(&root().join("harness/src")) {
        for line in code(&file).lines().filter(|line| !line.starts_with([' ', '\t'])) {
            let mut words =
                words(line).skip_while(|it| !["struct", "enum", "trait", "type"].contains(it));
            if let Some(name) = words.nth(1) {
                assert_eq!(homes.insert(name.to_owned(), file.clone()), None, "{name} in {file:?}");
            }
        }
    }
    assert!(homes.len() > 100);
}

#[test]
fn go_has_every_declaration_and_no_other() {
    let go = fs::read_to_string(root().join("kits/go/twins/protocol.go")).unwrap();
    let tags_of = |name: &str| {
        let fields = go
            .split(&format!("type {name} struct {{"))
            .nth(1)
            .unwrap()
            .split("\n}")
            .next()
            .unwrap();
        fields
            .split("`json:\"")
            .skip(1)
            .filter(|tag| !tag.starts_with('-'))
            .filter_map(|tag| words(tag).next())
    };
    let hosts_own = ["type", "reusable", "peers", "index", "notes", "records", "unsearchable"];
    let tags = tags_of("Protocol").chain(tags_of("introduction"));
    let in_go: BTreeSet<&str> = tags.filter(|tag| !hosts_own.contains(tag)).collect();

    let unknown =
        serde_json::json!({"name": "p", "kinds": [], "?": 0}).as_object().unwrap().clone();
    let error = twins_harness::host::Declarations::read(unknown).err().unwrap();
    let in_rust: BTreeSet<&str> = words(error.split_once("expected one of").unwrap().1).collect();
    assert_eq!(in_go, in_rust);
}
