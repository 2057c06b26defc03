//! The simplex `Engine` of [commonware](https://github.com/commonwarexyz/monorepo), unmodified and
//! with its real write-ahead log, as a protocol for `twins-harness`. Its own views are `round`
//! labels here, and a view of the harness is a slice of time.

mod application;
mod chain;
mod forgery;
mod network;
mod packet;
mod process;
mod replica;
mod scheme;

use twins_harness::kit::UsualForgery::*;
use twins_harness::prelude::VotingRule::{Exclusive, Quorum};
use twins_harness::{Bound, Protocol, Registry, Setup, Support};

/// The protocol `simplex`, in which a node still hears the peers that its engine has blocked.
pub fn protocol() -> Protocol {
    describe("simplex", "Simplex, as commonware's unmodified engine runs it", false)
}

/// `simplex`, and `simplex-blocking`, in which a blocked peer is cut off.
pub fn protocols() -> Registry {
    let blocking = "The same, on a network that cuts off the peers that the engine blocks";
    Registry::from(protocol()).with(describe("simplex-blocking", blocking, true))
}

fn describe(name: &str, description: &str, disconnects: bool) -> Protocol {
    let replica = move |setup: &Setup<'_>| replica::Replica::new(setup, disconnects);
    let refused =
        [BadSignature, WrongSigner, UnknownSigner, WrongRound, ShortCertificate, PaddedCertificate];
    Protocol::builder(name, packet::KINDS, replica)
        .description(description)
        .usual_forgeries(&refused, &[UnbackedVote])
        // By the specification in the crate's documentation of `simplex`.
        .rule("notarized", Quorum { of: "notarize", before: "finalize" })
        .rule("finalize-or-nullify", Exclusive { kinds: vec!["finalize", "nullify"] })
        .chained()
        .gapless()
        .validates()
        .verifies()
        .equal_weights()
        .latency(10)
        // Time for two blocks, or for one timeout. Simplex's views are costly, so slices are short.
        .view_ticks(60)
        .depth(24)
        .double_vote_detector()
        .support(Support::at_least(Bound::TwoT, Bound::Exactly(2), Bound::TPlusOne))
        .build()
}
