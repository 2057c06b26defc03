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
mod manner;
mod patience;
mod probe;
mod trial;

// What it does with those that fail.
mod diff;
mod shrink;
mod triage;

pub mod explore;
pub mod hunt;

pub use control::{News, Progress};
pub use diff::{OtherBuild, serve_diff};
pub use error::SearchError;
pub use finding::{Excused, Finding};
pub use hunt::complete::{Completed, Completion};
pub use result::Searched;
pub use space::{Count, Shard, Strategy};
pub use summary::{ActCounts, Comparison, Depth, HuntScope, PartStats, Spent, Summary};
