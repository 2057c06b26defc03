//! What several test modules use.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use twins_forensics::Scheme;
use twins_harness::{Case, Outcome, Spec, files};

pub(crate) const TWINS: &str = env!("CARGO_BIN_EXE_twins-under-test");

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The path of a shipped spec, such as `forks/amnesia`.
pub(crate) fn spec_path(name: &str) -> PathBuf {
    root().join("twins-specs").join(format!("{name}.yaml"))
}

/// Every shipped spec under each of its protocols.
pub(crate) fn shipped_cases() -> Vec<(PathBuf, Case)> {
    let registry = twins_cli::registry();
    let paths = files::find_specs(&root().join("twins-specs")).into_iter().map(Result::unwrap);
    paths
        .flat_map(|path| {
            let cases = Spec::load(&path, &registry).unwrap().cases;
            cases.into_iter().map(move |case| (path.clone(), case))
        })
        .collect()
}

/// The outcomes of the first protocol of a spec, with ideal signatures.
pub(crate) fn play(yaml: &str) -> Vec<Outcome> {
    let spec = Spec::parse("test.yaml", yaml, &twins_cli::registry());
    spec.unwrap_or_else(|error| panic!("{error}")).cases[0].run(Scheme::Ideal).unwrap()
}

/// What a process left behind.
#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    pub(crate) fn of(command: &mut Command) -> Ran {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let status = output.status.code().expect("the process was killed");
        Ran { status, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The first line of standard output, as JSON.
    pub(crate) fn json(&self) -> serde_json::Value {
        let line = self.stdout.lines().next().unwrap_or_else(|| panic!("no output: {self:?}"));
        serde_json::from_str(line).unwrap()
    }
}

/// Runs `twins` in `folder`.
pub(crate) fn twins(folder: &Path, args: &[&str]) -> Ran {
    Ran::of(Command::new(TWINS).args(args).current_dir(folder).env("PATH", search_path()))
}

/// Writes the Python example to `folder` as `name`, with each of these texts replaced.
pub(crate) fn edited_example(folder: &Path, name: &str, edits: &[(&str, &str)]) {
    let source = std::fs::read_to_string(root().join("examples/python/engine.py")).unwrap();
    let edited = edits.iter().fold(source, |source, (old, new)| {
        assert_eq!(source.matches(old).count(), 1, "{old}");
        source.replace(old, new)
    });
    std::fs::write(folder.join(name), edited).unwrap();
}

/// `PATH`, led by the folder of the real `python3`. A version manager's stand-in
/// for that takes longer to start than most scenarios take to play.
pub(crate) fn search_path() -> &'static OsStr {
    static PATH: LazyLock<OsString> = LazyLock::new(|| {
        let python =
            Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
        let python = python.map(|ran| PathBuf::from(String::from_utf8_lossy(&ran.stdout).trim()));
        let folder = python.ok().and_then(|python| Some(python.parent()?.to_owned()));
        let rest = std::env::var_os("PATH").unwrap_or_default();
        std::env::join_paths(folder.into_iter().chain(std::env::split_paths(&rest))).unwrap()
    });
    &PATH
}
