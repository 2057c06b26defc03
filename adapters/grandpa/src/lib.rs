//! The `Voter` of [finality-grandpa](https://github.com/paritytech/finality-grandpa), unmodified,
//! as a protocol for `twins-harness`. It keeps its own rounds, so a view is a slice of time, in
//! which the view's leader authors one block.

mod block;
mod environment;
mod forgery;
mod node;
mod packet;
mod replica;

use twins_harness::kit::UsualForgery::*;
use twins_harness::prelude::{Protocol, VotingRule};

/// The protocol `grandpa`.
pub fn protocol() -> Protocol {
    Protocol::builder("grandpa", packet::KINDS, replica::Replica::new)
        .description("GRANDPA, as the unmodified finality-grandpa voter runs it")
        // By "GRANDPA: a Byzantine Finality Gadget" (Stewart and Kokoris-Kogia, 2020), a voter starts a
        // round only once it has cast its votes in all earlier ones.
        .rule("forward", VotingRule::Order { kinds: vec!["prevote", "precommit"] })
        // The votes in a short commit are genuine, and may complete a quorum with others.
        .usual_forgeries(
            &[BadSignature, WrongSigner, WrongRound],
            &[UnknownSigner, ShortCertificate, PaddedCertificate],
        )
        .chained()
        .gapless()
        .verifies()
        .durable()
        .latency(10)
        // About a round and a half, so that views begin at every point of a round.
        .view_ticks(200)
        // A block holds its whole ancestry, so each costs more than the last.
        .depth(24)
        .invariant(environment::VALID_COMMIT)
        .invariant(replica::FINALITY_REPORTED)
        .double_vote_detector()
        .build()
}
