//! The faults that a view can have, besides its partitions.

use twins_forensics::{NodeId, View};

use super::{FaultKind, Instance};
use crate::input::Position;

/// Something that the adversary does in a view. It prints as a spec states it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// Matching messages are lost.
    Drop(Rule),
    /// Matching messages travel later.
    Delay(Rule, Wait),
    /// Matching messages that are delivered travel once more.
    Duplicate(Rule, Wait),
    /// An instance crashes and restarts.
    Restart(Crash),
    /// A faulty instance is told a wrong quorum or leader.
    Mislead(Mislead),
    /// Faulty senders rewrite matching messages, by the protocol's forgery of this name.
    Forge(Rule, String),
}

/// A pattern of messages. `None` matches anything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// Message kinds.
    pub kinds: Option<Vec<String>>,
    /// Senders.
    pub from: Option<Vec<Instance>>,
    /// Receivers.
    pub to: Option<Vec<Instance>>,
    /// Tags.
    pub tags: Option<Vec<NodeId>>,
    /// The engine's own heights.
    pub heights: Option<Vec<u64>>,
    /// The engine's own rounds.
    pub rounds: Option<Vec<u64>>,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// How long a message is put off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wait {
    /// This many ticks. With 0 it comes after all other messages, and before any timer.
    Ticks(u64),
    /// Until this view opens.
    Until(View),
}

/// What a restarted instance remembers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Restart {
    /// What its engine made durable.
    Kept,
    /// Nothing, which makes its identity faulty.
    Lost,
}

/// Who restarts, and when.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crash {
    /// Who.
    pub instance: Instance,
    /// What it remembers.
    pub state: Restart,
    /// The kind of message after whose first sending it crashes; `None` is as the view opens.
    pub after: Option<String>,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// Who is misled, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mislead {
    /// Who.
    pub instance: Instance,
    /// What it is told.
    pub lie: Lie,
    /// For a wrong quorum: the kinds of message in whose handling it holds; `None` is every event.
    pub kinds: Option<Vec<String>>,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// What a misled instance is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lie {
    /// That this weight is a quorum.
    Quorum(u64),
    /// That it leads the view.
    Leads,
}

/// A fault's place in a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct FaultId {
    /// The index of its view's plan. The healed views come after the last.
    pub(crate) plan: usize,
    /// Its index among all faults of that plan.
    pub(crate) index: u32,
    pub(crate) kind: FaultKind,
}

impl FaultId {
    pub(crate) fn new(plan: usize, index: u32, fault: &Fault) -> FaultId {
        FaultId { plan, index, kind: fault.kind() }
    }
}

impl Fault {
    /// A `drop` rule.
    pub fn drop(rule: Rule) -> Fault {
        Fault::Drop(rule)
    }

    /// A `delay` rule.
    pub fn delay(rule: Rule, wait: Wait) -> Fault {
        Fault::Delay(rule, wait)
    }

    /// A `duplicate` rule.
    pub fn duplicate(rule: Rule, wait: Wait) -> Fault {
        Fault::Duplicate(rule, wait)
    }

    /// A restart as the view opens, or right `after` the instance first sends this kind in it.
    pub fn restart(instance: Instance, state: Restart, after: Option<&str>) -> Fault {
        Fault::Restart(Crash { instance, state, after: after.map(str::to_owned), position: None })
    }

    /// Tells a faulty instance a wrong quorum, while it handles these kinds or in every event.
    pub fn mislead_quorum(instance: Instance, quorum: u64, kinds: Option<Vec<String>>) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Quorum(quorum), kinds, position: None })
    }

    /// Tells a faulty instance that it leads the view.
    pub fn mislead_leader(instance: Instance) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Leads, kinds: None, position: None })
    }

    /// A `forge` rule.
    pub fn forge(rule: Rule, forgery: &str) -> Fault {
        Fault::Forge(rule, forgery.to_owned())
    }

    /// Its kind.
    pub fn kind(&self) -> FaultKind {
        match self {
            Fault::Drop(_) => FaultKind::Drop,
            Fault::Delay(..) => FaultKind::Delay,
            Fault::Duplicate(..) => FaultKind::Duplicate,
            Fault::Restart(_) => FaultKind::Restart,
            Fault::Mislead(_) => FaultKind::Mislead,
            Fault::Forge(..) => FaultKind::Forge,
        }
    }

    /// The messages that it acts on, if it acts on messages.
    pub(crate) fn rule(&self) -> Option<&Rule> {
        match self {
            Fault::Drop(rule)
            | Fault::Delay(rule, _)
            | Fault::Duplicate(rule, _)
            | Fault::Forge(rule, _) => Some(rule),
            Fault::Restart(_) | Fault::Mislead(_) => None,
        }
    }

    pub(crate) fn rule_mut(&mut self) -> Option<&mut Rule> {
        match self {
            Fault::Drop(rule)
            | Fault::Delay(rule, _)
            | Fault::Duplicate(rule, _)
            | Fault::Forge(rule, _) => Some(rule),
            Fault::Restart(_) | Fault::Mislead(_) => None,
        }
    }

    /// The same fault, on other messages.
    pub(crate) fn with_rule(&self, rule: Rule) -> Fault {
        let mut fault = self.clone();
        if let Some(own) = fault.rule_mut() {
            *own = rule;
        }
        fault
    }

    /// The instance that it acts on, if it acts on one.
    pub(crate) fn target(&self) -> Option<Instance> {
        match self {
            Fault::Restart(Crash { instance, .. }) | Fault::Mislead(Mislead { instance, .. }) => {
                Some(*instance)
            }
            _ => None,
        }
    }

    pub(crate) fn wait_mut(&mut self) -> Option<&mut Wait> {
        match self {
            Fault::Delay(_, wait) | Fault::Duplicate(_, wait) => Some(wait),
            _ => None,
        }
    }

    /// Every instance that it names.
    pub(crate) fn instances(&self) -> impl Iterator<Item = Instance> {
        let ends = self.rule().into_iter().flat_map(|rule| rule.from.iter().chain(&rule.to));
        ends.flatten().copied().chain(self.target())
    }

    /// Where the spec states it.
    pub(crate) fn position(&self) -> Option<Position> {
        match self {
            Fault::Restart(Crash { position, .. }) | Fault::Mislead(Mislead { position, .. }) => {
                *position
            }
            _ => self.rule()?.position,
        }
    }

    pub(crate) fn at(mut self, place: Option<Position>) -> Fault {
        match &mut self {
            Fault::Restart(Crash { position, .. }) | Fault::Mislead(Mislead { position, .. }) => {
                *position = place;
            }
            other => other.rule_mut().into_iter().for_each(|rule| rule.position = place),
        }
        self
    }
}
