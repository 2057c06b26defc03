//! Where a draft's turns fall in its scenario.

use std::ops::RangeInclusive;

use twins_forensics::View;

use super::address::Address;
use crate::plan::{Fault, Wait};

pub(super) struct Frame {
    /// `None` if each turn is a plan of its own. Otherwise they are the engine's rounds, and share one.
    pub(super) address: Option<Address>,
    /// The index of the first turn's plan, and the views before it.
    pub(super) plan: usize,
    pub(super) quiet: u64,
    /// By turn: its views or rounds, counted from 0.
    pub(super) spans: Vec<RangeInclusive<u64>>,
    /// With an address: the view in which each round is likely to begin, and a few after the last.
    pub(super) openings: Vec<u64>,
}

impl Frame {
    /// A turn's fault as the scenario has it, and the index of its plan there.
    pub(super) fn place(&self, turn: usize, fault: &Fault) -> Option<(usize, Fault)> {
        let fault = shifted(fault.clone(), |turns| self.due(turn, turns).0);
        match self.address {
            Some(address) => Some((self.plan, address.confine(fault, self.spans[turn].clone())?)),
            None => Some((self.plan + turn, fault)),
        }
    }

    /// The view in which a message arrives that is late by some `turns`.
    pub(super) fn due(&self, turn: usize, turns: u64) -> View {
        let later = self.spans[turn].end().saturating_add(turns);
        match self.openings.last() {
            Some(last) => View(*self.openings.get(later as usize).unwrap_or(last)),
            None => View(self.quiet + 1 + later),
        }
    }
}

/// The fault, with the view that it waits for changed by `shift`.
pub(super) fn shifted(mut fault: Fault, shift: impl Fn(u64) -> u64) -> Fault {
    if let Some(Wait::Until(view)) = fault.wait_mut() {
        *view = View(shift(view.0));
    }
    fault
}
