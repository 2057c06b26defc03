//! What an engine has printed, by the history of events that led to it. A pure engine answers the
//! same history the same way, so a search need not ask twice.

use std::hash::Hash;
use std::sync::Arc;

use quick_cache::Weighter;
use quick_cache::sync::Cache;
use rustc_hash::FxBuildHasher;
use twins_forensics::View;
use xxhash_rust::xxh3::Xxh3Default;

use crate::child::Failure;
use crate::wire::{Event, Line};

/// The memory that answers may take. Forgetting one costs time, and changes no result.
const MAX_BYTES: u64 = 128 << 20;

/// All that an engine printed after one event, until it next read.
#[derive(Default)]
pub(crate) struct Answer {
    /// The last is `done` or `get_leader`, unless it failed.
    pub(crate) effects: Vec<Line>,
    pub(crate) failure: Option<Failure>,
    /// The effects as they were printed, each with its newline.
    pub(crate) lines: Vec<u8>,
}

impl Answer {
    /// The view whose leader the engine waits for, if it does.
    pub(crate) fn question(&self) -> Option<View> {
        match self.effects.last() {
            Some(Line::GetLeader { view }) => Some(*view),
            _ => None,
        }
    }
}

/// The hash of every event that a replica has had since its start.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Past(u128);

impl Past {
    pub(crate) fn then(self, event: &Event) -> Past {
        let mut hasher = Xxh3Default::new();
        (self.0, event).hash(&mut hasher);
        Past(hasher.digest128())
    }
}

#[derive(Clone)]
struct Footprint;

impl Weighter<Past, Arc<Answer>> for Footprint {
    /// Parsed JSON takes some twelve times the room of its text.
    fn weight(&self, _: &Past, answer: &Arc<Answer>) -> u64 {
        (200 + 13 * answer.lines.len()) as u64
    }
}

pub(crate) struct Answers(Cache<Past, Arc<Answer>, Footprint, FxBuildHasher>);

impl Answers {
    pub(crate) fn new() -> Answers {
        let items = MAX_BYTES as usize / 2000;
        Answers(Cache::with(items, MAX_BYTES, Footprint, FxBuildHasher, Default::default()))
    }

    pub(crate) fn get(&self, past: Past) -> Option<Arc<Answer>> {
        self.0.get(&past)
    }

    pub(crate) fn insert(&self, past: Past, answer: &Arc<Answer>) {
        self.0.insert(past, Arc::clone(answer));
    }
}
