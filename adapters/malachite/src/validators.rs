//! The validator set of one height, and the lies that a misled replica is told about it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use malachite_types::{self as mt, ThresholdParam};
use twins_forensics::{Committee, NodeId};
use twins_harness::{Context, Engine};

use crate::quorum::total_for;
use crate::types::{Address, Height, Tendermint};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Validator {
    address: Address,
    weight: u64,
}

impl mt::Validator<Tendermint> for Validator {
    fn address(&self) -> &Address {
        &self.address
    }

    fn public_key(&self) -> &NodeId {
        &self.address.0
    }

    fn voting_power(&self) -> u64 {
        self.weight
    }
}

/// The copies that one engine makes share their content, so that all of it is misled at once.
#[derive(Clone, Debug)]
pub(crate) struct Validators(Arc<Set>);

#[derive(Debug)]
struct Set {
    /// The nodes that have weight, in order.
    members: Vec<Validator>,
    /// The replica itself, as it takes part if it is wrongly told that it may. It has no turn to
    /// propose, or it would expect other proposers than everyone else.
    impostor: Validator,
    told_member: AtomicBool,
    total: AtomicU64,
}

impl PartialEq for Validators {
    fn eq(&self, other: &Validators) -> bool {
        self.0.members == other.0.members
    }
}

impl Eq for Validators {}

impl Validators {
    /// The real validators of the committee's epoch, in the engine of `me`.
    pub(crate) fn of(committee: &Committee, me: NodeId) -> Validators {
        let validator = |(node, &weight)| Validator { address: Address(node), weight };
        let nodes = committee.nodes().zip(&committee.epoch().weights).map(validator);
        Validators(Arc::new(Set {
            members: nodes.filter(|one| one.weight > 0).collect(),
            impostor: validator((me, &1)),
            told_member: false.into(),
            total: committee.thresholds().total.into(),
        }))
    }

    /// Passes on what `mislead` rules say for this event, or else the truth about `height`.
    pub(crate) fn believe(
        &self,
        height: Height,
        quorum: ThresholdParam,
        ctx: &Context<'_, impl Engine>,
    ) {
        let real = ctx.committee_at(height.0).thresholds().total;
        self.0.total.store(ctx.told_quorum().map_or(real, |told| total_for(quorum, told)), Relaxed);
        self.0.told_member.store(ctx.told_member(), Relaxed);
    }

    /// The validator with this turn, as they take turns in order.
    pub(crate) fn in_turn(&self, turn: u64) -> &Validator {
        &self.0.members[(turn % self.0.members.len() as u64) as usize]
    }

    /// `node` if it is a validator, or else the next that is.
    pub(crate) fn at_or_after(&self, node: NodeId) -> &Validator {
        let next = || self.0.members.partition_point(|one| one.address.0 < node);
        mt::ValidatorSet::get_by_address(self, &Address(node))
            .unwrap_or_else(|| self.in_turn(next() as u64))
    }
}

impl mt::ValidatorSet<Tendermint> for Validators {
    fn count(&self) -> usize {
        self.0.members.len()
    }

    fn total_voting_power(&self) -> u64 {
        self.0.total.load(Relaxed)
    }

    fn get_by_address(&self, address: &Address) -> Option<&Validator> {
        let Set { members, impostor, told_member, .. } = &*self.0;
        match members.binary_search_by_key(address, |one| one.address) {
            Ok(index) => Some(&members[index]),
            Err(_) => {
                Some(impostor).filter(|me| me.address == *address && told_member.load(Relaxed))
            }
        }
    }

    fn get_by_index(&self, index: usize) -> Option<&Validator> {
        self.0.members.get(index)
    }
}
