//! What a set of scenarios comes to.

use std::ops::AddAssign;

use super::state_cache::Cached;
use crate::check::{Violation, Violations};

/// What a sweep counts the scenarios of, and keeps examples of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Failure {
    Violation(Violation),
    /// A faulty instance panicked and fell silent.
    Halt,
    /// The run ended early, with no violation for that.
    Abandonment,
}

const FAILURES: usize = Violation::ALL.len() + 2;

impl Failure {
    fn all() -> impl Iterator<Item = Failure> {
        Violation::ALL
            .map(Failure::Violation)
            .into_iter()
            .chain([Failure::Halt, Failure::Abandonment])
    }

    fn index(self) -> usize {
        match self {
            Failure::Violation(violation) => violation as usize,
            Failure::Halt => FAILURES - 2,
            Failure::Abandonment => FAILURES - 1,
        }
    }
}

/// What the engines did. It follows from their states alone, so equal states may share it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Played {
    pub(super) scenarios: u128,
    pub(super) with_output: u128,
    pub(super) forks: u128,
    /// As far as they show without the detector.
    failures: [u128; FAILURES],
    /// How often each rule was put to the test.
    pub(super) tested: Vec<u128>,
}

/// [`Played`] in a cache. Most states lead to no violation, halt or rule, and so take less than half the room.
pub(super) struct Packed {
    scenarios: u128,
    with_output: u128,
    forks: u128,
    rare: Option<Box<Played>>,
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

#[derive(Clone, Debug, Default)]
pub(super) struct Counts {
    pub(super) played: Played,
    pub(super) judged: Judged,
}

impl Played {
    /// One scenario.
    #[inline]
    pub(super) fn new(violations: Violations, has_output: bool, forked: bool) -> Played {
        let mut played = Played {
            scenarios: 1,
            with_output: has_output.into(),
            forks: forked.into(),
            ..Played::default()
        };
        violations.iter().for_each(|violation| played.mark(Failure::Violation(violation), true));
        played
    }

    pub(super) fn mark(&mut self, failure: Failure, has_failed: bool) {
        self.failures[failure.index()] = has_failed.into();
    }

    pub(super) fn with(&self, failure: Failure) -> u128 {
        self.failures[failure.index()]
    }

    pub(super) fn pack(&self) -> Packed {
        let Played { scenarios, with_output, forks, failures, .. } = *self;
        let is_plain = failures == [0; FAILURES] && self.tested.is_empty();
        Packed { scenarios, with_output, forks, rare: (!is_plain).then(|| Box::new(self.clone())) }
    }
}

impl Packed {
    pub(super) fn unpack(&self) -> Played {
        let Packed { scenarios, with_output, forks, .. } = *self;
        let plain = || Played { scenarios, with_output, forks, ..Played::default() };
        self.rare.as_deref().cloned().unwrap_or_else(plain)
    }
}

impl Cached for Packed {
    fn worth(&self) -> u128 {
        self.scenarios
    }

    fn heap_bytes(&self) -> usize {
        self.rare.as_deref().map_or(0, |all| size_of_val(all) + size_of_val(&*all.tested))
    }
}

impl Cached for Judged {
    fn worth(&self) -> u128 {
        self.checked
    }
}

impl Judged {
    pub(super) fn with(&self, failure: Failure) -> u128 {
        match failure {
            Failure::Violation(Violation::Framing) => self.framing,
            Failure::Violation(Violation::Accountability) => self.accountability,
            _ => 0,
        }
    }
}

impl Counts {
    /// The failures that occur, with their counts.
    pub(super) fn failures(&self) -> impl Iterator<Item = (Failure, u128)> {
        let count = move |failure: Failure| match failure {
            Failure::Violation(Violation::Equivocation) => {
                self.played.with(failure).saturating_sub(self.judged.overshadowed)
            }
            _ => self.played.with(failure) + self.judged.with(failure),
        };
        Failure::all().map(move |it| (it, count(it))).filter(|&(_, count)| count > 0)
    }
}

impl AddAssign for Played {
    fn add_assign(&mut self, other: Played) {
        self.scenarios += other.scenarios;
        self.with_output += other.with_output;
        self.forks += other.forks;
        self.failures.iter_mut().zip(other.failures).for_each(|(sum, count)| *sum += count);
        if !other.tested.is_empty() {
            self.tested.resize(other.tested.len(), 0);
            let sums = self.tested.iter_mut().zip(other.tested);
            sums.for_each(|(sum, count)| *sum = sum.saturating_add(count));
        }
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
