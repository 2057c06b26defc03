//! The observer that notes what travels in each view, for faults to be drawn from.

use crate::engine::{Journey, Labelled, Timers};
use crate::fault::{Flow, Forgeable, bit};
use crate::plan::FaultId;
use crate::sim::{Fate, Happening, History, Observer, Stage};

/// The most flows of a view, and the most deadlines of a scenario, that are told apart.
const MOST: usize = 24;

#[derive(Clone, Default)]
pub(super) struct Traffic {
    /// By view.
    pub(super) flows: Vec<Vec<Flow>>,
    /// The ticks of a view at which timers fired, and the longest timer.
    pub(super) deadlines: Vec<u64>,
    pub(super) outputs: u64,
    /// What was really forged.
    pub(super) forged: Vec<Forgeable>,
}

pub(super) struct Tap<'a> {
    stage: &'a Stage,
    pub(super) traffic: Traffic,
    /// Of the open view.
    flows: Vec<Flow>,
    /// The place of the travelling message's flow.
    current: usize,
    pub(super) applied: Vec<FaultId>,
}

impl<'a> Tap<'a> {
    pub(super) fn new(stage: &'a Stage) -> Self {
        let (traffic, flows, applied) = Default::default();
        Tap { stage, traffic, flows, current: 0, applied }
    }

    /// The kind of the message that is travelling, as an index into the protocol's.
    pub(super) fn kind(&self) -> usize {
        self.flows[self.current].kind
    }

    fn note_deadline(&mut self, tick: u64) {
        let deadlines = &mut self.traffic.deadlines;
        if tick > 0 && deadlines.len() < MOST && !deadlines.contains(&tick) {
            deadlines.push(tick);
        }
    }
}

impl Observer for Tap<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        let kind = self.stage.kind_index(message.kind()).unwrap_or(0);
        let forged = journey.forgery.map(|forgery| Forgeable { forgery: forgery.into(), kind });
        let new = forged.filter(|forged| !self.traffic.forged.contains(forged));
        self.traffic.forged.extend(new);
        let (tag, height, round) = (message.tag(), message.height(), message.round());
        let crowded = self.flows.len() >= MOST;
        let known = self.flows.iter().position(|flow| {
            flow.kind == kind
                && (crowded || (flow.tag, flow.height, flow.round) == (tag, height, round))
        });
        self.current = known.unwrap_or_else(|| {
            self.flows.push(Flow { kind, tag, height, round, senders: 0, receivers: 0 });
            self.flows.len() - 1
        });
        self.flows[self.current].senders |= bit(from);
        Ok(())
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        if fate != Fate::Partitioned {
            self.flows[self.current].receivers |= bit(to);
        }
    }

    fn applies(&mut self, fault: FaultId) {
        if !self.applied.contains(&fault) {
            self.applied.push(fault);
        }
    }

    fn happens(&mut self, _: usize, what: Happening<'_>) {
        match what {
            Happening::Timer { tick, .. } => self.note_deadline(tick),
            Happening::Output(_) => self.traffic.outputs += 1,
            _ => {}
        }
    }

    fn closes(&mut self, _: &History, timers: &Timers) {
        self.note_deadline(timers.longest);
        self.traffic.flows.push(std::mem::take(&mut self.flows));
    }
}
