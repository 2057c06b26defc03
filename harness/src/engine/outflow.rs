//! Where engines' effects go, for the simulator to carry out.

use std::sync::Arc;

use twins_forensics::{NodeId, Output, View};

use super::disk::Disks;
use super::timers::Timers;
use super::{BallotHash, Engine, Notice};
use crate::plan::Trigger;

pub(crate) type Outflow<E> = OutflowOf<<E as Engine>::Message, <E as Engine>::Evidence>;

/// By the types of message and evidence, so that an engine can share them with one that it wraps.
pub(crate) struct OutflowOf<M, C> {
    /// Travelling now. A broadcast is one entry, which reaches its receivers in a row.
    pub(crate) queue: Vec<Envelope<M>>,
    /// Empty. It takes the queue's place while the messages in that are delivered.
    pub(crate) spare: Vec<Envelope<M>>,
    /// Waiting for a view to open.
    pub(crate) held: Vec<Envelope<M>>,
    /// While instances start, all that they send is held, to be released with the rest.
    pub(crate) opening: bool,
    pub(crate) timers: Timers,
    /// The rarer effects of the step that is running. Most steps have none.
    pub(crate) notices: Vec<Notice>,
    pub(crate) record: Testimonies<C>,
    pub(crate) disks: Disks,
    /// The votes that some message has listed, and that their voters have not cast.
    pub(crate) uncast: Vec<Claim>,
    /// How many messages have been sent.
    pub(crate) posted: u32,
    /// The bytes of the messages that hosts have read from their engines, since the event loop last looked.
    pub(crate) bytes: u64,
    /// Set for a step in which the instance may crash.
    pub(crate) tripwire: Option<Tripwire>,
}

impl<M: Clone, C: Clone> OutflowOf<M, C> {
    pub(crate) fn new() -> Self {
        OutflowOf {
            queue: Vec::new(),
            spare: Vec::new(),
            held: Vec::new(),
            opening: false,
            timers: Timers::default(),
            notices: Vec::new(),
            record: Testimonies { keep: Keep::Nothing, outputs: Vec::new(), evidence: Vec::new() },
            disks: Disks::default(),
            uncast: Vec::new(),
            posted: 0,
            bytes: 0,
            tripwire: None,
        }
    }

    /// Goes back to before view 1, but for whose record is kept.
    pub(crate) fn clear(&mut self) {
        self.held.clear();
        self.uncast.clear();
        self.posted = 0;
        self.timers.copy_from(&Timers::default());
        self.record.outputs.clear();
        self.record.evidence.clear();
        self.abandon_view();
    }

    /// Becomes a copy of `other`, which is between views. Only sweeps copy, and they restart
    /// nobody, so the disk is left out.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.held.clone_from(&other.held);
        self.uncast.clone_from(&other.uncast);
        self.posted = other.posted;
        self.timers.copy_from(&other.timers);
        self.record.outputs.clone_from(&other.record.outputs);
        self.record.evidence.clone_from(&other.record.evidence);
        self.abandon_view();
    }

    /// Forgets what a view that stopped half way may have left, and the disk.
    fn abandon_view(&mut self) {
        self.queue.clear();
        self.notices.clear();
        self.disks = Disks::default();
        self.opening = false;
        self.tripwire = None;
        self.bytes = 0;
    }

    /// Whether the instance has crashed earlier in this step, so that nothing more happens.
    pub(crate) fn cut_short(&self) -> bool {
        self.tripwire.as_ref().is_some_and(|wire| wire.within_step && wire.tripped.is_some())
    }
}

/// Crashes an instance as it sends one of some kinds of message.
pub(crate) struct Tripwire {
    pub(crate) triggers: Vec<Trigger>,
    /// Whether the rest of the step is lost, or the crash waits for its end.
    pub(crate) within_step: bool,
    /// The index of the trigger that a message has met.
    pub(crate) tripped: Option<usize>,
}

/// A vote as a message lists it.
pub(crate) type Claim = (NodeId, BallotHash);

/// The votes in one copy of a message whose signatures would not verify. Seldom any.
#[derive(Clone, Default, Hash)]
pub(crate) struct Counterfeits(Option<Arc<Vec<Claim>>>);

impl Counterfeits {
    pub(crate) fn new(claims: Vec<Claim>) -> Counterfeits {
        Counterfeits((!claims.is_empty()).then(|| Arc::new(claims)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(crate) fn contains(&self, claim: &Claim) -> bool {
        self.0.as_ref().is_some_and(|claims| claims.contains(claim))
    }
}

#[derive(Clone)]
pub(crate) struct Envelope<M> {
    pub(crate) from: u32,
    pub(crate) to: To,
    pub(crate) journey: Journey,
    /// The first view in which it may travel.
    pub(crate) due: View,
    /// Until it departs: those of the message that its sender was handling, and may be passing on.
    pub(crate) counterfeits: Counterfeits,
    pub(crate) message: M,
}

#[derive(Clone, Copy, Debug, Hash)]
pub(crate) enum To {
    All,
    /// Every instance of every other identity.
    Others,
    Node(NodeId),
    /// One instance, which is answered, or whose copy of a message has been put off.
    Slot(u32),
}

/// What has happened to a message so far.
#[derive(Clone, Copy, Default, Hash)]
pub(crate) struct Journey {
    /// It has left its sender, so its ballots are cast and a crash no longer loses it.
    pub(crate) departed: bool,
    /// It has waited out the latency, which its sender's own copy did not.
    pub(crate) crossed: bool,
    /// It arrives by `ticks`, so no rule delays or copies it again.
    pub(crate) late: bool,
    /// A `duplicate` rule made it.
    pub(crate) copy: bool,
    /// The index of the forgery that made it.
    pub(crate) forgery: Option<u8>,
    /// Its place among all messages of the run, in the order in which they were sent.
    pub(crate) number: u32,
}

/// Whose outputs and evidence are recorded.
#[derive(Clone)]
pub(crate) enum Keep {
    Nothing,
    /// By slot.
    Only(Vec<bool>),
    Everything,
}

/// What instances told their client and retained, with their slots.
pub(crate) struct Testimonies<C> {
    pub(crate) keep: Keep,
    pub(crate) outputs: Vec<(usize, Output<C>)>,
    pub(crate) evidence: Vec<(usize, View, C)>,
}

impl<C> Testimonies<C> {
    pub(crate) fn keeps(&self, slot: usize) -> bool {
        match &self.keep {
            Keep::Nothing => false,
            Keep::Only(kept) => kept[slot],
            Keep::Everything => true,
        }
    }
}
