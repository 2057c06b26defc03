//! What a chained protocol's replicas and its detector must agree on.

use twins_forensics::{Committee, View};

use crate::common::mutation::{self, Mutation};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variant {
    LibraBft,
    FastHotStuff,
    Jolteon,
}

#[derive(Clone, Copy, Hash)]
pub(super) struct Rules {
    pub(super) variant: Variant,
    mutation: Option<Mutation>,
}

impl Rules {
    pub(super) fn new(variant: Variant, mutation: Option<&str>) -> Rules {
        Rules { variant, mutation: Mutation::named(mutation) }
    }

    pub(super) fn has(self, mutation: Mutation) -> bool {
        self.mutation == Some(mutation)
    }

    pub(super) fn quorum(self, committee: &Committee) -> u64 {
        mutation::quorum(committee, self.mutation)
    }

    /// How many certified blocks in a row commit the first of them.
    pub(super) fn depth(self) -> usize {
        if self.variant == Variant::LibraBft { 3 } else { 2 }
    }

    /// Whether a block of `round` and its parent may be neighbours in a chain that commits.
    pub(super) fn commits_across(self, parent_round: View, round: View) -> bool {
        parent_round.next() == round || self.has(Mutation::NonConsecutiveCommit)
    }
}
