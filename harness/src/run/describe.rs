//! Views, events and outputs in words.

use std::fmt::Write;

use itertools::Itertools;
use twins_forensics::{Output, Value, View};

use super::{Event, Run, ViewTrace};
use crate::engine::Promise;
use crate::input::counted;
use crate::plan::{Crash, Instance, Lie};
use crate::sim::Fate;

impl Run {
    /// A fate in words, with the rule behind it.
    pub fn describe_fate(&self, view: &ViewTrace, fate: Fate) -> String {
        let rule = |index: u32| {
            let faults = self.scenario.faults_of(view.plan.unwrap_or(self.scenario.views.len()));
            let rule = faults.get(index as usize).and_then(|fault| fault.rule());
            rule.map(ToString::to_string).unwrap_or_default()
        };
        match fate {
            Fate::Delivered => "delivered".to_owned(),
            Fate::Dropped { rule: index } => format!("dropped by rule {}", rule(index)),
            Fate::Delayed { rule: index, until } => {
                format!("delayed until view {until} by rule {}", rule(index))
            }
            Fate::Late { rule: index, ticks } => {
                format!("delayed for {} by rule {}", counted(ticks, "tick"), rule(index))
            }
            Fate::Forged { rule: index } => format!("rewritten by rule {}", rule(index)),
            Fate::Partitioned => "stopped by the partition".to_owned(),
            Fate::Waiting => "waits, as its receiver is paused".to_owned(),
            Fate::Queued => "queued behind an earlier message".to_owned(),
            Fate::Down if self.stage.promise == Promise::Ordered => {
                "stopped, as its receiver is down".to_owned()
            }
            Fate::Down => "lost, as its receiver is down".to_owned(),
            Fate::Unheard => "unheard, as honest nodes hear no ghost".to_owned(),
            Fate::Silenced => "silenced, as faulty nodes are in healed views".to_owned(),
        }
    }

    /// A view's partitions in a line, and its leader unless the engine ignores that.
    pub fn describe_view(&self, view: &ViewTrace) -> String {
        format!("{}: {}", self.name_view(view), self.describe_network(view))
    }

    pub(crate) fn name_view(&self, view: &ViewTrace) -> String {
        match self.trace.has_leaders {
            true => format!("view {}, leader {}", view.view, view.leader),
            false => format!("view {}", view.view),
        }
    }

    pub(crate) fn describe_network(&self, view: &ViewTrace) -> String {
        match view.plan.map(|plan| self.scenario.views[plan].partitions.as_deref()) {
            None if self.scenario.heal.active => "healed, faulty nodes active".to_owned(),
            None => "healed".to_owned(),
            Some(None) => "connected".to_owned(),
            Some(Some([])) => "everyone isolated".to_owned(),
            Some(Some(parts)) => parts.iter().map(|part| Instance::list(part)).join(" | "),
        }
    }

    /// An event in a line.
    pub fn describe_event(&self, view: &ViewTrace, event: &Event) -> String {
        match event {
            Event::Message { message, to, fate, copy } => {
                let sent = &self.trace.messages[*message];
                let mut line = format!("{} -> {to}  {}", sent.from, sent.kind);
                // Writing to a string cannot fail.
                if let Some(tag) = sent.tag {
                    let _ = write!(line, " [{tag}]");
                }
                let is_a_round = !self.stage.time.is_lockstep() && sent.round.is_some();
                if sent.view != view.view && sent.view != View::GENESIS && !is_a_round {
                    let _ = write!(line, " of view {}", sent.view);
                }
                line += &describe_labels(sent.height, sent.round);
                if !sent.text.is_empty() {
                    let _ = write!(line, " {}", sent.text);
                }
                if let Some(forgery) = &sent.forgery {
                    let _ = write!(line, "  (forged as {forgery})");
                }
                if *copy {
                    line += "  (a copy)";
                }
                if *fate != Fate::Delivered {
                    let _ = write!(line, "  x {}", self.describe_fate(view, *fate));
                }
                line
            }
            other => describe_local(other),
        }
    }

    /// The first event at which `other`, a run of the same scenario, differs from this one.
    pub(crate) fn first_difference(&self, other: &Run) -> Option<String> {
        if self.trace.hash == other.trace.hash {
            return None;
        }
        let mut views = self.trace.views.iter().zip(&other.trace.views);
        let difference = views.find_map(|(ours, theirs)| {
            let pairs = self.in_full(ours).zip_longest(other.in_full(theirs));
            let pairs =
                pairs.map(|pair| pair.or_else(|| "nothing more".into(), || "nothing more".into()));
            let (index, (first, second)) = pairs.enumerate().find(|(_, (a, b))| a != b)?;
            let place = format!("view {}, event {}", ours.view, index + 1);
            Some(format!("{place}\n  first run:  {first}\n  second run: {second}"))
        });
        Some(difference.unwrap_or_else(|| "a view beyond the kept trace".to_owned()))
    }

    /// A view's events with their messages' bytes, and without the words that a search goes without.
    fn in_full(&self, view: &ViewTrace) -> impl Iterator<Item = String> {
        let events = view.events.iter().zip(&view.ticks).filter(|(event, _)| !event.is_remark());
        let describe = move |event: &Event| match *event {
            Event::Message { message, .. } => {
                format!(
                    "{}\n    {}",
                    self.describe_event(view, event),
                    self.trace.messages[message].json
                )
            }
            Event::Timer { instance, id, .. } => {
                self.describe_event(view, &Event::Timer { instance, id, name: None })
            }
            _ => self.describe_event(view, event),
        };
        events.map(move |(event, tick)| format!("tick {tick}: {}", describe(event)))
    }
}

/// An event at one instance, in a line. The engine's own words come last, after a colon.
pub(super) fn describe_local(event: &Event) -> String {
    let deed = match event {
        Event::Message { .. } => String::new(),
        Event::Timer { id, name: None, .. } => format!(" timer {id} fires"),
        Event::Timer { id, name: Some(name), .. } => format!(" timer {id} fires: {}", text(name)),
        Event::Effect { effect, .. } => format!(" {}", effect.in_words().unwrap_or_default()),
        Event::State { text: state, .. } => format!(" is now: {}", text(state)),
        Event::Output { output, .. } => format!(" outputs {}", describe_output(output)),
        Event::Restart { crash, lost } => describe_crash(crash, *lost),
        Event::Breach(breach) => format!(" breaks the rule {}: {}", breach.name, breach.detail),
        Event::Back { .. } => " starts again".to_owned(),
        Event::Pause { ticks, .. } => format!(" pauses for {}", counted(ticks, "tick")),
        Event::Resume { .. } => " resumes".to_owned(),
        Event::Late { id, name, ticks, .. } => {
            let name = name.iter().map(|name| format!(": {}", text(name))).join("");
            format!(" sets timer {id}, to fire {} late{name}", counted(ticks, "tick"))
        }
        Event::Misled { lie: Lie::Member, .. } => " is told that it is a validator".to_owned(),
        Event::Misled { lie: Lie::Quorum(quorum), .. } => {
            format!(" is told that {quorum} is a quorum")
        }
        Event::Misled { lie: Lie::Timeout(ticks), .. } => {
            format!(" is told that its timers are due after {}", counted(ticks, "tick"))
        }
        Event::Misled { lie: Lie::Leads, view, .. } => {
            format!(" is told that it leads view {view}")
        }
        Event::Silenced { cause, misled, .. } => {
            let why = if *misled { "was misled" } else { "is faulty" };
            let cause = text(cause.lines().next().unwrap_or_default());
            format!(", which {why}, fails and falls silent: {cause}")
        }
    };
    format!("{}{deed}", event.instance())
}

fn describe_crash(Crash { state, trigger, down, .. }: &Crash, lost: usize) -> String {
    let when = trigger.as_ref().map(|it| format!(" {} its {}", it.when(), it.kind));
    let line = match (when, down) {
        (None, 0) => format!(" restarts, state {state}"),
        (Some(when), 0) => format!(" crashes{when} and restarts, state {state}"),
        (when, _) => format!(
            " crashes{} and is down for {}, state {state}",
            when.unwrap_or_default(),
            counted(down, "tick")
        ),
    };
    match lost {
        0 => line,
        1 => line + ", less 1 unsynced record",
        _ => format!("{line}, less {lost} unsynced records"),
    }
}

/// An engine's words, with control characters escaped.
pub(crate) fn text(words: &str) -> Value {
    words.into()
}

/// The engine's own counters, to follow a kind.
pub(super) fn describe_labels(height: Option<u64>, round: Option<u64>) -> String {
    let labels = [("height", height), ("round", round)].into_iter();
    let labels = labels.filter_map(|(name, label)| Some(format!("{name} {}", label?))).join(", ");
    if labels.is_empty() { labels } else { format!(" ({labels})") }
}

/// A value, with its block in a chain.
pub(crate) fn describe_output<C>(output: &Output<C>) -> String {
    let Output { view, value, height, .. } = output;
    match output.block {
        Some(_) => format!("\"{value}\" (round {view}, height {height})"),
        None if *height > 0 => format!("\"{value}\" (height {height})"),
        None => format!("\"{value}\""),
    }
}
