//! The harness's events, as steps of the engine's process.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use twins_async::Outbox;
use twins_harness::kit::Forger;
use twins_harness::prelude::*;

use crate::application::Application;
use crate::chain::Blocks;
use crate::network::Peers;
use crate::packet::Packet;
use crate::process::{self, Process, Step};
use crate::scheme::Keys;

/// A clone shares the process, and crashes it as it starts.
#[derive(Clone)]
pub(crate) struct Replica {
    application: Application,
    peers: Peers,
    /// In ticks, which are milliseconds to the engine.
    latency: u64,
    started: u64,
    process: Rc<RefCell<Option<Process>>>,
}

impl Replica {
    pub(crate) fn new(setup: &Setup<'_>, disconnects: bool) -> Replica {
        let outbox = Outbox::default();
        let keys = setup.shared(|| Keys::deal(setup.committee.size()));
        Replica {
            peers: Peers {
                me: setup.node,
                keys,
                outbox: outbox.clone(),
                disconnects,
                blocklist: Default::default(),
            },
            application: Application {
                input: setup.input.clone(),
                blocks: setup.shared(Blocks::default),
                outbox,
                ledger: Default::default(),
            },
            latency: setup.latency.max(1),
            started: 0,
            process: Rc::default(),
        }
    }

    fn step(&mut self, message: Option<(NodeId, Packet)>, ctx: &mut Context<'_, Self>) {
        self.application.judge_values(|value| ctx.is_valid(value));
        if let Some(process) = &mut *self.process.borrow_mut() {
            process
                .step(Step { elapsed: Duration::from_millis(ctx.now() - self.started), message });
        }
        self.peers.outbox.flush(ctx);
    }
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        let disk = self.process.take().and_then(Process::stop);
        self.peers.blocklist = Default::default();
        self.application.judge_values(|value| ctx.is_valid(value));
        let latency = Duration::from_millis(self.latency);
        let process = process::start(disk, self.application.clone(), self.peers.clone(), latency);
        self.process = Rc::new(RefCell::new(Some(process)));
        self.started = ctx.now();
        self.peers.outbox.flush(ctx);
        ctx.set_timer(Timer::new(0), self.latency);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<'_, Self>) {
        if self.peers.is_connected(from) {
            self.step(Some((from, packet.clone())), ctx);
        }
    }

    /// The runtime does not tell when its next timeout is due, so the replica looks once a latency.
    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        ctx.set_timer(timer, self.latency);
        self.application.finish_blocks();
        self.step(None, ctx);
    }

    fn forge(
        &mut self,
        name: &str,
        packet: &Packet,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Packet> {
        let input = Some(&self.application.input);
        let forger = Forger { me: ctx.me(), committee: ctx.committee(), input };
        Some(packet.forged(&forger.forge(name, &packet.signed()?)?, ctx.me()))
    }

    /// The write-ahead log is inside the runtime, and comes out only as a whole, between steps.
    fn durable(&self) -> Option<Self> {
        Some(self.clone())
    }
}
