//! The units of a DAG.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};
use twins_harness::{Run, Sent, Unit};

/// A larger DAG is cut to the rounds that hold about this many units, around its first two units
/// of one author and round.
const MAX_UNITS: u64 = 600;

/// The units that were sent, by round and author, each with the honest nodes that ordered it.
pub(super) fn units(run: &Run) -> Option<Json> {
    run.scenario.protocol.is_dag().then_some(())?;
    let mut authored: BTreeMap<Unit, &Sent> = BTreeMap::new();
    for sent in &run.trace.messages {
        if let Some(ballot) = &sent.ballot
            && let Some(round) = ballot.round
            && let Some(name) = &ballot.value
        {
            authored.entry(Unit::new(sent.from.node, round, name.clone())).or_insert(sent);
        }
    }
    let nodes = run.scenario.weights.len() as u64;
    let last = authored.last_key_value()?.0.round;
    let rounds = (MAX_UNITS / nodes).max(4);
    let pairs = authored.keys().zip(authored.keys().skip(1));
    let mut doubled = pairs.filter(|(a, b)| (a.round, a.author) == (b.round, b.author));
    let focus = doubled.next().map_or(0, |(unit, _)| unit.round);
    let first = focus.saturating_sub(rounds / 4).min(last.saturating_sub(rounds - 1));
    let shown = first..=first.saturating_add(rounds - 1);

    let describe = |(unit, sent): (&Unit, &&Sent)| {
        let parents = sent
            .parents
            .iter()
            .filter(|(node, round)| u64::from(node.0) < nodes && shown.contains(round));
        json!({
            "author": unit.author.index(),
            "round": unit.round - first,
            "name": unit.name,
            "sender": sent.from,
            "parents": Vec::from_iter(parents.map(|(node, round)| (node.index(), round - first))),
            "ordered": run.trace.ordered.get(unit).map(ToString::to_string),
        })
    };
    let units = authored.iter().filter(|(unit, _)| shown.contains(&unit.round)).map(describe);
    Some(json!({
        "nodes": nodes,
        "first": first.to_string(),
        "last": last.to_string(),
        "units": Vec::from_iter(units),
    }))
}
