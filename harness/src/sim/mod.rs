//! The deterministic simulator: the event loop, and each message's fate. It tells an [`Observer`]
//! what happens, and knows nothing of traces, coverage or verdicts.
//!
//! Instances are known here by their slot: their place in instance order.

mod ballots;
mod delivery;
mod event_loop;
mod flood;
mod heights;
mod history;
mod links;
mod machine;
mod observer;
mod ordering;
mod panics;
mod pulse;
mod referee;
mod retiming;
mod simulator;
mod stage;
mod state;
mod steps;
mod testimony;
mod units;

pub use heights::Gap;
pub use history::{Accusation, FailedCheck};
pub(crate) use history::{Cause, EarlyEnd, History, by_name};
pub use links::Fate;
pub(crate) use links::Links;
pub use machine::RunError;
pub(crate) use machine::{Factory, Machine};
pub(crate) use observer::{Happening, Observer};
pub use panics::swallowed_panic;
pub(crate) use pulse::{Beat, Pulse, Stimulus, Urgency};
pub(crate) use stage::{Cast, Purpose, Stage};
pub(crate) use state::Simulator;
pub use testimony::{Retained, Testimony, Told};
pub(crate) use units::Divergence;
