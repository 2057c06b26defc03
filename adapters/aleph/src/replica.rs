//! The harness's events, handed to a session of the engine.

use std::sync::Arc;
use std::time::Duration;

use aleph_bft::{DelayConfig, NodeCount, NodeIndex, Terminator};
use futures::channel::{mpsc, oneshot};
use futures::{StreamExt, future};
use twins_async::Task;
use twins_harness::kit::Forger;
use twins_harness::prelude::*;

use crate::client::{Network, Outbox, Spawner};
use crate::keychain::Keychain;
use crate::packet::{Packet, Payload};
use crate::{TICK, forgery, ledger};

/// The engine ends its session when one of its tasks meets an error.
pub(crate) const SESSION_RUNS: &str = "session-runs";
/// More than any hunt plays.
const MAX_ROUND: u16 = 20_000;

pub(crate) struct Replica {
    instance: u32,
    latency: Duration,
    max_round: u16,
    outbox: Outbox,
    session: Option<Session>,
}

struct Session {
    task: Task<()>,
    inbox: mpsc::UnboundedSender<Payload>,
    /// Dropping it would ask the engine to stop.
    _exit: oneshot::Sender<()>,
}

impl Replica {
    pub(crate) fn new(setup: &Setup<'_>) -> Replica {
        let latency = TICK * setup.latency.clamp(2, 1 << 20) as u32;
        Replica {
            instance: setup.index as u32,
            latency,
            max_round: MAX_ROUND,
            outbox: Outbox::default(),
            session: None,
        }
    }

    fn settle(&mut self, ctx: &mut Context<'_, Self>) {
        if self.session.as_mut().and_then(|session| session.task.settle()).is_some() {
            self.outbox.violation(SESSION_RUNS, "the session has ended");
        }
        self.outbox.flush(ctx);
    }

    /// The engine's defaults suit a network of about 100 ms, and retry only after many rounds.
    fn delays(&self) -> DelayConfig {
        let latency = self.latency;
        DelayConfig {
            tick_interval: latency,
            unit_creation_delay: Arc::new(move |_| latency * 5 / 2),
            unit_rebroadcast_interval_min: latency * 10,
            unit_rebroadcast_interval_max: latency * 15,
            coord_request_delay: Arc::new(move |_| latency * 3),
            parent_request_delay: Arc::new(move |_| latency * 3),
            newest_request_delay: Arc::new(move |_| latency * 5),
            ..aleph_bft::default_delay_config()
        }
    }
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        let keychain =
            Keychain { nodes: NodeCount(ctx.committee().size()), me: NodeIndex(ctx.me().index()) };
        let config = aleph_bft::create_config(
            keychain.nodes,
            keychain.me,
            0,
            self.max_round,
            self.delays(),
            Duration::ZERO,
        );
        let Ok(config) = config else { return ctx.fail("the engine refuses its configuration") };
        let (inbox, received) = mpsc::unbounded();
        let (spawner, tasks) = mpsc::unbounded();
        let (_exit, exited) = oneshot::channel();
        let session = aleph_bft::run_session(
            config,
            ledger::open(self.instance, ctx.stored::<Vec<u8>>().concat(), &self.outbox),
            Network { me: ctx.me(), inbox: received, outbox: self.outbox.clone() },
            keychain,
            Spawner(spawner),
            Terminator::create_root(exited, "twins"),
        );
        let task = Task::new(async move {
            future::select(Box::pin(session), tasks.for_each_concurrent(None, |task| task)).await;
        });
        self.session = Some(Session { task, inbox, _exit });
        self.settle(ctx);
    }

    fn on_message(&mut self, _: NodeId, packet: &Packet, ctx: &mut Context<'_, Self>) {
        // The engine ends its session as it makes its last unit, which would fail `session-runs`. It
        // must first hear units of the round before.
        if packet.round().is_some_and(|round| round + 2 >= self.max_round.into()) {
            let rounds = self.max_round;
            return ctx.fail(format_args!("the run outlasts its one session, of {rounds} rounds"));
        }
        if let Some((session, payload)) = self.session.as_ref().zip(packet.payload()) {
            // Only a session that has ended hangs up, and that has been reported.
            let _ = session.inbox.unbounded_send(payload);
        }
        self.settle(ctx);
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        self.settle(ctx);
    }

    fn forge(
        &mut self,
        name: &str,
        packet: &Packet,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Packet> {
        let forger = Forger { me: ctx.me(), committee: ctx.committee(), input: None };
        forgery::forge(&forger, name, packet)
    }
}

#[test]
fn a_run_that_outlasts_the_session_is_an_error_and_no_finding() {
    let play = |views| {
        let short = |setup: &Setup<'_>| Replica { max_round: 20, ..Replica::new(setup) };
        let builder =
            twins_sandbox::Sandbox::new(TICK).builder("aleph", crate::packet::KINDS, short);
        let protocol = builder.dag().latency(10).view_ticks(50).invariant(SESSION_RUNS).build();
        let mut scenario = twins_harness::Scenario::new(&protocol, 4);
        scenario.views.resize_with(views, Default::default);
        scenario.run(twins_harness::forensics::Scheme::Ideal).err().map(|error| error.to_string())
    };
    assert_eq!(play(5), None);
    assert!(play(30).is_some_and(|error| error.contains("outlasts its one session, of 20 rounds")));
}
