//! What plain runs show of an engine, before a search begins.

mod survey;
mod traffic;

pub(super) use survey::{Probe, Survey, without_twins};
pub(super) use traffic::{Tap, Traffic};
