//! The part of a scenario that no view changes, made ready to run.

use std::collections::BTreeMap;
use std::sync::Arc;

use twins_forensics::{
    Committee, CommitteeError, Epoch, Keyring, NodeSet, Scheme, Thresholds, Value, View,
};

use crate::engine::{
    Beliefs, Declarations, INVALID, Log, Params, Promise, Seat, Time, Timers, To, is_invalid,
};
use crate::plan::{FaultKind, FaultKinds, Instance, Role};
use crate::rules::Rulebook;

/// Who runs.
pub(crate) struct Cast<'a> {
    pub(crate) mutation: Option<String>,
    pub(crate) params: Params,
    pub(crate) seed: u64,
    pub(crate) epochs: Vec<Epoch>,
    /// In instance order.
    pub(crate) instances: Vec<Instance>,
    pub(crate) faulty: NodeSet,
    pub(crate) inputs: &'a BTreeMap<Instance, Value>,
    pub(crate) clocks: &'a BTreeMap<Instance, u64>,
    pub(crate) time: Time,
    pub(crate) faulty_may_panic: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// One run, which fresh replicas must really play.
    Run(Scheme),
    /// Many runs, under ideal signatures.
    Search,
    /// One of those, played again with nothing remembered of the others.
    Repeat,
}

pub(crate) struct Stage {
    pub(crate) declared: Arc<Declarations>,
    pub(crate) rules: Rulebook,
    pub(crate) mutation: Option<String>,
    pub(crate) params: Params,
    pub(crate) keys: Keyring,
    /// That of the first epoch, with the protocol's thresholds.
    pub(crate) committee: Committee,
    pub(crate) thresholds: Thresholds,
    /// What a replica is told unless it is misled.
    pub(crate) beliefs: Beliefs,
    pub(crate) instances: Vec<Instance>,
    pub(crate) faulty: NodeSet,
    /// The first height of the first epoch whose faulty nodes weigh more than its t.
    pub(crate) breached_at: Option<u64>,
    /// By slot: the instance of an honest identity, and no ghost.
    pub(crate) honest: Vec<bool>,
    pub(crate) time: Time,
    pub(crate) log: Log,
    pub(crate) promise: Promise,
    pub(super) faulty_may_panic: bool,
    pub(super) purpose: Purpose,
    pub(super) seats: Vec<Seat>,
    /// The slots of each identity's instances.
    pub(super) slots_of: Vec<Vec<u32>>,
    pub(super) every_slot: Vec<u32>,
    pub(crate) inputs: Vec<Value>,
    /// Those of them that honest applications refuse.
    pub(crate) invalid_inputs: Vec<Value>,
    pub(super) seed: u64,
    first_ghost: usize,
}

impl Stage {
    /// The instances must be of nodes that have a weight.
    pub(crate) fn new(
        declared: &Arc<Declarations>,
        cast: Cast<'_>,
        purpose: Purpose,
    ) -> Result<Arc<Stage>, CommitteeError> {
        let Cast {
            mutation,
            params,
            seed,
            epochs,
            instances,
            faulty,
            inputs,
            clocks,
            time,
            faulty_may_panic,
        } = cast;
        let scheme = if let Purpose::Run(scheme) = purpose { scheme } else { Scheme::Ideal };
        let deal =
            |parameters| Keyring::deal_epochs(&declared.name, &epochs, seed, scheme, parameters);
        let weights = &epochs[0].weights;
        // A protocol's dealer is given only weights that are known to be good.
        let keys = match (deal(BTreeMap::new())?, &declared.native.dealer) {
            (_, Some(dealer)) => deal(dealer(seed, weights))?,
            (keys, None) => keys,
        };
        let keys = keys.with_rules(&declared.rules)?;
        let mut slots_of = vec![Vec::new(); weights.len()];
        for (slot, instance) in (0..).zip(&instances) {
            slots_of[instance.node.index()].push(slot);
        }
        let is_ghost = |instance: &Instance| instance.role == Role::Ghost;
        let input =
            |one: &Instance| inputs.get(one).cloned().unwrap_or_else(|| one.to_string().into());
        let invalid_inputs: Vec<Value> =
            inputs.values().filter(|it| is_invalid(it)).cloned().collect();
        let refused: Arc<[Value]> =
            invalid_inputs.iter().cloned().chain([INVALID.into()]).collect();
        let seat = |one: &Instance| Seat {
            node: one.node,
            run_by: is_ghost(one).then(|| faulty.clone()),
            refuses: match inputs.get(one).is_some_and(is_invalid) {
                true => Arc::default(),
                false => Arc::clone(&refused),
            },
            scheduling_seed: declared.seeded.then_some(seed),
            clock: clocks.get(one).copied().unwrap_or(0),
        };
        let committee = keys.committee().with_thresholds(|total| declared.thresholds(total));
        let breached =
            committee.epochs().find(|one| one.weight_of(&faulty) > one.thresholds().tolerated);
        Ok(Arc::new(Stage {
            declared: Arc::clone(declared),
            rules: Rulebook::new(declared),
            thresholds: committee.thresholds(),
            breached_at: breached.map(|one| one.epoch().height),
            beliefs: Beliefs::new(&committee, None, None),
            committee,
            faulty_may_panic,
            honest: instances.iter().map(|i| !is_ghost(i) && !faulty.contains(i.node)).collect(),
            seats: instances.iter().map(seat).collect(),
            inputs: instances.iter().map(input).collect(),
            every_slot: (0..instances.len() as u32).collect(),
            first_ghost: instances.iter().position(is_ghost).unwrap_or(instances.len()),
            invalid_inputs,
            mutation,
            params,
            keys,
            instances,
            faulty,
            time,
            log: declared.log(time),
            promise: declared.promise(),
            purpose,
            slots_of,
            seed,
        }))
    }

    /// The kinds of fault that hold from the start.
    pub(super) fn standing_faults(&self) -> FaultKinds {
        self.seats
            .iter()
            .any(|seat| seat.clock > 0)
            .then_some(FaultKind::Clock)
            .into_iter()
            .collect()
    }

    /// The slot of an instance of the scenario.
    pub(crate) fn slot(&self, instance: Instance) -> usize {
        let mut slots = self.slots_of[instance.node.index()].iter().map(|&slot| slot as usize);
        slots.find(|&slot| self.instances[slot] == instance).expect("the scenario was checked")
    }

    /// The slots that a message from the slot `from` is addressed to, and those of them that are left out.
    pub(super) fn addressees<'a>(&'a self, from: usize, to: &'a To) -> (&'a [u32], &'a [u32]) {
        match to {
            To::All => (&self.every_slot, &[]),
            To::Others => (&self.every_slot, &self.slots_of[self.instances[from].node.index()]),
            To::Node(node) => (self.slots_of.get(node.index()).map_or(&[], Vec::as_slice), &[]),
            To::Slot(slot) => (std::slice::from_ref(slot), &[]),
        }
    }

    /// The index of a kind of message in the protocol's list.
    pub(crate) fn kind_index(&self, kind: &str) -> Option<usize> {
        self.declared.kinds.iter().position(|declared| declared == kind)
    }

    /// Whether a person may read the trace, as opposed to a search.
    pub(crate) fn is_traced(&self) -> bool {
        matches!(self.purpose, Purpose::Run(_))
    }

    pub(crate) fn is_ghost(&self, slot: usize) -> bool {
        slot >= self.first_ghost
    }

    pub(crate) fn is_honest(&self, instance: Instance) -> bool {
        self.honest[self.slot(instance)]
    }

    /// The honest instances, in order.
    pub(crate) fn honest_instances(&self) -> impl Iterator<Item = Instance> + Clone {
        self.instances.iter().zip(&self.honest).filter(|(_, honest)| **honest).map(|(one, _)| *one)
    }

    /// The other instances, in order.
    pub(crate) fn faulty_instances(&self) -> impl Iterator<Item = Instance> + Clone {
        self.instances.iter().zip(&self.honest).filter(|(_, honest)| !**honest).map(|(one, _)| *one)
    }

    /// Whether every epoch is within the fault bound.
    pub(crate) fn within_bound(&self) -> bool {
        self.breached_at.is_none()
    }

    /// Whether the epoch of `height`, and every one before it, is within the fault bound.
    pub(crate) fn within_bound_up_to(&self, height: u64) -> bool {
        self.breached_at.is_none_or(|first| height < first)
    }

    /// Whether some node is no validator in some epoch.
    pub(crate) fn has_followers(&self) -> bool {
        self.beliefs.committees.iter().any(|one| one.epoch().weights.contains(&0))
    }

    pub(crate) fn committee_at(&self, height: u64) -> &Committee {
        self.beliefs.at(height)
    }

    /// Whether an honest replica's timer has run through all of `view`, which has just ended. With
    /// a latency that is usual, since views are only slices of time.
    pub(crate) fn overslept(&self, view: View, timers: &Timers) -> bool {
        let running = |(slot, first, _): (usize, View, u64)| self.honest[slot] && first < view;
        self.time.is_lockstep() && view > View(1) && timers.pending().any(running)
    }

    /// Whether replicas output a log, and so owe a new output after healing.
    pub(crate) fn outputs_a_log(&self) -> bool {
        self.log != Log::Single
    }
}
