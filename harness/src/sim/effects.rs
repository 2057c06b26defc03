//! Where engines' effects go.

use std::collections::VecDeque;

use twins_forensics::{Digest, NodeId, Output, Value, View};

use super::timers::Timers;
use crate::{Block, Engine};

pub(crate) struct Effects<E: Engine> {
    /// In flight in this view. A broadcast is one entry, which reaches its receivers in a row.
    pub(crate) queue: VecDeque<Envelope<E::Message>>,
    /// Waiting for a view to open.
    pub(crate) held: Vec<Envelope<E::Message>>,
    /// While instances start, all that they send is held, to be released with the rest.
    pub(crate) opening: bool,
    pub(crate) timers: Timers,
    pub(crate) ledger: Ledger,
    pub(crate) record: Record<E::Evidence>,
    pub(crate) failure: Option<String>,
    /// By slot. Empty unless a guided search is watching.
    pub(crate) activity: Vec<Activity>,
    /// The blocks that were proposed while it watched.
    pub(crate) blocks: Vec<Block>,
}

impl<E: Engine> Effects<E> {
    pub(super) fn new() -> Self {
        Effects {
            queue: VecDeque::new(),
            held: Vec::new(),
            opening: false,
            timers: Timers::default(),
            ledger: Ledger::default(),
            record: Record { keep: Keep::Nothing, outputs: Vec::new(), evidence: Vec::new() },
            failure: None,
            activity: Vec::new(),
            blocks: Vec::new(),
        }
    }

    /// Becomes a copy of `other`, which is between views.
    pub(super) fn copy_from(&mut self, other: &Self) {
        self.queue.clear();
        self.held.clone_from(&other.held);
        self.opening = false;
        self.timers.copy_from(&other.timers);
        self.ledger.decided.clone_from(&other.ledger.decided);
        self.ledger.forked = other.ledger.forked;
        self.ledger.any_output = other.ledger.any_output;
        self.record.outputs.clone_from(&other.record.outputs);
        self.record.evidence.clone_from(&other.record.evidence);
        self.failure = None;
    }
}

#[derive(Clone)]
pub(crate) struct Envelope<M> {
    pub(crate) from: u32,
    pub(crate) to: To,
    /// The first view in which it may travel.
    pub(crate) due: View,
    pub(crate) message: M,
}

#[derive(Clone, Copy, Hash)]
pub(crate) enum To {
    All,
    Node(NodeId),
    /// One copy of a message, which a delay rule has put off.
    Slot(u32),
}

/// As much of the outputs as decides whether there is a fork.
#[derive(Default, Hash)]
pub(crate) struct Ledger {
    /// What honest replicas output, by height. Emptied by a fork, which makes it irrelevant.
    decided: Vec<(u64, Value, Option<Digest>)>,
    pub(super) forked: bool,
    pub(super) any_output: bool,
}

impl Ledger {
    #[inline]
    pub(crate) fn enter<C>(&mut self, output: &Output<C>, honest: bool) {
        self.any_output = true;
        if !honest || self.forked {
            return;
        }
        match self.decided.binary_search_by_key(&output.height, |entry| entry.0) {
            Err(at) => self.decided.insert(at, (output.height, output.value.clone(), output.block)),
            Ok(at) if self.decided[at].1 == output.value && self.decided[at].2 == output.block => {}
            Ok(_) => {
                self.forked = true;
                self.decided.clear();
            }
        }
    }
}

/// An instance's part in a view. Bit `i` stands for the protocol's kind `i`, modulo 32.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Activity {
    pub(crate) sent: u32,
    /// From other instances.
    pub(crate) heard: u32,
    pub(crate) outputs: u8,
}

/// Whose outputs and evidence are recorded.
#[derive(Clone)]
pub(crate) enum Keep {
    Nothing,
    /// By slot.
    Only(Vec<bool>),
    Everything,
}

/// What instances told their client and retained, with their slots.
pub(crate) struct Record<C> {
    pub(super) keep: Keep,
    pub(crate) outputs: Vec<(usize, Output<C>)>,
    pub(crate) evidence: Vec<(usize, View, C)>,
}

impl<C> Record<C> {
    #[inline]
    pub(crate) fn keeps(&self, slot: usize) -> bool {
        match &self.keep {
            Keep::Nothing => false,
            Keep::Only(kept) => kept[slot],
            Keep::Everything => true,
        }
    }
}
