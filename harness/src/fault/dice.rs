//! What a fault is drawn from: the messages that really travel in a view, and the timers that
//! really fire. A fault that is drawn blindly seldom matches anything.
//!
//! A set of instances is a mask of their slots. Past 64 instances, slots share bits.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use twins_forensics::NodeId;

use crate::plan::{Fault, Instance, Restart};
use crate::sim::Stage;

pub(crate) type Rng = Xoshiro256PlusPlus;

/// The generator of one sample. It depends on nothing else, so neither threads nor shards change it.
pub(crate) fn rng_for(seed: u64, sample: u128) -> Rng {
    Rng::seed_from_u64(xxhash_rust::xxh3::xxh3_64_with_seed(&sample.to_le_bytes(), seed))
}

pub(crate) fn bit(slot: usize) -> u64 {
    1 << (slot % 64)
}

/// The messages of a view that share their labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Flow {
    /// An index into the protocol's kinds.
    pub(crate) kind: usize,
    pub(crate) tag: Option<NodeId>,
    pub(crate) height: Option<u64>,
    pub(crate) round: Option<u64>,
    pub(crate) senders: u64,
    pub(crate) receivers: u64,
}

/// A forgery, and a kind of message that the engine has been seen to apply it to. Both are indices
/// into the protocol's lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Forgeable {
    pub(crate) forgery: usize,
    pub(crate) kind: usize,
}

pub(crate) struct Dice<'a> {
    pub(crate) rng: &'a mut Rng,
    pub(crate) stage: &'a Stage,
    /// Whether the fault is for the healed views.
    pub(crate) healed: bool,
    /// Whether replicas can restart with kept state.
    pub(crate) recovers: bool,
    pub(crate) forgeable: &'a [Forgeable],
    pub(crate) traffic: &'a [Flow],
    /// Sets of instances that the scenario treats alike: its partitions, and the ends of its rules.
    pub(crate) groups: &'a [u64],
    /// The ticks of a view at which timers have fired.
    pub(crate) deadlines: &'a [u64],
}

impl Dice<'_> {
    pub(crate) fn everyone(&self) -> u64 {
        u64::MAX >> 64_usize.saturating_sub(self.stage.instances.len())
    }

    pub(crate) fn faulty(&self) -> u64 {
        let faulty = self.stage.honest.iter().enumerate().filter(|(_, honest)| !**honest);
        faulty.fold(0, |mask, (slot, _)| mask | bit(slot))
    }

    /// Any flow with one of these senders.
    pub(crate) fn flow(&mut self, senders: u64) -> Option<Flow> {
        let sent = |flow: &&Flow| flow.senders & senders != 0 && flow.receivers != 0;
        self.traffic.iter().filter(sent).choose(self.rng).copied()
    }

    pub(crate) fn members(&self, mask: u64) -> Vec<Instance> {
        let instances = self.stage.instances.iter().enumerate();
        instances.filter(|(slot, _)| mask & bit(*slot) != 0).map(|(_, one)| *one).collect()
    }

    /// The fault without any honest instance in a part that only a faulty one may take. A mask of
    /// faulty slots names honest ones too where slots share bits.
    pub(crate) fn confined(&self, mut fault: Fault) -> Option<Fault> {
        let faulty = |one: &Instance| !self.stage.is_honest(*one);
        let senders = match &mut fault {
            Fault::Mislead(lie) => return faulty(&lie.instance).then_some(fault),
            Fault::Restart(crash) if crash.state == Restart::Lost => {
                return faulty(&crash.instance).then_some(fault);
            }
            Fault::Drop(rule) if self.healed => rule.from.as_mut(),
            Fault::Forge(rule, _) => rule.from.as_mut(),
            _ => None,
        };
        let nobody = senders.is_some_and(|senders| {
            senders.retain(faulty);
            senders.is_empty()
        });
        (!nobody).then_some(fault)
    }

    fn one_bit(&mut self, among: u64) -> u64 {
        let bits = (0..self.stage.instances.len().min(64)).map(bit);
        bits.filter(|one| among & one != 0).choose(self.rng).unwrap_or(0)
    }

    pub(crate) fn one_of(&mut self, among: u64) -> Vec<Instance> {
        let one = self.one_bit(among);
        self.members(one)
    }

    /// Some of `among`, and at least one if there are any. Attacks single a replica out far more
    /// often than a uniform set would, and then do so again.
    pub(crate) fn some_of(&mut self, among: u64) -> Vec<Instance> {
        let one = self.one_bit(among);
        let group = self.groups.choose(self.rng).copied().unwrap_or(self.faulty());
        let mask = match self.rng.random_range(0..16) {
            0..=3 => one,
            4..=9 => !one,
            10 => group,
            11 => !group,
            12 => !(one | self.faulty()),
            _ => self.rng.random(),
        };
        self.members(if mask & among == 0 { one } else { mask & among })
    }
}
