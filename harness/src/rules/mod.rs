//! Holds each honest replica to its protocol's voting rules, by what that replica had heard.

// What a replica has heard and cast, and what a rule makes of that.
mod form;
mod record;
mod situation;
// One file for each form of rule.
mod accuses;
mod cites;
mod exclusive;
mod lock;
mod order;
mod proposed;
mod quorum;
// A protocol's rules, and the replicas under them.
mod book;
mod challenge;
mod conduct;
mod scrutiny;

pub(crate) use book::Rulebook;
pub(crate) use challenge::Challenge;
pub use challenge::Lapse;
pub(crate) use conduct::Conduct;
pub(crate) use scrutiny::{Arrival, Scrutiny};
pub(crate) use situation::Test;
