//! Searches for violations: `explore` counts whole spaces, `hunt` follows coverage, and `shrink`
//! makes what they find small. None of them knows any protocol.

mod assurance;
mod count;
mod error;
pub mod explore;
mod findings;
pub mod hunt;
mod merge;
mod narrative;
mod progress;
mod result;
mod shard;
mod shrink;
mod space;
mod splits;
mod summary;
mod survey;
mod threads;
mod traffic;
mod trial;
