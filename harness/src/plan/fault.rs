//! The faults that a view can have, besides its partitions.

use enumset::{EnumSet, EnumSetType};
use serde::{Deserialize, Serialize};
use twins_forensics::{NodeId, View};

use super::{Instance, Labels};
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
    /// A faulty instance is told a wrong quorum or leader, or that its time is up.
    Mislead(Mislead),
    /// Faulty senders rewrite matching messages, by the protocol's forgery of this name.
    Forge(Rule, String),
    /// An instance handles nothing for a time.
    Pause(Lag),
    /// The timers that an instance sets fire later: those of this name, or all.
    Late(Lag, Option<String>),
}

/// Who is slow, and by how much.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lag {
    /// Who.
    pub instance: Instance,
    /// By how much.
    pub ticks: u64,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// A kind of fault that a hunt can use.
#[derive(EnumSetType, Debug, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[enumset(no_ops)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// A view's `partitions`.
    Partition,
    /// Lost messages.
    Drop,
    /// Late messages.
    Delay,
    /// Messages that arrive twice.
    Duplicate,
    /// Crashes.
    Restart,
    /// Faulty instances that are told a wrong quorum or leader, or that their time is up.
    Mislead,
    /// Messages that a faulty sender rewrites.
    Forge,
    /// Instances that handle nothing for a time.
    Pause,
    /// Timers that fire late.
    Late,
    /// Clocks that differ.
    Clock,
    /// Changes of the validators.
    Epoch,
    /// Forgeries that may hold signatures which do not verify.
    Signature,
}

pub(crate) type FaultKinds = EnumSet<FaultKind>;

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
    /// The engine's own heights and rounds.
    pub labels: Labels,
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
    /// Without one, it crashes as the view opens.
    pub trigger: Option<Trigger>,
    /// How many of the records in its buffer reach the disk.
    pub unsynced: u64,
    /// The ticks until it starts again, unless the network heals sooner.
    pub down: u64,
    /// Where the spec states it.
    pub position: Option<Position>,
}

/// The message that brings a crash on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trigger {
    /// The first of this kind that the instance sends in the view.
    pub kind: String,
    /// Only one of these heights and rounds counts.
    pub labels: Labels,
    /// Whether it never leaves. Otherwise the crash comes right after it.
    pub before: bool,
}

impl Crash {
    /// A crash as the view opens, which loses the buffer and is over at once.
    pub fn new(instance: Instance, state: Restart) -> Crash {
        Crash { instance, state, trigger: None, unsynced: 0, down: 0, position: None }
    }

    pub(crate) fn is_plain(&self) -> bool {
        *self == Crash { position: self.position, ..Crash::new(self.instance, self.state) }
    }
}

impl Trigger {
    /// Its key in a spec.
    pub(crate) fn when(&self) -> &'static str {
        if self.before { "before" } else { "after" }
    }
    pub(crate) fn is_met(&self, kind: &str, height: Option<u64>, round: Option<u64>) -> bool {
        kind == self.kind && self.labels.admit(height, round)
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
    /// That each timer which it sets is due after this many ticks at most.
    Timeout(u64),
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
    /// The fault as a protocol with only these kinds and forgeries can state it. Its list of kinds may be empty.
    pub(crate) fn within(
        mut self,
        kinds: &[String],
        is_forgery: impl Fn(&String) -> bool,
    ) -> Option<Fault> {
        let named = match &mut self {
            Fault::Restart(crash) => {
                return crash
                    .trigger
                    .as_ref()
                    .is_none_or(|it| kinds.contains(&it.kind))
                    .then_some(self);
            }
            Fault::Forge(_, name) if !is_forgery(name) => return None,
            Fault::Mislead(rule) => rule.kinds.as_mut(),
            other => other.rule_mut().and_then(|rule| rule.kinds.as_mut()),
        };
        named.into_iter().for_each(|named| named.retain(|kind| kinds.contains(kind)));
        Some(self)
    }

    /// The kinds of message that it is limited to.
    pub(crate) fn kinds(&self) -> Option<&[String]> {
        match self {
            Fault::Mislead(rule) => rule.kinds.as_deref(),
            other => other.rule()?.kinds.as_deref(),
        }
    }

    /// A restart as the view opens, or right `after` the instance first sends this kind in it.
    pub fn restart(instance: Instance, state: Restart, after: Option<&str>) -> Fault {
        let trigger = after.map(|kind| Trigger {
            kind: kind.to_owned(),
            labels: Labels::default(),
            before: false,
        });
        Fault::Restart(Crash { trigger, ..Crash::new(instance, state) })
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

    pub(crate) fn mislead_timeout(instance: Instance, ticks: u64) -> Fault {
        Fault::Mislead(Mislead { instance, lie: Lie::Timeout(ticks), kinds: None, position: None })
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
            Fault::Pause(_) => FaultKind::Pause,
            Fault::Late(..) => FaultKind::Late,
        }
    }

    /// The messages that it acts on, if it acts on messages.
    pub(crate) fn rule(&self) -> Option<&Rule> {
        match self {
            Fault::Drop(rule)
            | Fault::Delay(rule, _)
            | Fault::Duplicate(rule, _)
            | Fault::Forge(rule, _) => Some(rule),
            Fault::Restart(_) | Fault::Mislead(_) | Fault::Pause(_) | Fault::Late(..) => None,
        }
    }

    pub(crate) fn rule_mut(&mut self) -> Option<&mut Rule> {
        match self {
            Fault::Drop(rule)
            | Fault::Delay(rule, _)
            | Fault::Duplicate(rule, _)
            | Fault::Forge(rule, _) => Some(rule),
            Fault::Restart(_) | Fault::Mislead(_) | Fault::Pause(_) | Fault::Late(..) => None,
        }
    }

    /// The heights and the rounds that it names, if it can name any.
    pub(crate) fn labels(&self) -> Option<&Labels> {
        match self {
            Fault::Restart(crash) => Some(&crash.trigger.as_ref()?.labels),
            other => Some(&other.rule()?.labels),
        }
    }

    pub(crate) fn labels_mut(&mut self) -> Option<&mut Labels> {
        match self {
            Fault::Restart(crash) => Some(&mut crash.trigger.as_mut()?.labels),
            other => Some(&mut other.rule_mut()?.labels),
        }
    }

    /// The same fault at other heights and rounds, if it can name any.
    #[must_use]
    pub(crate) fn with_labels(mut self, labels: Labels) -> Fault {
        if let Some(own) = self.labels_mut() {
            *own = labels;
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
            Fault::Restart(Crash { instance, .. })
            | Fault::Mislead(Mislead { instance, .. })
            | Fault::Pause(Lag { instance, .. })
            | Fault::Late(Lag { instance, .. }, _) => Some(*instance),
            _ => None,
        }
    }

    /// Whether it strikes as a view opens, and so once more in each view of a `repeat`.
    pub(crate) fn strikes_at_opening(&self) -> bool {
        matches!(self, Fault::Restart(Crash { trigger: None, .. }) | Fault::Pause(_))
    }

    /// The ticks by which it puts messages off.
    pub(crate) fn delay(&self) -> u64 {
        if let Fault::Delay(_, Wait::Ticks(ticks)) = self { *ticks } else { 0 }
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
            Fault::Restart(Crash { position, .. })
            | Fault::Mislead(Mislead { position, .. })
            | Fault::Pause(Lag { position, .. })
            | Fault::Late(Lag { position, .. }, _) => *position,
            _ => self.rule()?.position,
        }
    }

    pub(crate) fn at(mut self, place: Option<Position>) -> Fault {
        match &mut self {
            Fault::Restart(Crash { position, .. })
            | Fault::Mislead(Mislead { position, .. })
            | Fault::Pause(Lag { position, .. })
            | Fault::Late(Lag { position, .. }, _) => {
                *position = place;
            }
            other => other.rule_mut().into_iter().for_each(|rule| rule.position = place),
        }
        self
    }
}
