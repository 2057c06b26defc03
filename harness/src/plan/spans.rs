//! The heights or the rounds that a rule names.

use std::fmt;
use std::ops::RangeInclusive;

use itertools::Itertools;

use crate::input::{Node, Read};

/// Some numbers, as ranges that include both ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Spans(pub(crate) Vec<RangeInclusive<u64>>);

impl Spans {
    /// `None` stands for any number.
    pub(super) fn of(numbers: Option<&[u64]>, ranges: &[RangeInclusive<u64>]) -> Option<Spans> {
        let singles = numbers.into_iter().flatten().map(|&number| number..=number);
        let spans = Spans(singles.chain(ranges.iter().cloned()).collect());
        (numbers.is_some() || !ranges.is_empty()).then_some(spans)
    }

    /// The single numbers, if there are any or nothing else, and the ranges.
    pub(super) fn parts(spans: Option<Spans>) -> (Option<Vec<u64>>, Vec<RangeInclusive<u64>>) {
        let Some(Spans(all)) = spans else { return (None, Vec::new()) };
        let (singles, ranges): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|r| r.start() == r.end());
        let numbers: Vec<u64> = singles.iter().map(|single| *single.start()).collect();
        ((!numbers.is_empty() || ranges.is_empty()).then_some(numbers), ranges)
    }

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

    /// Whether `wanted`, which may be any, admits a message with this label or without one.
    pub(crate) fn admit(wanted: Option<&Spans>, label: Option<u64>) -> bool {
        wanted.is_none_or(|all| label.is_some_and(|at| all.0.iter().any(|span| span.contains(&at))))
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
