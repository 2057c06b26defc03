//! How far each honest replica has come, what it owes once the network has healed, and what it has
//! skipped.

use twins_forensics::{NodeId, NodeSet, View};

use super::units::Units;

/// A height that an honest replica of a gapless log skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Gap {
    /// Who skipped it.
    pub node: NodeId,
    /// The height.
    pub skipped: u64,
    /// The height that it output instead.
    pub output: u64,
}

#[derive(Default)]
pub(crate) struct Heights {
    /// By node: the highest that it has output.
    pub(crate) highest: Vec<Option<u64>>,
    /// The nodes that have output something; of a log, all that they owe since the network healed.
    pub(crate) served: NodeSet,
    /// The view in which the last of them joined.
    pub(crate) served_in: View,
    /// Of a log that has healed: the highest output of any node as it did.
    pub(crate) healed_at: Option<u64>,
    /// The height that every replica must then reach, if one is asked for.
    pub(crate) target: Option<u64>,
    /// In a gapless log: the node whose first output is highest, and that height.
    pub(crate) latest_start: Option<(NodeId, u64)>,
    /// The lowest.
    pub(crate) gap: Option<Gap>,
    /// Of a DAG. Boxed, since sweeps copy this for every view.
    pub(crate) units: Option<Box<Units>>,
}

impl Heights {
    #[inline]
    pub(super) fn copy_from(&mut self, other: &Heights) {
        self.highest.clone_from(&other.highest);
        self.served.clone_from(&other.served);
        self.units.clone_from(&other.units);
        self.served_in = other.served_in;
        self.healed_at = other.healed_at;
        self.target = other.target;
        self.latest_start = other.latest_start;
        self.gap = other.gap;
    }

    pub(super) fn of(&self, node: NodeId) -> Option<u64> {
        self.highest.get(node.index()).copied().flatten()
    }

    pub(crate) fn top(&self) -> Option<u64> {
        self.highest.iter().copied().flatten().max()
    }

    pub(super) fn enter(&mut self, node: NodeId, height: u64, view: View) {
        if Some(height) <= self.of(node) {
            return;
        }
        self.highest.resize(self.highest.len().max(node.index() + 1), None);
        self.highest[node.index()] = Some(height);
        if Some(height) >= self.target && self.served.insert(node) {
            self.served_in = view;
        }
    }

    /// The height that `node` would have to output next, if the log begins at `first`.
    pub(super) fn next_of(&self, node: NodeId, first: u64) -> u64 {
        self.of(node).map_or(first, |highest| highest.saturating_add(1))
    }

    /// To come before [`Heights::enter`]. A log may begin at any height, so the lowest that an honest
    /// replica has output counts as the `first`.
    pub(super) fn look_for_gap(&mut self, node: NodeId, height: u64, first: u64) {
        if self.of(node).is_none() && self.latest_start.is_none_or(|(_, start)| start < height) {
            self.latest_start = Some((node, height));
        }
        let own = Gap { node, skipped: self.next_of(node, first), output: height };
        let late = self.latest_start.map(|(node, output)| Gap { node, skipped: first, output });
        let gaps = [self.gap, Some(own), late].into_iter().flatten();
        self.gap = gaps.filter(|gap| gap.skipped < gap.output).min_by_key(|gap| gap.skipped);
    }

    /// The network of a log heals. Each replica then owes a new height, or with `heights` that many
    /// above the highest of all.
    pub(super) fn heal(&mut self, heights: Option<u64>) {
        let top = self.top().unwrap_or(0);
        self.healed_at = Some(top);
        self.target = heights.map(|more| top.saturating_add(more));
        self.served = NodeSet::default();
    }

    /// The height whose validators owe progress.
    pub(crate) fn owed(&self) -> u64 {
        self.target.or(self.healed_at.map(|top| top.saturating_add(1))).unwrap_or(0)
    }
}

#[test]
fn a_healed_replica_owes_a_height_above_all_that_came_before() {
    let mut heights = Heights::default();
    heights.enter(NodeId(0), 5, View(1));
    heights.heal(Some(2));
    for (node, height) in [(0, 7), (1, 6), (2, 3), (2, 8)] {
        heights.enter(NodeId(node), height, View(2));
    }
    assert_eq!(heights.served, [NodeId(0), NodeId(2)].into_iter().collect());
}
