//! Searches for violations: `explore` counts whole spaces, `hunt` follows coverage, and `shrink`
//! makes what they find small. None of them knows any protocol.

mod assurance;
mod count;
mod error;
pub mod explore;
mod finding;
mod findings;
pub mod hunt;
mod merge;
mod narrative;
mod needs;
mod progress;
mod purity;
mod result;
mod shard;
mod shrink;
mod space;
mod splits;
mod stall;
mod summary;
mod survey;
mod threads;
mod traffic;
mod trial;
mod watchdog;
