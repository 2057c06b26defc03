//! `twins run --junit`.

use std::path::Path;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use twins_harness::{InputError, Outcome, files};

use crate::console::Result;

#[derive(Default)]
pub(super) struct Junit(Vec<TestCase>);

impl Junit {
    pub(super) fn outcome(&mut self, spec: &str, title: &str, outcome: &Outcome) {
        let status = match outcome.failures.first() {
            None => TestCaseStatus::success(),
            Some(first) => {
                let details = format!("{}\n{}", outcome.story(), outcome.failures.join("\n"));
                trouble(NonSuccessKind::Failure, first, details)
            }
        };
        self.add(spec, title, status);
    }

    pub(super) fn error(&mut self, spec: &str, error: &InputError) {
        self.add(spec, spec, trouble(NonSuccessKind::Error, error.cause(), error.to_string()));
    }

    fn add(&mut self, spec: &str, name: &str, status: TestCaseStatus) {
        let mut case = TestCase::new(name, status);
        case.set_classname(spec);
        self.0.push(case);
    }

    pub(super) fn write(self, path: &Path) -> Result<()> {
        let mut suite = TestSuite::new("twins run");
        suite.add_test_cases(self.0);
        let mut report = Report::new("twins");
        report.add_test_suite(suite);
        let is_ours = |old: &str| old.contains("<testsuites name=\"twins\"");
        Ok(files::write_file(path, &report.to_string()?, is_ours)?)
    }
}

fn trouble(kind: NonSuccessKind, cause: &str, details: String) -> TestCaseStatus {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(cause.lines().next().unwrap_or(cause)).set_description(details);
    status
}
