//! The one judge of runs, sweeps and hunts. It does not know how a scenario was chosen.

mod judge;
mod liveness;
mod violation;

pub(crate) use judge::{Judge, Judgement, Panel, owed_culprits};
pub(crate) use liveness::{owes_liveness, starved, unserved};
pub use violation::Violation;
pub(crate) use violation::Violations;

#[cfg(test)]
mod tests;
