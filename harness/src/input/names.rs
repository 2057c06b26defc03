//! Forgiving lookup of names, with "did you mean".

use std::collections::BTreeSet;
use std::fmt;

use itertools::Itertools;

/// Lists longer than this are not spelt out in an error.
const LISTED: usize = 24;

/// A name that matches nothing.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct UnknownName {
    what: String,
    name: String,
    closest: Option<String>,
    known: Vec<String>,
}

impl UnknownName {
    pub(crate) fn new<'a>(
        what: &str,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> UnknownName {
        let name = shorten(name);
        let known: Vec<String> = known.into_iter().map(str::to_owned).collect();
        let typed = fold(&name);
        let distance = |other: &String| strsim::osa_distance(&typed, &fold(other));
        let near = |other: &&String| {
            distance(other) <= typed.len().div_ceil(3).max(2).min(typed.len().saturating_sub(1))
                || (typed.len() > 2 && fold(other).contains(&typed))
        };
        let closest = known.iter().filter(near).min_by_key(|other| distance(other)).cloned();
        UnknownName { what: what.to_owned(), name, closest, known }
    }
}

impl fmt::Display for UnknownName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "unknown {} `{}`", self.what, self.name)?;
        match (&self.closest, self.known.len()) {
            (Some(closest), _) => write!(f, "; did you mean `{closest}`?"),
            (None, 0) => write!(f, "; there are none"),
            (None, 1..=LISTED) => write!(f, "; expected one of {}", self.known.iter().join(", ")),
            (None, _) => Ok(()),
        }
    }
}

/// The form in which `CommitVote`, `commit_vote` and `commit-vote` are one name.
pub(crate) fn fold(name: &str) -> String {
    name.chars().filter(|c| !matches!(c, '-' | '_' | ' ')).flat_map(char::to_lowercase).collect()
}

/// A user's text, made safe and short enough to quote in an error.
pub(crate) fn shorten(text: &str) -> String {
    let mut chars = text.chars();
    let short: String = chars.by_ref().take(60).flat_map(char::escape_debug).collect();
    if chars.next().is_some() { short + "..." } else { short }
}

pub(crate) fn find<'a, T>(
    what: &str,
    name: &str,
    among: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T, UnknownName> {
    let exact = among.iter().find(|&item| name_of(item) == name);
    exact
        .or_else(|| among.iter().find(|&item| fold(name_of(item)) == fold(name)))
        .ok_or_else(|| UnknownName::new(what, name, among.iter().map(name_of)))
}

/// Whether two sets have the same names, however each is cased or hyphenated.
pub(crate) fn are_alike(ours: &BTreeSet<String>, theirs: &BTreeSet<String>) -> bool {
    let folded =
        |all: &BTreeSet<String>| all.iter().map(|name| fold(name)).collect::<BTreeSet<_>>();
    folded(ours) == folded(theirs)
}
