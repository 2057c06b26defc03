//! The observer that builds a trace, and its hash, while a run is played.

use itertools::Itertools;
use rustc_hash::FxHashSet;
use sha2::{Digest as _, Sha256};
use twins_forensics::{Digest, Encode, NodeId, Output, Value, View};

use super::bypass::Bypasses;
use super::causes::Origins;
use super::describe::describe_local;
use super::{Event, Sent, Trace, ViewTrace, shortfall};
use crate::engine::{Journey, Labelled, Log, Notice, Timers, Unit};
use crate::plan::{FaultId, Instance, Role};
use crate::scenario::Scenario;
use crate::sim::{Fate, Happening, Machine, Observer, Stage};

/// No view is kept that opens after this many bytes of messages.
const MAX_BYTES: usize = 1 << 30;

pub(super) struct Recorder<'a> {
    stage: &'a Stage,
    trace: Trace,
    hasher: Sha256,
    events: usize,
    max_events: usize,
    bytes: usize,
    applied: FxHashSet<FaultId>,
    /// Whether the message that is travelling is a duplicate's copy.
    copy: bool,
    open: ViewNotes,
    now: u64,
    origins: Origins,
    bypasses: Bypasses<'a>,
    /// By slot: how its engine last described itself.
    states: Vec<String>,
}

#[derive(Default)]
struct ViewNotes {
    view: View,
    planned: bool,
    travelled: bool,
    outputs: Vec<(usize, Output<()>)>,
    lies: FxHashSet<(FaultId, View)>,
}

impl<'a> Recorder<'a> {
    /// It keeps no view that opens after `max_events`.
    pub(super) fn new(scenario: &'a Scenario, stage: &'a Stage, max_events: usize) -> Self {
        Recorder {
            stage,
            trace: Trace::default(),
            hasher: Sha256::default(),
            events: 0,
            max_events,
            bytes: 0,
            applied: FxHashSet::default(),
            copy: false,
            open: ViewNotes::default(),
            now: 0,
            origins: Origins::default(),
            bypasses: Bypasses::new(scenario),
            states: vec![String::new(); stage.instances.len()],
        }
    }

    pub(super) fn open(&mut self, view: View, opened: u64, leader: NodeId, plan: Option<usize>) {
        ("view", view, leader).encode(&mut self.hasher);
        self.bypasses.open(plan);
        self.open.view = view;
        self.open.planned = plan.is_some();
        self.trace.truncated |= self.events > self.max_events || self.bytes > MAX_BYTES;
        if !self.trace.truncated {
            self.trace.views.push(ViewTrace {
                view,
                leader,
                plan,
                events: Vec::new(),
                ticks: Vec::new(),
                opened,
            });
        }
    }

    /// Ends a view, and gives its outputs with their slots.
    pub(super) fn close(&mut self, timers: &Timers) -> Vec<(usize, Output<()>)> {
        let ViewNotes { view, planned, travelled, outputs, .. } = std::mem::take(&mut self.open);
        // With a latency a view is a slice of time, which an engine may well spend waiting.
        let waits = !self.stage.time.is_lockstep() && timers.pending().next().is_some();
        if planned && !travelled && !waits {
            self.trace.silent.get_or_insert(view);
        } else if travelled && !self.stage.time.is_lockstep() {
            self.trace.silent = None;
        }
        if !travelled && self.stage.overslept(view, timers) {
            self.trace.overslept.get_or_insert((view, timers.longest));
        }
        outputs
    }

    fn hash(&mut self, event: &Event) {
        let hasher = &mut self.hasher;
        (self.now, code(event.instance())).encode(hasher);
        match event {
            Event::Message { fate: Fate::Delivered, copy, .. } => u64::from(*copy).encode(hasher),
            Event::Message { fate, .. } => format!("{fate:?}").as_str().encode(hasher),
            Event::Output { output, .. } => {
                (output.view, output.height, &output.value, output.block).encode(hasher)
            }
            other => describe_local(other).split(':').next().unwrap_or_default().encode(hasher),
        }
    }

    fn note(&mut self, event: Event) {
        if !event.is_remark() {
            self.hash(&event);
        }
        self.events += usize::from(!event.is_remark());
        // One view of thousands of nodes can fill the memory, and a part of it would mislead.
        if !self.trace.truncated && self.events > 2 * Trace::MAX_EVENTS {
            self.trace.truncated = true;
            self.trace.views.pop();
        }
        if !self.trace.truncated
            && let Some(view) = self.trace.views.last_mut()
        {
            view.events.push(event);
            view.ticks.push(self.now);
            self.origins.events += 1;
        }
    }

    pub(super) fn finish(
        self,
        scenario: &Scenario,
        machine: &dyn Machine,
        has_leaders: bool,
    ) -> Trace {
        let idle = scenario.faults().map(|(id, _)| id).filter(|id| !self.applied.contains(id));
        let pending = machine
            .timers()
            .pending()
            .map(|(slot, view, left)| (self.stage.instances[slot], view, left));
        let hash = Digest(self.hasher.finalize().into());
        let under_way =
            machine.under_way().into_iter().map(|one| (one.view(), one.height(), one.round()));
        Trace {
            hash,
            has_leaders,
            idle: idle.collect(),
            bypassed: self.bypasses.found,
            pending: pending.collect(),
            states: self.states,
            under_way: under_way.collect(),
            shared_kinds: match self.stage.log == Log::Dag {
                true => Default::default(),
                false => shortfall::shared_kinds(&self.trace.messages),
            },
            ..self.trace
        }
    }
}

impl Observer for Recorder<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        let slot = from;
        let from = self.stage.instances[from];
        let declared = &self.stage.declared;
        let view = message.view();
        let kind = message.kind();
        let tag = message.tag();
        let json = (message.json())
            .map_err(|error| format!("{from} sent a {kind} that JSON cannot hold: {error}"))?;
        (("send", code(from)), view, kind, tag, json.as_str()).encode(&mut self.hasher);
        self.copy = journey.copy;
        self.open.travelled = true;
        let is_read = self.stage.is_traced() && !self.trace.truncated;
        self.bypasses.travels(from, is_read.then_some(message));
        if !self.trace.truncated {
            self.bytes += json.len();
            let latest = self.now.saturating_sub(if journey.crossed {
                self.stage.time.latency()
            } else {
                0
            });
            let origin = self.origins.find(slot, &json, latest);
            // A forgery travels right after the message that it was made of.
            let original = self.trace.origins.last().copied().filter(|_| journey.forgery.is_some());
            self.trace.origins.push(origin.or(original).unwrap_or(self.origins.events));
            self.trace.messages.push(Sent {
                from,
                view,
                kind: kind.to_owned(),
                tag,
                height: message.height(),
                round: message.round(),
                forgery: journey.forgery.map(|at| declared.forgeries[usize::from(at)].name.clone()),
                text: Value::from(message.to_string()).to_string(),
                json,
                ballot: message.ballot().map(Box::new),
                block: message.block().map(Box::new),
                parents: message.parents(),
                relayed_steps: message
                    .relayed()
                    .into_iter()
                    .map(|(_, vote)| (vote.kind, vote.height))
                    .dedup()
                    .collect(),
            });
        }
        Ok(())
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        let message = self.trace.messages.len().saturating_sub(1);
        let to = self.stage.instances[to];
        self.bypasses.arrives(to, fate);
        self.note(Event::Message { message, to, fate, copy: self.copy });
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        if self.stage.is_traced()
            && !self.trace.truncated
            && let Ok(json) = message.json()
        {
            self.origins.add(slot, &json, self.now);
        }
    }

    fn at(&mut self, tick: u64) {
        self.now = tick;
    }

    fn applies(&mut self, fault: FaultId) {
        self.applied.insert(fault);
    }

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        let instance = self.stage.instances[slot];
        let event = match what {
            Happening::Opening | Happening::Test(_) => return,
            Happening::Effect(Notice::Order { author, round, value }) => {
                if self.stage.honest[slot] && !self.trace.truncated {
                    let unit = Unit::new(*author, *round, value.clone());
                    self.trace.ordered.entry(unit).or_default().insert(instance.node);
                }
                return;
            }
            Happening::Effect(effect) if effect.in_words().is_none() => return,
            Happening::Effect(effect) => {
                Event::Effect { instance, effect: Box::new(effect.clone()) }
            }
            Happening::Breach(breach) => Event::Breach(Box::new(breach)),
            Happening::Timer { id, name, .. } => Event::Timer { instance, id, name },
            Happening::State(text) if text == self.states[slot] => return,
            Happening::State(text) => {
                self.states[slot].clone_from(&text);
                Event::State { instance, text }
            }
            Happening::Output(output) => {
                self.open.outputs.push((slot, output.clone()));
                Event::Output { instance, output: Box::new(output) }
            }
            Happening::Restart { crash, lost } => {
                Event::Restart { crash: Box::new(crash.clone()), lost }
            }
            Happening::Back => Event::Back { instance },
            Happening::Pause { ticks } => Event::Pause { instance, ticks },
            Happening::Resume => Event::Resume { instance },
            Happening::Late { id, name, ticks } => Event::Late { instance, id, name, ticks },
            Happening::Misled { fault, view, .. } if !self.open.lies.insert((fault, view)) => {
                return;
            }
            Happening::Misled { lie, view, .. } => Event::Misled { instance, lie, view },
            Happening::Silenced { cause, misled } => {
                Event::Silenced { instance, cause: cause.to_owned(), misled }
            }
        };
        self.note(event);
    }
}

fn code(instance: Instance) -> (NodeId, u64) {
    let role = match instance.role {
        Role::Node => 0,
        Role::Ghost => 1,
        Role::Twin(copy) => 2 + u64::from(copy),
    };
    (instance.node, role)
}
