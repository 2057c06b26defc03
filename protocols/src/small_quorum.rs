//! The `small-quorum` mutation, which several protocols share.

use twins_forensics::Committee;

pub(crate) const NAME: &str = "small-quorum";
pub(crate) const DESCRIPTION: &str = "lowers the quorum by one";

/// The weight that a certificate needs.
#[inline]
pub(crate) fn quorum(committee: &Committee, mutated: bool) -> u64 {
    committee.quorum() - u64::from(mutated)
}

/// The same, by the name of the run's mutation.
pub(crate) fn under(committee: &Committee, mutation: Option<&str>) -> u64 {
    quorum(committee, mutation == Some(NAME))
}
