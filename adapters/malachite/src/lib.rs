//! [Malachite](https://github.com/circlefin/malachite)'s Tendermint engine, unmodified, as a
//! protocol for `twins-harness`. Without a latency it decides one height, and round r is played
//! in view r+1. With a latency it goes from height to height in its own time.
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

mod blame;
mod evidence;
mod host;
mod messages;
mod quorum;
mod replica;
mod timeouts;
mod types;
mod verify;

use malachite_types::{ThresholdParam, ThresholdParams};
use twins_harness::Protocol;

const SMALL_QUORUM: &str = "small-quorum";

/// The latency that hunts try. A height takes three, so a view has time for six heights.
const LATENCY: u64 = 50;

/// The protocol `malachite`. It declares no forensic support, since a fork across rounds can leave
/// nothing to prove.
pub fn protocol() -> Protocol {
    Protocol::builder("malachite", messages::KINDS, |setup| {
        replica::Replica::new(setup, thresholds(setup.mutation))
    })
    .description("Tendermint, as the unmodified Malachite engine runs it")
    .mutation(SMALL_QUORUM, "lowers the quorum to more than one third")
    .quorum(|committee, mutation| {
        quorum::least_weight(thresholds(mutation).quorum, committee.thresholds().total)
    })
    .durable()
    .optional_latency(LATENCY)
    .detector(|mutation| blame::MalachiteDetector { quorum: thresholds(mutation).quorum })
    .build()
}

fn thresholds(mutation: Option<&str>) -> ThresholdParams {
    let sound = ThresholdParams::default();
    match mutation {
        Some(SMALL_QUORUM) => ThresholdParams { quorum: ThresholdParam::F_PLUS_ONE, ..sound },
        _ => sound,
    }
}
