//! What ordinary engines' slips must come to: no false alarm, no empty pass, no lost work and no
//! misleading word.
#![cfg(unix)]

mod alarms;
mod floods;
mod known;
mod lost_work;
mod passes;
mod words;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::common::{Ran, TWINS, root, search_path};

/// An empty folder to work in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Desk {
        Desk(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, program: &str, line: &str) -> Command {
        let mut command = Command::new(program);
        command.args(line.split(' ')).current_dir(self.0.path()).env("PATH", search_path());
        command
    }

    fn twins(&self, line: &str) -> Ran {
        Ran::of(&mut self.command(TWINS, line))
    }

    /// With the Rust engines of `tests/bin/twins/slips.rs`.
    fn rust(&self, line: &str) -> Ran {
        Ran::of(self.command(TWINS, line).env("TWINS_TEST_SLIPS", "1"))
    }

    /// With the Python engine, and a slip for each of `words`.
    fn python(&self, words: &str, line: &str) -> Ran {
        self.engine(&format!("slips {words}"), line)
    }

    /// With a Python engine of the fixtures, which the first of `words` names.
    fn engine(&self, words: &str, line: &str) -> Ran {
        let (name, words) = words.split_once(' ').unwrap_or((words, ""));
        let engine = root().join(format!("tests/fixtures/engines/{name}.py"));
        let engine = format!("python3 '{}' {words}", engine.display());
        let mut command = self.command(TWINS, line);
        Ran::of(command.args(["--engine", &engine]).env_remove("PYTHONHASHSEED"))
    }

    fn hunt(&self, words: &str, flags: &str) -> Ran {
        self.python(words, &format!("hunt --protocol p --engine-timeout 2m --json {flags}"))
    }

    /// A hunt of four nodes and one twin.
    fn small_hunt(&self, words: &str, flags: &str) -> Ran {
        self.engine(
            words,
            &format!("hunt --protocol p --nodes 4 --twins 1 --engine-timeout 2m --json {flags}"),
        )
    }

    /// The violations of a spec of the fixtures.
    fn violations(words: &str, spec: &str) -> serde_json::Value {
        Desk::new().with(spec).engine(words, &format!("run {spec} --json")).json()["violations"]
            .take()
    }

    /// Copies a spec of the fixtures here.
    fn with(self, spec: &str) -> Desk {
        fs::copy(root().join("tests/fixtures/verdicts").join(spec), self.path(spec)).unwrap();
        self
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn first_finding(&self, ran: &Ran) -> String {
        let json = ran.json();
        let path = json["findings"][0].as_str().unwrap_or_else(|| panic!("no finding: {ran:?}"));
        fs::read_to_string(self.path(path)).unwrap()
    }
}

#[track_caller]
fn assert_says(ran: &Ran, status: i32, words: &str) {
    let said = ran.stdout.contains(words) || ran.stderr.contains(words);
    assert!(ran.status == status && said, "{ran:#?}");
}
