//! Why a run stood still: who waits for what, and whether any timer would have helped.

use std::collections::BTreeMap;

use itertools::Itertools;
use twins_forensics::NodeId;

use super::describe::describe_labels;
use super::{Event, Run, Sent, ViewTrace, text};
use crate::input::counted;
use crate::plan::Instance;
use crate::sim::Fate;

/// Lines of one kind, of which a large committee could have hundreds.
const LISTED: usize = 4;

impl Run {
    /// How far each honest node of a stalled chain has come, in a line. `None` if nobody is stuck, or if
    /// only one value is decided.
    pub fn describe_heights(&self) -> Option<String> {
        if self.verdict.stuck.is_empty() || !self.stage.outputs_a_log() {
            return None;
        }
        if !self.verdict.starved.is_empty() {
            let growth = self.last_growth().unwrap_or_default();
            return Some(format!("the log lacks new units of {}{growth}", self.verdict.starved));
        }
        let by_height = self.highest_outputs().into_iter().map(|(who, height)| (height, who));
        let groups = by_height.into_group_map().into_iter().sorted_unstable();
        let groups = groups.map(|(height, who)| match (height, Instance::list(&who)) {
            (Some(height), who) => format!("{who} at height {height}"),
            (None, who) => format!("{who} with no output"),
        });
        let due = self.verdict.target.map(|height| format!("; height {height} is due"));
        Some(format!("stall: {}{}", groups.format("; "), due.unwrap_or_default()))
    }

    /// What the stuck replicas of a liveness violation wait for, a line for each fact. It is empty
    /// if nobody is stuck.
    pub fn describe_stall(&self) -> Vec<String> {
        let stuck = self.verdict.stuck.iter().map(Instance::from).collect_vec();
        if stuck.is_empty() {
            return Vec::new();
        }
        if !self.verdict.starved.is_empty() {
            let units = self.verdict.starved.iter().take(LISTED).map(|one| self.last_units(one));
            return self.last_states().into_iter().chain(units).collect();
        }
        let mut lines = self.last_states();
        if !self.trace.truncated {
            let busy = |view: &&ViewTrace| self.messages(view).next().is_some();
            let last = self.trace.views.iter().rfind(busy);
            let shortfalls = last.map(|view| self.shortfalls(view)).unwrap_or_default();
            // Nobody waits for a height that it has output.
            let highest = self.highest_outputs();
            let shortfalls = shortfalls.iter().filter(|short| {
                let is_open = |top: &Option<u64>| short.height.is_none() || *top < short.height;
                highest.iter().any(|(one, top)| short.receivers.contains(one) && is_open(top))
            });
            lines.extend(shortfalls.take(2).flat_map(|short| {
                format!("waiting in {short}").lines().map(str::to_owned).collect_vec()
            }));
            lines.extend(self.last_words(&stuck));
            if last.map(|view| view.view) < self.trace.views.last().map(|view| view.view) {
                lines.push(last.map_or("no message ever travelled".to_owned(), |view| {
                    format!("no message travelled after view {}", view.view)
                }));
            }
        }
        lines.push(self.describe_timers(&stuck));
        lines
    }

    /// How the honest replicas last described themselves. Those that say the same share a line.
    fn last_states(&self) -> Vec<String> {
        let states = self.trace.states.iter().zip(&self.stage.instances);
        let states = states.filter(|(state, one)| !state.is_empty() && self.stage.is_honest(**one));
        let alike = states.map(|(state, one)| (state, *one)).into_group_map().into_iter();
        let line = |(state, who): (&String, Vec<Instance>)| {
            format!("state of {}: {}", Instance::list(&who), text(state))
        };
        alike.sorted_by_key(|(_, who)| who[0]).map(line).collect()
    }

    /// A log that gains the heights it owes may still stop for good just afterwards.
    fn last_growth(&self) -> Option<String> {
        let grows = |event: &Event| match event {
            Event::Output { instance, .. } => self.verdict.stuck.contains(instance.node),
            _ => false,
        };
        let last = self.trace.views.last().filter(|_| !self.trace.truncated)?;
        let grown = self.trace.views.iter().rfind(|view| view.events.iter().any(grows))?;
        Some(format!(", and last grew in view {} of {}", grown.view, last.view))
    }

    /// How far an author's units have come, and how far they were ordered.
    fn last_units(&self, author: NodeId) -> String {
        let sent = self.trace.messages.iter().filter(|sent| sent.from.node == author);
        let sent = sent.filter_map(|sent| sent.ballot.as_ref()?.round).max();
        let ordered = self.trace.ordered.keys().rfind(|unit| unit.author == author);
        let up_to =
            |round: Option<u64>| round.map_or("none".to_owned(), |at| format!("up to round {at}"));
        format!(
            "units of {author}: sent {}; ordered {}",
            up_to(sent),
            up_to(ordered.map(|one| one.round))
        )
    }

    /// The caution for a view that carries no message, and so tests nothing.
    pub(crate) fn describe_silence(&self) -> Option<String> {
        let silent = self.trace.silent.filter(|_| self.verdict.is_whole()).map(|view| {
            format!(
                "view {view} carries no message, so it tests nothing: does the engine set a timer \
             that takes it there?"
            )
        });
        self.describe_oversleeping().or(silent)
    }

    fn describe_oversleeping(&self) -> Option<String> {
        let (view, timeout) =
            self.trace.overslept.filter(|(_, ticks)| *ticks > self.scenario.budget())?;
        Some(format!(
            "view {view} carries no message: the engine's timeout of {timeout} ticks is longer than \
             a view of {}. Shorten the timeout, or raise `view_ticks`",
            self.scenario.budget()
        ))
    }

    fn messages<'a>(
        &'a self,
        view: &'a ViewTrace,
    ) -> impl DoubleEndedIterator<Item = (&'a Sent, Instance, Fate)> {
        view.events.iter().filter_map(|event| match *event {
            Event::Message { message, to, fate, .. } => {
                Some((&self.trace.messages[message], to, fate))
            }
            _ => None,
        })
    }

    /// What each stuck replica last sent and last heard from another.
    fn last_words(&self, stuck: &[Instance]) -> Vec<String> {
        let last = |wanted: &dyn Fn(&Sent, Instance, Fate) -> bool| {
            let found = self.trace.views.iter().rev().find_map(|view| {
                let (sent, ..) =
                    self.messages(view).rfind(|&(sent, to, fate)| wanted(sent, to, fate))?;
                let labels = describe_labels(sent.height, sent.round);
                Some(format!("{}{labels} in view {}", sent.kind, view.view))
            });
            found.unwrap_or("nothing".to_owned())
        };
        let mut alike: BTreeMap<(String, String), Vec<Instance>> = BTreeMap::new();
        for &one in stuck {
            let sent = last(&|sent, _, _| sent.from == one);
            let heard =
                last(&|sent, to, fate| sent.from != one && to == one && fate == Fate::Delivered);
            alike.entry((sent, heard)).or_default().push(one);
        }
        let lines = alike.into_iter().map(|((sent, heard), who)| {
            format!("{} last sent {sent}, and last heard {heard}", Instance::list(&who))
        });
        lines.take(LISTED).collect()
    }

    fn describe_timers(&self, stuck: &[Instance]) -> String {
        let pending = self.trace.pending.iter().filter(|(owner, ..)| stuck.contains(owner));
        let owners = pending.clone().map(|&(owner, ..)| owner).dedup().collect_vec();
        match pending.map(|&(_, _, left)| left).min() {
            None => format!("no timer was pending at {}", Instance::list(stuck)),
            Some(left) => format!(
                "timers were still pending at {}, the next after {}",
                Instance::list(&owners),
                counted(left, "tick")
            ),
        }
    }
}
