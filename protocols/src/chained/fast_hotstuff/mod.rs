//! The early Fast-HotStuff that "Twins: BFT Systems Made Robust" (Bano et al.) attacks. Its flaw
//! is the mutation `non-consecutive-commit`.

mod messages;
mod replica;

use twins_harness::Protocol;

use super::{Depth, Mutation, MutationOf, Rules};

pub(super) fn protocol(mutation_of: MutationOf) -> Protocol {
    let builder = Protocol::builder("fast-hotstuff", messages::KINDS, move |setup| {
        replica::Replica::new(Rules::new(Depth::Two, mutation_of(setup)), setup.input.clone())
    })
    .description("early Fast-HotStuff: two-chain commit, and aggregate QCs after a timeout")
    .quorum_kinds(&[messages::NEW_VIEW]);
    super::finish(builder, Depth::Two, &[Mutation::NonConsecutiveCommit])
}
