//! The commands in the docs run, and print what the docs say. `DOCS_UPDATE=1` rewrites the outputs.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::{Ran, TWINS, root};

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([root().join("README.md")])
        .collect()
}

/// Each fenced block's first line, and its body.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

/// The pages that build a crate of their own. Each goes on where the one before ends.
const TUTORIAL: [&str; 2] = ["docs/tutorial.md", "docs/ci.md"];

/// Plays pages one after another, in an empty folder beside the specs and examples.
fn play_pages(paths: &[PathBuf]) {
    let sandbox = tempfile::tempdir().unwrap();
    let bin = sandbox.path().join("bin");
    let mut folder = sandbox.path().to_owned();
    fs::create_dir(&bin).unwrap();
    symlink(TWINS, bin.join("twins")).unwrap();
    for name in ["twins-specs", "examples", "tests"] {
        symlink(root().join(name), folder.join(name)).unwrap();
    }
    paths.iter().for_each(|path| play_page(path, &bin, &mut folder));
}

/// Makes the change that a `diff` block shows. Its first line names the file.
fn apply(diff: &str, folder: &Path) {
    let (name, lines) = diff.strip_prefix("--- ").unwrap().split_once('\n').unwrap();
    let side = |other: char| -> String {
        lines
            .split_inclusive('\n')
            .filter(|line| !line.starts_with(other))
            .map(|line| &line[1..])
            .collect()
    };
    let old = side('+');
    let new = side('-');
    let text = fs::read_to_string(folder.join(name)).unwrap();
    assert_eq!(text.matches(&old).count(), 1, "{name} and\n{diff}");
    fs::write(folder.join(name), text.replace(&old, &new)).unwrap();
}

/// A block with `title=NAME` becomes that file, a `diff` is applied, and a line that is only `cd DIR` lasts.
fn play_page(path: &Path, bin: &Path, folder: &mut PathBuf) {
    let page = fs::read_to_string(path).unwrap();
    let mut updated = page.clone();
    for (info, body) in blocks(&page) {
        if let Some((_, name)) = info.split_once(" title=") {
            fs::write(folder.join(name), body).unwrap();
        }
        if info == "diff" {
            apply(body, folder);
        }
        if info != "console" {
            continue;
        }
        let mut transcript = String::new();
        for line in body.lines().filter_map(|line| line.strip_prefix("$ ")) {
            let mut shell = Command::new("sh");
            let command = line.replace("cargo run --release --", "twins");
            shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(&folder);
            shell.env(
                "PATH",
                format!("{}:{}", bin.display(), crate::common::search_path().display()),
            );
            shell.env("TWINS", root()).env("CARGO_TARGET_DIR", root().join("target/outside"));
            let printed = Ran::of(shell.env_remove("RUST_LOG").env("NO_COLOR", "1")).stdout;
            // Only a slow machine gets an estimate of the time.
            let printed =
                printed.split_inclusive('\n').filter(|line| !line.contains("% covered in"));
            transcript += &format!("$ {line}\n{}", printed.collect::<String>());
            if let Some(name) = line.strip_prefix("cd ").filter(|name| !name.contains(' ')) {
                folder.push(name);
            }
        }
        if std::env::var_os("DOCS_UPDATE").is_some() {
            updated = updated.replacen(body, &transcript, 1);
        } else {
            assert!(transcript == body, "{path:?} says\n{body}\nbut it is\n{transcript}");
        }
    }
    if updated != page {
        fs::write(path, updated).unwrap();
    }
}

#[test]
fn commands_print_what_the_docs_say() {
    let quick = |page: &PathBuf| !TUTORIAL.iter().any(|slow| page.ends_with(slow));
    pages().into_iter().filter(quick).for_each(|page| play_pages(&[page]));
    play_pages(&[root().join("harness/src/import/README.md")]);
}

#[test]
#[ignore = "builds a crate against the last commit, which takes minutes; CI runs it"]
fn the_tutorial_works_from_an_empty_crate() {
    play_pages(&TUTORIAL.map(|page| root().join(page)));
}

#[test]
fn the_tutorial_quotes_the_example() {
    let read = |path: &str| fs::read_to_string(root().join(path)).unwrap();
    let example = read("examples/lockstep/src/lib.rs") + &read("examples/lockstep/tests/twins.rs");
    let tutorial = TUTORIAL.map(read).concat();
    for line in
        blocks(&tutorial).filter(|(info, _)| *info == "rust").flat_map(|(_, body)| body.lines())
    {
        assert!(example.contains(line), "the example has no line {line:?}");
    }
}

#[test]
fn the_monitors_walkthrough_ends_in_a_valid_proof() {
    let page = fs::read_to_string(root().join("docs/proofs.md")).unwrap();
    let (_, walkthrough) = blocks(&page).find(|(_, body)| body.contains("twins serve")).unwrap();
    // The same commands on free ports, and waiting for each server as a person would.
    let mut script = format!(
        "twins() {{ '{TWINS}' \"$@\"; }}\ntrap 'kill $(jobs -p)' EXIT\ntwins init\n{walkthrough}"
    );
    for port in ["8002", "8003"] {
        let wait = format!("for _ in $(seq 600); do [ -s ../{port} ] && break; sleep 0.1; done");
        script =
            script.replace(&format!("--port {port} &"), &format!("--port 0 >../{port} &\n{wait}"));
        script = script.replace(&format!("127.0.0.1:{port}"), &format!("$(cat ../{port})"));
    }
    let folder = tempfile::tempdir().unwrap();
    let script = script.replace("twins serve", &format!("'{TWINS}' serve"));
    let ran = Ran::of(Command::new("bash").args(["-c", &script]).current_dir(folder.path()));
    assert!(ran.status == 0 && ran.stdout.contains("valid; culprits: node0, node1"), "{ran:?}");
}

/// Each Markdown file of the project.
fn markdown_files(folder: &Path) -> Vec<PathBuf> {
    let files = |entry: fs::DirEntry| match entry.file_name().to_str().unwrap() {
        "target" | ".git" => Vec::new(),
        _ if entry.file_type().unwrap().is_dir() => markdown_files(&entry.path()),
        name => Vec::from_iter(name.ends_with(".md").then(|| entry.path())),
    };
    fs::read_dir(folder).unwrap().map(Result::unwrap).flat_map(files).collect()
}

fn prose(path: &Path) -> String {
    fs::read_to_string(path).unwrap().split("```").step_by(2).collect()
}

/// As GitHub names the headings of a page.
fn anchors(path: &Path) -> Vec<String> {
    let anchor = |line: &str| {
        let words = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-' && c != '_', "")
    };
    prose(path).lines().filter(|line| line.starts_with('#')).map(anchor).collect()
}

#[test]
fn links_lead_to_files_and_headings_that_exist() {
    let mut broken = Vec::new();
    let files = markdown_files(root());
    for path in &files {
        let page = prose(path);
        let inline = page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        let named =
            page.lines().filter_map(|line| Some(line.strip_prefix('[')?.split_once("]: ")?.1));
        for link in inline.chain(named).filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            if !target.exists() || !(anchor.is_empty() || anchors(&target).contains(&anchor.into()))
            {
                broken.push(format!("{}: {link}", path.display()));
            }
        }
    }
    assert!(files.len() > pages().len() && broken.is_empty(), "{broken:#?}");
}
