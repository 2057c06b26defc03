//! What the honest nodes of a DAG have authored and ordered, whether their orders agree, and what
//! they owe once the network has healed.

use std::collections::BTreeMap;

use twins_forensics::NodeId;

use crate::engine::Unit;

#[derive(Clone, Default, Hash)]
pub(crate) struct Units {
    /// By author: the highest round of a unit that it sent before healing.
    authored: BTreeMap<NodeId, u64>,
    /// By replica and author: the highest round that the one has ordered of the other.
    ordered: BTreeMap<(NodeId, NodeId), u64>,
    /// The one order, each unit with the replica that gave it its place.
    log: Vec<(Unit, NodeId)>,
    places: BTreeMap<Unit, usize>,
    cursors: BTreeMap<NodeId, Cursor>,
    pub(crate) divergence: Option<Divergence>,
}

/// A replica's place in the one order.
#[derive(Clone, Default, Hash)]
struct Cursor {
    next: usize,
    /// What it has ordered since its last output. Only the next shows whether it has skipped heights.
    batch: Vec<Unit>,
    /// It has skipped heights, as by a snapshot, so its place is not known.
    has_skipped: bool,
}

/// Two honest replicas put different units in one place.
#[derive(Clone, Hash)]
pub(crate) struct Divergence {
    pub(crate) height: u64,
    pub(crate) sides: [(Unit, NodeId); 2],
}

impl Units {
    pub(super) fn author(&mut self, author: NodeId, round: u64) {
        let highest = self.authored.entry(author).or_default();
        *highest = round.max(*highest);
    }

    pub(super) fn order(&mut self, replica: NodeId, unit: &Unit) {
        let highest = self.ordered.entry((replica, unit.author)).or_default();
        *highest = unit.round.max(*highest);
        self.cursors.entry(replica).or_default().batch.push(unit.clone());
    }

    /// Holds what `replica` has ordered up to its output of `height` against the one order. It may
    /// order a unit again, as it does when it replays its disk.
    pub(super) fn output(&mut self, replica: NodeId, height: u64, skips: bool) {
        let cursor = self.cursors.entry(replica).or_default();
        cursor.has_skipped |= skips;
        for unit in std::mem::take(&mut cursor.batch) {
            let is_repeated = self.places.get(&unit).is_some_and(|&place| place < cursor.next);
            if is_repeated || cursor.has_skipped || self.divergence.is_some() {
                continue;
            }
            match self.log.get(cursor.next) {
                Some(known) if known.0 == unit => {}
                Some(known) => {
                    self.divergence =
                        Some(Divergence { height, sides: [known.clone(), (unit, replica)] });
                }
                None => {
                    self.places.insert(unit.clone(), cursor.next);
                    self.log.push((unit, replica));
                }
            }
            cursor.next += 1;
        }
    }

    /// Whether `replica` has ordered a unit that `author` had not sent before healing. An engine may
    /// well drop older ones.
    pub(crate) fn includes(&self, replica: NodeId, author: NodeId) -> bool {
        self.ordered.get(&(replica, author)) > self.authored.get(&author)
    }
}
