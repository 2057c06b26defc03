//! What the honest replicas do in one run, which is all that two builds are compared by.

use std::fmt;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};
use twins_forensics::{Ballot, Digest, NodeId, NodeSet, Scheme, Value, View};

use crate::engine::{Journey, Labelled, Notice, Timers};
use crate::plan::FaultId;
use crate::run::text;
use crate::scenario::Scenario;
use crate::sim::{Fate, Happening, History, Observer, Purpose, RunError, Stage};

/// Of the ballots that a replica has heard, the latest so many are told.
const TOLD_BALLOTS: usize = 12;

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Deed {
    Casts(Ballot),
    Outputs { height: u64, value: Value, block: Option<Digest> },
    Accuses(NodeId),
}

impl Deed {
    /// Whether the two answer the same question, alike or not.
    pub(super) fn is_in_place_of(&self, other: &Deed) -> bool {
        let bare = |it: &Ballot| (it.kind.clone(), it.view, it.slot, it.height, it.round);
        match (self, other) {
            (Deed::Casts(ours), Deed::Casts(theirs)) => bare(ours) == bare(theirs),
            (Deed::Outputs { height, .. }, Deed::Outputs { height: theirs, .. }) => {
                height == theirs
            }
            _ => self == other,
        }
    }

    pub(super) fn noun(&self) -> &str {
        match self {
            Deed::Casts(ballot) => &ballot.kind,
            Deed::Outputs { .. } => "output",
            Deed::Accuses(_) => "accusation",
        }
    }
}

impl fmt::Display for Deed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Deed::Casts(ballot) => write!(f, "casts a {ballot}"),
            Deed::Accuses(node) => write!(f, "accuses {node}"),
            Deed::Outputs { height, value, block } => {
                write!(f, "outputs \"{value}\"")?;
                block.iter().try_for_each(|block| write!(f, " in block {block:.8}"))?;
                if *height > 0 { write!(f, " at height {height}") } else { Ok(()) }
            }
        }
    }
}

/// The first time that a replica does something.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Act {
    pub(super) node: NodeId,
    pub(super) deed: Deed,
    pub(super) view: View,
    pub(super) tick: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) grounds: Option<Grounds>,
}

/// What a replica acted on, in words.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Grounds {
    pub(super) event: String,
    /// The latest ballots of that height, its own included.
    pub(super) heard: Vec<String>,
}

/// Whether a run is for a reader. It is then played by fresh replicas, and gives its [`Grounds`].
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Telling {
    Bare,
    WithGrounds,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Acts {
    /// In their order.
    pub(super) all: Vec<Act>,
    /// The panic or livelock that cut the run short.
    pub(super) ending: Option<String>,
    pub(super) has_leaders: bool,
}

impl Acts {
    pub(super) fn of(scenario: &Scenario, telling: Telling) -> Result<Acts, RunError> {
        let is_told = telling == Telling::WithGrounds;
        let stage =
            scenario.stage(if is_told { Purpose::Run(Scheme::Ideal) } else { Purpose::Search })?;
        scenario.isolate(|| {
            let memories =
                vec![Recollection::default(); if is_told { stage.instances.len() } else { 0 }];
            let mut clerk = Clerk {
                stage: &stage,
                acts: Vec::new(),
                done: FxHashSet::default(),
                view: View(1),
                tick: 0,
                memories,
                travelling: Delivery::default(),
            };
            let mut machine = scenario.protocol.machine(&stage);
            let script = scenario.script(&stage);
            for links in script.views() {
                machine.play(links, &script.schedule, Some(&mut clerk)).map_err(|error| *error)?;
            }
            let ending = machine.history().ending().map(|ending| ending.text.clone());
            Ok(Acts { all: clerk.acts, ending, has_leaders: script.schedule.was_asked() })
        })
    }

    pub(super) fn as_set(&self) -> FxHashSet<(NodeId, &Deed)> {
        self.all.iter().map(|act| (act.node, &act.deed)).collect()
    }

    /// What the same replica does in the place of `act`.
    pub(super) fn in_place_of<'a>(&'a self, act: &'a Act) -> impl Iterator<Item = &'a Act> {
        self.all.iter().filter(|own| own.node == act.node && own.deed.is_in_place_of(&act.deed))
    }
}

/// What one instance has heard, and what it is handling.
#[derive(Clone, Default)]
struct Recollection {
    event: String,
    /// Each ballot with its voters, and the forgery that brought it.
    heard: Vec<(Ballot, Option<String>, NodeSet)>,
}

impl Recollection {
    fn hear(&mut self, voter: NodeId, ballot: &Ballot, forgery: &Option<String>) {
        let known = self.heard.iter().rposition(|it| it.0 == *ballot && it.1 == *forgery);
        let mut voters = known.map(|place| self.heard.remove(place).2).unwrap_or_default();
        voters.insert(voter);
        self.heard.push((ballot.clone(), forgery.clone(), voters));
    }

    fn grounds(&self, deed: &Deed) -> Grounds {
        let height = match deed {
            Deed::Casts(ballot) => ballot.height,
            Deed::Outputs { height, .. } => Some(*height).filter(|&height| height > 0),
            Deed::Accuses(_) => None,
        };
        let bearing = self.heard.iter().filter(|(ballot, ..)| {
            height.zip(ballot.height).is_none_or(|(ours, theirs)| ours == theirs)
        });
        let heard = bearing.tail(TOLD_BALLOTS).map(|(ballot, forgery, voters)| {
            let forged = forgery.iter().map(|name| format!(", forged as {name}")).join("");
            format!("{ballot} from {voters}{forged}")
        });
        Grounds { event: self.event.clone(), heard: heard.collect() }
    }
}

#[derive(Default)]
struct Delivery {
    event: String,
    forgery: Option<String>,
    votes: Vec<(NodeId, Ballot)>,
}

struct Clerk<'a> {
    stage: &'a Stage,
    acts: Vec<Act>,
    done: FxHashSet<(NodeId, Deed)>,
    view: View,
    tick: u64,
    /// By slot. Empty unless the run is for a reader.
    memories: Vec<Recollection>,
    travelling: Delivery,
}

impl Clerk<'_> {
    fn note(&mut self, slot: usize, deed: Deed) {
        let node = self.stage.instances[slot].node;
        if !self.stage.honest[slot] || !self.done.insert((node, deed.clone())) {
            return;
        }
        let mut memory = self.memories.get_mut(slot);
        let grounds = memory.as_ref().map(|memory| memory.grounds(&deed));
        if let (Some(memory), Deed::Casts(ballot)) = (&mut memory, &deed) {
            memory.hear(node, ballot, &None);
        }
        self.acts.push(Act { node, deed, view: self.view, tick: self.tick, grounds });
    }

    fn handles(&mut self, slot: usize, event: &str) {
        self.memories.get_mut(slot).into_iter().for_each(|it| event.clone_into(&mut it.event));
    }
}

impl Observer for Clerk<'_> {
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String> {
        if !self.memories.is_empty() {
            let sender = self.stage.instances[from];
            let forgeries = &self.stage.declared.forgeries;
            let forgery = journey.forgery.map(|at| forgeries[usize::from(at)].name.clone());
            let forged = if forgery.is_some() { "forged " } else { "" };
            let own = message.ballot().map(|ballot| (sender.node, ballot));
            self.travelling = Delivery {
                event: format!("on a {forged}{} from {sender}", text(message.kind())),
                forgery,
                votes: message.relayed().into_iter().chain(own).collect(),
            };
        }
        Ok(())
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        if let Some(memory) = self.memories.get_mut(to).filter(|_| fate == Fate::Delivered) {
            let Delivery { event, forgery, votes } = &self.travelling;
            memory.event.clone_from(event);
            votes.iter().for_each(|(voter, ballot)| memory.hear(*voter, ballot, forgery));
        }
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        message.ballot().into_iter().for_each(|ballot| self.note(slot, Deed::Casts(ballot)));
    }

    fn at(&mut self, tick: u64) {
        self.tick = tick;
    }

    fn applies(&mut self, _: FaultId) {}

    fn happens(&mut self, slot: usize, what: Happening<'_>) {
        match what {
            Happening::Opening => self.handles(slot, "as it starts or a view opens"),
            Happening::Timer { .. } => self.handles(slot, "on a timer"),
            Happening::Output(it) => self
                .note(slot, Deed::Outputs { height: it.height, value: it.value, block: it.block }),
            Happening::Effect(Notice::Accuse { node, .. }) => self.note(slot, Deed::Accuses(*node)),
            _ => {}
        }
    }

    fn closes(&mut self, _: &History, _: &Timers) {
        self.view = self.view.next();
    }
}
