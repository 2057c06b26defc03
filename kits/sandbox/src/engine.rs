//! The engine that passes each event on to a replica inside its sandbox.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::Duration;

use twins_harness::ProtocolBuilder;
use twins_harness::prelude::*;

use crate::alarm::Alarms;
use crate::leaks;
use crate::senses::Senses;

/// The timer that stands for a replica's next alarm. `twins-async` has the ids above it.
const ALARM: u32 = (1 << 31) - 2;

/// The settings of a protocol's sandboxes.
#[derive(Clone)]
pub struct Sandbox {
    tick: Duration,
    drops: bool,
}

impl Sandbox {
    /// A tick of the harness lasts `tick` on a replica's clock. `TokioReplica` needs a millisecond.
    pub fn new(tick: Duration) -> Sandbox {
        Sandbox { tick: tick.max(Duration::from_nanos(1)), drops: true }
    }

    /// Never drops a replica, for an engine that aborts the process if its tasks are dropped. Each
    /// run's memory is then lost, so keep searches short.
    #[must_use]
    pub fn without_drop(self) -> Sandbox {
        Sandbox { drops: false, ..self }
    }

    /// As [`Protocol::builder`], with each replica in a sandbox of its own.
    ///
    /// When a sleep of `futures-timer` ends, the replica gets a timer that it has not set. It must
    /// then run its tasks, as after any other event.
    pub fn builder<E: Engine>(
        self,
        name: &str,
        kinds: &[&str],
        make: impl Fn(&Setup<'_>) -> E + Send + Sync + 'static,
    ) -> ProtocolBuilder<Sandboxed<E>> {
        let make = move |setup: &Setup<'_>| {
            let mut senses = Senses::new(&[setup.seed, setup.index as u64, setup.now]);
            senses.now = self.time(setup.now);
            let alarms = Alarms::default();
            let replica = Some(senses.during(|| alarms.during(|| make(setup))));
            Sandboxed { replica, sandbox: self.clone(), senses, alarms, timer_is_for: None }
        };
        Protocol::builder(name, kinds, make)
            .seeded()
            .isolated(leaks::prepare_thread, &leaks::suspects())
    }

    fn time(&self, ticks: u64) -> Duration {
        let nanoseconds = self.tick.as_nanos().saturating_mul(ticks.into());
        Duration::from_nanos_u128(nanoseconds.min(Duration::MAX.as_nanos()))
    }
}

/// A replica in its sandbox. See [`Sandbox::builder`].
pub struct Sandboxed<E> {
    /// `None` only while it is dropped.
    replica: Option<E>,
    sandbox: Sandbox,
    senses: Senses,
    alarms: Alarms,
    /// The alarm for which the harness's timer is set.
    timer_is_for: Option<Duration>,
}

impl<E: Engine> Sandboxed<E> {
    /// Gives the replica an event, at the harness's time.
    fn step(
        &mut self,
        ctx: &mut Context<'_, Self>,
        event: impl FnOnce(&mut E, &mut Context<'_, E>),
    ) {
        let now = self.sandbox.time(ctx.now());
        self.senses.now = now;
        self.enter(ctx, event);
        let next = self.alarms.next();
        match next {
            _ if next == self.timer_is_for => {}
            None => ctx.cancel_timer(ALARM),
            Some(due) => {
                let ticks =
                    due.saturating_sub(now).as_nanos().div_ceil(self.sandbox.tick.as_nanos());
                ctx.set_timer(Timer::new(ALARM), ticks.try_into().unwrap_or(u64::MAX));
            }
        }
        self.timer_is_for = next;
    }

    /// A leak ends the run with an error, even if the replica panics: that may be the leak's doing.
    fn enter<T>(
        &mut self,
        ctx: &mut Context<'_, Self>,
        work: impl FnOnce(&mut E, &mut Context<'_, E>) -> T,
    ) -> Option<T> {
        let Sandboxed { replica, senses, alarms, .. } = self;
        let replica = replica.as_mut()?;
        let inside = || senses.during(|| alarms.during(|| work(replica, &mut ctx.delegate())));
        let ended =
            leaks::noticed().is_none().then(|| panic::catch_unwind(AssertUnwindSafe(inside)));
        if let Some(leak) = leaks::noticed() {
            ctx.fail(format_args!("the sandbox leaks in this process: {leak}"));
            return None;
        }
        if let Some(leak) = std::mem::take(&mut self.senses.waits).leak {
            ctx.fail(format_args!("the sandbox leaks: {leak}"));
            return None;
        }
        ended.map(|ended| ended.unwrap_or_else(|cause| panic::resume_unwind(cause)))
    }
}

impl<E: Engine> Engine for Sandboxed<E> {
    type Message = E::Message;
    type Evidence = E::Evidence;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        self.step(ctx, |replica, ctx| replica.start(view, ctx));
    }

    fn on_message(&mut self, from: NodeId, message: &E::Message, ctx: &mut Context<'_, Self>) {
        self.step(ctx, |replica, ctx| replica.on_message(from, message, ctx));
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        let due = self.timer_is_for.take_if(|_| timer.id == ALARM).map(|_| self.alarms.clone());
        let now = self.sandbox.time(ctx.now());
        self.step(ctx, |replica, ctx| {
            due.iter().for_each(|alarms| alarms.ring(now));
            replica.on_timer(timer, ctx);
        });
    }

    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        self.step(ctx, |replica, ctx| replica.on_view(view, ctx));
    }

    fn durable(&self) -> Option<Self> {
        let mut senses = self.senses;
        let alarms = Alarms::default();
        let replica = Some(senses.during(|| alarms.during(|| self.replica.as_ref()?.durable()))?);
        Some(Sandboxed {
            replica,
            sandbox: self.sandbox.clone(),
            senses,
            alarms,
            timer_is_for: None,
        })
    }

    fn forge(
        &mut self,
        name: &str,
        message: &E::Message,
        ctx: &mut Context<'_, Self>,
    ) -> Option<E::Message> {
        self.enter(ctx, |replica, ctx| replica.forge(name, message, ctx)).flatten()
    }

    fn describe(&self) -> Option<String> {
        // On a copy of its senses, since a search does not ask.
        { self.senses }.during(|| self.replica.as_ref()?.describe())
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        match timer.id {
            ALARM => Some("a sleep of futures-timer ends".to_owned()),
            _ => self.replica.as_ref()?.timer_name(timer),
        }
    }

    fn post_mortem(&mut self) -> Option<String> {
        self.replica.as_mut()?.post_mortem()
    }
}

/// A real crash runs no destructor, so a panic in one is no finding.
impl<E> Drop for Sandboxed<E> {
    fn drop(&mut self) {
        let replica = self.replica.take();
        match self.sandbox.drops {
            true => ignoring_panics(|| self.senses.during(|| self.alarms.during(|| drop(replica)))),
            false => std::mem::forget(replica),
        }
    }
}

fn ignoring_panics(work: impl FnOnce()) {
    thread_local! {
        static QUIET: Cell<bool> = const { Cell::new(false) };
    }
    static HOOK: Once = Once::new();
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let outer = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !QUIET.get() {
                    outer(info);
                }
            }));
        });
    }
    QUIET.set(true);
    let _ = panic::catch_unwind(AssertUnwindSafe(work));
    QUIET.set(false);
}
