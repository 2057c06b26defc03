//! What tells one panic from another.

use itertools::Itertools;

/// Where the place is known, this much of the message is enough, and more would be its data.
const LEADING_WORDS: usize = 8;

/// Where an engine panicked.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    /// What an edit elsewhere in the engine leaves as it is.
    pub(crate) words: String,
    pub(crate) line: u32,
}

impl Site {
    /// `place` names the file or the function, and holds no line number.
    pub fn new(message: &str, place: &str, line: u32) -> Site {
        let words = plain_words(message).take(LEADING_WORDS).chain([place]).join(" ");
        Site { words, line }
    }

    /// The site of a panic that is known only by its message.
    pub fn unplaced(message: &str) -> Site {
        Site { words: plain_words(message).join(" "), line: 0 }
    }
}

/// The first line, less its numbers and quotations: views, nodes and values differ between two runs
/// into one bug.
fn plain_words(message: &str) -> impl Iterator<Item = &str> {
    let words = message.lines().next().unwrap_or_default().split_whitespace();
    words.filter(|word| !word.contains(char::is_numeric) && !word.contains('"'))
}
