//! The state of a run between two views.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use twins_forensics::View;

use super::referee::Ledger;
use super::{Factory, Stage};
use crate::engine::{Engine, Envelope, Outflow, Shared};
use crate::plan::Restart;

pub(crate) struct Simulator<E: Engine> {
    pub(super) factory: Arc<Factory<E>>,
    pub(super) stage: Arc<Stage>,
    pub(super) outflow: Outflow<E>,
    pub(super) state: State<E>,
    pub(super) ledger: Ledger,
    /// The last view that opened.
    pub(super) view: View,
    /// The ticks of all views that have ended.
    pub(super) elapsed: u64,
}

/// What engines cannot reach through their context.
pub(super) struct State<E: Engine> {
    /// Empty until view 1 opens.
    pub(super) engines: Vec<E>,
    /// Messages that are late or wait out the latency, each with the tick at which it is due.
    /// Sorted by that, and then by when they were put off.
    pub(super) in_flight: VecDeque<(u64, Envelope<E::Message>)>,
    /// What reliable links will deliver when the network heals.
    pub(super) undelivered: Vec<Envelope<E::Message>>,
    pub(super) ordered: OrderedLinks<E::Message>,
    /// The instances that are down, each with the tick at which it starts again, in that order.
    pub(super) outages: VecDeque<(u64, Outage)>,
    pub(super) pauses: Vec<Paused<E::Message>>,
    pub(super) shared: Shared,
}

pub(super) struct Paused<M> {
    pub(super) slot: usize,
    /// The tick at which it goes on.
    pub(super) until: u64,
    /// In the order in which it fell due.
    pub(super) backlog: VecDeque<Backlogged<M>>,
}

pub(super) enum Backlogged<M> {
    Message(Envelope<M>),
    Timer(u32),
    Opening(View),
}

/// By the slots of sender and receiver: the numbers of the messages that have yet to arrive, each
/// with the message if it waits for an earlier one.
pub(super) type OrderedLinks<M> = BTreeMap<(usize, usize), BTreeMap<u32, Option<Envelope<M>>>>;

#[derive(Clone, Copy)]
pub(super) struct Outage {
    pub(super) slot: usize,
    pub(super) state: Restart,
}

impl<E: Engine> State<E> {
    pub(super) fn paused(&mut self, slot: usize) -> Option<&mut Paused<E::Message>> {
        self.pauses.iter_mut().find(|it| it.slot == slot)
    }

    pub(super) fn is_down(&self, slot: usize) -> bool {
        self.outages.iter().any(|(_, outage)| outage.slot == slot)
    }
}

impl<E: Engine> Simulator<E> {
    pub(crate) fn new(factory: Arc<Factory<E>>, stage: Arc<Stage>) -> Self {
        let state = State {
            engines: Vec::new(),
            in_flight: VecDeque::new(),
            undelivered: Vec::new(),
            ordered: BTreeMap::new(),
            outages: VecDeque::new(),
            pauses: Vec::new(),
            shared: Shared::default(),
        };
        let ledger = Ledger::new(&stage, true);
        let outflow = Outflow::<E>::new();
        Simulator { factory, stage, outflow, state, ledger, view: View::GENESIS, elapsed: 0 }
    }
}
