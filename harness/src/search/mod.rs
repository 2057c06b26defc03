//! Searches for violations: `explore` counts whole spaces, and `hunt` follows coverage. None of this
//! knows any protocol.

// What a search is asked, and what it answers.
mod error;
mod finding;
mod result;
mod space;
mod summary;

// How it plays scenarios.
mod control;
mod patience;
mod probe;
mod trial;

// What it does with those that fail.
mod shrink;
mod triage;

pub mod explore;
pub mod hunt;
