//! Users' files and names: reading them, and saying where and why they are wrong.

mod error;
pub mod files;
mod key;
pub(crate) mod names;
mod tree;
pub(crate) mod yaml;

pub use error::{InputError, Position};
pub(crate) use key::{Key, NAMES, Shape, key};
pub use names::UnknownName;
pub(crate) use tree::{Fields, Flaw, Kind, Node, Read};

/// A number with its noun, such as "1 tick" or "2 ticks".
pub(crate) fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}
