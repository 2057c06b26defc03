//! The observer that notes what travels, for faults to be aimed at.

use std::collections::BTreeSet;

use itertools::Itertools;
use twins_forensics::Ballot;

use crate::engine::{Journey, Labelled, Notice, Timers};
use crate::fault::{Flow, ForgedKind, Slots};
use crate::plan::FaultId;
use crate::sim::{Fate, Happening, History, Observer, Stage};

/// The most flows of a view, and the most deadlines of a scenario, that are told apart.
const MOST: usize = 24;

#[derive(Clone, Default)]
pub(in crate::search) struct Traffic {
    /// By view, unless the tap was told otherwise.
    pub(in crate::search) flows: Vec<Vec<Flow>>,
    /// The ticks of a view at which timers fired, and the longest timer.
    pub(in crate::search) deadlines: Vec<u64>,
    /// The names of those timers, each up to its first word with a digit.
    pub(in crate::search) timers: BTreeSet<String>,
    pub(in crate::search) outputs: u64,
    /// What was really forged.
    pub(in crate::search) forged: Vec<ForgedKind>,
    /// The kinds in which two instances have cast the same ballot.
    pub(in crate::search) voted: Vec<usize>,
    /// Whether a record was left unsynced.
    pub(in crate::search) buffered: bool,
    /// The faults that were not idle.
    pub(in crate::search) applied: Vec<FaultId>,
}

pub(in crate::search) struct Tap<'a> {
    stage: &'a Stage,
    pub(in crate::search) traffic: Traffic,
    views: usize,
    /// The places of the travelling message's list and flow, if it is noted.
    current: Option<(usize, usize)>,
    /// By kind: the last ballot that was sent, and by whom.
    ballots: Vec<Option<(usize, Ballot)>>,
}

impl<'a> Tap<'a> {
    pub(in crate::search) fn new(stage: &'a Stage) -> Self {
        let ballots = vec![None; stage.declared.kinds.len()];
        Tap { stage, traffic: Traffic::default(), views: 0, current: None, ballots }
    }

    /// Notes a message that sets out among the flows of `list`, or in none.
    pub(in crate::search) fn file(
        &mut self,
        list: Option<usize>,
        from: usize,
        message: &dyn Labelled,
    ) {
        self.current = list.zip(self.stage.kind_index(message.kind())).map(|(list, kind)| {
            let lists = &mut self.traffic.flows;
            lists.resize_with(lists.len().max(list + 1), Vec::new);
            let flows = &mut lists[list];
            let labels = (message.tag(), message.height(), message.round());
            let crowded = flows.len() >= MOST;
            let known = flows.iter().position(|flow| {
                flow.kind == kind && (crowded || (flow.tag, flow.height, flow.round) == labels)
            });
            let place = known.unwrap_or_else(|| {
                let (tag, height, round) = labels;
                flows.push(Flow {
                    kind,
                    tag,
                    height,
                    round,
                    senders: Slots::default(),
                    receivers: Slots::default(),
                });
                flows.len() - 1
            });
            flows[place].senders.insert(from);
            (list, place)
        });
    }

    pub(in crate::search) fn note_forgery(&mut self, message: &dyn Labelled, journey: Journey) {
        let forged = journey.forgery.zip(self.stage.kind_index(message.kind()));
        let forged = forged.map(|(forgery, kind)| ForgedKind { forgery: forgery.into(), kind });
        let new = forged.filter(|forged| !self.traffic.forged.contains(forged));
        self.traffic.forged.extend(new);
    }

    fn note_deadline(&mut self, tick: u64) {
        let deadlines = &mut self.traffic.deadlines;
        if tick > 0 && deadlines.len() < MOST && !deadlines.contains(&tick) {
            deadlines.push(tick);
        }
    }
}

impl Observer for Tap<'_> {
    fn travels(&mut self, from: usize, message: &dyn Labelled, _: Journey) -> Result<(), String> {
        self.file(Some(self.views), from, message);
        Ok(())
    }

    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        let Some((kind, ballot)) = self.stage.kind_index(message.kind()).zip(message.ballot())
        else {
            return;
        };
        let last = self.ballots[kind].replace((slot, ballot.clone()));
        let is_shared = last.is_some_and(|(voter, last)| voter != slot && last == ballot);
        if is_shared && !self.traffic.voted.contains(&kind) {
            self.traffic.voted.push(kind);
        }
    }

    fn names_timers(&self) -> bool {
        true
    }

    fn arrives(&mut self, to: usize, fate: Fate) {
        if let Some((list, place)) = self.current.filter(|_| fate != Fate::Partitioned) {
            self.traffic.flows[list][place].receivers.insert(to);
        }
    }

    fn applies(&mut self, fault: FaultId) {
        if !self.traffic.applied.contains(&fault) {
            self.traffic.applied.push(fault);
        }
    }

    fn happens(&mut self, _: usize, what: Happening<'_>) {
        match what {
            Happening::Timer { tick, name, .. } => {
                // With a latency a timer is set at any tick of a view, so only its length says anything.
                if self.stage.time.is_lockstep() {
                    self.note_deadline(tick);
                }
                let words = name.iter().flat_map(|name| name.split(' '));
                let name = words.take_while(|word| !word.contains(char::is_numeric)).join(" ");
                self.traffic.timers.extend(Some(name).filter(|name| !name.is_empty()));
            }
            Happening::Output(_) => self.traffic.outputs += 1,
            Happening::Effect(Notice::Persist { sync: false, .. }) => self.traffic.buffered = true,
            _ => {}
        }
    }

    fn closes(&mut self, _: &History, timers: &Timers) {
        self.note_deadline(timers.longest);
        self.note_deadline(timers.shortest.unwrap_or(0));
        self.views += 1;
    }
}
