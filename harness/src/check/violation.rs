//! The things that must never happen.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::input::{UnknownName, names};

/// Something that must never happen, whatever a spec expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Violation {
    /// An honest identity is among the culprits, or is accused by an honest instance.
    Framing,
    /// A fork, with faulty weight at most t.
    Safety,
    /// A fork with t < f <= m, and fewer culprits than the protocol guarantees.
    Accountability,
    /// After `heal`, with f <= t, an honest replica has no output, or no new height in a chain. In a
    /// DAG it must also order a new unit of each honest node.
    Liveness,
    /// An engine panicked.
    Panic,
    /// An honest identity cast two ballots for one slot, in a run with no other violation.
    Equivocation,
    /// One of the engine's own checks failed at an honest instance.
    Invariant,
    /// With f <= t, an honest replica of a gapless log skips a height that another outputs.
    Gap,
    /// With f <= t, an honest replica outputs a value that its application should have refused.
    Validity,
}

impl Violation {
    pub(crate) const ALL: [Violation; 9] = [
        Violation::Framing,
        Violation::Safety,
        Violation::Accountability,
        Violation::Liveness,
        Violation::Panic,
        Violation::Equivocation,
        Violation::Invariant,
        Violation::Gap,
        Violation::Validity,
    ];

    /// Its name in specs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Violation::Framing => "framing",
            Violation::Safety => "safety",
            Violation::Accountability => "accountability",
            Violation::Liveness => "liveness",
            Violation::Panic => "panic",
            Violation::Equivocation => "equivocation",
            Violation::Invariant => "invariant",
            Violation::Gap => "gap",
            Violation::Validity => "validity",
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Violation {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Violation, UnknownName> {
        names::find("violation", name.trim(), &Violation::ALL, |one| one.name()).copied()
    }
}

/// A set of violations that costs a sweep no allocation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Violations(u16);

impl Violations {
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn contains(self, violation: Violation) -> bool {
        self.0 >> violation as u8 & 1 == 1
    }

    #[must_use]
    pub(crate) fn with(self, violation: Violation) -> Violations {
        Violations(self.0 | 1 << violation as u8)
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Violation> {
        Violation::ALL.into_iter().filter(move |&violation| self.contains(violation))
    }
}

impl FromIterator<Violation> for Violations {
    fn from_iter<I: IntoIterator<Item = Violation>>(violations: I) -> Violations {
        violations.into_iter().fold(Violations::default(), Violations::with)
    }
}
