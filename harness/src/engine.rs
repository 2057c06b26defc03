//! What a protocol implements to run under the harness.

use std::fmt::Display;
use std::hash::Hash;

use serde::Serialize;
use twins_forensics::{Ballot, Digest, Evidence, NodeId, Value, View};

use crate::Context;
use crate::sim::Fingerprint;

/// One replica, as a pure state machine: an event goes in, and effects come out through the
/// [`Context`]. It must use no I/O, clock, thread or hash-map order.
///
/// An engine is always honest, and never learns that it is a twin.
pub trait Engine: Sized + 'static {
    /// What replicas send each other.
    type Message: Message;
    /// What a replica retains for the detector: `()` without one, and
    /// [`SignedVote`](twins_forensics::SignedVote) for the ready-made one.
    type Evidence: Evidence;

    /// Set this to `Some(Cloning::derived())` to let sweeps share prefixes and merge equal states.
    /// Without it, every scenario is replayed from its start.
    const CLONING: Option<Cloning<Self>> = None;

    /// The replica starts as `view` opens: view 1, or a later one after a restart.
    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>);

    /// A message arrives from some instance of `from`.
    fn on_message(&mut self, from: NodeId, message: &Self::Message, ctx: &mut Context<'_, Self>);

    /// A timer fires.
    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>);

    /// The replica as it would come back from its disk after a crash, for `restart` with
    /// `state: kept`. The harness then calls [`Engine::start`] on it, with no timer set.
    fn durable(&self) -> Option<Self> {
        None
    }
}

/// A message, with the labels that the network judges it by.
///
/// `Display` gives its line in a trace, after the kind: keep it short and free of signatures.
pub trait Message: Clone + Display + Serialize + 'static {
    /// The view that it belongs to. It is held until that view opens.
    fn view(&self) -> View;

    /// One of the kinds that the protocol declares.
    fn kind(&self) -> &str;

    /// The sub-protocol that it belongs to, when each node runs one: VABA's promotion instance.
    fn tag(&self) -> Option<NodeId> {
        None
    }

    /// What it signs, if it is a vote. The double-vote detector works from this, and reports use
    /// it to tell votes for different values apart.
    fn ballot(&self) -> Option<Ballot> {
        None
    }

    /// The block that it proposes, for the block tree in reports.
    fn block(&self) -> Option<Block> {
        None
    }
}

/// A block of a chained protocol, as reports draw it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// Its hash.
    pub id: Digest,
    /// Its parent's hash.
    pub parent: Digest,
    /// Its round.
    pub view: View,
    /// What it carries.
    pub value: Value,
}

impl Block {
    /// A block from its parts.
    pub fn new(id: Digest, parent: Digest, view: View, value: Value) -> Self {
        Block { id, parent, view, value }
    }
}

/// A timer. A replica has at most one with each id: setting it again replaces it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Timer {
    /// The first view in which it may fire.
    pub view: View,
    /// Tells one replica's timers apart.
    pub id: u32,
}

impl Timer {
    /// Timer 0, to fire in `view`.
    #[inline]
    pub fn in_view(view: View) -> Timer {
        Timer { view, id: 0 }
    }

    /// The same timer under another id.
    #[inline]
    #[must_use]
    pub fn with_id(self, id: u32) -> Timer {
        Timer { id, ..self }
    }
}

/// The means to copy and compare an engine's states. See [`Engine::CLONING`].
pub struct Cloning<E: Engine> {
    pub(crate) copy: fn(&mut Vec<E>, &Vec<E>),
    pub(crate) hash: fn(&E, &mut Fingerprint),
    pub(crate) hash_message: fn(&E::Message, &mut Fingerprint),
    pub(crate) covers_evidence: bool,
}

impl<E: Engine<Message: Hash> + Clone + Hash> Cloning<E> {
    /// From `Clone` and `Hash`. Two states that hash alike are taken to behave alike, so the hash
    /// must cover every field that can affect the future.
    pub const fn derived() -> Self {
        Cloning {
            copy: Vec::clone_from,
            hash: E::hash,
            hash_message: E::Message::hash,
            covers_evidence: true,
        }
    }

    /// As [`Cloning::derived`], for a hash that leaves out what can affect only evidence, such as
    /// who signed a certificate. More states merge when forks are counted, and none when they
    /// are judged.
    pub const fn coarse() -> Self {
        Cloning { covers_evidence: false, ..Cloning::derived() }
    }
}
