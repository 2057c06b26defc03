//! The effects of async code, which cannot hold the harness's `Context`, and its sleeps.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{self, Poll};

use futures_channel::oneshot;
use twins_harness::Unit;
use twins_harness::prelude::*;

/// Sleeps take the timer ids from here up, and leave the lower ones to the adapter.
const FIRST_SLEEP: u32 = 1 << 31;

/// Queues what an engine does until [`Outbox::flush`], in order. Clones share one queue, and can
/// go to any task. `M` is the engine's message, and `R` the record that it persists.
pub struct Outbox<M, R = ()>(Arc<Mutex<Queue<M, R>>>);

struct Queue<M, R> {
    effects: Vec<Effect<M, R>>,
    /// By timer id.
    sleepers: BTreeMap<u32, oneshot::Sender<()>>,
}

enum Effect<M, R> {
    Send(NodeId, M),
    Broadcast(M),
    BroadcastToOthers(M),
    Output(Output<()>),
    Order(Unit),
    Persist(R),
    PersistUnsynced(R),
    Sync,
    Mark,
    Note(Box<dyn Display + Send>),
    Violation(&'static str, String),
    Accuse(NodeId, String),
    SetTimer(u32, u64),
}

impl<M, R> Outbox<M, R> {
    /// As [`Context::send`].
    pub fn send(&self, to: NodeId, message: M) {
        self.push(Effect::Send(to, message));
    }

    /// As [`Context::broadcast`].
    pub fn broadcast(&self, message: M) {
        self.push(Effect::Broadcast(message));
    }

    /// As [`Context::broadcast_to_others`].
    pub fn broadcast_to_others(&self, message: M) {
        self.push(Effect::BroadcastToOthers(message));
    }

    /// As [`Context::output`], without a certificate.
    pub fn output(&self, output: Output<()>) {
        self.push(Effect::Output(output));
    }

    /// As [`Context::order`].
    pub fn order(&self, unit: Unit) {
        self.push(Effect::Order(unit));
    }

    /// As [`Context::persist`].
    pub fn persist(&self, record: R) {
        self.push(Effect::Persist(record));
    }

    /// As [`Context::persist_unsynced`].
    pub fn persist_unsynced(&self, record: R) {
        self.push(Effect::PersistUnsynced(record));
    }

    /// As [`Context::sync`].
    pub fn sync(&self) {
        self.push(Effect::Sync);
    }

    /// As [`Context::mark`].
    pub fn mark(&self) {
        self.push(Effect::Mark);
    }

    /// As [`Context::note`]. A search never formats `text`.
    pub fn note(&self, text: impl Display + Send + 'static) {
        self.push(Effect::Note(Box::new(text)));
    }

    /// As [`Context::violation`].
    pub fn violation(&self, name: &'static str, detail: impl Display) {
        self.push(Effect::Violation(name, detail.to_string()));
    }

    /// As [`Context::accuse`].
    pub fn accuse(&self, node: NodeId, detail: impl Display) {
        self.push(Effect::Accuse(node, detail.to_string()));
    }

    /// Ends after `ticks` of virtual time, which count from this call and not from the first poll.
    /// The adapter must pass its timers to [`Outbox::wake`], and keep its own ids below 2^31.
    pub fn sleep(&self, ticks: u64) -> Sleep {
        let (wake, woken) = oneshot::channel();
        let mut queue = self.queue();
        let id = (FIRST_SLEEP..).find(|id| !queue.sleepers.contains_key(id)).expect("a free id");
        queue.sleepers.insert(id, wake);
        queue.effects.push(Effect::SetTimer(id, ticks));
        Sleep(woken)
    }

    /// Ends the sleep for which `timer` was set. Says whether there was one.
    pub fn wake(&self, timer: Timer) -> bool {
        let sleeper = self.queue().sleepers.remove(&timer.id);
        sleeper.is_some_and(|sleeper| sleeper.send(()).is_ok())
    }

    /// Hands all that is queued to the harness, and cancels the timers of dropped sleeps.
    pub fn flush<E: Engine<Message = M>>(&self, ctx: &mut Context<'_, E>)
    where
        R: Any,
    {
        let mut queue = self.queue();
        for effect in queue.effects.drain(..) {
            match effect {
                Effect::Send(to, message) => ctx.send(to, message),
                Effect::Broadcast(message) => ctx.broadcast(message),
                Effect::BroadcastToOthers(message) => ctx.broadcast_to_others(message),
                Effect::Output(output) => ctx.output(output.with_certificate(None)),
                Effect::Order(unit) => ctx.order(unit),
                Effect::Persist(record) => ctx.persist(|| record),
                Effect::PersistUnsynced(record) => ctx.persist_unsynced(|| record),
                Effect::Sync => ctx.sync(),
                Effect::Mark => ctx.mark(),
                Effect::Note(text) => ctx.note(text),
                Effect::Violation(name, detail) => ctx.violation(name, detail),
                Effect::Accuse(node, detail) => ctx.accuse(node, detail),
                Effect::SetTimer(id, ticks) => ctx.set_timer(Timer::new(id), ticks),
            }
        }
        for (id, _) in queue.sleepers.extract_if(.., |_, sleeper| sleeper.is_canceled()) {
            ctx.cancel_timer(id);
        }
    }

    fn push(&self, effect: Effect<M, R>) {
        self.queue().effects.push(effect);
    }

    fn queue(&self) -> MutexGuard<'_, Queue<M, R>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<M, R> Default for Outbox<M, R> {
    fn default() -> Self {
        Outbox(Arc::new(Mutex::new(Queue { effects: Vec::new(), sleepers: BTreeMap::new() })))
    }
}

impl<M, R> Clone for Outbox<M, R> {
    fn clone(&self) -> Self {
        Outbox(Arc::clone(&self.0))
    }
}

/// The future of [`Outbox::sleep`]. Dropping it cancels its timer.
#[must_use]
pub struct Sleep(oneshot::Receiver<()>);

impl Future for Sleep {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut task::Context<'_>) -> Poll<()> {
        Pin::new(&mut self.0).poll(cx).map(drop)
    }
}
