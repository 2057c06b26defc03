//! One run of the engine, from its start to its crash, on commonware's deterministic runtime. That
//! runtime owns its loop, so it lives in a [`Stepper`], and its root task takes the steps.

use std::time::Duration;

use commonware_consensus::simplex::{Engine, config, elector::RoundRobin};
use commonware_consensus::types::{Epoch, ViewDelta};
use commonware_cryptography::{Sha256, sha256};
use commonware_runtime::deterministic::{self, Checkpoint, Runner};
use commonware_runtime::{Clock, Supervisor, buffer::paged::CacheRef};
use commonware_utils::{NZU16, NZUsize, Participant};
use futures::channel::mpsc;
use twins_async::Stepper;
use twins_harness::prelude::NodeId;

use crate::application::Application;
use crate::chain::GENESIS;
use crate::network::{Incoming, Outgoing, Peers};
use crate::packet::{Channel, Packet};
use crate::scheme::Checksums;

/// Each turn of the runtime's loop takes this long, and time skips ahead once all tasks wait.
const CYCLE: Duration = Duration::from_nanos(1);

/// So a sleep of this length, far less than a tick, ends when the engine has nothing left to do.
const SETTLE: Duration = Duration::from_micros(10);

/// In latencies. A leader may enter its view one latency after the others, builds its block within
/// another, and its vote takes a third.
const LEADER_TIMEOUT: u32 = 4;
const CERTIFICATION_TIMEOUT: u32 = 6;
const RETRY_TIMEOUT: u32 = 5;
const FETCH_TIMEOUT: u32 = 4;

/// How many views below the last finalized one the engine keeps.
const RETAINED_VIEWS: u64 = 10;

pub(crate) struct Step {
    /// The time since the process started.
    pub(crate) elapsed: Duration,
    pub(crate) message: Option<(NodeId, Packet)>,
}

/// Stopping it is a crash. What had been synced to the write-ahead log is in the checkpoint.
pub(crate) type Process = Stepper<Step, Checkpoint>;

pub(crate) fn start(
    disk: Option<Checkpoint>,
    application: Application,
    peers: Peers,
    latency: Duration,
) -> Process {
    let fresh = || deterministic::Config::default().with_cycle(CYCLE).into();
    let runner = disk.map_or_else(fresh, Runner::from);
    Stepper::start(move |steps| {
        let root = |context: deterministic::Context| async move {
            let participants = peers.keys.0.clone();
            let config = config::Config {
                // The epoch shifts the rotation, and this one gives the first view to node0.
                epoch: Epoch::new(participants.len() as u64 - 1),
                elector: RoundRobin::<Sha256>::default(),
                scheme: Checksums { me: Participant::new(peers.me.0), participants },
                blocker: peers.clone(),
                automaton: application.clone(),
                relay: application.clone(),
                reporter: application,
                strategy: commonware_parallel::Sequential,
                floor: config::Floor::Genesis(sha256::Digest(GENESIS.0)),
                partition: "journal".into(),
                mailbox_size: NZUsize!(64),
                replay_buffer: NZUsize!(4096),
                write_buffer: NZUsize!(4096),
                leader_timeout: latency * LEADER_TIMEOUT,
                certification_timeout: latency * CERTIFICATION_TIMEOUT,
                timeout_retry: latency * RETRY_TIMEOUT,
                page_cache: CacheRef::new(NZU16!(1024), NZUsize!(4)),
                fetch_timeout: commonware_utils::NZDuration!(latency * FETCH_TIMEOUT),
                fetch_retry_delay: latency,
                view_retention: ViewDelta::new(RETAINED_VIEWS),
                skip: config::SkipPolicy::Disabled,
                forward: config::ForwardPolicy::Disabled,
                track_historical_votes: true,
            };
            let mut inboxes = Vec::new();
            let [votes, certificates, resolver] =
                [Channel::Votes, Channel::Certificates, Channel::Resolver].map(|channel| {
                    let (inbox, incoming) = mpsc::unbounded();
                    inboxes.push(inbox);
                    (Outgoing(peers.clone(), channel), Incoming(incoming))
                });
            let started = context.current();
            let _running =
                Engine::new(context.child("engine"), config).start(votes, certificates, resolver);
            context.sleep(SETTLE).await;

            for Step { elapsed, message } in steps {
                context.sleep_until(started + elapsed).await;
                if let Some((from, packet)) = message {
                    let inbox = &inboxes[packet.channel as usize];
                    inbox
                        .unbounded_send((peers.keys.key(from), packet.bytes.into()))
                        .expect("the engine has stopped");
                }
                context.sleep(SETTLE).await;
            }
        };
        runner.start_and_recover(root).1
    })
}
