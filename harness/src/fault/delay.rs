//! `delay`: matching messages travel later, by some ticks or in a later view.

use rand::seq::IndexedRandom;
use twins_forensics::View;

use super::{Aim, FaultKind, Handler, Odds, Reader, rule};
use crate::input::{Fields, Key, Node, Read, Shape, counted, key};
use crate::plan::{Fault, Rule, Wait};
use crate::scenario::Scenario;

#[rustfmt::skip]
pub(super) const KEYS: &[Key] = &[
    key("ticks", Shape::Number(0), "How much later the message travels. 0 is after all other messages, and before any timer."),
    key("until", Shape::Number(2), "In place of ticks: the view in which the message travels."),
];

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Delay,
    key: key(
        "delay",
        Shape::Some(&Shape::Fields(&[rule::KEYS, KEYS], &[])),
        "Rules for messages that travel later, each with ticks or until. The first that matches decides.",
    ),
    read,
    write: |fault| {
        if let Fault::Delay(rule, wait) = fault { Some(write(rule, *wait)) } else { None }
    },
    tell: |fault| match fault {
        Fault::Delay(rule, wait) => Some(format!("{} arrives {}", rule::tell(rule), tell(*wait))),
        _ => None,
    },
    draw: |aim| {
        let rule = rule::draw(aim, aim.everyone());
        rule.map(|rule| Fault::Delay(rule, draw_wait(aim))).into_iter().collect()
    },
    smaller: |fault| {
        let Fault::Delay(rule, wait) = fault else { return Vec::new() };
        let rounder = rounder(*wait).into_iter().map(|wait| Fault::Delay(rule.clone(), wait));
        [Fault::Drop(rule.clone())].into_iter().chain(rounder).collect()
    },
};

fn read(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields(rule::A_RULE, &[rule::KEYS, KEYS])?;
    let missing = || node.flaw("the key `until` is missing; give it a later view, or give `ticks`");
    let wait = read_wait(&fields, reader)?.ok_or_else(missing)?;
    Ok(vec![Fault::Delay(rule::read(&fields, reader)?, wait)])
}

pub(super) fn read_wait(fields: &Fields<'_>, reader: &Reader<'_>) -> Read<Option<Wait>> {
    match (fields.get("ticks"), fields.get("until")) {
        (None, None) => Ok(None),
        (Some(ticks), Some(_)) => Err(ticks.flaw("give `ticks` or `until`, not both")),
        (Some(ticks), None) => {
            Ok(Some(Wait::Ticks(ticks.number("a number of ticks", 0..=Scenario::MAX_TICKS)?)))
        }
        (None, Some(stated)) => {
            let until = stated.number("a later view", reader.view.0 + 1..=Scenario::MAX_VIEWS)?;
            let last = reader.last_view;
            if until > last.0 {
                return Err(stated
                    .flaw(format!("the last view is {last}; use `drop` for what never arrives")));
            }
            Ok(Some(Wait::Until(View(until))))
        }
    }
}

pub(super) fn write(rule: &Rule, wait: Wait) -> Vec<String> {
    let mut fields = rule::write(rule);
    fields.push(match wait {
        Wait::Ticks(ticks) => format!("ticks: {ticks}"),
        Wait::Until(view) => format!("until: {view}"),
    });
    fields
}

pub(super) fn tell(wait: Wait) -> String {
    match wait {
        Wait::Ticks(0) => "after the other messages".to_owned(),
        Wait::Ticks(ticks) => format!("{} late", counted(ticks, "tick")),
        Wait::Until(view) => format!("in view {view}"),
    }
}

/// Only the order of a late message and the timers matters, so it arrives just past one of them.
/// `until` counts views from the fault's own, since a hunt moves views about.
pub(super) fn draw_wait(aim: &mut Aim<'_>) -> Wait {
    if aim.fair || !aim.rng.mostly() {
        return Wait::Ticks(0);
    }
    match aim.deadlines.choose(aim.rng).filter(|_| aim.rng.coin()) {
        Some(deadline) => Wait::Ticks((deadline + 1).min(Scenario::MAX_TICKS)),
        // With a latency, it also matters which of a round's messages it overtakes.
        None if !aim.stage.time.is_lockstep() && aim.rng.coin() => Wait::Ticks(
            (aim.stage.time.latency() * aim.rng.any_size(15) + 1).min(Scenario::MAX_TICKS),
        ),
        None => Wait::Until(View(if aim.rng.mostly() { 1 } else { 1 + aim.rng.any_size(3) })),
    }
}

/// The digits of a number, less the zeros at its end.
pub(super) fn significant_digits(mut ticks: u64) -> usize {
    while ticks > 0 && ticks.is_multiple_of(10) {
        ticks /= 10;
    }
    ticks.checked_ilog10().map_or(0, |digits| digits as usize + 1)
}

/// No wait at all, and then waits with fewer digits to read.
pub(super) fn rounder(wait: Wait) -> Vec<Wait> {
    let Wait::Ticks(ticks @ 1..) = wait else { return vec![Wait::Ticks(0)] };
    let units = (1..=ticks.ilog10()).rev().map(|digits| 10_u64.pow(digits));
    let rounded = units.map(|unit| ticks.div_ceil(unit).saturating_mul(unit));
    [0].into_iter().chain(rounded).map(Wait::Ticks).collect()
}
