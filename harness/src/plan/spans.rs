//! The heights or the rounds that a rule names.

use std::fmt;
use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::input::{Node, Read};

/// Some numbers, as ranges that include both ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spans(pub Vec<RangeInclusive<u64>>);

/// The engine's own heights and rounds. `None` stands for any, and for a message without the label.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    /// The heights.
    pub heights: Option<Spans>,
    /// The rounds.
    pub rounds: Option<Spans>,
}

impl Labels {
    /// These heights, in any round.
    pub fn of_heights(heights: RangeInclusive<u64>) -> Labels {
        Labels { heights: Some(heights.into()), rounds: None }
    }

    /// Just this height and this round, as far as they are given.
    pub(crate) fn exactly(height: Option<u64>, round: Option<u64>) -> Labels {
        let only = |number: u64| Spans::from(number..=number);
        Labels { heights: height.map(only), rounds: round.map(only) }
    }

    pub(crate) fn admit(&self, height: Option<u64>, round: Option<u64>) -> bool {
        let admits = |wanted: &Option<Spans>, label: Option<u64>| {
            wanted.as_ref().is_none_or(|all| {
                label.is_some_and(|at| all.0.iter().any(|span| span.contains(&at)))
            })
        };
        admits(&self.heights, height) && admits(&self.rounds, round)
    }

    /// Those that are given, under their keys in a spec.
    pub(crate) fn named(&self) -> impl Iterator<Item = (&'static str, &Spans)> {
        let both = [("height", &self.heights), ("round", &self.rounds)];
        both.into_iter().filter_map(|(key, spans)| Some((key, spans.as_ref()?)))
    }
}

impl From<RangeInclusive<u64>> for Spans {
    fn from(span: RangeInclusive<u64>) -> Spans {
        Spans(vec![span])
    }
}

impl Spans {
    /// One item or a list, each a number, `4..20` or `4..`.
    pub(crate) fn read(list: &Node, what: &str) -> Read<Spans> {
        let expected = Spans::expected(what);
        let span = |item: &Node| {
            Spans::parse(item.text(&expected)?).ok_or_else(|| item.expected(&expected))
        };
        list.items().iter().map(span).try_collect().map(Spans)
    }

    /// What [`Spans::parse`] takes, for an error.
    pub(crate) fn expected(what: &str) -> String {
        format!("a {what}, or an ascending range such as 4..20 or 4..")
    }

    pub(crate) fn parse(text: &str) -> Option<RangeInclusive<u64>> {
        let text = text.replace(['_', ' '], "");
        let (first, last) = text.split_once("..").unwrap_or((&text, &text));
        let end = |digits: &str, open: u64| match digits {
            "" if text.len() > 2 => Some(open),
            _ => digits.parse().ok(),
        };
        Some(end(first, 0)?..=end(last, u64::MAX)?).filter(|span| !span.is_empty())
    }

    /// Each as a spec states it.
    pub(crate) fn items(&self) -> impl Iterator<Item = impl fmt::Display> {
        self.0.iter().map(|span| match (span.start(), span.end()) {
            (first, last) if first == last => first.to_string(),
            (first, &u64::MAX) => format!("{first}.."),
            (first, last) => format!("{first}..{last}"),
        })
    }
}
