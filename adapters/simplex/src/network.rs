//! commonware's p2p traits, on the harness's network.

use std::sync::Arc;
use std::time::SystemTime;

use commonware_actor::{Feedback, Unreliable};
use commonware_p2p::{Blocker, CheckedSender, LimitedSender, Receiver, Recipients};
use commonware_runtime::{IoBuf, IoBufs};
use commonware_utils::{channel::ring, ordered::Set};
use futures::{FutureExt, SinkExt, StreamExt, channel::mpsc};
use parking_lot::{Mutex, MutexGuard};
use twins_async::Outbox;
use twins_harness::prelude::*;

use crate::packet::{Channel, Packet};
use crate::scheme::{Key, Keys};

#[derive(Clone)]
pub(crate) struct Peers {
    pub(crate) me: NodeId,
    pub(crate) keys: Arc<Keys>,
    pub(crate) outbox: Outbox<Packet>,
    /// Whether a blocked peer is cut off. If not, the engine must cope with all that it goes on to send.
    pub(crate) disconnects: bool,
    pub(crate) blocklist: Arc<Mutex<Blocklist>>,
}

/// It lives in memory, so a restart empties it.
#[derive(Default)]
pub(crate) struct Blocklist {
    nodes: NodeSet,
    subscribers: Vec<ring::Sender<Set<Key>>>,
}

impl Peers {
    pub(crate) fn is_connected(&self, node: NodeId) -> bool {
        !self.blocklist().nodes.contains(node)
    }

    fn publish_blocklist(&self) {
        let Blocklist { nodes, subscribers } = &mut *self.blocklist();
        let keys = Set::from_iter_dedup(nodes.iter().map(|node| self.keys.key(node)));
        // The channel drops its oldest set to make room, so it never has to wait.
        subscribers.retain_mut(|it| matches!(it.send(keys.clone()).now_or_never(), Some(Ok(()))));
    }

    fn blocklist(&self) -> MutexGuard<'_, Blocklist> {
        self.blocklist.lock()
    }
}

impl Blocker for Peers {
    type PublicKey = Key;

    fn block(&mut self, peer: Key) -> Feedback {
        let node = self.keys.node(&peer);
        self.outbox.accuse(node, "the engine blocks it");
        if self.disconnects && self.blocklist().nodes.insert(node) {
            self.publish_blocklist();
        }
        Feedback::Ok
    }

    fn blocked(&mut self) -> commonware_p2p::BlockedSubscription<Key> {
        let (subscriber, subscription) = ring::channel(std::num::NonZeroUsize::MIN);
        if self.disconnects {
            self.blocklist().subscribers.push(subscriber);
            self.publish_blocklist();
        }
        subscription
    }
}

#[derive(Clone)]
pub(crate) struct Outgoing(pub(crate) Peers, pub(crate) Channel);

pub(crate) struct Addressed<'a> {
    sender: &'a Outgoing,
    to: Vec<Key>,
}

/// There is no rate limit. As on commonware's own networks, nothing is sent to oneself.
impl LimitedSender for Outgoing {
    type PublicKey = Key;
    type Checked<'a> = Addressed<'a>;

    fn check(&mut self, to: Recipients<Key>) -> Result<Addressed<'_>, SystemTime> {
        let Peers { me, keys, .. } = &self.0;
        let mut to = match to {
            Recipients::All => keys.0.iter().cloned().collect(),
            Recipients::Some(some) => some,
            Recipients::One(one) => vec![one],
        };
        to.retain(|key| keys.node(key) != *me && self.0.is_connected(keys.node(key)));
        Ok(Addressed { sender: self, to })
    }
}

impl CheckedSender for Addressed<'_> {
    type PublicKey = Key;

    fn recipients(&self) -> Vec<Key> {
        self.to.clone()
    }

    fn send(self, message: impl Into<IoBufs> + Send, _: bool) -> Unreliable<Feedback> {
        let Outgoing(Peers { keys, outbox, .. }, channel) = self.sender;
        let bytes = message.into().coalesce().as_ref().to_vec().into();
        let packet = Packet::decode(*channel, bytes).expect("the engine sends what it can read");
        if self.to.len() + 1 == keys.0.len() {
            outbox.broadcast_to_others(packet);
        } else {
            self.to.iter().for_each(|key| outbox.send(keys.node(key), packet.clone()));
        }
        Unreliable::new(Feedback::Ok)
    }
}

#[derive(Debug)]
pub(crate) struct Incoming(pub(crate) mpsc::UnboundedReceiver<(Key, IoBuf)>);

impl Receiver for Incoming {
    type Error = std::io::Error;
    type PublicKey = Key;

    async fn recv(&mut self) -> Result<(Key, IoBuf), Self::Error> {
        self.0.next().await.ok_or_else(|| std::io::ErrorKind::NotConnected.into())
    }

    /// Each message is handled before the next arrives, so any capacity will do.
    fn capacity(&self) -> std::num::NonZeroUsize {
        commonware_utils::NZUsize!(64)
    }
}
