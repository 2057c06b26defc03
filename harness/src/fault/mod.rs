//! A file for each kind of fault: how it is read, written, drawn at random and made smaller.

mod aim;
mod delay;
mod drop;
mod duplicate;
mod forge;
mod lag;
mod mislead;
mod odds;
mod restart;
mod rule;

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;
use twins_forensics::View;

pub(crate) use aim::{Abilities, Aim, Flow, ForgedKind, Slots};
pub(crate) use odds::{Odds, Rng, rng_for};
pub(crate) use rule::{instances, nodes, scalar};

use crate::input::{Key, Node, Read, UnknownName, names};
use crate::plan::{Fault, FaultKind, Roster, Wait};

/// All that the harness knows of one kind of fault, outside the simulator.
pub(crate) struct Handler {
    pub(crate) kind: FaultKind,
    /// Its key in a view.
    pub(crate) key: Key,
    /// One item under that key.
    pub(crate) read: fn(&Node, &Reader<'_>) -> Read<Vec<Fault>>,
    /// The fields of such an item, if the fault is of this kind.
    write: fn(&Fault) -> Option<Vec<String>>,
    /// What the fault does, for a finding's story, if it is of this kind.
    tell: fn(&Fault) -> Option<String>,
    /// Some that fit the view. None if the kind cannot act there.
    pub(crate) draw: fn(&mut Aim<'_>) -> Vec<Fault>,
    /// Faults that are a step simpler, apart from changes to their rule.
    smaller: fn(&Fault) -> Vec<Fault>,
}

pub(crate) const HANDLERS: [&Handler; 8] = [
    &drop::HANDLER,
    &delay::HANDLER,
    &duplicate::HANDLER,
    &restart::HANDLER,
    &mislead::HANDLER,
    &forge::HANDLER,
    &lag::PAUSE,
    &lag::LATE,
];

/// The keys of a view that hold faults.
pub(crate) const KEYS: &[Key] = &{
    let mut keys = [HANDLERS[0].key; HANDLERS.len()];
    let mut index = 0;
    while index < keys.len() {
        keys[index] = HANDLERS[index].key;
        index += 1;
    }
    keys
};

/// Those of them that may hold in healed views.
pub(crate) const HEALED_KEYS: &[Key] =
    &[drop::HANDLER.key, delay::HANDLER.key, mislead::HANDLER.key, forge::HANDLER.key];

/// What reading a fault depends on.
#[derive(Clone, Copy)]
pub(crate) struct Reader<'a> {
    pub(crate) roster: &'a Roster,
    /// Those of all the protocols that the spec lists.
    pub(crate) kinds: &'a [String],
    pub(crate) forgeries: &'a [String],
    /// The first view in which the fault holds.
    pub(crate) view: View,
    pub(crate) last_view: View,
}

impl FaultKind {
    pub(crate) fn all() -> impl Iterator<Item = FaultKind> + Clone {
        let of_views =
            [FaultKind::Partition].into_iter().chain(HANDLERS.map(|handler| handler.kind));
        of_views.chain([FaultKind::Clock, FaultKind::Epoch, FaultKind::Signature])
    }

    pub(crate) fn handler(self) -> Option<&'static Handler> {
        HANDLERS.into_iter().find(|handler| handler.kind == self)
    }

    /// Its name in `--faults` and in JSON.
    pub fn name(self) -> &'static str {
        match self {
            FaultKind::Clock => "clock",
            FaultKind::Epoch => "epoch",
            FaultKind::Signature => "signature",
            other => other.handler().map_or("partition", |handler| handler.key.name),
        }
    }
}

impl fmt::Display for FaultKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for FaultKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<FaultKind, UnknownName> {
        let all = FaultKind::all().collect_vec();
        let find =
            |name: &str| names::find("kind of fault", name, &all, |kind| kind.name()).copied();
        // A view's key is `partitions`, so people write plurals.
        find(name.trim().trim_end_matches('s')).or_else(|_| find(name))
    }
}

impl Fault {
    /// The faults that are a step simpler.
    pub(crate) fn smaller(&self) -> Vec<Fault> {
        let rules = self.rule().into_iter().flat_map(rule::smaller);
        let own = self.kind().handler().into_iter().flat_map(|handler| (handler.smaller)(self));
        own.chain(rules.map(|rule| self.with_rule(rule))).collect()
    }

    /// How much there is to read in it. Each of [`Fault::smaller`] has less.
    pub(crate) fn size(&self) -> usize {
        let wait = |wait: &Wait| match *wait {
            Wait::Ticks(ticks) => delay::significant_digits(ticks),
            Wait::Until(_) => 2,
        };
        match self {
            Fault::Drop(rule) | Fault::Forge(rule, _) => rule::size(rule),
            Fault::Delay(rule, until) | Fault::Duplicate(rule, until) => {
                rule::size(rule) + 1 + wait(until)
            }
            Fault::Restart(crash) => restart::size(crash),
            Fault::Pause(lag) | Fault::Late(lag, _) => delay::significant_digits(lag.ticks),
            Fault::Mislead(lie) => 1 + lie.kinds.as_ref().map_or(0, |kinds| 1 + kinds.len()),
        }
    }

    pub(crate) fn in_words(&self) -> String {
        HANDLERS.iter().find_map(|handler| (handler.tell)(self)).unwrap_or_default()
    }

    fn fields(&self) -> Vec<String> {
        HANDLERS.iter().find_map(|handler| (handler.write)(self)).unwrap_or_default()
    }
}

/// As a spec states it, under the key of its [kind](Fault::kind).
impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{{{}}}", self.fields().iter().format(", "))
    }
}
