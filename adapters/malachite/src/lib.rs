//! [Malachite](https://github.com/circlefin/malachite)'s Tendermint engine, unmodified, as a
//! protocol for `twins-harness`. Without a latency it decides one height, and round r is played
//! in view r+1. With a latency it goes from height to height in its own time.
//! [`protocol`] hosts consensus alone, and [`parts_protocol`] as Malachite's own host does.
//!
//! ```
//! use twins_forensics::Scheme;
//! use twins_harness::{Scenario, ViewPlan};
//!
//! let mut scenario = Scenario::new(&twins_malachite::protocol(), 4);
//! scenario.views.push(ViewPlan::default());
//! assert_eq!(scenario.run(Scheme::Ideal)?.verdict.outputs.len(), 4);
//! # Ok::<(), twins_harness::RunError>(())
//! ```

mod application;
mod blame;
mod context;
mod evidence;
mod extensions;
mod forge;
mod host;
mod memory;
mod messages;
mod mode;
mod quorum;
mod replica;
mod rules;
mod timeouts;
mod types;
mod validators;
mod verify;
mod wal;

use malachite_types::{ThresholdParam, ThresholdParams};
use twins_harness::{Protocol, ProtocolBuilder};

use crate::forge::Forgery;
use crate::mode::Mode;
use crate::replica::Replica;

const SMALL_QUORUM: &str = "small-quorum";

/// The latency that hunts try. A height takes three, so a view has time for six heights.
const LATENCY: u64 = 50;

/// The protocol `malachite`. It declares no forensic support, since a fork across rounds can leave
/// nothing to prove.
pub fn protocol() -> Protocol {
    builder("malachite", Mode::Plain)
        .description("Tendermint, as the unmodified Malachite engine runs it")
        .build()
}

/// The protocol `malachite-parts`: the same engine in its default mode, `ProposalAndParts`, with an
/// application that may answer late, a buffered log, vote extensions and a finalization period.
pub fn parts_protocol() -> Protocol {
    builder("malachite-parts", Mode::Parts)
        .description("Malachite with streamed values, vote extensions and a buffered log")
        .invariant(extensions::INVARIANT)
        .build()
}

fn builder(name: &str, mode: Mode) -> ProtocolBuilder<Replica> {
    let builder = Protocol::builder(name, &messages::kinds(mode), move |setup| {
        Replica::new(mode, setup, thresholds(setup.mutation))
    });
    let builder = rules::all().into_iter().fold(builder, |it, (name, rule)| it.rule(name, rule));
    Forgery::declared(mode)
        .fold(builder, |builder, (forgery, name, what)| match forgery.is_refused() {
            true => builder.refused_forgery(name, what),
            false => builder.forgery(name, what),
        })
        .mutation(SMALL_QUORUM, "lowers the quorum to more than one third")
        .quorum(|committee, mutation| {
            quorum::least_weight(thresholds(mutation).quorum, committee.thresholds().total)
        })
        .durable()
        .epochs()
        .gapless()
        .validates()
        .verifies()
        .optional_latency(LATENCY)
        .backoff()
        .detector(|mutation| blame::MalachiteDetector { quorum: thresholds(mutation).quorum })
}

fn thresholds(mutation: Option<&str>) -> ThresholdParams {
    let sound = ThresholdParams::default();
    match mutation {
        Some(SMALL_QUORUM) => ThresholdParams { quorum: ThresholdParam::F_PLUS_ONE, ..sound },
        _ => sound,
    }
}
