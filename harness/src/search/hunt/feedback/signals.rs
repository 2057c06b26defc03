//! What a feedback is told of a run, and what it answers.

use std::hash::{BuildHasher, Hash};

use crate::rules::Test;

/// The same in every process, since a hunt must repeat.
pub(in crate::search::hunt) fn hash(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

/// A kind of message within a set of kinds. Past 64 they share bits, which only makes two behaviours
/// look alike.
pub(in crate::search::hunt) fn kind_bit(kind: usize) -> u64 {
    1 << (kind % 64)
}

pub(in crate::search::hunt) trait Feedback: Send {
    /// A replica has taken a step.
    fn step(&mut self, _: &Step) {}

    /// A rule has been put to the test.
    fn test(&mut self, _: Test) {}

    /// Adds the behaviours that the run has shown since the last checkpoint.
    fn checkpoint(&mut self, at: &Checkpoint, shown: &mut Vec<Behaviour>);

    /// The hash of what it knows of all replicas, which tells two showings of one behaviour apart.
    fn context(&self) -> u64 {
        0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::search::hunt) struct Behaviour {
    pub(in crate::search::hunt) id: u64,
    /// How near to a fork it is, from 0. The nearer ones get more attention.
    pub(in crate::search::hunt) tension: u8,
}

/// The end of a view, or of one of the engine's own rounds.
#[derive(Default)]
pub(in crate::search::hunt) struct Checkpoint {
    pub(in crate::search::hunt) tension: u8,
    /// The hash of how far the competing values have come.
    pub(in crate::search::hunt) race: u64,
    pub(in crate::search::hunt) has_healed: bool,
}

#[derive(Clone, Copy)]
pub(in crate::search::hunt) struct Step {
    pub(in crate::search::hunt) slot: usize,
    pub(in crate::search::hunt) honest: bool,
    pub(in crate::search::hunt) trigger: Prompt,
    pub(in crate::search::hunt) deeds: Deeds,
}

/// What brought a step about.
#[derive(Clone, Copy)]
pub(in crate::search::hunt) enum Prompt {
    Restart,
    /// A message of this kind, from another instance.
    Heard(usize),
    /// A new view, a timer, or a message of its own.
    Itself,
}

/// What a replica did, with sets of kinds.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::search::hunt) struct Deeds {
    pub(in crate::search::hunt) sent: u64,
    /// The kinds in which its last ballot was for another value than one that it has now cast.
    pub(in crate::search::hunt) contradicted: u64,
    pub(in crate::search::hunt) output: bool,
}

#[cfg(test)]
impl Step {
    /// An honest replica in `slot` sends one kind on hearing another.
    pub(super) fn answer(slot: usize, heard: usize, sent: usize) -> Step {
        Step {
            slot,
            honest: true,
            trigger: Prompt::Heard(heard),
            deeds: Deeds { sent: kind_bit(sent), ..Deeds::default() },
        }
    }
}

#[cfg(test)]
pub(super) fn shown_by(mut feedback: impl Feedback, rounds: &[&[Step]]) -> Vec<Behaviour> {
    let mut shown = Vec::new();
    for steps in rounds {
        steps.iter().for_each(|step| feedback.step(step));
        feedback.checkpoint(&Checkpoint::default(), &mut shown);
    }
    shown
}
