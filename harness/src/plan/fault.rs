//! The faults that a view can have, besides its partitions.

use std::ops::RangeInclusive;

use twins_forensics::{NodeId, View};

use super::{FaultKind, Instance, Spans};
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
    /// More heights. With any, `None` in `heights` adds none.
    pub height_ranges: Vec<RangeInclusive<u64>>,
    /// More rounds, in the same way.
    pub round_ranges: Vec<RangeInclusive<u64>>,
    /// Where the spec states it.
    pub position: Option<Position>,
}

impl Rule {
    /// Its heights and its rounds.
    pub(crate) fn labels(&self) -> [Option<Spans>; 2] {
        [
            Spans::of(self.heights.as_deref(), &self.height_ranges),
            Spans::of(self.rounds.as_deref(), &self.round_ranges),
        ]
    }

    #[must_use]
    pub(crate) fn with_labels(mut self, [heights, rounds]: [Option<Spans>; 2]) -> Rule {
        (self.heights, self.height_ranges) = Spans::parts(heights);
        (self.rounds, self.round_ranges) = Spans::parts(rounds);
        self
    }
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
    /// The kind of message after whose first sending it crashes. Without this or `before`, it
    /// crashes as the view opens.
    pub after: Option<String>,
    /// In place of `after`: the kind of message that it is about to send, and never does.
    pub before: Option<String>,
    /// With any, only a message of one of these heights brings the crash on.
    pub heights: Vec<RangeInclusive<u64>>,
    /// The same for rounds.
    pub rounds: Vec<RangeInclusive<u64>>,
    /// How many of the records in its buffer reach the disk.
    pub unsynced: u64,
    /// The ticks until it starts again, unless the network heals sooner.
    pub down: u64,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// The message that brings a crash on.
#[derive(Clone)]
pub(crate) struct Trigger {
    pub(crate) kind: String,
    pub(crate) labels: [Option<Spans>; 2],
    /// Whether it never leaves.
    pub(crate) before: bool,
}

impl Crash {
    /// A crash as the view opens, which loses the buffer and is over at once.
    pub fn new(instance: Instance, state: Restart) -> Crash {
        let (after, before, heights, rounds, unsynced, down, position) = Default::default();
        Crash { instance, state, after, before, heights, rounds, unsynced, down, position }
    }

    pub(crate) fn is_plain(&self) -> bool {
        *self == Crash { position: self.position, ..Crash::new(self.instance, self.state) }
    }

    pub(crate) fn trigger(&self) -> Option<Trigger> {
        Some(Trigger {
            kind: self.before.clone().or_else(|| self.after.clone())?,
            labels: [Spans::of(None, &self.heights), Spans::of(None, &self.rounds)],
            before: self.before.is_some(),
        })
    }
}

impl Trigger {
    pub(crate) fn is_met(&self, kind: &str, height: Option<u64>, round: Option<u64>) -> bool {
        let [heights, rounds] = &self.labels;
        kind == self.kind
            && Spans::admit(heights.as_ref(), height)
            && Spans::admit(rounds.as_ref(), round)
    }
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
    /// That it is a validator, at any height.
    Member,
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
        Fault::Restart(Crash { after: after.map(str::to_owned), ..Crash::new(instance, state) })
    }

    /// Tells a faulty instance a wrong quorum, while it handles these kinds or in every event.
    pub fn mislead_quorum(instance: Instance, quorum: u64, kinds: Option<Vec<String>>) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Quorum(quorum), kinds, position: None })
    }

    /// Tells a faulty instance that it leads the view.
    pub fn mislead_leader(instance: Instance) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Leads, kinds: None, position: None })
    }

    /// Tells a faulty instance that it is a validator.
    pub fn mislead_member(instance: Instance) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Member, kinds: None, position: None })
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

    /// The heights and the rounds that it names.
    pub(crate) fn labels(&self) -> [Option<Spans>; 2] {
        match self {
            Fault::Restart(crash) => crash.trigger().map_or([None, None], |trigger| trigger.labels),
            other => other.rule().map_or([None, None], Rule::labels),
        }
    }

    /// The same fault at other heights and rounds, if it can name any.
    #[must_use]
    pub(crate) fn with_labels(mut self, labels: [Option<Spans>; 2]) -> Fault {
        if let Fault::Restart(crash) = &mut self {
            [crash.heights, crash.rounds] =
                labels.map(|spans| spans.map_or(Vec::new(), |spans| spans.0));
        } else if let Some(rule) = self.rule_mut() {
            *rule = std::mem::take(rule).with_labels(labels);
        }
        self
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
