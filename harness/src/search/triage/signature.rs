//! Tells one bug from another, where both show as a fork or both as a stall: by how each fails, and by
//! what it takes to bring it about beyond twins and a network that loses and delays messages.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::oracle::Oracle;
use crate::check::Violation;
use crate::engine::is_invalid;
use crate::plan::{Fault, FaultKind};
use crate::scenario::Scenario;
use crate::search::shrink::{equalise_weights, fault_lists, remove_twin};
use crate::search::trial::{Bug, Trial};

/// In the order in which a scenario is tried without each.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// With its value.
    Param(String, String),
    Forgery(String),
    InvalidInput,
    Fault(FaultKind),
    Clocks,
    SlowHealing,
    Epochs,
    Weights,
}

/// A bug, as well as a search can name it. Two routes to one flaw may need different faults, and
/// then have two names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Signature {
    pub(super) bug: Bug,
    pub(super) manner: Option<String>,
    /// Whether it has shown only beyond the fault bound, where an engine may give up.
    is_given_up: bool,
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

    pub(super) fn all_in(scenario: &Scenario) -> BTreeSet<Need> {
        let settings = [
            (Need::InvalidInput, scenario.inputs.values().any(is_invalid)),
            (Need::Clocks, !scenario.clocks.is_empty()),
            (Need::SlowHealing, scenario.heal.slowness() > 0),
            (Need::Epochs, !scenario.epochs.is_empty()),
            (
                Need::Weights,
                scenario.all_epochs().iter().flat_map(|one| &one.weights).any(|&weight| weight > 1),
            ),
        ];
        let settings = settings.into_iter().filter_map(|(need, is_used)| is_used.then_some(need));
        let params =
            scenario.params.clone().into_iter().map(|(name, value)| Need::Param(name, value));
        let faults = scenario.faults().filter_map(|(_, fault)| Need::of_fault(fault));
        faults.chain(settings).chain(params).collect()
    }

    /// The scenario without it, in each way that there is.
    fn removed_from(&self, scenario: &Scenario) -> Vec<Scenario> {
        let mut rest = Scenario { byzantine: scenario.faulty(), ..scenario.clone() };
        match self {
            Need::Param(name, _) => {
                rest.params.remove(name);
                vec![rest]
            }
            Need::InvalidInput => vec![Scenario { inputs: Default::default(), ..rest }],
            Need::Clocks => vec![Scenario { clocks: Default::default(), ..rest }],
            Need::SlowHealing => {
                rest.heal.faults.retain(|fault| fault.delay() == 0);
                vec![rest]
            }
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
        for faults in fault_lists(&mut scenario) {
            *faults = faults.drain(..).filter_map(replace).collect();
        }
        scenario
    }
}

impl Signature {
    /// That of a rule or a failed check, which has its name, or of a panic, which has its site.
    pub(super) fn evident(bug: &Bug, trial: &Trial) -> Option<Signature> {
        matches!(bug.violation, Violation::Conduct | Violation::Invariant | Violation::Panic).then(
            || Signature {
                bug: bug.clone(),
                manner: None,
                is_given_up: trial.given_up.contains(bug),
                needs: BTreeSet::new(),
            },
        )
    }

    /// That of the bug which `oracle` looks for, in a scenario that shows it. Also gives the scenario
    /// without all that it does not need.
    pub(super) fn of(scenario: &Scenario, oracle: &Oracle) -> (Signature, Scenario) {
        let mut rest = scenario.clone();
        if let Some(plain) = Signature::evident(&oracle.bug, &Trial::default()) {
            let shown = oracle.showing(scenario);
            let is_given_up = shown.is_some_and(|trial| trial.given_up.contains(&oracle.bug));
            return (Signature { is_given_up, ..plain }, rest);
        }
        for need in Need::all_in(scenario) {
            if let Some(simpler) =
                need.removed_from(&rest).into_iter().find(|one| oracle.shows(one))
            {
                rest = simpler;
            }
        }
        rest.byzantine = rest.byzantine.iter().filter(|node| !rest.twins.contains(node)).collect();
        let signature = Signature {
            bug: oracle.bug.clone(),
            manner: oracle.manner.clone(),
            is_given_up: false,
            needs: Need::all_in(&rest),
        };
        (signature, rest)
    }

    /// Whether `other` may well be this bug, with more faults on the way to it. A bug that needs nothing
    /// would explain every other, so it explains only those that need nothing either.
    pub(super) fn explains(&self, other: &Signature) -> bool {
        let has_more_faults = !self.needs.is_empty() && self.needs.is_subset(&other.needs);
        self.bug.may_explain(&other.bug)
            && self.manner == other.manner
            && (self.bug == other.bug || self.manner.is_some())
            && self.is_given_up <= other.is_given_up
            && (self.needs == other.needs || has_more_faults)
    }

    /// What a finding gives as its `bug`. What it needs follows from the spec itself.
    pub(super) fn record(&self) -> String {
        [self.bug.to_string()].into_iter().chain(self.qualifiers()).join("-")
    }

    /// For a file: `safety-duplicate`, or `gap-network` if it needs nothing more.
    pub(super) fn name(&self) -> String {
        let needs = self.needs.iter().map(|need| match need {
            Need::Param(name, value) => format!("{name}-{value}"),
            Need::Forgery(name) => name.clone(),
            Need::InvalidInput => "invalid-input".to_owned(),
            Need::Fault(kind) => kind.to_string(),
            Need::Clocks => "clocks".to_owned(),
            Need::SlowHealing => "slow-healing".to_owned(),
            Need::Epochs => "epochs".to_owned(),
            Need::Weights => "weights".to_owned(),
        });
        let network =
            (self.needs.is_empty() && self.bug.name.is_empty()).then(|| "network".to_owned());
        [self.bug.to_string()].into_iter().chain(needs).chain(network).join("-")
    }

    /// For a file whose name another bug has: `safety-duplicate-without-quorum`.
    pub(super) fn long_name(&self) -> String {
        [self.name()].into_iter().chain(self.qualifiers()).join("-")
    }

    fn qualifiers(&self) -> impl Iterator<Item = String> {
        self.manner.clone().into_iter().chain(self.is_given_up.then(|| "beyond-bound".to_owned()))
    }
}

#[test]
fn a_bug_explains_those_that_fail_alike_and_need_more_unless_it_needs_nothing() {
    let fork = |needs: &[Need], manner: &str| Signature {
        bug: Bug::unnamed(Violation::Safety),
        manner: Some(manner.to_owned()),
        is_given_up: false,
        needs: needs.iter().cloned().collect(),
    };
    let duplicate = Need::Fault(FaultKind::Duplicate);
    let plain = fork(&[], "without-quorum");
    let copied = fork(std::slice::from_ref(&duplicate), "without-quorum");
    let weighted = fork(&[duplicate, Need::Weights], "without-quorum");
    assert!(copied.explains(&weighted) && !weighted.explains(&copied) && !plain.explains(&copied));
    assert!(!plain.explains(&fork(&[], "across-rounds")));
    assert_eq!(plain.name(), "safety-network");
    assert_eq!(weighted.long_name(), "safety-duplicate-weights-without-quorum");
}
