//! Tells one bug from another, where both show as a fork or both as a stall: by what it takes to bring
//! each about, beyond twins and a network that loses and delays messages.

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;
use twins_forensics::Digest;

use super::shrink::{Oracle, equalise_weights, fault_lists, remove_twin};
use super::trial::Bug;
use crate::check::Violation;
use crate::engine::is_invalid;
use crate::plan::{Fault, FaultKind, ViewPlan};
use crate::scenario::Scenario;

/// In the order in which a scenario is tried without each.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Forgery(String),
    InvalidInput,
    Fault(FaultKind),
    Epochs,
    Weights,
}

/// A bug, as well as a search can name it. Two routes to one flaw may need different faults, and
/// then have two names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Signature {
    bug: Bug,
    needs: BTreeSet<Need>,
}

impl Need {
    fn of_fault(fault: &Fault) -> Option<Need> {
        match fault {
            Fault::Drop(_) | Fault::Delay(..) => None,
            Fault::Forge(_, name) => Some(Need::Forgery(name.clone())),
            other => Some(Need::Fault(other.kind())),
        }
    }

    fn all_in(scenario: &Scenario) -> BTreeSet<Need> {
        let settings = [
            (Need::InvalidInput, scenario.inputs.values().any(is_invalid)),
            (Need::Epochs, !scenario.epochs.is_empty()),
            (
                Need::Weights,
                scenario.all_epochs().iter().flat_map(|one| &one.weights).any(|&weight| weight > 1),
            ),
        ];
        let settings = settings.into_iter().filter_map(|(need, is_used)| is_used.then_some(need));
        scenario.faults().filter_map(|(_, fault)| Need::of_fault(&fault)).chain(settings).collect()
    }

    /// The scenario without it, in each way that there is.
    fn removed_from(&self, scenario: &Scenario) -> Vec<Scenario> {
        let mut rest = Scenario { byzantine: scenario.faulty(), ..scenario.clone() };
        match self {
            Need::InvalidInput => vec![Scenario { inputs: Default::default(), ..rest }],
            Need::Epochs => {
                let fixed = scenario.all_epochs().into_iter().map(|epoch| epoch.weights);
                fixed
                    .map(|weights| Scenario { weights, epochs: Vec::new(), ..rest.clone() })
                    .collect()
            }
            Need::Weights => {
                equalise_weights(&mut rest);
                // Two light nodes may have done what one can do among equals.
                let with_one_honest = scenario.twins.iter().map(|&node| {
                    let mut fewer = rest.clone();
                    remove_twin(&mut fewer, node);
                    fewer.byzantine =
                        rest.byzantine.iter().filter(|&other| other != node).collect();
                    fewer
                });
                [rest.clone()].into_iter().chain(with_one_honest).collect()
            }
            Need::Fault(_) => vec![self.replaced_in(rest, |_| None)],
            // A forgery that is refused may have served only to lose its message.
            Need::Forgery(_) => {
                let loss = |forgery: Fault| {
                    let mut rule = forgery.rule()?.clone();
                    rule.from.get_or_insert_with(|| scenario.faulty_instances());
                    Some(Fault::Drop(rule))
                };
                vec![self.replaced_in(rest.clone(), |_| None), self.replaced_in(rest, loss)]
            }
        }
    }

    /// The scenario with what `by` gives in the place of each fault that is this need.
    fn replaced_in(&self, mut scenario: Scenario, by: impl Fn(Fault) -> Option<Fault>) -> Scenario {
        let replace = |fault: Fault| match Need::of_fault(&fault).as_ref() == Some(self) {
            true => by(fault),
            false => Some(fault),
        };
        scenario.views.iter_mut().for_each(ViewPlan::expand);
        for faults in fault_lists(&mut scenario) {
            *faults = faults.drain(..).filter_map(replace).collect();
        }
        scenario
    }
}

impl Signature {
    /// That of the bug which `oracle` looks for, in a scenario that shows it. Also gives the scenario
    /// without all that it does not need.
    pub(super) fn of(scenario: &Scenario, oracle: &Oracle) -> (Signature, Scenario) {
        let (mut rest, mut needs) = (scenario.clone(), BTreeSet::new());
        // A failed check has its name, and a panic its place.
        if !matches!(oracle.bug.violation, Violation::Invariant | Violation::Panic) {
            for need in Need::all_in(scenario) {
                if let Some(simpler) =
                    need.removed_from(&rest).into_iter().find(|one| oracle.shows(one))
                {
                    rest = simpler;
                }
            }
            needs = Need::all_in(&rest);
            rest.byzantine =
                rest.byzantine.iter().filter(|node| !rest.twins.contains(node)).collect();
        }
        (Signature { bug: oracle.bug.clone(), needs }, rest)
    }

    /// Whether `other` may well be this bug, with more faults on the way to it. A bug that needs nothing
    /// would explain every other, so it explains only itself.
    pub(super) fn explains(&self, other: &Signature) -> bool {
        self == other
            || (self.bug == other.bug
                && !self.needs.is_empty()
                && self.needs.is_subset(&other.needs))
    }
}

/// Its name, fit for a file: `safety-duplicate`, or `liveness-network` if it needs nothing more.
impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Bug { violation, name } = &self.bug;
        let is_plain =
            name.len() <= 40 && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        let name =
            if is_plain { name.clone() } else { format!("{:.8}", Digest::of(&name.as_str())) };
        let needs = self.needs.iter().map(|need| match need {
            Need::Forgery(name) => name.replace(|c: char| !c.is_alphanumeric(), "-"),
            Need::InvalidInput => "invalid-input".to_owned(),
            Need::Fault(kind) => kind.to_string(),
            Need::Epochs => "epochs".to_owned(),
            Need::Weights => "weights".to_owned(),
        });
        match [name].into_iter().chain(needs).filter(|word| !word.is_empty()).join("-") {
            words if words.is_empty() => write!(f, "{violation}-network"),
            words => write!(f, "{violation}-{words}"),
        }
    }
}

#[test]
fn a_bug_explains_those_that_need_more_unless_it_needs_nothing() {
    let fork = |needs: &[Need]| Signature {
        bug: Bug { violation: Violation::Safety, name: String::new() },
        needs: needs.iter().cloned().collect(),
    };
    let (plain, copied) = (fork(&[]), fork(&[Need::Fault(FaultKind::Duplicate)]));
    let weighted = fork(&[Need::Fault(FaultKind::Duplicate), Need::Weights]);
    assert!(copied.explains(&weighted) && !weighted.explains(&copied) && !plain.explains(&copied));
    assert_eq!(
        [plain, weighted].map(|one| one.to_string()),
        ["safety-network", "safety-duplicate-weights"]
    );
}
