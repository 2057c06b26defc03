//! A scenario with a violation, as a search hands it over.

use itertools::Itertools;
use twins_forensics::Digest;

use crate::check::Violation;
use crate::scenario::Scenario;
use crate::spec::Expect;

/// A shrunk scenario with a violation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What it shows.
    pub violation: Violation,
    /// The scenario.
    pub scenario: Scenario,
    /// The scenario as a spec, which `twins run` fails on.
    pub spec: String,
    /// Whether fresh replicas show the violation under BLS. If not, the engine behaves by the bytes
    /// of signatures, or the search was stopped before it could tell.
    pub confirmed: bool,
    /// In a hunt: the bug's name, which says what it needs.
    pub bug: Option<String>,
}

/// Some scenarios that failed in one way, which is no finding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Excused {
    /// What the summary says of them.
    pub warning: String,
    /// One of them, as a spec.
    pub spec: String,
    /// A name for its file.
    pub file_name: String,
}

impl Excused {
    /// Below the folder of findings: where these specs are kept.
    pub const FOLDER: &str = "excused";
}

/// A name for the file of a spec, which says what it plays and what it `shows`.
pub(super) fn file_name(scenario: &Scenario, shows: &str) -> String {
    let mutation = scenario.mutation.iter().map(String::as_str);
    let parts = [scenario.protocol.name()].into_iter().chain(mutation).chain([shows]).join("-");
    format!("{}.yaml", parts.replace(|c: char| !c.is_alphanumeric() && c != '_', "-"))
}

impl Finding {
    /// `record` is what the spec gives as its `bug`.
    pub(super) fn new(
        violation: Violation,
        scenario: Scenario,
        story: &str,
        record: Option<&str>,
    ) -> Finding {
        let spec = scenario.to_finding(story, record, &Expect::default());
        Finding { violation, scenario, spec, confirmed: false, bug: None }
    }

    /// A name for its file. In a hunt the findings of one bug share it, and in a sweep only equal specs.
    pub fn file_name(&self) -> String {
        let of_spec = || format!("{}-{:.8}", self.violation, Digest::of(&self.spec.as_str()));
        file_name(&self.scenario, &self.bug.clone().unwrap_or_else(of_spec))
    }
}
