//! A replica written on tokio, on a runtime of its own whose clock is the harness's.

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Notify, mpsc};
use tokio::time::{Instant, sleep_until};
use twins_harness::forensics::Evidence;
use twins_harness::host::swallowed_panic;
use twins_harness::prelude::*;

use crate::Outbox;

/// The id of the timer at which the replica looks whether one of tokio's is due.
const LOOK: u32 = 0;

/// The messages that reach a replica, each with its sender.
pub type Inbox<M> = mpsc::UnboundedReceiver<(NodeId, M)>;

type Main<E, M, R> = dyn FnOnce(&mut Context<'_, E>, Inbox<M>, Outbox<M, R>) -> BoxedTask;
type BoxedTask = Pin<Box<dyn Future<Output = ()> + Send>>;

/// An [`Engine`] made of an async function that may use tokio's `spawn`, `sleep`, `select!` and
/// channels. A tick is a millisecond. `M` is its message, `R` the record that it persists, and `V`
/// its evidence.
///
/// `select!` picks among ready branches at random, and stable tokio takes no seed for that. Write
/// `biased;` in each, or build with `RUSTFLAGS="--cfg tokio_unstable"`, and this seeds it: from
/// the spec's seed if the protocol is `seeded`, as one in a sandbox is, and otherwise always alike.
pub struct TokioReplica<M, R = (), V = ()>
where
    Self: Engine,
{
    main: Option<Box<Main<Self, M, R>>>,
    resolution: u64,
    outbox: Outbox<M, R>,
    running: Option<Running<M>>,
}

enum Event<M> {
    Message(NodeId, M),
    /// That of an [`Outbox::sleep`] ends.
    Sleep(Timer),
    Look,
}

struct Running<M> {
    runtime: Runtime,
    /// Notified when no task can run.
    idle: Arc<Notify>,
    /// When it started, by tokio's clock and by the harness's.
    started: (Instant, u64),
    inbox: mpsc::UnboundedSender<(NodeId, M)>,
}

impl<M: Message, R: Any, V: Evidence> TokioReplica<M, R, V> {
    /// A replica that spawns the future of `main` as it starts. tokio does not tell when its next
    /// timer is due, so the replica looks every `resolution` ticks, and at each message: what a
    /// timer causes may leave up to that much late.
    ///
    /// A panic of that future, or of any task that it spawns, is the replica's.
    pub fn new<F: Future<Output = ()> + Send + 'static>(
        resolution: u64,
        main: impl FnOnce(&mut Context<'_, Self>, Inbox<M>, Outbox<M, R>) -> F + 'static,
    ) -> Self {
        TokioReplica {
            main: Some(Box::new(|ctx, inbox, outbox| Box::pin(main(ctx, inbox, outbox)))),
            resolution: resolution.max(1),
            outbox: Outbox::default(),
            running: None,
        }
    }

    /// Brings tokio's clock up to the harness's, has the event happen, and runs until every task waits.
    fn step(&mut self, event: Event<M>, ctx: &mut Context<'_, Self>) {
        let Some(Running { runtime, idle, started, inbox }) = &mut self.running else {
            return;
        };
        let now = started.0 + Duration::from_millis(ctx.now() - started.1);
        swallowed_panic();
        runtime.block_on(async {
            // A paused clock jumps from timer to timer whenever all tasks wait.
            sleep_until(now).await;
            match event {
                // A replica may have dropped its inbox.
                Event::Message(from, message) => drop(inbox.send((from, message))),
                Event::Sleep(timer) => drop(self.outbox.wake(timer)),
                Event::Look => {}
            }
            idle.notified().await;
        });
        self.outbox.flush(ctx);
        if let Some((cause, site)) = swallowed_panic() {
            ctx.panic_at(site, cause);
        }
    }
}

impl<M: Message, R: Any, V: Evidence> Engine for TokioReplica<M, R, V> {
    type Message = M;
    type Evidence = V;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        let Some(main) = self.main.take() else { return };
        let idle = Arc::new(Notify::new());
        let seed =
            ctx.scheduling_seed().map_or("twins".to_owned(), |seed| format!("{seed} {}", ctx.me()));
        let runtime = match paused_runtime(Arc::clone(&idle), &seed) {
            Ok(runtime) => runtime,
            Err(error) => return ctx.fail(format_args!("no tokio runtime: {error}")),
        };
        let (inbox, received) = mpsc::unbounded_channel();
        let started = {
            let _inside = runtime.enter();
            tokio::spawn(main(ctx, received, self.outbox.clone()));
            (Instant::now(), ctx.now())
        };
        self.running = Some(Running { runtime, idle, started, inbox });
        self.on_timer(Timer::new(LOOK), ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &M, ctx: &mut Context<'_, Self>) {
        self.step(Event::Message(from, message.clone()), ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        if timer.id != LOOK {
            return self.step(Event::Sleep(timer), ctx);
        }
        ctx.set_timer(timer, self.resolution);
        self.step(Event::Look, ctx);
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        self.outbox.timer_name(timer)
    }
}

#[cfg_attr(not(tokio_unstable), expect(unused_variables))]
fn paused_runtime(idle: Arc<Notify>, seed: &str) -> std::io::Result<Runtime> {
    let mut builder = Builder::new_current_thread();
    builder.enable_time().start_paused(true).on_thread_park(move || idle.notify_waiters());
    #[cfg(tokio_unstable)]
    builder.rng_seed(tokio::runtime::RngSeed::from_bytes(seed.as_bytes()));
    builder.build()
}
