//! A stand-in for the signatures inside an engine. The harness signs ballots itself, for the proofs.

use std::hash::{Hash, Hasher};

use twins_forensics::NodeId;
use xxhash_rust::xxh3::Xxh3Default;

/// A checksum that ties `content` to a node's key. It is far cheaper than a real signature. Anyone could
/// compute it, so a forgery must keep to the keys that a faulty node has, as the usual ones do.
///
/// ```
/// use twins_harness::{kit, prelude::NodeId};
///
/// let signature = kit::sign(NodeId(1), ("prevote", 7));
/// assert!(kit::verifies(signature, NodeId(1), ("prevote", 7)));
/// assert!(!kit::verifies(signature, NodeId(2), ("prevote", 7)));
/// assert!(!kit::verifies(signature, NodeId(1), ("prevote", 8)));
/// ```
pub fn sign(key: NodeId, content: impl Hash) -> u64 {
    let mut hasher = Xxh3Default::new();
    (key, content).hash(&mut hasher);
    hasher.finish()
}

/// Whether `signature` is what [`sign`] gives for this signer and content.
pub fn verifies(signature: u64, signer: NodeId, content: impl Hash) -> bool {
    signature == sign(signer, content)
}
