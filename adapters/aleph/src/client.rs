//! The engine's network and its tasks.

use aleph_bft::{Recipient, TaskHandle};
use futures::channel::{mpsc, oneshot};
use futures::future::BoxFuture;
use futures::{FutureExt, StreamExt};
use twins_harness::prelude::NodeId;

use crate::packet::{Packet, Payload};

/// Its records are the pieces of the engine's backup.
pub(crate) type Outbox = twins_async::Outbox<Packet, Vec<u8>>;

pub(crate) struct Network {
    pub(crate) me: NodeId,
    pub(crate) inbox: mpsc::UnboundedReceiver<Payload>,
    pub(crate) outbox: Outbox,
}

#[async_trait::async_trait]
impl aleph_bft::Network<Payload> for Network {
    fn send(&self, payload: Payload, to: Recipient) {
        let packet = Packet::of(self.me, &payload);
        if let Some((forker, round)) = packet.alert() {
            self.outbox.accuse(forker, format_args!("a fork alert for two units of round {round}"));
        }
        match to {
            Recipient::Everyone => self.outbox.broadcast_to_others(packet),
            Recipient::Node(node) => self.outbox.send(NodeId(node.0 as u32), packet),
        }
    }

    async fn next_event(&mut self) -> Option<Payload> {
        self.inbox.next().await
    }
}

/// Hands the engine's tasks to the one future that runs them all.
#[derive(Clone)]
pub(crate) struct Spawner(pub(crate) mpsc::UnboundedSender<BoxFuture<'static, ()>>);

impl aleph_bft::SpawnHandle for Spawner {
    fn spawn(&self, _: &'static str, task: impl Future<Output = ()> + Send + 'static) {
        // That future is gone only once the replica has crashed.
        let _ = self.0.unbounded_send(task.boxed());
    }

    fn spawn_essential(
        &self,
        name: &'static str,
        task: impl Future<Output = ()> + Send + 'static,
    ) -> TaskHandle {
        let (tell, ended) = oneshot::channel();
        self.spawn(name, task.map(|()| _ = tell.send(())));
        ended.map(|ended| ended.map_err(drop)).boxed()
    }
}
