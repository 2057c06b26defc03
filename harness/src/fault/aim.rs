//! What a fault is aimed at: the messages that really travel, and the timers that really fire. A fault
//! that is drawn blindly seldom matches anything.

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};
use twins_forensics::{NodeId, NodeSet};

use super::{Odds, Rng};
use crate::plan::Instance;
use crate::sim::Stage;

/// A set of instances, by their slots.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Slots(NodeSet);

impl Slots {
    pub(crate) fn insert(&mut self, slot: usize) {
        self.0.insert(NodeId(slot as u32));
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(NodeId::index)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn instances(&self, stage: &Stage) -> Vec<Instance> {
        self.iter().map(|slot| stage.instances[slot]).collect()
    }
}

impl FromIterator<usize> for Slots {
    fn from_iter<I: IntoIterator<Item = usize>>(slots: I) -> Slots {
        Slots(slots.into_iter().map(|slot| NodeId(slot as u32)).collect())
    }
}

/// The messages of a view or a round that share their labels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Flow {
    /// An index into the protocol's kinds.
    pub(crate) kind: usize,
    pub(crate) tag: Option<NodeId>,
    pub(crate) height: Option<u64>,
    pub(crate) round: Option<u64>,
    pub(crate) senders: Slots,
    pub(crate) receivers: Slots,
}

/// A forgery, and a kind of message that the engine has been seen to apply it to. Both are indices
/// into the protocol's lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ForgedKind {
    pub(crate) forgery: usize,
    pub(crate) kind: usize,
}

/// Which faults can have any effect on an engine.
#[derive(Clone, Default)]
pub(crate) struct Abilities {
    /// It can restart with kept state.
    pub(crate) recovers: bool,
    /// It writes records that it does not sync at once.
    pub(crate) buffers: bool,
    pub(crate) asks_leader: bool,
    pub(crate) heeds_quorum: bool,
    /// It does so after its start, too.
    pub(crate) heeds_new_quorum: bool,
    /// It acts on a timer that fires early, and its messages take time, so that one can overtake them.
    pub(crate) heeds_timeout: bool,
    /// The names of its timers.
    pub(crate) timers: Vec<String>,
}

pub(crate) struct Aim<'a> {
    pub(crate) rng: &'a mut Rng,
    pub(crate) stage: &'a Stage,
    pub(crate) abilities: &'a Abilities,
    pub(crate) forgeable: &'a [ForgedKind],
    /// Whether the fault must leave honest nodes in timely contact, as in a healed view.
    pub(crate) fair: bool,
    pub(crate) traffic: &'a [Flow],
    /// Sets of instances that the scenario treats alike: its partitions, and the ends of its rules.
    pub(crate) groups: &'a [&'a [Instance]],
    /// The ticks of a view at which timers have fired.
    pub(crate) deadlines: &'a [u64],
}

impl<'a> Aim<'a> {
    pub(super) fn everyone(&self) -> &'a [Instance] {
        &self.stage.instances
    }

    pub(super) fn faulty(&self) -> Vec<Instance> {
        self.stage.faulty_instances().collect()
    }

    /// Any flow with one of these senders, and those of them that it has.
    pub(super) fn flow(&mut self, among: &[Instance]) -> Option<(&'a Flow, Vec<Instance>)> {
        let senders = |flow: &Flow| {
            let all = flow.senders.iter().map(|slot| self.stage.instances[slot]);
            all.filter(|one| among.contains(one)).collect::<Vec<_>>()
        };
        let heard = self.traffic.iter().filter(|flow| flow.receivers.len() > 0);
        heard
            .map(|flow| (flow, senders(flow)))
            .filter(|(_, from)| !from.is_empty())
            .choose(self.rng)
    }

    pub(super) fn one_of(&mut self, among: &[Instance]) -> Vec<Instance> {
        among.choose(self.rng).copied().into_iter().collect()
    }

    /// Some of `among`, and at least one if there are any. Attacks single a replica out far more
    /// often than a uniform set would, and then do so again.
    pub(super) fn some_of(&mut self, among: &[Instance]) -> Vec<Instance> {
        let one = self.one_of(among);
        let faulty = self.faulty();
        let group = self.groups.choose(self.rng).copied().unwrap_or(&faulty);
        let (set, inside): (Vec<Instance>, bool) = match self.rng.mostly() {
            true => (one.clone(), self.rng.random_ratio(1, 3)),
            false if self.rng.coin() => (group.to_vec(), self.rng.coin()),
            false => (among.iter().copied().filter(|_| self.rng.coin()).collect(), true),
        };
        let chosen: Vec<Instance> =
            among.iter().copied().filter(|i| set.contains(i) == inside).collect();
        if chosen.is_empty() { one } else { chosen }
    }
}
