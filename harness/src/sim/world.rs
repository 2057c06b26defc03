//! The event loop of one view.

use std::any::Any;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value as Json;
use twins_forensics::{NodeSet, Output, View};

use super::{
    Activity, Blueprint, Effects, Envelope, Fault, Fingerprint, Keep, Leaders, Links, Machine,
    Stage, Stop, To, panics,
};
use crate::run::{Recorder, Testimony};
use crate::{Block, Context, Engine, Event, Fate, Message, Restart, Retained, Told};

const NOT_CLONEABLE: &str = "sweeps replay engines that cannot be cloned";

pub(crate) struct World<E: Engine> {
    blueprint: Arc<Blueprint<E>>,
    stage: Arc<Stage>,
    /// Empty until view 1 opens.
    engines: Vec<E>,
    effects: Effects<E>,
    /// The last view that opened.
    view: View,
    /// The slot whose engine ran last.
    running: usize,
}

/// One view being played.
struct Play<'a, E: Engine> {
    blueprint: &'a Blueprint<E>,
    engines: &'a mut Vec<E>,
    running: &'a mut usize,
    links: &'a Links,
    recorder: Option<&'a mut Recorder>,
    ctx: Context<'a, E>,
}

impl<E: Engine> World<E> {
    pub(crate) fn new(blueprint: Arc<Blueprint<E>>, stage: Arc<Stage>) -> Self {
        let (engines, effects) = (Vec::new(), Effects::new());
        World { blueprint, stage, engines, effects, view: View::GENESIS, running: 0 }
    }
}

impl<E: Engine> Play<'_, E> {
    fn run(&mut self) -> Result<(), Stop> {
        let (stage, view) = (self.ctx.stage, self.ctx.view);
        self.open()?;
        // Far above any protocol here: VABA, the busiest, has about 12 events per pair.
        let limit = 200_000 + 200 * (stage.instances.len() as u64).pow(2);
        let mut events = 0;
        while events <= limit {
            if let Some(envelope) = self.ctx.effects.queue.pop_front() {
                events += 1 + self.route(&envelope)?;
            } else if let Some((slot, timer)) =
                self.ctx.effects.timers.fire(view, stage.protocol.facts.view_ticks)
            {
                events += 1;
                self.note(Event::Timer { instance: stage.instances[slot], id: timer.id });
                self.step(slot, |engine, ctx| engine.on_timer(timer, ctx))?;
            } else {
                self.ctx.effects.timers.close(view);
                return Ok(());
            }
        }
        Err(Stop::Livelock { events: limit })
    }

    /// Starts and restarts instances, then releases held messages sender by sender.
    fn open(&mut self) -> Result<(), Stop> {
        let (stage, view) = (self.ctx.stage, self.ctx.view);
        self.ctx.effects.timers.open(view);
        self.ctx.effects.opening = true;
        for slot in self.engines.len()..stage.instances.len() {
            *self.running = slot;
            self.engines.push((self.blueprint.make)(&stage.setup(slot)));
            self.step(slot, |engine, ctx| engine.start(view, ctx))?;
        }
        for &(slot, state) in &self.links.restarts {
            self.restart(slot, state)?;
        }
        let effects = &mut *self.ctx.effects;
        effects.opening = false;
        effects.held.sort_by_key(|envelope| envelope.from);
        effects.queue.extend(effects.held.extract_if(.., |envelope| envelope.due <= view));
        Ok(())
    }

    /// A crash loses the instance's timers and what it had yet to send. Delayed messages have left.
    fn restart(&mut self, slot: usize, state: Restart) -> Result<(), Stop> {
        let (stage, view) = (self.ctx.stage, self.ctx.view);
        *self.running = slot;
        self.note(Event::Restart { instance: stage.instances[slot], state });
        self.engines[slot] = match state {
            Restart::Kept => self.engines[slot].durable().ok_or(Stop::NothingDurable)?,
            Restart::Lost => (self.blueprint.make)(&stage.setup(slot)),
        };
        let effects = &mut *self.ctx.effects;
        effects.timers.cancel_all(slot);
        effects.held.retain(|held| held.from as usize != slot || matches!(held.to, To::Slot(_)));
        self.step(slot, |engine, ctx| engine.start(view, ctx))
    }

    /// Takes a message to each of its receivers, and says how many those are.
    #[inline]
    fn route(&mut self, envelope: &Envelope<E::Message>) -> Result<u64, Stop> {
        let (stage, view) = (self.ctx.stage, self.ctx.view);
        let (from, message) = (envelope.from as usize, &envelope.message);
        let sender = stage.instances[from];
        let receivers: &[u32] = match &envelope.to {
            To::All => &stage.every_slot,
            To::Node(node) => stage.slots_of.get(node.index()).map_or(&[], Vec::as_slice),
            To::Slot(slot) => std::slice::from_ref(slot),
        };
        if let Some(recorder) = &mut self.recorder {
            recorder.send(sender, message).map_err(Stop::Failed)?;
        }
        let mut kind_bit = 0;
        if let Some(activity) = self.ctx.effects.activity.get_mut(from) {
            let kind = stage.protocol.kinds().iter().position(|kind| kind == message.kind());
            kind_bit = 1 << (kind.unwrap_or(0) % 32);
            activity.sent |= kind_bit;
            self.ctx.effects.blocks.extend(message.block());
        }
        let mut notarised = None;
        for &receiver in receivers {
            let to = receiver as usize;
            let fate = self.links.fate(stage, view, (from, to), message);
            if let Some(recorder) = &mut self.recorder {
                let matched = self.links.matching_rules((from, to), message);
                recorder.arrive(stage.instances[to], fate, matched);
            }
            match fate {
                Fate::Delivered => {
                    if kind_bit != 0 && from != to {
                        self.ctx.effects.activity[to].heard |= kind_bit;
                    }
                    if self.blueprint.notary.is_some() && self.ctx.effects.record.keeps(to) {
                        self.retain_ballot((from, to), message, &mut notarised);
                    }
                    self.step(to, |engine, ctx| engine.on_message(sender.node, message, ctx))?;
                }
                Fate::Delayed { until, .. } => {
                    let delayed =
                        Envelope { to: To::Slot(receiver), due: until, ..envelope.clone() };
                    self.ctx.effects.held.push(delayed);
                }
                _ => {}
            }
        }
        Ok(receivers.len() as u64)
    }

    /// Signs the message's ballot once, in `signed`, and files it as the receiver's evidence.
    fn retain_ballot(
        &mut self,
        (from, to): (usize, usize),
        message: &E::Message,
        signed: &mut Option<(View, E::Evidence)>,
    ) {
        let stage = self.ctx.stage;
        if signed.is_none() && !stage.is_ghost(from) {
            let signer = stage.keys.signer(stage.instances[from].node);
            let ballot = self.blueprint.notary.zip(message.ballot());
            *signed = ballot.map(|(notary, ballot)| (ballot.view, notary(signer, ballot)));
        }
        if let Some((view, vote)) = signed {
            self.ctx.effects.record.evidence.push((to, *view, vote.clone()));
        }
    }

    #[inline]
    fn step(
        &mut self,
        slot: usize,
        event: impl FnOnce(&mut E, &mut Context<'_, E>),
    ) -> Result<(), Stop> {
        *self.running = slot;
        self.ctx.slot = slot;
        let told = self.ctx.effects.record.outputs.len();
        event(&mut self.engines[slot], &mut self.ctx);
        if let Some(recorder) = &mut self.recorder {
            for (_, output) in &self.ctx.effects.record.outputs[told..] {
                recorder.output(self.ctx.stage.instances[slot], output.with_certificate(None));
            }
        }
        match &self.ctx.effects.failure {
            None => Ok(()),
            Some(cause) => Err(Stop::Failed(cause.clone())),
        }
    }

    #[inline]
    fn note(&mut self, event: Event) {
        if let Some(recorder) = &mut self.recorder {
            recorder.note(event);
        }
    }
}

impl<E: Engine> Machine for World<E> {
    fn play(
        &mut self,
        links: &Links,
        leaders: &Leaders,
        recorder: Option<&mut Recorder>,
    ) -> Result<(), Box<Fault>> {
        self.view = self.view.next();
        let World { blueprint, stage, engines, effects, view, running } = self;
        let ctx = Context { slot: 0, view: *view, stage, leaders, effects };
        let mut play = Play { blueprint, engines, running, links, recorder, ctx };
        let result = panics::catch(|| play.run()).unwrap_or_else(|text| Err(Stop::Panic(text)));
        result.map_err(|stop| Box::new(Fault { view: self.view, slot: self.running, stop }))
    }

    fn reset(&mut self) {
        self.engines.clear();
        self.effects.copy_from(&Effects::new());
        self.view = View::GENESIS;
    }

    fn keep(&mut self, keep: Keep) {
        self.effects.record.keep = keep;
    }

    fn copy_from(&mut self, other: &dyn Machine) {
        let other: &Self = (other as &dyn Any).downcast_ref().expect("a machine of the same stage");
        (E::CLONING.expect(NOT_CLONEABLE).copy)(&mut self.engines, &other.engines);
        self.effects.copy_from(&other.effects);
        self.view = other.view;
    }

    fn hash_state(&self, into: &mut Fingerprint) {
        let cloning = E::CLONING.expect(NOT_CLONEABLE);
        let Effects { held, timers, ledger, .. } = &self.effects;
        (self.view, timers, ledger, held.len()).hash(into);
        self.engines.iter().for_each(|engine| (cloning.hash)(engine, into));
        for Envelope { from, to, due, message } in held {
            (from, to, due).hash(into);
            (cloning.hash_message)(message, into);
        }
    }

    fn watch(&mut self) {
        self.effects.activity = vec![Activity::default(); self.stage.instances.len()];
        self.effects.blocks.clear();
    }

    fn blocks(&self) -> &[Block] {
        &self.effects.blocks
    }

    fn activity(&mut self) -> &mut [Activity] {
        &mut self.effects.activity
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
        hashes.sort_unstable();
        hashes.dedup();
        hashes.hash(scratch);
        scratch.take()
    }

    fn forked(&self) -> bool {
        self.effects.ledger.forked
    }

    fn any_output(&self) -> bool {
        self.effects.ledger.any_output
    }

    fn culprits(&self) -> NodeSet {
        let (mutation, committee) = (self.stage.mutation.as_deref(), self.stage.keys.committee());
        let judge = self.blueprint.judge.as_ref();
        judge.map(|judge| judge(mutation, committee, &self.effects.record)).unwrap_or_default()
    }

    /// Many instances retain the same thing, so each is converted once and shared.
    fn drain_record(&mut self, into: &mut [Testimony]) {
        let json = |piece: &E::Evidence| {
            serde_json::to_value(piece).expect("evidence must be representable in JSON")
        };
        let during = self.view;
        let mut outputs: FxHashMap<Output<E::Evidence>, Arc<Output<Json>>> = FxHashMap::default();
        for (slot, output) in self.effects.record.outputs.drain(..) {
            let output = outputs.entry(output).or_insert_with_key(|output| {
                Arc::new(output.with_certificate(output.certificate.as_ref().map(json)))
            });
            into[slot].outputs.push(Told { during, output: Arc::clone(output) });
        }
        let mut pieces: FxHashMap<E::Evidence, Arc<Json>> = FxHashMap::default();
        for (slot, view, piece) in self.effects.record.evidence.drain(..) {
            let evidence = pieces.entry(piece).or_insert_with_key(|piece| Arc::new(json(piece)));
            into[slot].evidence.push(Retained { during, view, evidence: Arc::clone(evidence) });
        }
    }
}
