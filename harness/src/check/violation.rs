//! The things that must never happen.

use std::fmt;
use std::str::FromStr;

use enumset::{EnumSet, EnumSetType};
use serde::{Deserialize, Serialize};

use crate::input::{UnknownName, names};

/// Something that must never happen, whatever a spec expects.
#[derive(EnumSetType, Debug, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[enumset(no_ops)]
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
    /// DAG it must also order a new unit of each honest node. Or honest replicas never come to rest.
    Liveness,
    /// An engine panicked.
    Panic,
    /// An honest identity cast two ballots for one slot, unless a fork shows worse.
    Equivocation,
    /// One of the engine's own checks failed at an honest instance.
    Invariant,
    /// With f <= t, an honest replica of a gapless log skips a height.
    Gap,
    /// With f <= t, an honest replica outputs a value that its application should have refused.
    Validity,
    /// An honest replica broke a declared rule, or acted on a forgery that it must refuse, in a run
    /// that does not violate safety.
    Conduct,
}

impl Violation {
    pub(crate) const ALL: [Violation; 10] = [
        Violation::Framing,
        Violation::Safety,
        Violation::Accountability,
        Violation::Liveness,
        Violation::Panic,
        Violation::Equivocation,
        Violation::Invariant,
        Violation::Gap,
        Violation::Validity,
        Violation::Conduct,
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
            Violation::Conduct => "conduct",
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

pub(crate) type Violations = EnumSet<Violation>;
