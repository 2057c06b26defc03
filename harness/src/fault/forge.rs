//! `forge`: a faulty sender's engine rewrites a message, in a way that its protocol declares.

use rand::seq::IteratorRandom;

use super::{Aim, FaultKind, Flow, ForgedKind, Handler, Odds, rule, scalar};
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
    draw: |aim| draw(aim).into_iter().collect(),
    smaller: |_| Vec::new(),
};

/// Only the engine knows which kinds a forgery fits. Where it has been seen to fit, the rule is
/// mostly aimed there.
fn draw(aim: &mut Aim<'_>) -> Option<Fault> {
    let forgeries = &aim.stage.declared.forgeries;
    let forgery = (0..forgeries.len()).choose(aim.rng)?;
    let fits = |flow: &&Flow| aim.forgeable.contains(&ForgedKind { forgery, kind: flow.kind });
    let fitting: Vec<Flow> = aim.traffic.iter().filter(fits).cloned().collect();
    let aimed = !fitting.is_empty() && !aim.rng.rarely();
    let traffic = if aimed { &fitting } else { aim.traffic };
    let faulty = aim.faulty();
    let mut rule = rule::draw(&mut Aim { rng: &mut *aim.rng, traffic, ..*aim }, &faulty)?;
    if !aimed || aim.rng.coin() {
        rule.kinds = None;
    }
    Some(Fault::forge(rule, &forgeries[forgery].name))
}
