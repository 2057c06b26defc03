//! The leader schedule.

use std::cell::Cell;

use twins_forensics::{NodeId, View};

/// Who leads each view. It notes which views were asked for: a sweep may merge two states only if
/// they agree on every leader that the future can depend on.
pub(crate) struct Leaders {
    /// From view 1. Later views go round robin.
    pub(crate) named: Vec<NodeId>,
    nodes: u64,
    earliest: Cell<View>,
    latest: Cell<View>,
}

impl Leaders {
    pub(crate) fn new(named: Vec<NodeId>, nodes: usize) -> Leaders {
        let (earliest, latest) = (Cell::new(View(u64::MAX)), Cell::default());
        Leaders { named, nodes: nodes as u64, earliest, latest }
    }

    #[inline]
    pub(crate) fn ask(&self, view: View) -> NodeId {
        self.earliest.set(self.earliest.get().min(view));
        self.latest.set(self.latest.get().max(view));
        let turn = view.0.saturating_sub(1);
        let named = usize::try_from(turn).ok().and_then(|turn| self.named.get(turn));
        named.copied().unwrap_or_else(|| NodeId((turn % self.nodes) as u32))
    }

    /// The earliest and the latest view asked for since the last call.
    pub(crate) fn take_asked(&self) -> (View, View) {
        (self.earliest.replace(View(u64::MAX)), self.latest.take())
    }
}
