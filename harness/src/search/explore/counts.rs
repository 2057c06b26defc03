//! What a set of scenarios comes to.

use std::ops::AddAssign;

use super::state_cache::Cached;
use crate::check::{Violation, Violations};

/// What the engines did. It follows from their states alone, so equal states may share it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Played {
    pub(super) scenarios: u128,
    /// A scenario that panics counts as neither of these two.
    pub(super) with_output: u128,
    pub(super) forks: u128,
    /// Those in which a faulty instance panicked and fell silent.
    pub(super) halts: u128,
    /// In the order of [`Violation::ALL`], as far as they show without the detector.
    violations: [u128; Violation::ALL.len()],
}

/// [`Played`] in a cache. Most states lead to no violation or halt, and so take less than half the room.
pub(super) struct Packed {
    scenarios: u128,
    with_output: u128,
    forks: u128,
    rare: Option<Box<(u128, [u128; Violation::ALL.len()])>>,
}

/// What the detector made of forks. It follows from the evidence, which equal states do not share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Judged {
    pub(super) checked: u128,
    /// Those of them in which the detector had anything to read.
    pub(super) with_evidence: u128,
    /// Those with culprits, in which the engine itself accused nobody.
    pub(super) unaccused: u128,
    pub(super) framing: u128,
    pub(super) accountability: u128,
    /// The forks whose equivocation is not reported, since the detector has shown something worse.
    pub(super) overshadowed: u128,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub(super) played: Played,
    pub(super) judged: Judged,
}

impl Played {
    /// This many scenarios with these violations.
    pub(super) fn new(scenarios: u128, violations: Violations) -> Played {
        let mut played = Played { scenarios, ..Played::default() };
        if !violations.is_empty() {
            violations
                .iter()
                .for_each(|violation| played.violations[violation as usize] = scenarios);
        }
        played
    }

    pub(super) fn with(&self, violation: Violation) -> u128 {
        self.violations[violation as usize]
    }

    pub(super) fn pack(self) -> Packed {
        let Played { scenarios, with_output, forks, halts, violations } = self;
        let rare = Some((halts, violations)).filter(|rare| *rare != Default::default());
        Packed { scenarios, with_output, forks, rare: rare.map(Box::new) }
    }
}

impl Packed {
    pub(super) fn unpack(&self) -> Played {
        let Packed { scenarios, with_output, forks, .. } = *self;
        let (halts, violations) = self.rare.as_deref().copied().unwrap_or_default();
        Played { scenarios, with_output, forks, halts, violations }
    }
}

impl Cached for Packed {
    fn worth(&self) -> u128 {
        self.scenarios
    }

    fn heap_bytes(&self) -> usize {
        self.rare.as_deref().map_or(0, size_of_val)
    }
}

impl Cached for Judged {
    fn worth(&self) -> u128 {
        self.checked
    }
}

impl Judged {
    pub(super) fn with(&self, violation: Violation) -> u128 {
        match violation {
            Violation::Framing => self.framing,
            Violation::Accountability => self.accountability,
            _ => 0,
        }
    }
}

impl Counts {
    /// The violations that occur, with their counts.
    pub(super) fn violations(self) -> impl Iterator<Item = (Violation, u128)> {
        let count = move |violation: Violation| match violation {
            Violation::Equivocation => {
                self.played.with(violation).saturating_sub(self.judged.overshadowed)
            }
            _ => self.played.with(violation) + self.judged.with(violation),
        };
        Violation::ALL.into_iter().map(move |v| (v, count(v))).filter(|&(_, count)| count > 0)
    }
}

impl AddAssign for Played {
    fn add_assign(&mut self, other: Played) {
        self.scenarios += other.scenarios;
        self.with_output += other.with_output;
        self.forks += other.forks;
        self.halts += other.halts;
        self.violations.iter_mut().zip(other.violations).for_each(|(sum, count)| *sum += count);
    }
}

impl AddAssign for Judged {
    fn add_assign(&mut self, other: Judged) {
        self.checked += other.checked;
        self.unaccused += other.unaccused;
        self.with_evidence += other.with_evidence;
        self.framing += other.framing;
        self.accountability += other.accountability;
        self.overshadowed += other.overshadowed;
    }
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Counts) {
        self.played += other.played;
        self.judged += other.judged;
    }
}
