//! What makes a scenario one that cannot run. Specs and scenarios built in code share these checks.

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Scenario;
use crate::engine::{Declarations, INVALID, is_invalid};
use crate::input::Position;
use crate::plan::{Fault, Instance, Lie, Mislead, Role, Wait, synchrony};

/// What is wrong with a view or a fault.
pub(crate) struct Objection {
    pub(crate) cause: String,
    /// The index of the plan. The healed views come after the last.
    pub(crate) plan: usize,
    /// Where the spec states the fault, if it is one.
    pub(crate) position: Option<Position>,
}

impl Scenario {
    pub(super) fn validate(&self) -> Result<(), String> {
        let known: FxHashSet<Instance> = self.instances().into_iter().collect();
        let nodes = (self.twins.iter().chain(&self.ghosts).copied())
            .chain(self.byzantine.iter())
            .chain(self.views.iter().filter_map(|plan| plan.leader))
            .map(Instance::from);
        let in_parts =
            self.views.iter().flat_map(|plan| plan.partitions.iter().flatten().flatten());
        let listed = in_parts
            .chain(self.witnesses.iter().flatten())
            .chain(self.inputs.keys())
            .chain(self.clocks.keys());
        let in_faults = self.faults().flat_map(|(_, fault)| fault.instances().collect_vec());
        let mut named = nodes.chain(listed.copied()).chain(in_faults);
        if let Some(stranger) = named.find(|name| !known.contains(name)) {
            return Err(format!("{stranger} is not an instance of the scenario"));
        }
        self.check_size()?;
        if !self.ghosts.is_empty() && !self.protocol.declared.native.macs {
            return Err(format!(
                "{} signs its messages, so it has no ghosts",
                self.protocol.name()
            ));
        }
        self.check_weights()?;
        self.check_inputs()?;
        self.check_heights()?;
        self.objection().map_or(Ok(()), |objection| Err(objection.cause))
    }

    pub(crate) fn check_weights(&self) -> Result<(), String> {
        let declared = &self.protocol.declared;
        let name = self.protocol.name();
        if !declared.epochs && (!self.epochs.is_empty() || self.weights.contains(&0)) {
            return Err(format!(
                "{name} does not declare `epochs`, so it takes neither those nor a weight of 0"
            ));
        }
        let mut weights =
            self.weights.iter().chain(self.epochs.iter().flat_map(|one| &one.weights));
        if declared.equal_weights && weights.any(|&weight| weight > 1) {
            return Err(format!("{name} counts nodes, and takes no weights"));
        }
        Ok(())
    }

    pub(crate) fn check_inputs(&self) -> Result<(), String> {
        let mut invalid =
            self.inputs.iter().filter(|(_, value)| is_invalid(value)).map(|(who, _)| who);
        match invalid.find(|who| self.protocol.declared.validates && self.honest().contains(who)) {
            Some(who) => {
                Err(format!("{who} is honest, so its input cannot be `{INVALID}`: {MAKE_FAULTY}"))
            }
            None => Ok(()),
        }
    }

    pub(crate) fn check_heights(&self) -> Result<(), String> {
        if self.heal.heights.is_some() && !self.outputs_a_log() {
            return Err(format!(
                "{} decides only once here, so it gains no `heights`",
                self.protocol.name()
            ));
        }
        Ok(())
    }

    /// The first fault or partition that the model does not allow.
    pub(crate) fn objection(&self) -> Option<Objection> {
        let faulty = self.faulty();
        let honest = |one: &Instance| one.role != Role::Ghost && !faulty.contains(one.node);
        let by_fault = self.faults().find_map(|(id, fault)| {
            let healed = id.plan == self.views.len();
            let cause = misuse(fault, &self.protocol.declared, honest).or(healed
                .then(|| unfair(fault, self.protocol.declared.backs_off(self.time()), honest))
                .flatten())?;
            Some(Objection { cause, plan: id.plan, position: fault.position() })
        });
        by_fault.or_else(|| {
            let honest = self.protocol.is_synchronous().then(|| self.honest())?;
            self.views.iter().enumerate().find_map(|(plan, view)| {
                let cut = synchrony::first_cut(view, &honest)?;
                Some(Objection {
                    cause: cut.explain(self.protocol.name()),
                    plan,
                    position: cut.rule,
                })
            })
        })
    }
}

const MAKE_FAULTY: &str = "give it a twin, or list it under `byzantine`";

/// Only faulty nodes lie, and only of what the protocol knows.
fn misuse(
    fault: &Fault,
    declared: &Declarations,
    honest: impl Fn(&Instance) -> bool,
) -> Option<String> {
    match fault {
        Fault::Mislead(Mislead { instance, .. }) if honest(instance) => {
            Some(format!("{instance} is honest, so it cannot be misled: {MAKE_FAULTY}"))
        }
        Fault::Mislead(Mislead { lie: Lie::Quorum(0), .. }) => {
            Some("a quorum is at least 1".into())
        }
        Fault::Mislead(Mislead { lie: Lie::Member, .. }) if !declared.epochs => {
            Some(format!("{} does not declare `epochs`, so every node is a member", declared.name))
        }
        Fault::Restart(crash)
            if crash.down > 0 && declared.synchronous && honest(&crash.instance) =>
        {
            Some(format!(
                "{} assumes synchrony, so an honest node cannot be down: {MAKE_FAULTY}",
                declared.name
            ))
        }
        Fault::Pause(lag) | Fault::Late(lag, _)
            if declared.synchronous && honest(&lag.instance) =>
        {
            Some(format!(
                "{} assumes synchrony, so an honest node cannot be slow: {MAKE_FAULTY}",
                declared.name
            ))
        }
        Fault::Forge(rule, _) => {
            let sender = rule.from.iter().flatten().find(|sender| honest(sender))?;
            Some(format!("{sender} is honest, so it forges nothing: {MAKE_FAULTY}"))
        }
        _ => None,
    }
}

impl Fault {
    /// Whether a spec of any protocol may state it for the healed views.
    pub(crate) fn is_fair(&self, honest: impl Fn(&Instance) -> bool) -> bool {
        unfair(self, false, honest).is_none()
    }
}

/// In healed views the honest nodes hear each other in time, or a stall would show nothing.
fn unfair(fault: &Fault, has_backoff: bool, honest: impl Fn(&Instance) -> bool) -> Option<String> {
    match fault {
        Fault::Drop(rule) if rule.from.as_ref().is_none_or(|from| from.iter().any(&honest)) => Some(
            "in healed views a drop rule must name its senders with `from`, and only faulty ones"
                .to_owned(),
        ),
        Fault::Delay(_, Wait::Until(_)) => Some("in healed views a message may be put off only by `ticks`".to_owned()),
        Fault::Delay(_, Wait::Ticks(1..)) if !has_backoff => Some(
            "in healed views a message may be put off only by `ticks: 0`, unless the protocol declares `backoff`".to_owned()),
        Fault::Restart(_) | Fault::Duplicate(..) | Fault::Pause(_) | Fault::Late(..) => {
            Some("healed views have no restarts, duplicates, pauses or late timers".to_owned())
        }
        _ => None,
    }
}
