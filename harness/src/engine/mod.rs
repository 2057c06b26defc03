//! What a plug-in sees: the traits that it implements, and the context that takes its effects.

mod acts;
mod beliefs;
mod context;
mod declarations;
mod disk;
mod effect;
mod fingerprint;
mod message;
mod model;
mod outflow;
mod params;
mod schedule;
mod setup;
mod shares;
mod site;
mod support;
mod timers;
mod validity;

use std::hash::Hash;

use twins_forensics::{Evidence, NodeId, View};

pub(crate) use beliefs::Beliefs;
pub use context::Context;
pub(crate) use context::Seat;
pub use declarations::{Declarations, Forgery, Mutation};
pub(crate) use declarations::{Isolation, OUTPUT};
pub(crate) use effect::bare_output;
pub use effect::{Effect, Notice, words};
pub(crate) use fingerprint::Fingerprint;
pub use message::{BallotHash, Block, Message, Peer, Unit};
pub(crate) use message::{Labelled, own_ballot};
pub(crate) use model::{Log, Promise, Time};
pub(crate) use outflow::{
    Claim, Counterfeits, Envelope, Journey, Keep, Outflow, OutflowOf, Testimonies, To, Tripwire,
};
pub(crate) use params::{Params, list_params};
pub(crate) use schedule::{FalseLeader, Schedule};
pub use setup::Setup;
pub(crate) use setup::Shared;
pub use site::Site;
pub use support::{Bound, Support};
pub(crate) use timers::{MAX_TICKS, Timers};
pub(crate) use validity::{INVALID, is_invalid, mentions};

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

    /// A view opens, after any start or restart at its opening. Only a protocol that declares a
    /// [latency](crate::ProtocolBuilder::latency) is told.
    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        let _ = (view, ctx);
    }

    /// The replica as it would come back from its disk after a crash, for `restart` with
    /// `state: kept`. The harness then calls [`Engine::start`] on it, with no timer set.
    ///
    /// Such a replica crashes only between steps. One that can crash within a step uses
    /// [`Context::persist`] instead.
    fn durable(&self) -> Option<Self> {
        None
    }

    /// Rewrites one of this replica's own messages, as the [forgery](crate::ProtocolBuilder::forgery)
    /// of this name says, or gives `None` if it does not apply. Only a faulty instance is asked, once
    /// for each receiver, as the message arrives there. It may sign, must leave the replica's state
    /// alone, and has no other effect.
    fn forge(
        &mut self,
        forgery: &str,
        message: &Self::Message,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Self::Message> {
        let _ = (forgery, message, ctx);
        None
    }

    /// The replica's state in a line, such as its round and its lock. A trace shows it after each
    /// step that changes it. A search never asks.
    fn describe(&self) -> Option<String> {
        None
    }

    /// What a timer stands for, for a trace and for `late` rules. It is asked right after the step that
    /// sets the timer, or as that is about to fire.
    fn timer_name(&self, timer: Timer) -> Option<String> {
        let _ = timer;
        None
    }

    /// What the host of a replica can add to an error that ends the run, such as the end of a child
    /// process's standard error. The replica gets no event after this.
    #[doc(hidden)]
    fn post_mortem(&mut self) -> Option<String> {
        None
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
    /// Timer `id`, which belongs to no view and so runs from the moment that it is set.
    pub fn new(id: u32) -> Timer {
        Timer { view: View::GENESIS, id }
    }

    /// Timer 0, to fire in `view`.
    pub fn in_view(view: View) -> Timer {
        Timer { view, id: 0 }
    }

    /// The same timer under another id.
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
