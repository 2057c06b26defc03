//! Replicas' signed reports of their high QCs as they give up on a round: Fast-HotStuff's aggregate
//! QC, and the body of Jolteon's timeout certificate.

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Certificate, Committee, Invalid, NodeId, NodeSet, Signature, Statement, View,
};

pub(super) const TIMEOUT: &str = "timeout";

/// The reports of one round, added up by the round of the high QC that each signs.
#[derive(Clone, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct AggregateQc(Vec<(View, Certificate)>);

impl AggregateQc {
    /// Counts a signature that the caller has verified, unless its signer has been counted.
    pub(super) fn add(&mut self, signer: NodeId, high_round: View, signature: &Signature) {
        if self.0.iter().any(|(_, part)| part.signers.contains(signer)) {
            return;
        }
        if let Some((_, part)) = self.0.iter_mut().find(|(round, _)| *round == high_round) {
            part.signers.insert(signer);
            part.signature = part.signature.aggregate(signature);
        } else {
            let signers = NodeSet::from_iter([signer]);
            let signature = signature.clone();
            self.0.push((high_round, Certificate { signers, signature }));
        }
    }

    /// Each round of a high QC, with the certificate of those who reported it.
    pub(super) fn parts(&self) -> &[(View, Certificate)] {
        &self.0
    }

    /// Those who reported a round that passes `test`. Checks no signature.
    pub(super) fn signers(&self, test: impl Fn(View) -> bool) -> NodeSet {
        let mut signers = NodeSet::default();
        let parts = self.0.iter().filter(|(high_round, _)| test(*high_round));
        parts.for_each(|(_, part)| signers.extend(part.signers.iter()));
        signers
    }

    /// Whether a quorum claims to know no QC above `parent_round`. Checks no signature.
    pub(super) fn allows(&self, parent_round: View, committee: &Committee, quorum: u64) -> bool {
        committee.weight_of(&self.signers(|high_round| high_round <= parent_round)) >= quorum
    }

    /// Checks that every report is signed, as a message of this `kind` and `round`.
    pub(super) fn verify(
        &self,
        kind: &str,
        round: View,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        self.0.iter().try_for_each(|(high_round, part)| {
            committee.verify_certificate(&Statement::new(kind, round, *high_round), part, 1)
        })
    }
}
