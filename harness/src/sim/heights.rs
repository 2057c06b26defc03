//! How far each honest replica has come, what it owes once the network has healed, and what it has
//! skipped.

use std::ops::Range;

use twins_forensics::{NodeId, NodeSet, View};

use super::units::Units;

/// A height that one honest replica skipped, and another output.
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
    /// In a gapless log: what each node has passed over, whether or not anyone output it.
    pub(crate) skips: Vec<(NodeId, Range<u64>)>,
    pub(crate) gap: Option<Gap>,
    /// Of a DAG. Boxed, since sweeps copy this for every view.
    pub(crate) units: Option<Box<Units>>,
}

impl Heights {
    #[inline]
    pub(super) fn copy_from(&mut self, other: &Heights) {
        self.highest.clone_from(&other.highest);
        self.served.clone_from(&other.served);
        self.skips.clone_from(&other.skips);
        self.units.clone_from(&other.units);
        (self.served_in, self.healed_at) = (other.served_in, other.healed_at);
        (self.target, self.gap) = (other.target, other.gap);
    }

    fn of(&self, node: NodeId) -> Option<u64> {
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

    /// To come before [`Heights::enter`]. `first_output` gives the lowest height of a range that any
    /// honest replica has output.
    pub(super) fn look_for_gap(
        &mut self,
        node: NodeId,
        height: u64,
        first_output: impl Fn(Range<u64>) -> Option<u64>,
    ) {
        let by_another =
            self.skips.iter().find(|(who, skip)| *who != node && skip.contains(&height));
        let earlier =
            by_another.map(|(who, skip)| Gap { node: *who, skipped: height, output: skip.end });
        let skip = self.of(node).map_or(0, |highest| highest.saturating_add(1))..height;
        let own = first_output(skip.clone()).map(|skipped| Gap { node, skipped, output: height });
        self.gap = self.gap.or(earlier).or(own);
        self.skips.extend((!skip.is_empty() && self.gap.is_none()).then_some((node, skip)));
    }

    /// The network of a log heals. Each replica then owes a new height, or with `heights` that many
    /// above the highest of all.
    pub(super) fn heal(&mut self, heights: Option<u64>) {
        let top = self.top().unwrap_or(0);
        (self.healed_at, self.target) = (Some(top), heights.map(|more| top.saturating_add(more)));
        self.served = NodeSet::default();
    }

    /// The height whose validators owe progress.
    pub(crate) fn owed(&self) -> u64 {
        self.target.or(self.healed_at.map(|top| top.saturating_add(1))).unwrap_or(0)
    }
}
