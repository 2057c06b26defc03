//! What the honest nodes of a DAG have authored and ordered, and what they owe once the network has
//! healed.

use std::collections::BTreeMap;

use twins_forensics::NodeId;

#[derive(Clone, Default, Hash)]
pub(crate) struct Units {
    /// By author: the highest round of a unit that it sent before healing.
    authored: BTreeMap<NodeId, u64>,
    /// By replica and author: the highest round that the one has ordered of the other.
    ordered: BTreeMap<(NodeId, NodeId), u64>,
}

impl Units {
    pub(super) fn author(&mut self, author: NodeId, round: u64) {
        let highest = self.authored.entry(author).or_default();
        *highest = round.max(*highest);
    }

    pub(super) fn order(&mut self, replica: NodeId, author: NodeId, round: u64) {
        let highest = self.ordered.entry((replica, author)).or_default();
        *highest = round.max(*highest);
    }

    /// Whether `replica` has ordered a unit that `author` had not sent before healing. An engine may
    /// well drop older ones.
    pub(crate) fn includes(&self, replica: NodeId, author: NodeId) -> bool {
        self.ordered.get(&(replica, author)) > self.authored.get(&author)
    }
}
