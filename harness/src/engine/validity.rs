//! Which values an honest application refuses.

use twins_forensics::Value;

/// An input that holds this is one that no honest application accepts.
pub(crate) const INVALID: &str = "invalid";

pub(crate) fn is_invalid(input: &Value) -> bool {
    input.as_str().contains(INVALID)
}

/// Whether `value` holds `words`, and not just as a part of a longer word. An engine may put an
/// input into a block with a height or a hash, but "invalidate" is not made of "invalid".
pub(crate) fn mentions(value: &Value, words: &str) -> bool {
    let text = value.as_str();
    text.match_indices(words).any(|(at, _)| {
        !text[..at].ends_with(char::is_alphabetic)
            && !text[at + words.len()..].starts_with(char::is_alphabetic)
    })
}

#[test]
fn only_a_whole_word_is_mentioned() {
    let is_mentioned = |text: &str| mentions(&text.into(), INVALID);
    assert!(
        ["invalid", "7/invalid-node0", "invalid3", "invalidate invalid"]
            .into_iter()
            .all(is_mentioned)
    );
    assert!(!["invalidate cache", "noninvalid", "valid"].into_iter().any(is_mentioned));
}
