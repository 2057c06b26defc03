//! The paper's (m, k, d) forensic support.

use std::fmt;

use serde::{Serialize, Serializer};
use twins_forensics::Thresholds;

/// A quantity in terms of the total weight n and the tolerated weight t.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bound {
    /// A constant.
    Exactly(u64),
    /// t.
    T,
    /// t+1.
    TPlusOne,
    /// 2t.
    TwoT,
    /// n-2.
    NMinusTwo,
    /// n-t.
    NMinusT,
    /// n-2t.
    NMinusTwoT,
}

impl Bound {
    /// Its value for a committee.
    pub fn at(self, thresholds: Thresholds) -> u64 {
        let n = thresholds.total;
        let t = thresholds.tolerated;
        match self {
            Bound::Exactly(constant) => constant,
            Bound::T => t,
            Bound::TPlusOne => t + 1,
            Bound::TwoT => 2 * t,
            Bound::NMinusTwo => n.saturating_sub(2),
            Bound::NMinusT => n - t,
            Bound::NMinusTwoT => n - 2 * t,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Bound::Exactly(constant) => return constant.fmt(f),
            Bound::T => "t",
            Bound::TPlusOne => "t+1",
            Bound::TwoT => "2t",
            Bound::NMinusTwo => "n-2",
            Bound::NMinusT => "n-t",
            Bound::NMinusTwoT => "n-2t",
        })
    }
}

impl Serialize for Bound {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// What a protocol declares of blame: with at most `m` faults, `k` honest transcripts convict `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Support {
    /// The most faulty weight that is covered.
    pub m: Bound,
    /// The honest transcripts needed. No check enforces it; `expect.transcripts` pins it for a spec.
    pub k: Bound,
    /// The weight of the culprits.
    pub d: Bound,
    /// Whether `d` is a floor, which the `accountability` check holds the detector to, or only
    /// the ceiling that an impossibility result sets.
    pub guaranteed: bool,
}

impl Support {
    /// The strongest support that a single-shot protocol can have: (2t, 1, t+1).
    pub const STRONG: Support = Support::at_least(Bound::TwoT, Bound::Exactly(1), Bound::TPlusOne);

    /// Every fork with t < f <= `m` convicts at least `d`.
    pub const fn at_least(m: Bound, k: Bound, d: Bound) -> Support {
        Support { m, k, d, guaranteed: true }
    }

    /// Some fork with `m` faults convicts no more than `d`, even from `k` transcripts.
    pub const fn at_most(m: Bound, k: Bound, d: Bound) -> Support {
        Support { m, k, d, guaranteed: false }
    }

    /// The most faulty weight that is covered in a committee. The paper's 2t is one short of a
    /// quorum at n = 3t+1, and that is what it stands for at every size.
    pub fn covered(self, thresholds: Thresholds) -> u64 {
        match self.m {
            Bound::TwoT => thresholds.quorum - 1,
            other => other.at(thresholds),
        }
    }

    /// The weight of the culprits in a committee. The paper's t+1 is what two quorums share at
    /// n = 3t+1, and that is what it stands for at every size.
    pub fn convicted(self, thresholds: Thresholds) -> u64 {
        let Thresholds { total, quorum, .. } = thresholds;
        match self.d {
            Bound::TPlusOne => quorum.saturating_sub(total.saturating_sub(quorum)),
            other => other.at(thresholds),
        }
    }
}

impl fmt::Display for Support {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ceiling = if self.guaranteed || self.d == Bound::Exactly(0) { "" } else { "at most " };
        write!(f, "({}, {}, {ceiling}{})", self.m, self.k, self.d)
    }
}
