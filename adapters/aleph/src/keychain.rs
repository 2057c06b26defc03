//! Stand-ins for hashes and signatures.

use std::hash::{DefaultHasher, Hash as _, Hasher as _};

use aleph_bft::{NodeCount, NodeIndex, PartialMultisignature, SignatureSet};
use twins_harness::kit;
use twins_harness::prelude::NodeId;

pub(crate) type Hash = [u8; 8];
pub(crate) type Signature = u64;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Hasher;

impl aleph_bft::Hasher for Hasher {
    type Hash = Hash;

    fn hash(bytes: &[u8]) -> Hash {
        let mut hasher = DefaultHasher::new();
        (u64::MAX, bytes).hash(&mut hasher);
        hasher.finish().to_be_bytes()
    }
}

#[derive(Clone)]
pub(crate) struct Keychain {
    pub(crate) nodes: NodeCount,
    pub(crate) me: NodeIndex,
}

impl aleph_bft::Index for Keychain {
    fn index(&self) -> NodeIndex {
        self.me
    }
}

impl aleph_bft::Keychain for Keychain {
    type Signature = Signature;

    fn node_count(&self) -> NodeCount {
        self.nodes
    }

    fn sign(&self, content: &[u8]) -> Signature {
        kit::sign(NodeId(self.me.0 as u32), content)
    }

    fn verify(&self, content: &[u8], signature: &Signature, signer: NodeIndex) -> bool {
        signer.0 < self.nodes.0 && kit::verifies(*signature, NodeId(signer.0 as u32), content)
    }
}

impl aleph_bft::MultiKeychain for Keychain {
    type PartialMultisignature = SignatureSet<Signature>;

    fn bootstrap_multi(&self, signature: &Signature, signer: NodeIndex) -> SignatureSet<Signature> {
        SignatureSet::with_size(self.nodes).add_signature(signature, signer)
    }

    fn is_complete(&self, content: &[u8], signatures: &SignatureSet<Signature>) -> bool {
        let is_valid = |(signer, signature): &(NodeIndex, &Signature)| {
            aleph_bft::Keychain::verify(self, content, signature, *signer)
        };
        signatures.iter().filter(is_valid).count() > self.nodes.0 * 2 / 3
    }
}
