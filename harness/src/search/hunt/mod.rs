//! Hunts: a coverage-guided search over every kind of fault, which needs only the protocol.
//!
//! ```no_run
//! # fn protocol() -> twins_harness::Protocol { unreachable!() }
//! let mut hunt = twins_harness::hunt::Hunt::new(&protocol());
//! hunt.sample = Some(10_000);
//! let hunted = hunt.run()?;
//! hunted.findings.iter().for_each(|finding| println!("{}", finding.spec));
//! # Ok::<(), twins_harness::explore::SweepError>(())
//! ```

mod arena;
mod campaign;
mod casts;
mod contest;
mod corpus;
mod coverage;
mod draft;
mod healing;
mod origin;
mod quorums;
mod results;
mod rivalry;
mod settings;
mod standing;
mod variation;

use std::hash::{BuildHasher, Hash};

pub(super) use arena::Arena;
pub(super) use campaign::{Campaign, Sampled};
pub use settings::Hunt;
pub(super) use variation::Limits;

/// The same in every process, since a hunt must repeat.
fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}
