//! `twins run --junit`.

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Mutex, MutexGuard};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use twins_harness::{InputError, Outcome, files};

use crate::console::{self, Result};

const COMMAND: &str = "twins run";

/// The report of one command. Its clones share their cases, since a watchdog may have to write them.
#[derive(Clone)]
pub(crate) struct Junit {
    /// `None` if no report is wanted.
    path: Option<PathBuf>,
    cases: Arc<Mutex<Cases>>,
}

struct Cases {
    ended: Vec<TestCase>,
    /// When the last case ended. Specs are played one by one, so the next began then.
    lap: Instant,
}

impl Junit {
    /// Replaces any earlier report by one that fails. It stays if the process is killed.
    pub(crate) fn begin(path: Option<PathBuf>) -> Result<Junit> {
        path.as_deref().and_then(Path::parent).map_or(Ok(()), files::check_writable)?;
        let cases = Cases { ended: Vec::new(), lap: Instant::now() };
        let junit = Junit { path, cases: Arc::new(Mutex::new(cases)) };
        junit.write(Some("the command ended before it had played every spec"))?;
        Ok(junit)
    }

    /// The report that a command line asks for, though it cannot be parsed.
    pub(crate) fn named_in(words: impl Iterator<Item = OsString>) -> Option<PathBuf> {
        let words: Vec<OsString> = words.skip_while(|word| word != "run").collect();
        let joined = words.iter().find_map(|word| word.to_str()?.strip_prefix("--junit="));
        let apart = words.iter().skip_while(|&word| word != "--junit").nth(1);
        let path = joined.map(PathBuf::from).or(apart.map(PathBuf::from))?;
        (!path.to_string_lossy().starts_with('-')).then_some(path)
    }

    pub(super) fn outcome(&self, spec: &str, title: &str, outcome: &Outcome) {
        let status = match outcome.failures.first() {
            None => TestCaseStatus::success(),
            Some(first) => {
                let details = format!("{}\n{}", outcome.story(), outcome.failures.join("\n"));
                trouble(NonSuccessKind::Failure, first, details)
            }
        };
        self.add(spec, title, status);
    }

    pub(super) fn error(&self, spec: &str, error: &InputError) {
        self.add(spec, spec, trouble(NonSuccessKind::Error, error.cause(), error.to_string()));
    }

    fn cases(&self) -> MutexGuard<'_, Cases> {
        self.cases.lock()
    }

    fn add(&self, spec: &str, name: &str, status: TestCaseStatus) {
        let mut cases = self.cases();
        let mut case = TestCase::new(name, status);
        let began = std::mem::replace(&mut cases.lap, Instant::now());
        case.set_classname(class_name(spec)).set_time(cases.lap - began);
        case.extra.insert("file".into(), spec.into());
        cases.ended.push(case);
    }

    /// Writes the report of a command that has played every spec.
    pub(super) fn finish(&self) -> Result<()> {
        self.write(None)
    }

    /// Writes the cases so far, and why there are no more.
    pub(crate) fn abandon(&self, cause: &str) {
        self.write(Some(cause)).unwrap_or_else(console::error);
    }

    fn write(&self, early_end: Option<&str>) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let mut cases = self.cases().ended.clone();
        if let Some(cause) = early_end {
            let mut case =
                TestCase::new(COMMAND, trouble(NonSuccessKind::Error, cause, cause.into()));
            case.set_classname("twins");
            cases.push(case);
        }
        let time: Duration = cases.iter().flat_map(|case| case.time).sum();
        let mut suite = TestSuite::new(COMMAND);
        suite.set_time(time).add_test_cases(cases);
        let mut report = Report::new("twins");
        report.set_time(time).add_test_suite(suite);
        // XML forbids these two, and quick-junit removes only control characters.
        let xml = report.to_string()?.replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
        let is_ours = |old: &str| old.contains("<testsuites name=\"twins\"");
        Ok(files::write_file(path, &xml, is_ours)?)
    }
}

/// The spec's path as Java would name it. Jenkins takes what follows the last dot for the class,
/// and the rest for its package.
fn class_name(spec: &str) -> String {
    let stem = Path::new(spec).with_extension("");
    let parts = stem.components().filter_map(|part| match part {
        Component::Normal(name) => Some(name.to_string_lossy().replace('.', "_")),
        _ => None,
    });
    parts.collect::<Vec<_>>().join(".")
}

fn trouble(kind: NonSuccessKind, cause: &str, details: String) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(cause.lines().next().unwrap_or(cause)).set_description(details);
    status
}
