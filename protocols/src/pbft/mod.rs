//! PBFT-PK: single-shot PBFT with signatures, and votes routed through the leader.

mod blame;
mod messages;
mod replica;

use twins_harness::{Protocol, Support};

use crate::phases::{INTERSECT_COMMITS, VIEW_CHANGE};
use crate::small_quorum;

pub(crate) fn protocol() -> Protocol {
    Protocol::builder("pbft-pk", messages::KINDS, |setup| {
        replica::Replica::new(setup.input.clone(), setup.mutation == Some(small_quorum::NAME))
    })
    .description("single-shot PBFT with signed votes and status certificates")
    .quorum_kinds(&[VIEW_CHANGE])
    .mutation(small_quorum::NAME, small_quorum::DESCRIPTION)
    .mutation(INTERSECT_COMMITS.0, INTERSECT_COMMITS.1)
    .quorum(small_quorum::under)
    .support(Support::STRONG)
    .detector(|mutation| blame::Blame {
        small_quorum: mutation == Some(small_quorum::NAME),
        intersect_commits: mutation == Some(INTERSECT_COMMITS.0),
    })
    .build()
}

/// The replicas alone, open to ghosts, with a lowered quorum at the nodes that `lax` picks.
#[cfg(test)]
pub(crate) fn forgeable(lax: crate::phases::tests::Lax) -> Protocol {
    let builder = Protocol::builder("pbft-pk", messages::KINDS, move |setup| {
        replica::Replica::new(setup.input.clone(), lax(setup.node))
    });
    builder.macs().build()
}
