//! Single-shot Algorand (Chen and Micali): Graded Consensus, then BBA*, with a new self-selected
//! committee for every step. A step is a view, and a spec's `leader` has no effect.
//!
//! Its rules act on the absence of votes, which nobody can prove. So there is no detector.

mod messages;
mod replica;
mod sortition;

use twins_harness::{Bound, Protocol, Support};

pub(crate) fn protocol() -> Protocol {
    Protocol::builder("algorand", messages::KINDS, replica::Replica::new)
        .description("Graded Consensus and BBA*, with committees self-selected by a VRF")
        .synchronous()
        .quorum(|committee, _| sortition::threshold(committee))
        .support(Support::at_most(Bound::TPlusOne, Bound::TwoT, Bound::Exactly(0)))
        .build()
}
