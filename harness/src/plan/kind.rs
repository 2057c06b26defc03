//! The kinds of fault.

use enumset::{EnumSet, EnumSetType};
use serde::{Deserialize, Serialize};

/// A kind of fault that a hunt can use.
#[derive(EnumSetType, Debug, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[enumset(no_ops)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// A view's `partitions`.
    Partition,
    /// Lost messages.
    Drop,
    /// Late messages.
    Delay,
    /// Messages that arrive twice.
    Duplicate,
    /// Crashes.
    Restart,
    /// Faulty instances that are told a wrong quorum or leader.
    Mislead,
    /// Messages that a faulty sender rewrites.
    Forge,
    /// Changes of the validators.
    Epoch,
    /// Forgeries that may hold signatures which do not verify.
    Signature,
}

pub(crate) type FaultKinds = EnumSet<FaultKind>;
