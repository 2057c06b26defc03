//! The pattern of messages that drop, delay, duplicate and forge rules share.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use itertools::Itertools;
use rand::RngExt;
use twins_forensics::NodeId;

use super::{Aim, Odds, Reader};
use crate::input::{Fields, Key, NAMES, Node, Read, Shape, key};
use crate::plan::{Instance, Labels, Rule, Spans};

pub(super) const A_RULE: &str = "a rule such as {kind: commit-vote, to: node0}";

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    key("kind", Shape::Some(&Shape::Kind), "Message kinds. Default: any."),
    key("from", NAMES, "Sending instances. Default: any."),
    key("to", NAMES, "Receiving instances. Default: any."),
    key("tag", NAMES, "Tags, such as the node that runs a VABA promotion. Default: any."),
    LABELS[0],
    LABELS[1],
];

#[rustfmt::skip]
pub(super) const LABELS: &[Key] = &[
    key("height", Shape::Some(&Shape::Span), "The engine's own heights, each a number or a range such as 4..20 or 4.. . Default: any."),
    key("round", Shape::Some(&Shape::Span), "The engine's own rounds, in the same way. Default: any."),
];

pub(super) fn read_labels(fields: &Fields<'_>) -> Read<Labels> {
    let read = |key: &str| fields.read(key, |list| Spans::read(list, key));
    Ok(Labels { heights: read("height")?, rounds: read("round")? })
}

pub(super) fn write_labels(labels: &Labels) -> impl Iterator<Item = String> {
    let items = |spans: &Spans| one_or_list(spans.items().map(|item| item.to_string()).collect());
    labels.named().map(move |(key, spans)| format!("{key}: {}", items(spans)))
}

/// To follow a kind: " of height 3 or 5..9".
pub(super) fn tell_labels(labels: &Labels) -> String {
    labels
        .named()
        .map(|(key, spans)| format!(" of {key} {}", spans.items().format(" or ")))
        .collect()
}

/// Each label left out, each of its items left out, and each range cut to either end or opened.
pub(super) fn smaller_labels(labels: &Labels) -> Vec<Labels> {
    let smaller = |Spans(all): &Spans| {
        let ranges = all.iter().enumerate().filter(|(_, span)| span.start() < span.end());
        let cut = ranges.flat_map(|(place, span)| {
            let (first, last) = span.clone().into_inner();
            [first..=first, first..=u64::MAX, last..=last].map(|new| {
                let mut all = all.clone();
                all[place] = new;
                all
            })
        });
        let fewer = without_each(all).chain(cut).map(|all| Some(Spans(all)));
        [None].into_iter().chain(fewer).collect_vec()
    };
    let by_height =
        labels.heights.iter().flat_map(smaller).map(|heights| Labels { heights, ..labels.clone() });
    let by_round =
        labels.rounds.iter().flat_map(smaller).map(|rounds| Labels { rounds, ..labels.clone() });
    by_height.chain(by_round).collect()
}

pub(super) fn size_of_labels(labels: &Labels) -> usize {
    let size = |span: &RangeInclusive<u64>| match *span.end() {
        last if last == *span.start() => 1,
        u64::MAX => 2,
        _ => 3,
    };
    labels.named().map(|(_, Spans(all))| 1 + all.iter().map(size).sum::<usize>()).sum()
}

/// Its fields and their items.
pub(super) fn size(rule: &Rule) -> usize {
    fn size<T>(field: &Option<Vec<T>>) -> usize {
        field.as_ref().map_or(0, |items| 1 + items.len())
    }
    size(&rule.kinds)
        + size(&rule.from)
        + size(&rule.to)
        + size(&rule.tags)
        + size_of_labels(&rule.labels)
}

pub(super) fn read(fields: &Fields<'_>, reader: &Reader<'_>) -> Read<Rule> {
    Ok(Rule {
        kinds: read_kinds(fields, reader)?,
        from: fields.read("from", |list| reader.roster.instances(list))?,
        to: fields.read("to", |list| reader.roster.instances(list))?,
        tags: fields.read("tag", |list| reader.roster.nodes(list))?,
        position: Some(fields.node.position),
        labels: read_labels(fields)?,
    })
}

pub(super) fn read_kinds(fields: &Fields<'_>, reader: &Reader<'_>) -> Read<Option<Vec<String>>> {
    let kind = |name: &Node| name.choice("kind", reader.kinds, String::as_str).cloned();
    fields.read("kind", |list| list.items().iter().map(kind).try_collect())
}

pub(super) fn write(rule: &Rule) -> Vec<String> {
    let fields = [
        ("kind", rule.kinds.as_deref().map(kinds)),
        ("from", rule.from.as_deref().map(instances)),
        ("to", rule.to.as_deref().map(instances)),
        ("tag", rule.tags.as_ref().map(|tags| nodes(tags.iter().copied()))),
    ];
    let fields = fields.into_iter().filter_map(|(key, value)| Some(format!("{key}: {}", value?)));
    fields.chain(write_labels(&rule.labels)).collect()
}

/// The messages that it matches, as the subject of a sentence: "each prepare to node3".
pub(super) fn tell(rule: &Rule) -> String {
    let kinds = rule.kinds.as_ref().map_or("message".to_owned(), |kinds| kinds.join(" and "));
    let ends = [("from", &rule.from), ("to", &rule.to)].into_iter();
    let ends =
        ends.filter_map(|(word, end)| Some(format!(" {word} {}", Instance::list(end.as_ref()?))));
    format!("each {kinds}{}{}", tell_labels(&rule.labels), ends.format(""))
}

/// As a spec states it.
impl Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", write(self).iter().format(", "))
    }
}

/// A rule for some of the messages that travel in the view, whose senders are among `senders`.
pub(super) fn draw(aim: &mut Aim<'_>, senders: &[Instance]) -> Option<Rule> {
    let (flow, sending) = aim.flow(senders)?;
    let hearing = flow.receivers.instances(aim.stage);
    // Where many send a kind to few, it is the senders that a rule can usefully tell apart.
    let many = sending.len().pow(2) as u32;
    let few = hearing.len().pow(2) as u32;
    let (mut from, to) = match aim.rng.mostly() {
        true if aim.rng.rarely() => (None, None),
        true if aim.rng.random_ratio(many, many + 2 * few) => (Some(aim.some_of(&sending)), None),
        true => (None, Some(aim.some_of(&hearing))),
        false => {
            // With a twin, some replicas then hear one instance first, and the rest the other.
            let twins = aim.faulty().into_iter().filter(|one| sending.contains(one)).collect_vec();
            let by_twin = !twins.is_empty() && aim.rng.coin();
            let from = if by_twin { aim.one_of(&twins) } else { aim.some_of(&sending) };
            (Some(from), Some(aim.some_of(&hearing)))
        }
    };
    if senders.len() < aim.everyone().len() {
        from.get_or_insert(sending);
    }
    let kinds = match aim.rng.mostly() {
        false if aim.rng.mostly() && (from.is_some() || to.is_some()) => None,
        false => Some(vec![flow.kind, aim.flow(senders)?.0.kind]),
        true => Some(vec![flow.kind]),
    };
    let names = &aim.stage.declared.kinds;
    let kinds =
        kinds.map(|all| all.into_iter().sorted().dedup().map(|k| names[k].clone()).collect());
    let mut sometimes = |label: Option<u64>| label.filter(|_| aim.rng.coin());
    let labels = Labels::exactly(sometimes(flow.height), sometimes(flow.round));
    let tags = flow.tag.filter(|_| aim.rng.coin()).map(|tag| vec![tag]);
    Some(Rule { kinds, from, to, tags, labels, position: None })
}

/// Each field left out, and each item of a field left out.
pub(super) fn smaller(rule: &Rule) -> Vec<Rule> {
    fn narrow<T: Clone>(rule: &Rule, field: fn(&mut Rule) -> &mut Option<Vec<T>>) -> Vec<Rule> {
        let mut open = rule.clone();
        let Some(items) = field(&mut open).take() else { return Vec::new() };
        let fewer = without_each(&items).map(|fewer| {
            let mut rule = rule.clone();
            *field(&mut rule) = Some(fewer);
            rule
        });
        [open].into_iter().chain(fewer).collect()
    }
    let fields = [
        smaller_labels(&rule.labels)
            .into_iter()
            .map(|labels| Rule { labels, ..rule.clone() })
            .collect(),
        narrow(rule, |rule| &mut rule.tags),
        narrow(rule, |rule| &mut rule.from),
        narrow(rule, |rule| &mut rule.to),
        narrow(rule, |rule| &mut rule.kinds),
    ];
    fields.concat()
}

/// The lists that lack one item, and are not empty.
pub(super) fn without_each<T: Clone>(items: &[T]) -> impl Iterator<Item = Vec<T>> {
    /// A list of thousands would cost their square.
    const MOST: usize = 200;
    let places = (0..items.len().min(MOST)).filter(|_| items.len() > 1);
    places.map(|gone| [&items[..gone], &items[gone + 1..]].concat())
}

pub(super) fn kinds(kinds: &[String]) -> String {
    one_or_list(kinds.iter().map(|kind| scalar(kind)).collect())
}

fn one_or_list(items: Vec<String>) -> String {
    match items.as_slice() {
        [item] => item.clone(),
        _ => format!("[{}]", items.join(", ")),
    }
}

pub(crate) fn instances(list: &[Instance]) -> String {
    format!("[{}]", Instance::list(list))
}

pub(crate) fn nodes(list: impl Iterator<Item = NodeId>) -> String {
    instances(&list.map(Instance::from).collect_vec())
}

/// Plain if every YAML reader takes it for this very text, and quoted otherwise.
pub(crate) fn scalar(text: &str) -> String {
    let word = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
    let reserved = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    if word && !reserved.contains(&text.to_ascii_lowercase().as_str()) {
        return text.to_owned();
    }
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c == ' ' || c.is_ascii_graphic() || c.is_alphanumeric() => c.to_string(),
        _ => format!("\\U{:08x}", u32::from(c)),
    });
    format!("\"{}\"", escaped.format(""))
}
