//! Sweeps: whole scenario spaces, and uniform samples of them.
//!
//! A view of a sweep is a *split* of the instances into parts and a leader: together, a *pair*. A
//! scenario is a *path* of pairs, and its *rank* is its place in the dictionary order of paths. So
//! a space is a tree, in which scenarios that begin alike share the work of their first views.
//!
//! To *count* scenarios is to see what the engines did in them. To *judge* a fork is to run the
//! detector on its evidence, which costs more, and is done in a second pass.

mod batches;
mod choice;
mod counts;
mod estimate;
mod merged;
mod ranks;
mod settings;
mod state_cache;
mod sweep;
mod sweeping;
mod walker;

pub use settings::{Blame, Sweep};

pub use super::space::{Arrangement, Leaders, Space};
