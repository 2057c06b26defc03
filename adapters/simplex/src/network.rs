//! commonware's p2p traits, on the harness's network.

use std::sync::Arc;
use std::time::SystemTime;

use commonware_actor::{Feedback, Unreliable};
use commonware_p2p::{Blocker, CheckedSender, LimitedSender, Receiver, Recipients};
use commonware_runtime::{IoBuf, IoBufs};
use futures::{StreamExt, channel::mpsc};
use twins_async::Outbox;
use twins_harness::prelude::*;

use crate::packet::{Channel, Packet};
use crate::scheme::{Key, Keys};

#[derive(Clone)]
pub(crate) struct Peers {
    pub(crate) me: NodeId,
    pub(crate) keys: Arc<Keys>,
    pub(crate) outbox: Outbox<Packet>,
}

/// Blocking a peer accuses it. Its messages still arrive, which is the harder case for the engine.
impl Blocker for Peers {
    type PublicKey = Key;

    fn block(&mut self, peer: Key) -> Feedback {
        self.outbox.accuse(self.keys.node(&peer), "the engine blocks it");
        Feedback::Ok
    }

    #[cfg(not(feature = "before-2026-9"))]
    fn blocked(&mut self) -> commonware_p2p::BlockedSubscription<Key> {
        commonware_utils::channel::ring::channel(std::num::NonZeroUsize::MIN).1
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
        to.retain(|key| keys.node(key) != *me);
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
    #[cfg(not(feature = "before-2026-10"))]
    fn capacity(&self) -> std::num::NonZeroUsize {
        commonware_utils::NZUsize!(64)
    }
}
