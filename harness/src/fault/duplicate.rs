//! `duplicate`: a matching message that is delivered travels once more.

use super::{FaultKind, Handler, Odds, delay, rule};
use crate::input::{Shape, key};
use crate::plan::{Fault, Wait};

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Duplicate,
    key: key(
        "duplicate",
        Shape::Some(&Shape::Fields(&[rule::KEYS, delay::KEYS], &[])),
        "Rules for messages that are delivered and then travel once more, by default with ticks: 0.",
    ),
    read: |node, reader| {
        let fields = node.fields(rule::A_RULE, &[rule::KEYS, delay::KEYS])?;
        let wait = delay::read_wait(&fields, reader)?.unwrap_or(Wait::Ticks(0));
        Ok(vec![Fault::Duplicate(rule::read(&fields, reader)?, wait)])
    },
    write: |fault| match fault {
        Fault::Duplicate(rule, Wait::Ticks(0)) => Some(rule::write(rule)),
        Fault::Duplicate(rule, wait) => Some(delay::write(rule, *wait)),
        _ => None,
    },
    tell: |fault| {
        let Fault::Duplicate(rule, wait) = fault else { return None };
        Some(format!("{} arrives again {}", rule::tell(rule), delay::tell(*wait)))
    },
    draw: |aim| {
        let Some(mut rule) = rule::draw(aim, aim.everyone()) else { return Vec::new() };
        // A sound engine ignores a copy, so wide rules disturb nothing else and test more.
        if aim.rng.coin() {
            rule.kinds = None;
        }
        if aim.rng.coin() {
            rule.from = None;
            rule.to = None;
        }
        let wait = if aim.rng.coin() { Wait::Ticks(0) } else { delay::draw_wait(aim) };
        vec![Fault::Duplicate(rule, wait)]
    },
    smaller: |fault| {
        let Fault::Duplicate(rule, wait) = fault else { return Vec::new() };
        delay::rounder(*wait).into_iter().map(|wait| Fault::Duplicate(rule.clone(), wait)).collect()
    },
};
