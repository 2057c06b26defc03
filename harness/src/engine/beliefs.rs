//! What a replica is told of its committee.

use twins_forensics::{Committee, NodeId, Thresholds};

/// The committee of each epoch as one replica sees it: truly, or under a `mislead` rule.
pub(crate) struct Beliefs {
    /// By epoch.
    pub(crate) committees: Vec<Committee>,
    /// Those of the first epoch, whatever the lie.
    pub(crate) true_thresholds: Thresholds,
    pub(crate) false_quorum: Option<u64>,
    pub(crate) false_member: bool,
}

impl Beliefs {
    pub(crate) fn new(real: &Committee, quorum: Option<u64>, member: Option<NodeId>) -> Beliefs {
        let told = real.epochs().map(|committee| {
            let committee = quorum.into_iter().fold(committee, |one, lie| one.with_quorum(lie));
            member.into_iter().fold(committee, |one, node| one.with_member(node))
        });
        Beliefs {
            committees: told.collect(),
            true_thresholds: real.thresholds(),
            false_quorum: quorum,
            false_member: member.is_some(),
        }
    }

    pub(crate) fn at(&self, height: u64) -> &Committee {
        &self.committees[self.committees.partition_point(|one| one.epoch().height <= height) - 1]
    }
}
