//! The harness's imports point one way.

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
    let text = fs::read_to_string(path).unwrap();
    let lines = text.split("#[cfg(test)]").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

#[test]
fn each_room_imports_only_from_the_rooms_below_it() {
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
fn imports_within(folder: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let name = |path: &Path| path.file_stem().unwrap().to_string_lossy().into_owned();
    let modules: Vec<PathBuf> = entries(folder).into_iter().filter(|m| name(m) != "mod").collect();
    let mut homes: BTreeMap<String, String> = modules.iter().map(|m| (name(m), name(m))).collect();
    for export in code(&folder.join("mod.rs")).split("use ").skip(1) {
        let mut names = words(export.split(';').next().unwrap());
        if let Some(home) = names.next().and_then(|module| homes.get(module)).cloned() {
            homes.extend(names.map(|item| (item.to_owned(), home.clone())));
        }
    }
    let below_src = folder.strip_prefix(root().join("harness/src")).unwrap();
    let absolute = format!("use crate::{}::", below_src.to_str().unwrap().replace('/', "::"));
    let imported = |module: &PathBuf| {
        let mut all = BTreeSet::new();
        for file in sources(module) {
            let is_child = file == *module || file == module.join("mod.rs");
            let relative = if is_child { "use super::" } else { "use super::super::" };
            let code = code(&file);
            for import in code.split(&absolute).skip(1).chain(code.split(relative).skip(1)) {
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

#[test]
fn the_simulator_and_the_searches_have_no_circle_of_imports() {
    let rooms = ["sim", "search"].map(|room| root().join("harness/src").join(room));
    let folders = rooms.iter().flat_map(|room| sources(room));
    for module in folders.filter(|file| file.ends_with("mod.rs")) {
        let mut left = imports_within(module.parent().unwrap());
        while !left.is_empty() {
            let names: BTreeSet<String> = left.keys().cloned().collect();
            left.retain(|_, imports| !imports.is_disjoint(&names));
            assert!(left.len() < names.len(), "{module:?} has a circle among {left:?}");
        }
    }
}
