//! The kinds of fault.

use serde::{Deserialize, Serialize};

/// A kind of fault that a hunt can use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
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

/// A set of kinds that costs a sweep no allocation.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct FaultKinds(u16);

impl FaultKinds {
    pub(crate) fn insert(&mut self, kind: FaultKind) {
        self.0 |= 1 << kind as u8;
    }

    pub(crate) fn contains(self, kind: FaultKind) -> bool {
        self.0 >> kind as u8 & 1 == 1
    }

    pub(crate) fn union(self, other: FaultKinds) -> FaultKinds {
        FaultKinds(self.0 | other.0)
    }
}

impl FromIterator<FaultKind> for FaultKinds {
    fn from_iter<I: IntoIterator<Item = FaultKind>>(kinds: I) -> FaultKinds {
        FaultKinds(kinds.into_iter().fold(0, |set, kind| set | 1 << kind as u8))
    }
}
