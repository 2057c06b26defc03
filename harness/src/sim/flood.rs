//! Notices an instant that does not come to rest, and decides whose fault that is.

use std::collections::BTreeSet;

use itertools::Itertools;
use rustc_hash::FxHashSet;
use twins_forensics::View;

use super::Stage;
use super::referee::{Fallible, Trouble};
use crate::engine::{Envelope, Message};
use crate::plan::Instance;

/// How many times the events of one instant a whole view may take.
const INSTANTS: u64 = 50;
/// The answers to answers in a row, with no time passing and no new height, that make a flood. A
/// replica may fetch its blocks one by one, so each earlier view allows some more.
const ROUND_TRIPS: u64 = 2_000;
const ROUND_TRIPS_PER_VIEW: u64 = 16;
/// So many bytes of an external engine's messages count as one more event.
const BYTES_PER_EVENT: u64 = 256;

/// Counts the events of one view.
pub(super) struct Gauge {
    pub(super) events: u64,
    /// The events, and what external engines' messages weigh.
    load: u64,
    per_instant: u64,
    /// The load at which this instant is a flood.
    limit: u64,
    /// The batches of messages since the last timer or late message, and the most that there may be.
    depth: u64,
    max_depth: u64,
    /// The highest honest output when the depth was last at its limit.
    top: Option<u64>,
    /// The slots that have been busy since the instant was halfway to a flood, and what they sent.
    talkers: BTreeSet<usize>,
    kinds: BTreeSet<String>,
}

impl Gauge {
    pub(super) fn new(stage: &Stage, view: View) -> Gauge {
        // Far above any protocol here: VABA, the busiest, has about 12 events per pair.
        let per_instant = 200_000 + 200 * (stage.instances.len() as u64).pow(2);
        Gauge {
            events: 0,
            load: 0,
            per_instant,
            limit: per_instant,
            depth: 0,
            max_depth: ROUND_TRIPS + ROUND_TRIPS_PER_VIEW * view.0,
            top: None,
            talkers: BTreeSet::new(),
            kinds: BTreeSet::new(),
        }
    }

    /// Time has moved on, or a flood has been stemmed.
    pub(super) fn begin_instant(&mut self) -> Fallible {
        self.limit = self.load + self.per_instant;
        self.depth = 0;
        if !self.talkers.is_empty() {
            self.talkers.clear();
            self.kinds.clear();
        }
        let events = INSTANTS * self.per_instant;
        if self.load > events { Err(Trouble::Overfull { events }.into()) } else { Ok(()) }
    }

    /// A message is about to travel.
    #[inline]
    pub(super) fn note<M: Message>(&mut self, envelope: &Envelope<M>) {
        if self.is_high() {
            self.talkers.insert(envelope.from as usize);
            self.kinds.insert(envelope.message.kind().to_owned());
        }
    }

    /// A timer fires, or an instance comes back.
    pub(super) fn note_waking(&mut self, slot: usize) {
        self.events += 1;
        self.load += 1;
        if self.is_high() {
            self.talkers.insert(slot);
        }
    }

    #[inline]
    pub(super) fn count(&mut self, events: u64, bytes: &mut u64) {
        self.events += events;
        self.load += events + *bytes / BYTES_PER_EVENT;
        *bytes %= BYTES_PER_EVENT;
    }

    /// A batch has been delivered. Unless it has `answers`, the exchange has come to its end.
    pub(super) fn end_batch(&mut self, answers: bool, top: impl FnOnce() -> Option<u64>) {
        self.depth = if answers { self.depth + 1 } else { 0 };
        if self.depth > self.max_depth {
            let top = top();
            if std::mem::replace(&mut self.top, top) != top {
                self.depth = 0;
            }
        }
    }

    #[inline]
    fn is_high(&self) -> bool {
        self.load + self.per_instant / 2 > self.limit || self.depth > self.max_depth / 2
    }

    #[inline]
    pub(super) fn has_flooded(&self) -> bool {
        self.load > self.limit || self.depth > self.max_depth
    }

    /// The faulty instances that take part in the flood.
    pub(super) fn faulty_talkers(&self, stage: &Stage) -> Vec<usize> {
        self.talkers.iter().copied().filter(|&slot| !stage.honest[slot]).collect()
    }

    pub(super) fn livelock(&self, stage: &Stage) -> Trouble {
        let talkers = self.talkers.iter().map(|&slot| stage.instances[slot]).collect_vec();
        Trouble::Livelock { talkers: Instance::list(&talkers), kinds: self.kinds.iter().join(", ") }
    }
}

/// Keeps one of each message that is not in `seen`. If every answer is duplicated too, a sound
/// exchange doubles at each step, and this leaves what it would have been without.
pub(super) fn is_new(seen: &mut FxHashSet<String>, envelope: &Envelope<impl Message>) -> bool {
    let Envelope { from, to, message, .. } = envelope;
    serde_json::to_string(message).map_or(true, |json| seen.insert(format!("{from} {to:?} {json}")))
}
