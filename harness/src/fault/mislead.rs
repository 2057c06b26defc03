//! `mislead`: a faulty instance runs honest code, but is told a wrong quorum or leader, or that its time is up.

use rand::RngExt;

use super::{Abilities, Aim, FaultKind, Handler, Odds, Reader, rule};
use crate::input::{Key, NAMES, Node, Read, Shape, counted, key};
use crate::plan::{Fault, Lie, Mislead};
use crate::scenario::Scenario;

#[rustfmt::skip]
const KEYS: &[Key] = &[
    key("instance", NAMES, "Who is misled. It must be faulty."),
    key("quorum", Shape::Number(1), "The weight that it takes for a quorum while the view is open."),
    key("kind", Shape::Some(&Shape::Kind), "With quorum: only while it handles these kinds. Default: in every event."),
    key("leads", Shape::Boolean, "Whenever it asks who leads this view, it is told that it does."),
    key("member", Shape::Boolean, "It is told that it is a validator, at any height."),
    key("timeout", Shape::Number(1), "Each timer that it sets in this view fires after this many ticks at most."),
];

pub(super) const HANDLER: Handler = Handler {
    kind: FaultKind::Mislead,
    key: key(
        "mislead",
        Shape::Some(&Shape::Fields(&[KEYS], &["instance"])),
        "Faulty instances that are told a wrong quorum or leader, that they are validators, or that their time is up. The first rule that matches decides.",
    ),
    read,
    write: |fault| {
        let Fault::Mislead(Mislead { instance, lie, kinds, .. }) = fault else { return None };
        let lie = match lie {
            Lie::Quorum(quorum) => format!("quorum: {quorum}"),
            Lie::Leads => "leads: true".to_owned(),
            Lie::Member => "member: true".to_owned(),
            Lie::Timeout(ticks) => format!("timeout: {ticks}"),
        };
        let kinds = kinds.iter().map(|kinds| format!("kind: {}", rule::kinds(kinds)));
        Some([format!("instance: {instance}"), lie].into_iter().chain(kinds).collect())
    },
    tell: |fault| {
        let Fault::Mislead(Mislead { instance, lie, kinds, .. }) = fault else { return None };
        let of =
            kinds.as_ref().map(|kinds| format!(" of {}", kinds.join(" or "))).unwrap_or_default();
        Some(match lie {
            Lie::Quorum(quorum) => format!("{instance} takes {quorum} for a quorum{of}"),
            Lie::Leads => format!("{instance} takes itself for the leader"),
            Lie::Member => format!("{instance} takes itself for a validator"),
            Lie::Timeout(ticks) => format!("{instance} times out after {}", counted(ticks, "tick")),
        })
    },
    draw,
    smaller: |fault| {
        let Fault::Mislead(rule @ Mislead { kinds: Some(kinds), .. }) = fault else {
            return Vec::new();
        };
        let fewer = [None].into_iter().chain(rule::without_each(kinds).map(Some));
        fewer.map(|kinds| Fault::Mislead(Mislead { kinds, ..rule.clone() })).collect()
    },
};

fn read(node: &Node, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let fields = node.fields("{instance, quorum} or {instance, leads: true}", &[KEYS])?;
    let instances = reader.roster.instances(fields.require("instance")?)?;
    let quorum = fields.read("quorum", |quorum| quorum.number("a quorum", 1..=u64::MAX))?;
    let leads = fields.read("leads", Node::boolean)? == Some(true);
    let member = fields.read("member", Node::boolean)? == Some(true);
    let timeout = fields
        .read("timeout", |ticks| ticks.number("a number of ticks", 1..=Scenario::MAX_TICKS))?;
    let kinds = rule::read_kinds(&fields, reader)?;
    match (quorum, fields.get("kind")) {
        (None, Some(kind)) => {
            return Err(kind.flaw("`kind` limits a wrong `quorum`, and there is none"));
        }
        (None, None) if !leads && !member && timeout.is_none() => {
            return Err(node.flaw("give a `quorum`, a `timeout`, `leads: true` or `member: true`"));
        }
        _ => {}
    }
    let lies = instances.into_iter().flat_map(|instance| {
        let quorum = quorum.map(|quorum| Fault::mislead_quorum(instance, quorum, kinds.clone()));
        let leads = leads.then(|| Fault::mislead_leader(instance));
        let member = member.then(|| Fault::mislead_member(instance));
        let timeout = timeout.map(|ticks| Fault::mislead_timeout(instance, ticks));
        [quorum, leads, member, timeout].into_iter().flatten()
    });
    Ok(lies.map(|fault| fault.at(Some(node.position))).collect())
}

/// Only the lies that the engine would act on. A `timeout` does harm only if it lasts, so it is left
/// to the generator of hostile healing.
fn draw(aim: &mut Aim<'_>) -> Vec<Fault> {
    let faulty = aim.faulty();
    let who = if aim.rng.coin() { faulty } else { aim.some_of(&faulty) };
    let real = aim.stage.thresholds.quorum;
    let quorum = match (aim.rng.coin(), aim.rng.coin()) {
        (true, _) => 1,
        (false, true) => (real - 1).max(1),
        // A leader that waits for more than a quorum can pick among them.
        (false, false) => aim.rng.random_range(1..=real.saturating_add(1)),
    };
    // What travels first in a view is what its leader waits for.
    let flows = [None, aim.traffic.first(), aim.flow(aim.everyone()).map(|(flow, _)| flow)];
    let kinds = flows[aim.rng.random_range(0..flows.len())];
    let kinds = kinds.map(|flow| vec![aim.stage.declared.kinds[flow.kind].clone()]);
    let Abilities { asks_leader, heeds_quorum, .. } = *aim.abilities;
    let leads = asks_leader && (!heeds_quorum || aim.rng.coin());
    let member = aim.stage.has_followers() && aim.rng.coin();
    let miscounts = heeds_quorum && (!(leads || member) || aim.rng.coin());
    let lies = who.into_iter().flat_map(|instance| {
        let quorum = miscounts.then(|| Fault::mislead_quorum(instance, quorum, kinds.clone()));
        [
            quorum,
            leads.then(|| Fault::mislead_leader(instance)),
            member.then(|| Fault::mislead_member(instance)),
        ]
    });
    lies.flatten().collect()
}
