//! The engine that stands for a child process.

use std::sync::Arc;
use std::time::Instant;

use twins_forensics::{NodeId, Output, SignedVote, Value, View};
use twins_harness::{Context, Engine, Setup, Timer};

use crate::child::Child;
use crate::pool::Pool;
use crate::wire::{Effect, Event, Message, excerpt};

const MAX_EFFECTS_PER_STEP: usize = 100_000;
/// What one instance may print in one run.
const MAX_BYTES_PER_RUN: usize = 64 << 20;

pub(crate) struct Remote {
    pool: Arc<Pool>,
    input: Value,
    mutation: Option<String>,
    /// `None` before the start, and after a failure.
    child: Option<Child>,
    bytes: usize,
}

impl Remote {
    pub(crate) fn new(pool: &Arc<Pool>, setup: &Setup<'_>) -> Remote {
        let (input, mutation) = (setup.input.clone(), setup.mutation.map(str::to_owned));
        Remote { pool: Arc::clone(pool), input, mutation, child: None, bytes: 0 }
    }

    fn step(&mut self, event: &Event<'_>, ctx: &mut Context<'_, Self>) {
        let Some(child) = self.child.take() else { return };
        match self.exchange(&child, event, ctx) {
            Ok(()) => self.child = Some(child),
            Err(cause) => ctx.fail(child.autopsy(&cause, event)),
        }
    }

    /// Sends one event, and carries out effects up to the end-of-step mark.
    fn exchange(
        &mut self,
        child: &Child,
        event: &Event<'_>,
        ctx: &mut Context<'_, Self>,
    ) -> Result<(), String> {
        let since = Instant::now();
        child.send(event);
        for _ in 0..MAX_EFFECTS_PER_STEP {
            let (effect, length) = child.receive(since, self.pool.timeout)?;
            self.bytes += length;
            if self.bytes > MAX_BYTES_PER_RUN {
                return Err(format!(
                    "it floods: it printed more than {} MiB in one run",
                    MAX_BYTES_PER_RUN >> 20
                ));
            }
            match effect {
                Effect::Done {} => return Ok(()),
                Effect::Send { to, .. } if to.index() >= ctx.committee().size() => {
                    return Err(format!("it sent a message to {to}, which does not exist"));
                }
                Effect::Send { to, message } => ctx.send(to, self.declared(message)?),
                Effect::Broadcast { message } => ctx.broadcast(self.declared(message)?),
                Effect::SetTimer { id, view, ticks } => {
                    ctx.set_timer(Timer::in_view(view).with_id(id), ticks)
                }
                Effect::CancelTimer { id } => ctx.cancel_timer(id),
                Effect::Output { view, value, height } => {
                    ctx.output(Output::new(view, value).at_height(height))
                }
                Effect::GetLeader { view } => {
                    child.send(&Event::Leader { view, node: ctx.leader(view) })
                }
                Effect::Protocol(_) => {
                    return Err("it printed `protocol`, which only answers `hello`".to_owned());
                }
            }
        }
        Err(format!("it floods: it printed {MAX_EFFECTS_PER_STEP} effects in one step"))
    }

    fn declared(&self, message: Message) -> Result<Message, String> {
        if self.pool.about.kinds.contains(&message.kind) {
            Ok(message)
        } else {
            Err(format!(
                "it sent the kind \"{}\", which it did not declare",
                excerpt(message.kind.as_bytes())
            ))
        }
    }
}

impl Engine for Remote {
    type Message = Message;
    type Evidence = SignedVote;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        match self.pool.take() {
            Ok(child) => self.child = Some(child),
            Err(cause) => return ctx.fail(cause),
        }
        let (committee, input, mutation) =
            (ctx.committee(), self.input.clone(), self.mutation.clone());
        let weights: Vec<u64> = committee.nodes().map(|node| committee.weight(node)).collect();
        let (node, quorum, mutation) = (ctx.me(), committee.quorum(), mutation.as_deref());
        self.step(
            &Event::Start { view, node, weights: &weights, quorum, input: &input, mutation },
            ctx,
        );
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        self.step(&Event::Message { from, message }, ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.step(&Event::Timer { id: timer.id, view: timer.view }, ctx);
    }
}

impl Drop for Remote {
    fn drop(&mut self) {
        if let Some(child) = self.child.take() {
            self.pool.give_back(child);
        }
    }
}
