//! `run_session` of the crate `aleph-bft`, unmodified, as a protocol for `twins-harness`.
//!
//! The engine reads the system's clock and randomness, and uses `HashMap`, `futures-timer` and
//! `select!`, so each replica runs in a sandbox.

mod client;
mod forgery;
mod keychain;
mod ledger;
mod packet;
mod replica;
mod wire;

use std::time::Duration;

use twins_harness::Protocol;
use twins_harness::kit::UsualForgery::{BadSignature, UnknownSigner, WrongRound, WrongSigner};
use twins_sandbox::Sandbox;

/// The engine waits a fixed 5 s for answers as it starts, which this makes five views.
const TICK: Duration = Duration::from_millis(20);

/// The protocol `aleph`.
pub fn protocol() -> Protocol {
    Sandbox::new(TICK)
        .builder("aleph", packet::KINDS, replica::Replica::new)
        .description("AlephBFT, as the unmodified aleph-bft runs it")
        .dag()
        .gapless()
        .verifies()
        .durable()
        .equal_weights()
        .latency(10)
        // Two rounds of units.
        .view_ticks(50)
        // No round differs from another, so a deeper hunt would only be slower.
        .depth(16)
        .invariant(replica::SESSION_RUNS)
        .usual_forgeries(&[], &[BadSignature, WrongSigner, UnknownSigner, WrongRound])
        .forgery(forgery::NO_PARENTS, "The sender's unit has no parent but its own")
        .forgery(forgery::WRONG_PARENTS, "The sender's unit has a control hash of other parents")
        .double_vote_detector()
        .build()
}
