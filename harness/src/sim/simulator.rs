//! The [`Machine`] of an engine's type: playing a view, and copying, hashing and reading the state.

use std::any::Any;
use std::hash::Hash;

use twins_forensics::{NodeSet, View};

use super::event_loop::OpenView;
use super::heights::Heights;
use super::referee::Ledger;
use super::state::{Simulator, State};
use super::testimony::convert_once;
use super::{History, Links, Machine, Observer, Retained, RunError, Testimony, Told};
use crate::engine::{
    Engine, Envelope, Fingerprint, Keep, Labelled, Log, OutflowOf, Promise, Schedule, Shared,
    Timers,
};

use crate::plan::FaultKinds;
use crate::rules::Challenge;

const NOT_CLONEABLE: &str = "sweeps replay engines that cannot be cloned";

impl<E: Engine> Machine for Simulator<E> {
    fn play(
        &mut self,
        links: &Links,
        schedule: &Schedule,
        observer: Option<&mut (dyn Observer + '_)>,
    ) -> Result<(), Box<RunError>> {
        self.view = self.view.next();
        if self.ledger.history.ending().is_some() {
            return Ok(());
        }
        let observer = observer.map(|observer| observer as &mut dyn Observer);
        let lasted = OpenView::new(self, links, schedule, observer).play()?;
        self.elapsed = self.elapsed.saturating_add(lasted);
        Ok(())
    }

    fn settle(&mut self, links: &Links, schedule: &Schedule) -> Result<(), Box<RunError>> {
        let history = &self.ledger.history;
        if !history.conduct.as_ref().is_some_and(|conduct| conduct.has_debts()) {
            return Ok(());
        }
        let mut overtime = Ledger::new(&self.stage, true);
        overtime.history.copy_from(history);
        overtime.misled.clone_from(&self.ledger.misled);
        overtime.slowed.clone_from(&self.ledger.slowed);
        let ledger = std::mem::replace(&mut self.ledger, overtime);
        let keep = std::mem::replace(&mut self.outflow.record.keep, Keep::Nothing);
        let view = self.view;
        let elapsed = self.elapsed;
        let played = self.play(links, schedule, None);
        let overtime = std::mem::replace(&mut self.ledger, ledger).history;
        self.outflow.record.keep = keep;
        self.view = view;
        self.elapsed = elapsed;
        // The breach of a debt bears the view in which it arose, and any other that of the overtime.
        let breaches = overtime.breaches().iter().filter(|breach| breach.view <= view);
        if breaches.clone().count() > self.ledger.history.breaches().len() {
            self.ledger.history.report().breaches = breaches.cloned().collect();
        }
        played
    }

    fn reset(&mut self) {
        let state = &mut self.state;
        state.engines.clear();
        state.in_flight.clear();
        state.undelivered.clear();
        state.ordered.clear();
        state.outages.clear();
        state.pauses.clear();
        state.shared = Shared::default();
        self.ledger.reset(&self.stage);
        self.outflow.clear();
        self.view = View::GENESIS;
        self.elapsed = 0;
    }

    fn keep(&mut self, keep: Keep) {
        self.outflow.record.keep = keep;
    }

    fn forget_old_ballots(&mut self) {
        self.ledger.history = History::new(&self.stage, false);
    }

    fn ignore_rules(&mut self) {
        self.ledger.history.conduct = None;
    }

    fn challenge(&mut self) -> &mut Option<Challenge> {
        &mut self.ledger.challenge
    }

    /// Only sweeps copy, and they mislead nobody.
    fn copy_from(&mut self, other: &dyn Machine) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a machine of the same stage");
        let ours = &mut self.state;
        let theirs = &other.state;
        (E::CLONING.expect(NOT_CLONEABLE).copy)(&mut ours.engines, &theirs.engines);
        if !(ours.in_flight.is_empty() && theirs.in_flight.is_empty()) {
            ours.in_flight.clone_from(&theirs.in_flight);
        }
        if self.stage.promise == Promise::Reliable {
            ours.undelivered.clone_from(&theirs.undelivered);
        }
        if self.stage.promise == Promise::Ordered {
            ours.ordered.clone_from(&theirs.ordered);
        }
        self.ledger.history.copy_from(&other.ledger.history);
        self.outflow.copy_from(&other.outflow);
        self.view = other.view;
        self.elapsed = other.elapsed;
    }

    fn hash_state(&self, into: &mut Fingerprint) {
        let cloning = E::CLONING.expect(NOT_CLONEABLE);
        let OutflowOf { held, timers, .. } = &self.outflow;
        let State { engines, in_flight, undelivered, ordered, .. } = &self.state;
        let history = &self.ledger.history;
        let declared = &self.stage.declared;
        (self.view, timers, history, held.len(), in_flight.len()).hash(into);
        if declared.verifies {
            self.outflow.uncast.hash(into);
        }
        if declared.gapless || self.stage.log == Log::Dag {
            let Heights { highest, latest_start, gap, units, .. } = &history.heights;
            (highest, latest_start, gap.is_some(), units).hash(into);
        }
        engines.iter().for_each(|engine| (cloning.hash)(engine, into));
        in_flight.iter().for_each(|(due, _)| due.hash(into));
        let waiting = held.iter().chain(in_flight.iter().map(|(_, one)| one)).chain(undelivered);
        for (ends, link) in ordered {
            link.keys().for_each(|number| (ends, number).hash(into));
        }
        let waiting = waiting.chain(ordered.values().flat_map(|link| link.values().flatten()));
        for Envelope { from, to, journey, due, counterfeits, message } in waiting {
            let number = if self.stage.promise == Promise::Ordered { journey.number } else { 0 };
            (from, to, journey.departed, journey.crossed, number, due).hash(into);
            if declared.verifies {
                counterfeits.hash(into);
            }
            (cloning.hash_message)(message, into);
        }
    }

    fn record_hash(&self, scratch: &mut Fingerprint) -> u128 {
        let record = &self.outflow.record;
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

    fn ticks(&self) -> u64 {
        self.elapsed
    }

    fn applied(&self) -> FaultKinds {
        self.ledger.applied
    }

    fn has_evidence(&self) -> bool {
        let record = &self.outflow.record;
        !record.evidence.is_empty()
            || record.outputs.iter().any(|(_, one)| one.certificate.is_some())
    }

    fn under_way(&self) -> Vec<&dyn Labelled> {
        let waiting = self.state.in_flight.iter().map(|(_, one)| one).chain(&self.outflow.held);
        waiting.map(|envelope| &envelope.message as &dyn Labelled).collect()
    }

    fn history(&self) -> &History {
        &self.ledger.history
    }

    fn timers(&self) -> &Timers {
        &self.outflow.timers
    }

    fn culprits(&self, witness: &dyn Fn(usize) -> bool) -> NodeSet {
        let mutation = self.stage.mutation.as_deref();
        let committee = &self.stage.committee;
        let Some(convict) = &self.factory.convict else { return NodeSet::default() };
        convict(mutation, committee, &self.outflow.record, witness)
    }

    fn trim_record(&mut self, last: (u64, View), filed: View, heard: &[bool]) {
        let record = &mut self.outflow.record;
        let later = record.outputs.iter_mut().filter(|(_, one)| (one.height, one.view) > last);
        later.for_each(|(_, output)| output.certificate = None);
        record.evidence.retain(|(slot, view, _)| *view <= filed && heard[*slot]);
    }

    /// Many instances retain the same thing, so each is converted once and shared.
    fn drain_record(&mut self, into: &mut [Testimony]) {
        let json = |piece: &E::Evidence| {
            serde_json::to_value(piece).expect("evidence must be representable in JSON")
        };
        let during = self.view;
        let record = &mut self.outflow.record;
        let outputs = convert_once(record.outputs.iter().map(|(_, output)| output), |output| {
            output.with_certificate(output.certificate.as_ref().map(json))
        });
        for ((slot, _), output) in record.outputs.iter().zip(outputs) {
            into[*slot].outputs.push(Told { during, output });
        }
        let pieces = convert_once(record.evidence.iter().map(|(.., piece)| piece), json);
        for (&(slot, view, _), evidence) in record.evidence.iter().zip(pieces) {
            into[slot].evidence.push(Retained { during, view, evidence });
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
