//! LibraBFT, with Diem's three-chain rules.

mod messages;
mod replica;

use twins_harness::Protocol;

use super::{Depth, MUTATIONS, MutationOf, Rules};

pub(super) fn protocol(mutation_of: MutationOf) -> Protocol {
    let builder = Protocol::builder("librabft", messages::KINDS, move |setup| {
        replica::Replica::new(Rules::new(Depth::Three, mutation_of(setup)), setup.input.clone())
    })
    .description("chained HotStuff as in Diem: three-chain commit and timeout certificates")
    .quorum_kinds(&[messages::TIMEOUT]);
    super::finish(builder, Depth::Three, &MUTATIONS.map(|(mutation, ..)| mutation))
}
