//! What two builds have in common. Scenarios do without the rest.

use itertools::Itertools;

use super::wire::Greeting;
use crate::plan::Fault;
use crate::scenario::Scenario;
use crate::search::shrink::fault_lists;

impl Greeting {
    /// The scenario without the kinds, forgeries and parameters that this build lacks.
    pub(super) fn fit(&self, mut scenario: Scenario) -> Scenario {
        scenario
            .params
            .retain(|name, value| self.params.get(name).is_some_and(|all| all.contains(value)));
        for faults in fault_lists(&mut scenario) {
            let fitted =
                |fault: Fault| fault.within(&self.kinds, |name| self.forgeries.contains(name));
            let names_a_kind = |fault: &Fault| fault.kinds().is_none_or(|kinds| !kinds.is_empty());
            *faults = faults.drain(..).filter_map(fitted).filter(names_a_kind).collect();
        }
        scenario
    }

    /// Says what this build has and `other` lacks, if anything.
    pub(super) fn beyond(&self, other: &Greeting) -> Option<String> {
        let lacking = |what: &str, ours: &[String], theirs: &[String]| {
            let lacking = ours.iter().filter(|name| !theirs.contains(name));
            lacking.map(|name| format!("the {what} {name}")).collect_vec()
        };
        let params = self.params.iter().flat_map(|(name, values)| match other.params.get(name) {
            None => vec![format!("the parameter {name}")],
            Some(theirs) => lacking(&format!("parameter {name} as"), values, theirs),
        });
        let names = [
            lacking("kind", &self.kinds, &other.kinds),
            lacking("forgery", &self.forgeries, &other.forgeries),
        ];
        Some(names.concat().into_iter().chain(params).join(", ")).filter(|it| !it.is_empty())
    }
}
