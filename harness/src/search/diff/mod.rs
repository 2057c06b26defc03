//! `twins diff`: the hunt's oracle for two builds. They differ if an honest replica casts, outputs or
//! accuses differently in the same scenario.

mod acts;
mod common;
mod comparer;
mod difference;
mod differences;
mod other;
mod serve;
mod wire;

pub(super) use comparer::{Comparer, Pairing};
pub(super) use differences::Differences;
pub use other::OtherBuild;
pub use serve::serve_diff;
