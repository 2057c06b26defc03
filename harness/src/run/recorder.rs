//! Builds a trace, and its hash, while a run is played.

use sha2::{Digest as _, Sha256};
use twins_forensics::{Digest, Encode, NodeId, Output, Value, View};

use super::{Event, Fate, Sent, Trace, ViewTrace};
use crate::{Instance, Message, Restart, Role, Scenario};

pub(crate) struct Recorder {
    trace: Trace,
    hasher: Sha256,
    events: usize,
    kinds: Vec<String>,
    /// By plan and rule.
    matched: Vec<Vec<bool>>,
    plan: Option<usize>,
}

impl Recorder {
    pub(super) fn new(scenario: &Scenario) -> Recorder {
        Recorder {
            trace: Trace::default(),
            hasher: Sha256::new(),
            events: 0,
            kinds: scenario.protocol.kinds().to_vec(),
            matched: scenario.views.iter().map(|plan| vec![false; plan.rules().count()]).collect(),
            plan: None,
        }
    }

    pub(super) fn open(&mut self, view: View, leader: NodeId, plan: Option<usize>) {
        ("view", view, leader).encode(&mut self.hasher);
        self.plan = plan;
        self.trace.truncated = self.events > Trace::MAX_EVENTS;
        if !self.trace.truncated {
            self.trace.views.push(ViewTrace { view, leader, plan, events: Vec::new() });
        }
    }

    /// A message sets out. [`Recorder::arrive`] follows for each of its receivers.
    pub(crate) fn send(&mut self, from: Instance, message: &impl Message) -> Result<(), String> {
        let (view, kind, tag) = (message.view(), message.kind(), message.tag());
        if !self.kinds.iter().any(|declared| declared == kind) {
            return Err(format!("{from} sent a message of the undeclared kind {kind:?}"));
        }
        let json = serde_json::to_string(message)
            .map_err(|error| format!("{from} sent a {kind} that JSON cannot hold: {error}"))?;
        (("send", code(from)), view, kind, tag, json.as_str()).encode(&mut self.hasher);
        if !self.trace.truncated {
            self.trace.messages.push(Sent {
                from,
                view,
                kind: kind.to_owned(),
                tag,
                text: Value::from(message.to_string()).to_string(),
                json,
                ballot: message.ballot().map(Box::new),
                block: message.block().map(Box::new),
            });
        }
        Ok(())
    }

    pub(crate) fn arrive(&mut self, to: Instance, fate: Fate, rules: impl Iterator<Item = u32>) {
        if let Some(plan) = self.plan {
            rules.for_each(|rule| self.matched[plan][rule as usize] = true);
        }
        let message = self.trace.messages.len().saturating_sub(1);
        self.note(Event::Message { message, to, fate });
    }

    pub(crate) fn output(&mut self, instance: Instance, output: Output<()>) {
        self.note(Event::Output { instance, output: Box::new(output) });
    }

    pub(crate) fn note(&mut self, event: Event) {
        let hasher = &mut self.hasher;
        match &event {
            Event::Message { to, fate, .. } => {
                ("to", code(*to), u64::from(*fate == Fate::Delivered)).encode(hasher);
            }
            Event::Timer { instance, id } => {
                ("timer", code(*instance), u64::from(*id)).encode(hasher)
            }
            Event::Output { instance, output } => {
                let decision = (output.view, output.height, &output.value, output.block);
                ("output", code(*instance), decision).encode(hasher);
            }
            Event::Restart { instance, state } => {
                ("restart", code(*instance), u64::from(*state == Restart::Kept)).encode(hasher);
            }
        }
        self.events += 1;
        if !self.trace.truncated
            && let Some(view) = self.trace.views.last_mut()
        {
            view.events.push(event);
        }
    }

    pub(super) fn finish(self) -> Trace {
        let idle_rules = self.matched.iter().enumerate().flat_map(|(plan, rules)| {
            let idle = rules.iter().enumerate().filter(|(_, matched)| !**matched);
            idle.map(move |(rule, _)| (plan, rule))
        });
        let hash = Digest(self.hasher.finalize().into());
        Trace { hash, idle_rules: idle_rules.collect(), ..self.trace }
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
