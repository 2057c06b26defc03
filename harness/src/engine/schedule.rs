//! What a scenario settles for all its views at once: who leads, and whose disk matters.

use std::cell::{Cell, RefCell};
use std::ops::RangeInclusive;

use twins_forensics::{NodeId, View};

use crate::plan::FaultId;

/// It notes which views' leaders were asked for: a sweep may merge two states only if they agree
/// on every leader that the future can depend on.
pub(crate) struct Schedule {
    /// From view 1. Later views go round robin.
    pub(crate) leaders: Vec<NodeId>,
    /// In the order of their views.
    pub(crate) false_leaders: Vec<FalseLeader>,
    /// The slots that restart with kept state. Nobody else's records are ever read.
    pub(crate) recovering: Vec<usize>,
    nodes: u64,
    earliest: Cell<View>,
    latest: Cell<View>,
    /// Whether an engine has asked since [`Schedule::take_question`].
    pub(super) question: Cell<bool>,
    lies: RefCell<Vec<(FaultId, View)>>,
}

/// An instance that is told that it leads some views. It may ask long before they open.
pub(crate) struct FalseLeader {
    pub(crate) slot: usize,
    pub(crate) views: RangeInclusive<View>,
    pub(crate) fault: FaultId,
}

impl Schedule {
    pub(crate) fn new(leaders: Vec<NodeId>, nodes: usize) -> Schedule {
        Schedule {
            leaders,
            false_leaders: Vec::new(),
            recovering: Vec::new(),
            nodes: nodes as u64,
            earliest: Cell::new(View(u64::MAX)),
            latest: Cell::default(),
            question: Cell::default(),
            lies: RefCell::default(),
        }
    }

    #[inline]
    pub(crate) fn leader(&self, view: View) -> NodeId {
        self.earliest.set(self.earliest.get().min(view));
        self.latest.set(self.latest.get().max(view));
        self.planned(view)
    }

    /// The leader of `view`, for anyone but an engine.
    #[inline]
    pub(crate) fn planned(&self, view: View) -> NodeId {
        let turn = view.0.saturating_sub(1);
        let named = usize::try_from(turn).ok().and_then(|turn| self.leaders.get(turn));
        named.copied().unwrap_or_else(|| NodeId((turn % self.nodes) as u32))
    }

    /// Whether `slot` is told that it leads `view`.
    pub(super) fn misleads(&self, slot: usize, view: View) -> bool {
        let first = self.false_leaders.partition_point(|one| *one.views.end() < view);
        let of_view =
            self.false_leaders[first..].iter().take_while(|one| one.views.contains(&view));
        let told = of_view.filter(|one| one.slot == slot);
        told.map(|one| self.lies.borrow_mut().push((one.fault, view))).count() > 0
    }

    /// The rules behind each false answer since the last call, with the view that was asked for.
    pub(crate) fn take_lies(&self) -> Vec<(FaultId, View)> {
        self.lies.take()
    }

    /// Whether an engine has asked who leads a view since the last call.
    pub(crate) fn take_question(&self) -> bool {
        self.question.take()
    }

    /// Whether anyone has asked who leads a view.
    pub(crate) fn was_asked(&self) -> bool {
        self.earliest.get() <= self.latest.get() || !self.false_leaders.is_empty()
    }

    /// The earliest and the latest view asked for since the last call.
    pub(crate) fn take_asked(&self) -> (View, View) {
        (self.earliest.replace(View(u64::MAX)), self.latest.take())
    }
}
