//! Synchrony: a link between honest nodes never fails.

use itertools::Itertools;

use rustc_hash::FxHashSet;

use super::{Fault, Instance, Rule, ViewPlan, Wait};
use crate::input::Position;

/// A link between honest nodes that a plan cuts.
pub(crate) struct Cut {
    from: Instance,
    to: Instance,
    /// The rule's position, if a rule cuts it and not the partitions.
    pub(crate) rule: Option<Position>,
}

impl Cut {
    pub(crate) fn explain(&self, protocol: &str) -> String {
        format!(
            "this cuts the link from honest {} to honest {}, which breaks the model: {protocol} \
             assumes synchrony. Make one end faulty, with `twins` or `byzantine`",
            self.from, self.to
        )
    }
}

/// The first link among `honest` (in ascending order) that `plan` cuts.
pub(crate) fn first_cut(plan: &ViewPlan, honest: &[Instance]) -> Option<Cut> {
    let by_rule = plan.faults.iter().filter_map(cutting).find_map(|rule| {
        let from = honest_end(&rule.from, honest)?;
        let to = honest_end(&rule.to, honest)?;
        Some(Cut { from, to, rule: rule.position })
    });
    by_rule.or_else(|| {
        let parts: Vec<FxHashSet<Instance>> =
            plan.partitions.as_ref()?.iter().map(|part| part.iter().copied().collect()).collect();
        if parts.iter().any(|part| honest.iter().all(|instance| part.contains(instance))) {
            return None;
        }
        let linked = |a, b| parts.iter().any(|part| part.contains(a) && part.contains(b));
        let mut pairs = honest.iter().array_combinations();
        let [&from, &to] = pairs.find(|&[a, b]| !linked(a, b))?;
        Some(Cut { from, to, rule: None })
    })
}

/// The rule of a fault that keeps messages from arriving before the next timer.
fn cutting(fault: &Fault) -> Option<&Rule> {
    match fault {
        Fault::Delay(_, Wait::Ticks(0)) => None,
        Fault::Drop(rule) | Fault::Delay(rule, _) => Some(rule),
        _ => None,
    }
}

fn honest_end(end: &Option<Vec<Instance>>, honest: &[Instance]) -> Option<Instance> {
    let mut named = end.as_deref().unwrap_or(honest).iter();
    named.find(|instance| honest.binary_search(instance).is_ok()).copied()
}

/// Restores every link among `honest`, and leaves the other links of `everyone` as they are.
pub(crate) fn restore(plan: &mut ViewPlan, honest: &[Instance], everyone: &[Instance]) {
    let narrow = |rule: &Rule| {
        if honest_end(&rule.from, honest).and(honest_end(&rule.to, honest)).is_none() {
            return vec![rule.clone()];
        }
        let split = |end: &Option<Vec<Instance>>| -> (Vec<Instance>, Vec<Instance>) {
            end.as_deref().unwrap_or(everyone).iter().partition(|i| honest.contains(i))
        };
        let (from_honest, from_faulty) = split(&rule.from);
        let (_, to_faulty) = split(&rule.to);
        let halves = [
            Rule { from: Some(from_faulty), ..rule.clone() },
            Rule { from: Some(from_honest), to: Some(to_faulty), ..rule.clone() },
        ];
        let empty = |end: &Option<Vec<Instance>>| end.as_ref().is_some_and(Vec::is_empty);
        halves.into_iter().filter(|half| !empty(&half.from) && !empty(&half.to)).collect()
    };
    let narrowed = |fault: Fault| match cutting(&fault) {
        Some(rule) => narrow(rule).into_iter().map(|rule| fault.with_rule(rule)).collect(),
        None => vec![fault],
    };
    plan.faults = std::mem::take(&mut plan.faults).into_iter().flat_map(narrowed).collect();
    if first_cut(plan, honest).is_some()
        && let Some(partitions) = &mut plan.partitions
    {
        partitions.push(honest.to_vec());
    }
}
