//! Why a committee, a signature or a proof is refused.

use crate::{FormatError, NodeId};

pub(crate) const MAX_NODES: usize = 10_000;
pub(crate) const MAX_EPOCHS: usize = 1_000;

/// Why a committee is refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CommitteeError {
    /// The text is no committee file that this version can read.
    #[error(transparent)]
    Format(#[from] FormatError),
    /// Too few or too many nodes.
    #[error("a committee has 1 to {MAX_NODES} nodes, not {0}")]
    Size(usize),
    /// A weight of zero.
    #[error("{0} has weight 0; weights start at 1")]
    ZeroWeight(NodeId),
    /// Too many epochs.
    #[error("a committee has at most {MAX_EPOCHS} epochs, not {0}")]
    Epochs(usize),
    /// An epoch that cannot be.
    #[error("the epoch of height {height}: {cause}")]
    #[non_exhaustive]
    Epoch {
        /// Its first height.
        height: u64,
        /// What is wrong with it.
        cause: &'static str,
    },
    /// The weights do not fit 64 bits.
    #[error("the weights add up to more than {}", u64::MAX)]
    WeightOverflow,
    /// A key is malformed, outside the subgroup, or infinity.
    #[error("the public key of {0} is not a valid BLS12-381 key")]
    Key(NodeId),
    /// Two nodes have one key.
    #[error("{0} has the same public key as {1}")]
    RepeatedKey(NodeId, NodeId),
    /// A rule that no proof could show, or whose name could not be printed.
    #[error("the rule {0:?} needs a plain name, and a form that two signatures can prove")]
    Rule(String),
    /// A proof of possession fails, so the key may be a rogue one.
    #[error("the proof of possession of {0} is not valid")]
    Possession(NodeId),
}

/// Why a signature, certificate or proof is rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Invalid {
    /// A signature does not verify.
    #[error("a signature does not match its signers and statement")]
    Signature,
    /// A signer is not in the committee.
    #[error("signer {0} is not in the committee")]
    Stranger(NodeId),
    /// A certificate's signers weigh too little.
    #[error("a certificate's signers weigh {weight}, and a quorum is {quorum}")]
    NoQuorum {
        /// What the signers weigh.
        weight: u64,
        /// What they must weigh.
        quorum: u64,
    },
    /// The signed things are real, but break no rule or are not what they are offered as.
    #[error("{0}")]
    Rule(&'static str),
}

impl Invalid {
    /// `Ok` if `holds`, and otherwise [`Invalid::Rule`] with `complaint`.
    pub fn unless(holds: bool, complaint: &'static str) -> Result<(), Invalid> {
        if holds { Ok(()) } else { Err(Invalid::Rule(complaint)) }
    }
}
