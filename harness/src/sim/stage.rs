//! The part of a scenario that no view changes, made ready to run.

use std::collections::BTreeMap;
use std::sync::Arc;

use twins_forensics::{Keyring, NodeSet, Scheme, Thresholds, Value};

use super::Machine;
use crate::{Instance, Protocol, RunError, Scenario, Setup, synchrony};

pub(crate) struct Stage {
    pub(crate) protocol: Protocol,
    pub(crate) mutation: Option<String>,
    pub(crate) keys: Keyring,
    pub(crate) thresholds: Thresholds,
    pub(crate) instances: Vec<Instance>,
    pub(crate) faulty: NodeSet,
    /// By slot: the instance of an honest identity, and no ghost.
    pub(crate) honest: Vec<bool>,
    /// The slots of each identity's instances.
    pub(super) slots_of: Vec<Vec<u32>>,
    pub(super) every_slot: Vec<u32>,
    slots: BTreeMap<Instance, usize>,
    first_ghost: usize,
    inputs: Vec<Value>,
    seed: u64,
}

impl Stage {
    pub(crate) fn new(scenario: &Scenario, scheme: Scheme) -> Result<Arc<Stage>, RunError> {
        let Scenario { protocol, weights, seed, .. } = scenario;
        let invalid = |cause: &dyn ToString| RunError::Scenario(cause.to_string());
        let deal = |parameters| {
            Keyring::deal_with(protocol.name(), weights, *seed, scheme, parameters)
                .map_err(|error| invalid(&error))
        };
        // A protocol's dealer is given only weights that are known to be good.
        let keys = match (deal(BTreeMap::new())?, &protocol.facts.dealer) {
            (_, Some(dealer)) => deal(dealer(*seed, weights))?,
            (keys, None) => keys,
        };
        let mutation = scenario.mutation.as_ref().map(|name| protocol.mutation(name)).transpose();
        let mutation = mutation.map_err(|error| invalid(&error))?;

        let (instances, faulty) = (scenario.instances(), scenario.faulty());
        let slots: BTreeMap<Instance, usize> = instances.iter().copied().zip(0..).collect();
        check(scenario, &slots).map_err(RunError::Scenario)?;
        let mut slots_of = vec![Vec::new(); weights.len()];
        for (slot, instance) in (0..).zip(&instances) {
            slots_of[instance.node.index()].push(slot);
        }
        let first_ghost = instances.len() - scenario.ghosts.len();
        let input = |instance: &Instance| {
            scenario.inputs.get(instance).cloned().unwrap_or_else(|| instance.to_string().into())
        };
        Ok(Arc::new(Stage {
            protocol: protocol.clone(),
            mutation: mutation.map(|mutation| mutation.name.clone()),
            thresholds: protocol.thresholds(keys.committee()),
            keys,
            honest: (instances.iter().enumerate())
                .map(|(slot, instance)| slot < first_ghost && !faulty.contains(instance.node))
                .collect(),
            inputs: instances.iter().map(input).collect(),
            every_slot: (0..instances.len() as u32).collect(),
            instances,
            faulty,
            slots_of,
            slots,
            first_ghost,
            seed: *seed,
        }))
    }

    /// A simulator at the start of view 1.
    pub(crate) fn machine(self: &Arc<Self>) -> Box<dyn Machine> {
        self.protocol.machine(Arc::clone(self))
    }

    /// The slot of an instance of the scenario.
    pub(crate) fn slot(&self, instance: Instance) -> usize {
        self.slots[&instance]
    }

    #[inline]
    pub(crate) fn is_ghost(&self, slot: usize) -> bool {
        slot >= self.first_ghost
    }

    pub(super) fn setup(&self, slot: usize) -> Setup<'_> {
        Setup {
            node: self.instances[slot].node,
            input: &self.inputs[slot],
            committee: self.keys.committee(),
            mutation: self.mutation.as_deref(),
            seed: self.seed,
        }
    }
}

/// Guards scenarios that are built in code. The spec reader finds the same faults, with positions.
fn check(scenario: &Scenario, slots: &BTreeMap<Instance, usize>) -> Result<(), String> {
    let nodes = (scenario.twins.iter().chain(&scenario.ghosts).copied())
        .chain(scenario.byzantine.iter())
        .chain(scenario.views.iter().filter_map(|plan| plan.leader))
        .map(Instance::from);
    let in_views = scenario.views.iter().flat_map(|plan| {
        let in_rules = plan.rules().flat_map(|rule| rule.from.iter().chain(&rule.to));
        let restarted = plan.restarts.iter().map(|(instance, _)| instance);
        plan.partitions.iter().flatten().chain(in_rules).flatten().chain(restarted)
    });
    let named = in_views.chain(scenario.witnesses.iter().flatten()).chain(scenario.inputs.keys());
    if let Some(stranger) = nodes.chain(named.copied()).find(|name| !slots.contains_key(name)) {
        return Err(format!("{stranger} is not an instance of the scenario"));
    }
    scenario.check_size()?;
    let protocol = &scenario.protocol;
    if !scenario.ghosts.is_empty() && !protocol.facts.macs {
        return Err(format!("{} signs its messages, so it has no ghosts", protocol.name()));
    }
    if protocol.is_synchronous() {
        let honest = scenario.honest();
        if let Some(cut) = scenario.views.iter().find_map(|p| synchrony::first_cut(p, &honest)) {
            return Err(cut.explain(protocol.name()));
        }
    }
    Ok(())
}
