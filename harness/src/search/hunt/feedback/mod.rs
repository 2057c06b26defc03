//! Feedbacks: each says which behaviours of one sort a run has shown. A scenario that shows a new one
//! joins the corpus.
//!
//! They see only messages, ballots, timers and outputs, and leave out what differs between two runs
//! that are really alike: names, view numbers, and which value is which.

mod race;
mod rivalry;
mod rules;
mod signals;
mod standing;
mod story;

pub(super) use race::Race;
pub(super) use signals::{Behaviour, Checkpoint, Deeds, Feedback, Prompt, Step, hash, kind_bit};

pub(super) fn story() -> Box<dyn Feedback> {
    Box::new(story::Story::default())
}

pub(super) fn conflict() -> Box<dyn Feedback> {
    Box::new(rivalry::Rivalry)
}

pub(super) fn rules() -> Box<dyn Feedback> {
    Box::new(rules::Rules::default())
}
