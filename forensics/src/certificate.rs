//! Certificates.

use serde::{Deserialize, Serialize};

use crate::{NodeSet, Signature};

/// An aggregate signature on one statement, and the bitmap of its signers.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// Who signed.
    pub signers: NodeSet,
    /// The sum of their signatures.
    pub signature: Signature,
}
