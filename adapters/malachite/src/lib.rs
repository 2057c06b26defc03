//! [Malachite](https://github.com/circlefin/malachite)'s Tendermint engine, unmodified, as a
//! protocol for `twins-harness`. It decides one height; round r is played in view r+1.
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
mod host;
mod messages;
mod replica;
mod types;

use malachite_types::{ThresholdParam, ThresholdParams};
use twins_harness::Protocol;

const SMALL_QUORUM: &str = "small-quorum";

/// The protocol `malachite`. It declares no forensic support, since a fork across rounds can leave
/// nothing to prove.
pub fn protocol() -> Protocol {
    Protocol::builder("malachite", messages::KINDS, |setup| {
        replica::Replica::new(setup.input.clone(), thresholds(setup.mutation))
    })
    .description("Tendermint, as the unmodified Malachite engine runs it")
    .mutation(SMALL_QUORUM, "lowers the quorum to more than one third")
    .quorum(|committee, mutation| blame::least_weight(thresholds(mutation).quorum, committee))
    .detector(|mutation| blame::Blame { quorum: thresholds(mutation).quorum })
    .build()
}

fn thresholds(mutation: Option<&str>) -> ThresholdParams {
    let sound = ThresholdParams::default();
    match mutation {
        Some(SMALL_QUORUM) => ThresholdParams { quorum: ThresholdParam::F_PLUS_ONE, ..sound },
        _ => sound,
    }
}
