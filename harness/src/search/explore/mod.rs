//! Sweeps: whole scenario spaces, samples of them, and steered searches within them.
//!
//! A view of a sweep is a *split* of the instances into parts and a leader: together, a *pair*. A
//! scenario is a *path* of pairs, and its *rank* is its place in the dictionary order of paths. So
//! a space is a tree, in which scenarios that begin alike share the work of their first views.
//!
//! To *count* scenarios is to see what the engines did in them. To *judge* a fork is to run the
//! detector on its evidence, which costs more, and is done in a second pass.

mod batches;
mod counts;
mod estimate;
mod guided;
mod merged;
mod ranks;
mod search;
mod settings;
mod state_cache;
mod steps;
mod sweep;
mod walker;

pub use settings::{Blame, Sweep};

pub use super::control::{News, Progress};
pub use super::error::SweepError;
pub use super::finding::{Excused, Finding};
pub use super::result::Explored;
pub use super::space::{Arrangement, Count, Leaders, Shard, Space, Strategy};
pub use super::summary::{HuntScope, Summary};
