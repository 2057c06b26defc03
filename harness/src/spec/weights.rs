//! The `weights` and the `epochs` of a spec.

use std::collections::BTreeMap;
use std::fmt::Display;

use twins_forensics::Epoch;

use super::keys;
use crate::input::{Fields, Node, Read};
use crate::plan::Roster;

/// The weights from height 0, and the later epochs.
pub(super) fn read(
    top: &Fields<'_>,
    nodes: usize,
    roster: &Roster,
) -> Read<(Vec<u64>, Vec<Epoch>)> {
    let equal = vec![1; nodes];
    let first = top.read("weights", |map| changed(equal.clone(), map, roster))?.unwrap_or(equal);
    let mut epochs: Vec<Epoch> = Vec::new();
    for node in top.items("epochs") {
        if epochs.len() + 1 == Epoch::MAX {
            return Err(
                node.flaw(format!("a spec has at most {} epochs, the first included", Epoch::MAX))
            );
        }
        let fields = node.fields("an epoch: {height, weights}", &[keys::EPOCH])?;
        let (after, weights) =
            epochs.last().map_or((0, &first), |last| (last.height, &last.weights));
        let height =
            fields.require("height")?.number("a later height", after + 1..=u64::MAX - 1)?;
        epochs.push(Epoch::new(
            height,
            changed(weights.clone(), fields.require("weights")?, roster)?,
        ));
    }
    Ok((first, epochs))
}

fn changed(mut weights: Vec<u64>, map: &Node, roster: &Roster) -> Read<Vec<u64>> {
    let weight = |node: &Node| node.number("a weight", 0..=u64::MAX);
    for (node, weight) in assignments(map, "weight", |key| roster.nodes(key), weight)? {
        weights[node.index()] = weight;
    }
    match weights.iter().try_fold(0, |sum: u64, &weight| sum.checked_add(weight)) {
        Some(0) => Err(map.flaw("every weight is 0, so there is no validator")),
        Some(_) => Ok(weights),
        None => Err(map.flaw(format!("the weights add up to more than {}", u64::MAX))),
    }
}

/// A map whose keys are names, ranges or groups, and which gives nobody two values.
pub(super) fn assignments<K: Ord + Copy + Display, V: Clone>(
    map: &Node,
    what: &str,
    keys: impl Fn(&Node) -> Read<Vec<K>>,
    value: impl Fn(&Node) -> Read<V>,
) -> Read<BTreeMap<K, V>> {
    let mut assigned = BTreeMap::new();
    for (key, node) in map.entries(&format!("a map from a name to its {what}"))? {
        let value = value(node)?;
        for name in keys(key)? {
            if assigned.insert(name, value.clone()).is_some() {
                return Err(key.flaw(format!("{name} is given a second {what}")));
            }
        }
    }
    Ok(assigned)
}
