//! The effects of async code, which cannot hold the harness's `Context`, and its sleeps.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{self, Poll};

use futures_channel::oneshot;
use parking_lot::{Mutex, MutexGuard};
use twins_harness::host::Effect;
use twins_harness::prelude::*;
use twins_harness::{Peer, Unit};

/// Sleeps take the timer ids from here up, and leave the lower ones to the adapter.
const FIRST_SLEEP: u32 = 1 << 31;

/// Queues what an engine does until [`Outbox::flush`], in order. Clones share one queue, and can
/// go to any task. `M` is the engine's message, and `R` the record that it persists.
pub struct Outbox<M, R = ()>(Arc<Mutex<Queue<M, R>>>);

struct Queue<M, R> {
    effects: Vec<Effect<M, R>>,
    /// By timer id.
    sleepers: BTreeMap<u32, (oneshot::Sender<()>, Option<&'static str>)>,
    /// Whether anyone reads notes, as of the last flush.
    is_traced: bool,
}

impl<M, R> Outbox<M, R> {
    /// As [`Context::send`].
    pub fn send(&self, to: NodeId, message: M) {
        self.push(Effect::Send { to, message });
    }

    /// As [`Context::reply`].
    pub fn reply(&self, to: Peer, message: M) {
        self.push(Effect::Reply { peer: Some(to), message });
    }

    /// As [`Context::broadcast`].
    pub fn broadcast(&self, message: M) {
        self.push(Effect::Broadcast { message, others: false });
    }

    /// As [`Context::broadcast_to_others`].
    pub fn broadcast_to_others(&self, message: M) {
        self.push(Effect::Broadcast { message, others: true });
    }

    /// As [`Context::output`], without a certificate.
    pub fn output(&self, output: Output<()>) {
        self.push(output.into());
    }

    /// As [`Context::order`].
    pub fn order(&self, unit: Unit) {
        self.push(unit.into());
    }

    /// As [`Context::retain`]. `evidence` must be of the engine's type.
    pub fn retain(&self, view: View, evidence: impl Any + Send + Sync) {
        self.push(Effect::Retain { view, evidence: Arc::new(evidence) });
    }

    /// As [`Context::persist`].
    pub fn persist(&self, record: R) {
        self.push(Effect::Persist { record, sync: true });
    }

    /// As [`Context::persist_unsynced`].
    pub fn persist_unsynced(&self, record: R) {
        self.push(Effect::Persist { record, sync: false });
    }

    /// As [`Context::checkpoint`].
    pub fn checkpoint(&self, record: R) {
        self.push(Effect::Checkpoint { record });
    }

    /// As [`Context::sync`].
    pub fn sync(&self) {
        self.push(Effect::Sync {});
    }

    /// As [`Context::mark`].
    pub fn mark(&self) {
        self.push(Effect::Mark {});
    }

    /// As [`Context::note`]. After its first step, a search does not format `text`.
    pub fn note(&self, text: impl Display) {
        if self.queue().is_traced {
            self.push(Effect::Note { text: text.to_string() });
        }
    }

    /// As [`Context::violation`].
    pub fn violation(&self, name: &str, detail: impl Display) {
        self.push(Effect::Violation { name: name.to_owned(), detail: detail.to_string() });
    }

    /// As [`Context::name_leader`].
    pub fn name_leader(&self, height: u64, round: u64, node: NodeId) {
        self.push(Effect::Leader { height, round, node });
    }

    /// As [`Context::agree`].
    pub fn agree(&self, name: &str, key: impl Display, value: impl Display) {
        let name = name.to_owned();
        self.push(Effect::Agree { name, key: key.to_string(), value: value.to_string() });
    }

    /// As [`Context::accuse`].
    pub fn accuse(&self, node: NodeId, detail: impl Display) {
        self.push(Effect::Accuse { node, detail: detail.to_string() });
    }

    /// Ends after `ticks` of virtual time, which count from this call and not from the first poll.
    /// The adapter must pass its timers to [`Outbox::wake`], and keep its own ids below 2^31.
    pub fn sleep(&self, ticks: u64) -> Sleep {
        self.sleep_as(None, ticks)
    }

    /// As [`Outbox::sleep`], under a name by which a `late` rule can pick it. The adapter's
    /// [`Engine::timer_name`] must ask [`Outbox::timer_name`].
    pub fn named_sleep(&self, name: &'static str, ticks: u64) -> Sleep {
        self.sleep_as(Some(name), ticks)
    }

    /// The name of the sleep for which `timer` was set.
    pub fn timer_name(&self, timer: Timer) -> Option<String> {
        self.queue().sleepers.get(&timer.id)?.1.map(str::to_owned)
    }

    fn sleep_as(&self, name: Option<&'static str>, ticks: u64) -> Sleep {
        let (wake, woken) = oneshot::channel();
        let mut queue = self.queue();
        let id = (FIRST_SLEEP..).find(|id| !queue.sleepers.contains_key(id)).expect("a free id");
        queue.sleepers.insert(id, (wake, name));
        queue.effects.push(Effect::SetTimer { id, view: Some(View::GENESIS), ticks, name: None });
        Sleep(woken)
    }

    /// Ends the sleep for which `timer` was set. Says whether there was one.
    pub fn wake(&self, timer: Timer) -> bool {
        let sleeper = self.queue().sleepers.remove(&timer.id);
        sleeper.is_some_and(|(sleeper, _)| sleeper.send(()).is_ok())
    }

    /// Hands all that is queued to the harness, and cancels the timers of dropped sleeps.
    pub fn flush<E: Engine<Message = M>>(&self, ctx: &mut Context<'_, E>)
    where
        R: Any,
    {
        let mut queue = self.queue();
        queue.is_traced = ctx.is_traced();
        queue.effects.drain(..).for_each(|effect| ctx.apply(effect));
        for (id, _) in queue.sleepers.extract_if(.., |_, (sleeper, _)| sleeper.is_canceled()) {
            ctx.cancel_timer(id);
        }
    }

    /// Queues any effect.
    pub fn push(&self, effect: Effect<M, R>) {
        self.queue().effects.push(effect);
    }

    fn queue(&self) -> MutexGuard<'_, Queue<M, R>> {
        self.0.lock()
    }
}

impl<M, R> Default for Outbox<M, R> {
    fn default() -> Self {
        Outbox(Arc::new(Mutex::new(Queue {
            effects: Vec::new(),
            sleepers: BTreeMap::new(),
            is_traced: true,
        })))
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
