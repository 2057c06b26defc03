//! `drop`: matching messages are lost.

use super::{FaultKind, Handler, Odds, rule};
use crate::input::{Shape, key};
use crate::plan::Fault;

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Drop,
    key: key(
        "drop",
        Shape::Some(&Shape::Fields(&[rule::KEYS], &[])),
        "Rules for messages that are lost. Rules add up.",
    ),
    read: |node, reader| {
        Ok(vec![Fault::Drop(rule::read(&node.fields(rule::A_RULE, &[rule::KEYS])?, reader)?)])
    },
    write: |fault| if let Fault::Drop(rule) = fault { Some(rule::write(rule)) } else { None },
    tell: |fault| match fault {
        Fault::Drop(rule) => Some(format!("{} is lost", rule::tell(rule))),
        _ => None,
    },
    draw: |aim| {
        let senders = if aim.fair { aim.faulty() } else { aim.everyone().to_vec() };
        let Some(mut rule) = rule::draw(aim, &senders) else { return Vec::new() };
        // A faulty node stalls a view by withholding one kind from all, or everything from some.
        if aim.fair && (rule.from.is_none() || aim.rng.mostly()) {
            rule.from = Some(senders);
            if rule.to.is_some() && aim.rng.coin() {
                rule.kinds = None;
            } else if rule.kinds.is_some() {
                rule.to = None;
            }
        }
        vec![Fault::Drop(rule)]
    },
    smaller: |_| Vec::new(),
};
