//! Engines with known bugs, to measure searches on. They use the public API alone.
//!
//! Each engine is safe and live as it stands, and each of its mutations is one bug.

mod chains;
mod field;
mod published;
mod timed;

use twins_harness::{Protocol, Registry};

/// The protocols whose mutations are the flaws behind published attacks.
pub fn published() -> Vec<Protocol> {
    published::protocols()
}

/// The engines whose mutations are the kinds of bug that public reports describe.
pub fn field() -> Vec<Protocol> {
    field::protocols().into_iter().chain([timed::protocol()]).collect()
}

/// The engines of many heights, whose validators change.
pub fn chains() -> Vec<Protocol> {
    chains::protocols()
}

/// Every engine of the benchmark.
pub fn registry() -> Registry {
    published().into_iter().chain(field()).chain(chains()).collect()
}
