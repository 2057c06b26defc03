//! The workspace's integration tests, in one binary so that they link once.

mod common;

mod catalogue;
mod chained;
mod malachite;
mod monitor;
mod paper;
mod random_scenarios;
mod tampering;
