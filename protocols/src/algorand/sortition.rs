//! Cryptographic self-selection, with a BLS signature on the step as the VRF.
//!
//! The VRF has keys of its own, dealt from the seed and real under both schemes, so that sweeps
//! see the same committees as runs.

use std::sync::LazyLock;

use blst::min_pk::SecretKey;
use quick_cache::sync::Cache;
use twins_forensics::{Committee, Digest, NodeId, Thresholds, View};

use crate::common::mutation::Mutation;
use crate::common::vrf::{self, VrfProof};

/// The paper's κ, the expected number of members. With no more nodes than this, all are members.
const COMMITTEE_SIZE: u64 = 64;

/// The credentials drawn so far and their lots, by seed, node and step. Each is valid, and a VRF
/// has only one output, so a credential found here needs no pairing.
static DRAWN: LazyLock<Credentials> = LazyLock::new(|| Cache::new(1 << 16));
type Credentials = Cache<(u64, NodeId, View), (VrfProof, u64)>;

/// A node's own VRF key, and everyone's public keys.
#[derive(Clone, Hash)]
pub(super) struct Sortition {
    seed: u64,
    node: NodeId,
}

impl Sortition {
    pub(super) fn new(seed: u64, node: NodeId) -> Sortition {
        Sortition { seed, node }
    }

    /// This node's credential, if it is on the committee of `step`.
    pub(super) fn draw(&self, step: View, committee: &Committee) -> Option<VrfProof> {
        let (credential, lot) = vrf::cached(&DRAWN, (self.seed, self.node, step), || {
            let credential = VrfProof::sign(&self.key(self.node), &input(step).0);
            let lot = credential.lot();
            (credential, lot)
        });
        selects(lot, committee).then_some(credential)
    }

    /// The lot of a credential that puts `node` on the committee of `step`.
    pub(super) fn check(
        &self,
        (node, credential): (NodeId, &VrfProof),
        step: View,
        committee: &Committee,
    ) -> Option<u64> {
        let lot = match DRAWN.get(&(self.seed, node, step)) {
            Some((drawn, lot)) => (drawn == *credential).then_some(lot),
            None => {
                let key = vrf::public_key(&self.key(node));
                credential.verify(&key, &input(step).0).then(|| credential.lot())
            }
        };
        lot.filter(|&lot| selects(lot, committee))
    }

    fn key(&self, node: NodeId) -> SecretKey {
        vrf::derive_key(&("twins/vrf-key/v1", self.seed, node))
    }
}

fn input(step: View) -> Digest {
    Digest::of(&("twins/sortition/v1", step))
}

/// True with probability κ/n.
fn selects(lot: u64, committee: &Committee) -> bool {
    u128::from(lot) * (committee.size() as u128) < u128::from(COMMITTEE_SIZE) << 64
}

/// The paper's t_H: more than two thirds of a committee's expected weight.
pub(super) fn threshold(committee: &Committee, mutation: Option<Mutation>) -> u64 {
    let nodes = committee.size() as u128;
    let members = nodes.min(COMMITTEE_SIZE.into());
    let expected = u128::from(committee.thresholds().total) * members / nodes;
    Thresholds::byzantine(expected as u64).quorum
        - u64::from(mutation == Some(Mutation::SmallQuorum))
}

#[cfg(test)]
mod tests {
    use twins_forensics::{Keyring, Scheme};

    use super::*;

    #[test]
    fn a_credential_counts_only_for_its_own_node_and_step_and_only_if_it_won() {
        let keys = Keyring::deal("algorand", &[1; 128], 0, Scheme::Ideal).unwrap();
        let committee = keys.committee();
        let step = View(4);
        let verifier = Sortition::new(7, NodeId(0));
        let mut members = 0;
        for node in committee.nodes().take(12) {
            let credential = VrfProof::sign(&verifier.key(node), &input(step).0);
            let by_pairing = verifier.check((node, &credential), step, committee);
            let drawn = Sortition::new(7, node).draw(step, committee);
            assert_eq!(by_pairing, drawn.map(|drawn| drawn.lot()));
            assert_eq!(by_pairing, verifier.check((node, &credential), step, committee));
            assert_eq!(verifier.check((NodeId(node.0 ^ 1), &credential), step, committee), None);
            assert_eq!(verifier.check((node, &credential), step.next(), committee), None);
            members += usize::from(by_pairing.is_some());
        }
        assert!((1..12).contains(&members), "{members} of 12 won at even odds");
    }
}
