//! The state of a run between two views.

use std::any::Any;
use std::collections::VecDeque;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use twins_forensics::{NodeSet, View};

use super::event_loop::OpenView;
use super::referee::Ledger;
use super::testimony::Converted;
use super::{Factory, History, Links, Machine, Observer, Retained, Stage, Stop, Testimony, Told};
use crate::engine::{Effects, Engine, Envelope, Fingerprint, Keep, Schedule, Shared, Timers};

const NOT_CLONEABLE: &str = "sweeps replay engines that cannot be cloned";

pub(crate) struct Simulator<E: Engine> {
    pub(super) factory: Arc<Factory<E>>,
    pub(super) stage: Arc<Stage>,
    pub(super) effects: Effects<E>,
    pub(super) state: State<E>,
    pub(super) ledger: Ledger,
    /// The last view that opened.
    pub(super) view: View,
    /// The ticks of all views that have ended.
    pub(super) epoch: u64,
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
    pub(super) shared: Shared,
}

impl<E: Engine> Simulator<E> {
    pub(crate) fn new(factory: Arc<Factory<E>>, stage: Arc<Stage>) -> Self {
        let (engines, in_flight, undelivered, shared) = Default::default();
        let state = State { engines, in_flight, undelivered, shared };
        let (effects, ledger) = (Effects::new(), Ledger::new());
        Simulator { factory, stage, effects, state, ledger, view: View::GENESIS, epoch: 0 }
    }
}

impl<E: Engine> Machine for Simulator<E> {
    fn play(
        &mut self,
        links: &Links,
        schedule: &Schedule,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<(), Box<Stop>> {
        self.view = self.view.next();
        let observer = observer.map(|observer| observer as &mut dyn Observer);
        let lasted = OpenView::new(self, links, schedule, observer).play()?;
        self.epoch = self.epoch.saturating_add(lasted);
        Ok(())
    }

    fn reset(&mut self) {
        let state = &mut self.state;
        state.engines.clear();
        state.in_flight.clear();
        state.undelivered.clear();
        state.shared = Shared::default();
        self.ledger.reset();
        self.effects.clear();
        (self.view, self.epoch) = (View::GENESIS, 0);
    }

    fn keep(&mut self, keep: Keep) {
        self.effects.record.keep = keep;
    }

    fn forget_old_ballots(&mut self) {
        self.ledger.history = History::new(false);
    }

    /// Only sweeps copy, and they mislead nobody.
    fn copy_from(&mut self, other: &dyn Machine) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a machine of the same stage");
        let (ours, theirs) = (&mut self.state, &other.state);
        (E::CLONING.expect(NOT_CLONEABLE).copy)(&mut ours.engines, &theirs.engines);
        if !(ours.in_flight.is_empty() && theirs.in_flight.is_empty()) {
            ours.in_flight.clone_from(&theirs.in_flight);
        }
        if self.stage.profile.reliable {
            ours.undelivered.clone_from(&theirs.undelivered);
        }
        self.ledger.history.copy_from(&other.ledger.history);
        self.effects.copy_from(&other.effects);
        (self.view, self.epoch) = (other.view, other.epoch);
    }

    fn hash_state(&self, into: &mut Fingerprint) {
        let cloning = E::CLONING.expect(NOT_CLONEABLE);
        let Effects { held, timers, .. } = &self.effects;
        let State { engines, in_flight, undelivered, .. } = &self.state;
        (self.view, timers, &self.ledger.history, held.len(), in_flight.len()).hash(into);
        engines.iter().for_each(|engine| (cloning.hash)(engine, into));
        in_flight.iter().for_each(|(due, _)| due.hash(into));
        let waiting = held.iter().chain(in_flight.iter().map(|(_, one)| one)).chain(undelivered);
        for Envelope { from, to, journey, due, message } in waiting {
            (from, to, journey.departed, journey.crossed, due).hash(into);
            (cloning.hash_message)(message, into);
        }
    }

    fn record_hash(&self, scratch: &mut Fingerprint) -> u128 {
        let record = &self.effects.record;
        let mut hashes = Vec::with_capacity(record.outputs.len() + record.evidence.len());
        for (_, output) in &record.outputs {
            (true, output).hash(scratch);
            hashes.push(scratch.take());
        }
        for (_, view, evidence) in &record.evidence {
            (false, view, evidence).hash(scratch);
            hashes.push(scratch.take());
        }
        hash_as_set(hashes, scratch)
    }

    fn view(&self) -> View {
        self.view
    }

    fn history(&self) -> &History {
        &self.ledger.history
    }

    fn timers(&self) -> &Timers {
        &self.effects.timers
    }

    fn culprits(&self, witness: &dyn Fn(usize) -> bool) -> NodeSet {
        let (mutation, committee) = (self.stage.mutation.as_deref(), self.stage.keys.committee());
        let Some(judge) = &self.factory.judge else { return NodeSet::default() };
        judge(mutation, committee, &self.effects.record, witness)
    }

    fn trim_record(&mut self, last: (u64, View), filed: View, heard: &[bool]) {
        let record = &mut self.effects.record;
        let later = record.outputs.iter_mut().filter(|(_, one)| (one.height, one.view) > last);
        later.for_each(|(_, output)| output.certificate = None);
        record.evidence.retain(|(slot, view, _)| *view <= filed && heard[*slot]);
    }

    /// Many instances retain the same thing, so each is converted once and shared.
    fn drain_record(&mut self, into: &mut [Testimony]) {
        let json = |piece: &E::Evidence| {
            serde_json::to_value(piece).expect("evidence must be representable in JSON")
        };
        let (during, record) = (self.view, &mut self.effects.record);
        let mut outputs = Converted::new();
        for (slot, output) in &record.outputs {
            let convert = || output.with_certificate(output.certificate.as_ref().map(json));
            let same = |place: usize| record.outputs[place].1 == *output;
            let output = outputs.next(FxBuildHasher.hash_one(output), &same, &convert);
            into[*slot].outputs.push(Told { during, output });
        }
        let mut pieces = Converted::new();
        for (slot, view, piece) in &record.evidence {
            let same = |place: usize| record.evidence[place].2 == *piece;
            let evidence = pieces.next(FxBuildHasher.hash_one(piece), &same, &|| json(piece));
            into[*slot].evidence.push(Retained { during, view: *view, evidence });
        }
        record.outputs.clear();
        record.evidence.clear();
    }
}

fn hash_as_set(mut hashes: Vec<u128>, scratch: &mut Fingerprint) -> u128 {
    hashes.sort_unstable();
    hashes.dedup();
    hashes.hash(scratch);
    scratch.take()
}
