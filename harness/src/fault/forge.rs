//! `forge`: a faulty sender's engine rewrites a message, in a way that its protocol declares.

use rand::RngExt;
use rand::seq::IteratorRandom;

use super::{Dice, FaultKind, Flow, Forgeable, Handler, rule, scalar};
use crate::input::{Key, Shape, key};
use crate::plan::Fault;

const KEYS: &[Key] = &[key("as", Shape::Forgery, "The forgery, which the protocol declares.")];

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Forge,
    key: key(
        "forge",
        Shape::Some(&Shape::Fields(&[rule::KEYS, KEYS], &["as"])),
        "Rules for messages that their faulty sender rewrites. The first that applies decides.",
    ),
    read: |node, reader| {
        let fields = node.fields(rule::A_RULE, &[rule::KEYS, KEYS])?;
        let forgery = fields.require("as")?.choice("forgery", reader.forgeries, String::as_str)?;
        Ok(vec![Fault::forge(rule::read(&fields, reader)?, forgery)])
    },
    write: |fault| {
        let Fault::Forge(rule, forgery) = fault else { return None };
        Some([rule::write(rule), vec![format!("as: {}", scalar(forgery))]].concat())
    },
    tell: |fault| {
        let Fault::Forge(rule, forgery) = fault else { return None };
        Some(format!("{} is forged as {forgery}", rule::tell(rule)))
    },
    draw: |dice| draw(dice).into_iter().collect(),
    smaller: |_| Vec::new(),
};

/// Only the engine knows which kinds a forgery fits. Where it has been seen to fit, the rule is
/// mostly aimed there.
fn draw(dice: &mut Dice<'_>) -> Option<Fault> {
    let forgeries = &dice.stage.profile.forgeries;
    let forgery = (0..forgeries.len()).choose(dice.rng)?;
    let fits = |flow: &&Flow| dice.forgeable.contains(&Forgeable { forgery, kind: flow.kind });
    let fitting: Vec<Flow> = dice.traffic.iter().filter(fits).copied().collect();
    let aimed = !fitting.is_empty() && dice.rng.random_ratio(7, 8);
    let traffic = if aimed { &fitting } else { dice.traffic };
    let faulty = dice.faulty();
    let mut rule = rule::draw(&mut Dice { rng: &mut *dice.rng, traffic, ..*dice }, faulty)?;
    if !aimed && dice.rng.random() {
        rule.kinds = None;
    }
    Some(Fault::forge(rule, &forgeries[forgery].name))
}
