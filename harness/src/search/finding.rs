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

impl Finding {
    pub(super) fn new(violation: Violation, scenario: Scenario, story: &str) -> Finding {
        let spec = scenario.to_yaml(story, &Expect::default());
        Finding {
            violation,
            scenario: scenario.with_short_forms(),
            spec,
            confirmed: false,
            bug: None,
        }
    }

    /// A name for its file. In a hunt the findings of one bug share it, and in a sweep only equal specs.
    pub fn file_name(&self) -> String {
        let mutation = self.scenario.mutation.iter().map(String::as_str);
        let parts = [self.scenario.protocol.name()].into_iter().chain(mutation).join("-");
        let stem = parts.replace(|c: char| !c.is_alphanumeric(), "-");
        match &self.bug {
            Some(bug) => format!("{stem}-{bug}.yaml"),
            None => {
                format!("{stem}-{}-{:.8}.yaml", self.violation, Digest::of(&self.spec.as_str()))
            }
        }
    }
}
