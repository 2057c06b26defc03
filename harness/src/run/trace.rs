//! The trace: every message with its fate, and every timer, output and restart.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use twins_forensics::{Ballot, Digest, NodeId, NodeSet, Output, View};

use crate::engine::{Block, Notice, Unit};
use crate::plan::{Crash, FaultId, Instance, Lie};
use crate::sim::{FailedCheck, Fate};

/// The view, height and round that a message is labelled with.
pub(super) type Label = (View, Option<u64>, Option<u64>);

/// A message on its way to one receiver.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub(super) view: View,
    pub(super) message: usize,
    pub(super) to: Instance,
    pub(super) fate: Fate,
}

/// What happened in a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// The views, in order.
    pub views: Vec<ViewTrace>,
    /// Every message, once however many it was addressed to.
    pub messages: Vec<Sent>,
    /// SHA-256 over each view's leader, each message's bytes, and every event with its tick. What an
    /// engine says for a reader, such as a note, is no part of it.
    pub hash: Digest,
    /// Whether any replica asked who leads. If none did, the views' leaders had no effect.
    pub has_leaders: bool,
    /// In a DAG: the honest nodes that ordered each unit.
    pub ordered: BTreeMap<Unit, NodeSet>,
    /// Whether views are missing at the end: none is kept that opens after
    /// [`Trace::MAX_EVENTS`], or after far fewer in a [brief](crate::Case::run_briefly) run, nor
    /// one that ends after twice as many. The hash and the verdict still cover them.
    pub truncated: bool,
    /// By message: how many events of all views came before the step that sent it had ended.
    pub(super) origins: Vec<usize>,
    /// The faults that never applied.
    pub(crate) idle: Vec<FaultId>,
    /// The drop rules whose votes arrived inside another message, each with the first that did.
    pub(crate) bypassed: BTreeMap<FaultId, String>,
    /// The first view in which no message travelled because the timers ran past its end, with the
    /// longest timer that was set.
    pub(crate) overslept: Option<(View, u64)>,
    /// The first planned view in which no message travelled, and none had time to be on its way.
    pub(crate) silent: Option<View>,
    /// The kinds in which two identities cast equal ballots.
    pub(super) shared_kinds: BTreeSet<String>,
    /// The labels of the messages that had yet to travel when the run ended.
    pub(super) under_way: BTreeSet<Label>,
    /// The timers that were set when the run ended: whose, for which view, and the ticks left.
    pub(crate) pending: Vec<(Instance, View, u64)>,
    /// By slot: how its engine last described itself, if it ever did.
    pub(super) states: Vec<String>,
    /// What became of the messages with each label, in order. It is built when it is first needed.
    pub(super) passages: OnceLock<FxHashMap<Label, Vec<Passage>>>,
}

impl Trace {
    /// The number of events after which no further view is kept.
    pub const MAX_EVENTS: usize = 4_000_000;

    pub(super) fn passages(&self, label: Label) -> &[Passage] {
        let index = self.passages.get_or_init(|| {
            let mut index = FxHashMap::<_, Vec<_>>::default();
            for ViewTrace { view, events, .. } in &self.views {
                for event in events {
                    let Event::Message { message, to, fate, .. } = *event else { continue };
                    let passage = Passage { view: *view, message, to, fate };
                    index.entry(self.messages[message].label()).or_default().push(passage);
                }
            }
            index
        });
        index.get(&label).map_or(&[], Vec::as_slice)
    }
}

/// What happened in one view.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewTrace {
    /// The view.
    pub view: View,
    /// Its leader.
    pub leader: NodeId,
    /// Its index in [`Scenario::views`](crate::Scenario::views); `None` for a healed view.
    pub plan: Option<usize>,
    /// Its events, in order.
    pub events: Vec<Event>,
    /// The tick of each event, counted from the start of the run.
    pub ticks: Vec<u64>,
    /// The tick at which it opened.
    pub opened: u64,
}

/// A message as it was sent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// The sender.
    pub from: Instance,
    /// The view that it is labelled with.
    pub view: View,
    /// Its kind.
    pub kind: String,
    /// Its tag.
    pub tag: Option<NodeId>,
    /// The engine's own height.
    pub height: Option<u64>,
    /// The engine's own round.
    pub round: Option<u64>,
    /// The forgery that made it, if one did.
    pub forgery: Option<String>,
    /// Its content in a line, with control characters escaped.
    pub text: String,
    /// All of it, signatures included.
    pub json: String,
    /// What it votes for.
    pub ballot: Option<Box<Ballot>>,
    /// The block that it proposes.
    pub block: Option<Box<Block>>,
    /// In a DAG: the author and round of each parent of its ballot.
    pub parents: Vec<(NodeId, u64)>,
    /// The kinds and heights of the votes that it relays.
    pub(super) relayed_steps: Vec<(String, Option<u64>)>,
}

impl Sent {
    pub(super) fn label(&self) -> Label {
        (self.view, self.height, self.round)
    }
}

/// One step of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Event {
    /// A message reaches one receiver, or does not.
    #[non_exhaustive]
    Message {
        /// Its index in [`Trace::messages`].
        message: usize,
        /// The receiver.
        to: Instance,
        /// What became of it.
        fate: Fate,
        /// Whether a `duplicate` rule made it.
        copy: bool,
    },
    /// A timer fires.
    #[non_exhaustive]
    Timer {
        /// Whose.
        instance: Instance,
        /// The timer's id.
        id: u32,
        /// What its engine [calls it](crate::Engine::timer_name).
        name: Option<String>,
    },
    /// An engine does something other than send, output or set a timer.
    #[non_exhaustive]
    Effect {
        /// Whose engine.
        instance: Instance,
        /// What.
        effect: Box<Notice>,
    },
    /// An honest replica is the first to break a rule.
    Breach(Box<FailedCheck>),
    /// A step has changed how an engine [describes itself](crate::Engine::describe).
    #[non_exhaustive]
    State {
        /// Whose engine.
        instance: Instance,
        /// The new description.
        text: String,
    },
    /// An instance outputs.
    #[non_exhaustive]
    Output {
        /// Who.
        instance: Instance,
        /// What, without its certificate.
        output: Box<Output<()>>,
    },
    /// An instance restarts.
    #[non_exhaustive]
    Restart {
        /// Who, and how.
        crash: Box<Crash>,
        /// How many unsynced records it lost.
        lost: usize,
    },
    /// An instance that was down starts again.
    #[non_exhaustive]
    Back {
        /// Who.
        instance: Instance,
    },
    /// An instance handles nothing for a time.
    #[non_exhaustive]
    Pause {
        /// Who.
        instance: Instance,
        /// For how long.
        ticks: u64,
    },
    /// It goes on.
    #[non_exhaustive]
    Resume {
        /// Who.
        instance: Instance,
    },
    /// A timer that has just been set is to fire late.
    #[non_exhaustive]
    Late {
        /// Whose.
        instance: Instance,
        /// The timer's id.
        id: u32,
        /// What its engine calls it.
        name: Option<String>,
        /// By how long.
        ticks: u64,
    },
    /// A `mislead` rule first applies in this view.
    #[non_exhaustive]
    Misled {
        /// To whom.
        instance: Instance,
        /// What it is told.
        lie: Lie,
        /// Of which view.
        view: View,
    },
    /// A faulty instance fails, and takes no further part.
    #[non_exhaustive]
    Silenced {
        /// Who.
        instance: Instance,
        /// How it failed.
        cause: String,
        /// Whether it had been misled.
        misled: bool,
    },
}

impl Event {
    /// Where it happens. For a message that is its receiver.
    pub fn instance(&self) -> Instance {
        match *self {
            Event::Message { to: instance, .. }
            | Event::Timer { instance, .. }
            | Event::Effect { instance, .. }
            | Event::State { instance, .. }
            | Event::Output { instance, .. }
            | Event::Back { instance }
            | Event::Pause { instance, .. }
            | Event::Resume { instance }
            | Event::Late { instance, .. }
            | Event::Misled { instance, .. }
            | Event::Silenced { instance, .. } => instance,
            Event::Restart { ref crash, .. } => crash.instance,
            Event::Breach(ref breach) => breach.by,
        }
    }

    /// Whether it is a comment on the run, and no part of it.
    pub(super) fn is_remark(&self) -> bool {
        match self {
            Event::Effect { effect, .. } => matches!(**effect, Notice::Note { .. }),
            other => matches!(other, Event::State { .. } | Event::Breach(_)),
        }
    }
}
