//! The trace: every message with its fate, and every timer, output and restart.

use std::fmt::{self, Write};

use itertools::Itertools;
use twins_forensics::{Ballot, Digest, Exhibit, NodeId, Output, View};

use crate::{Block, Instance, Restart, Run};

/// What happened in a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trace {
    /// The views, in order.
    pub views: Vec<ViewTrace>,
    /// Every message, once however many it was addressed to.
    pub messages: Vec<Sent>,
    /// SHA-256 over every event and every message's bytes.
    pub hash: Digest,
    /// Whether views are missing at the end: none is kept that opens after
    /// [`Trace::MAX_EVENTS`]. The hash and the verdict still cover them.
    pub truncated: bool,
    /// The rules that matched no message: each one's plan, and its index among that plan's drop
    /// rules and then its delay rules.
    pub(crate) idle_rules: Vec<(usize, usize)>,
}

impl Trace {
    /// The number of events after which no further view is kept.
    pub const MAX_EVENTS: usize = 4_000_000;
}

/// What happened in one view.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ViewTrace {
    /// The view.
    pub view: View,
    /// Its leader.
    pub leader: NodeId,
    /// Its index in [`Scenario::views`](crate::Scenario::views); `None` for a healed view.
    pub plan: Option<usize>,
    /// Its events, in order.
    pub events: Vec<Event>,
}

/// A message as it was sent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sent {
    /// The sender.
    pub from: Instance,
    /// The view that it is labelled with.
    pub view: View,
    /// Its kind.
    pub kind: String,
    /// Its tag.
    pub tag: Option<NodeId>,
    /// Its content in a line, with control characters escaped.
    pub text: String,
    /// All of it, signatures included.
    pub json: String,
    /// What it votes for.
    pub ballot: Option<Box<Ballot>>,
    /// The block that it proposes.
    pub block: Option<Box<Block>>,
}

impl Sent {
    /// Whether the exhibit is this message, or is inside it.
    pub fn carries(&self, exhibit: &Exhibit) -> bool {
        self.json.contains(&exhibit.signature.to_string())
    }
}

/// One step of a run.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A message reaches one receiver, or does not.
    #[non_exhaustive]
    Message {
        /// Its index in [`Trace::messages`].
        message: usize,
        /// The receiver.
        to: Instance,
        /// What became of it.
        fate: Fate,
    },
    /// A timer fires.
    #[non_exhaustive]
    Timer {
        /// Whose.
        instance: Instance,
        /// The timer's id.
        id: u32,
    },
    /// An instance outputs.
    #[non_exhaustive]
    Output {
        /// Who.
        instance: Instance,
        /// What, without its certificate.
        output: Box<Output<()>>,
    },
    /// An instance restarts.
    #[non_exhaustive]
    Restart {
        /// Who.
        instance: Instance,
        /// What it remembers.
        state: Restart,
    },
}

/// What the network did with a message. A `rule` is an index among the view's drop rules and then
/// its delay rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Fate {
    /// It arrived.
    Delivered,
    /// A drop rule stopped it.
    Dropped {
        /// The first rule that matched.
        rule: u32,
    },
    /// A delay rule put it off.
    Delayed {
        /// The first rule that matched.
        rule: u32,
        /// The view in which it travels instead.
        until: View,
    },
    /// Sender and receiver share no partition.
    Partitioned,
    /// A ghost sent it to an honest instance.
    Unheard,
    /// A faulty instance sent it in a healed view.
    Silenced,
}

impl Run {
    /// A fate in words, with the rule behind it.
    pub fn describe_fate(&self, view: &ViewTrace, fate: Fate) -> String {
        let rule = |index: u32| {
            let plan = view.plan.map(|plan| &self.scenario.views[plan]);
            let rule = plan.and_then(|plan| plan.rules().nth(index as usize));
            rule.map(ToString::to_string).unwrap_or_default()
        };
        match fate {
            Fate::Delivered => "delivered".to_owned(),
            Fate::Dropped { rule: index } => format!("dropped by rule {}", rule(index)),
            Fate::Delayed { rule: index, until } => {
                format!("delayed until view {until} by rule {}", rule(index))
            }
            Fate::Partitioned => "stopped by the partition".to_owned(),
            Fate::Unheard => "unheard, as honest nodes hear no ghost".to_owned(),
            Fate::Silenced => "silenced, as faulty nodes are in healed views".to_owned(),
        }
    }

    /// A view's leader and partitions in a line.
    pub fn describe_view(&self, view: &ViewTrace) -> String {
        let network = match view.plan.map(|plan| self.scenario.views[plan].partitions.as_deref()) {
            None => "healed".to_owned(),
            Some(None) => "connected".to_owned(),
            Some(Some([])) => "everyone isolated".to_owned(),
            Some(Some(parts)) => parts.iter().map(|part| Instance::list(part)).join(" | "),
        };
        format!("view {}, leader {}: {network}", view.view, view.leader)
    }

    /// An event in a line.
    pub(crate) fn describe_event(&self, view: &ViewTrace, event: &Event) -> String {
        match event {
            Event::Message { message, to, fate } => {
                let sent = &self.trace.messages[*message];
                let mut line = format!("{} -> {to}  {}", sent.from, sent.kind);
                // Writing to a string cannot fail.
                if let Some(tag) = sent.tag {
                    let _ = write!(line, " [{tag}]");
                }
                if sent.view != view.view {
                    let _ = write!(line, " of view {}", sent.view);
                }
                if !sent.text.is_empty() {
                    let _ = write!(line, " {}", sent.text);
                }
                if *fate != Fate::Delivered {
                    let _ = write!(line, "  x {}", self.describe_fate(view, *fate));
                }
                line
            }
            Event::Timer { instance, id } => format!("{instance} timer {id} fires"),
            Event::Output { instance, output } => {
                format!("{instance} outputs {}", describe_output(output))
            }
            Event::Restart { instance, state } => format!("{instance} restarts, state {state}"),
        }
    }

    /// The trace as text, one line per message and receiver.
    pub fn trace_text(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            for view in &self.trace.views {
                writeln!(f, "{}", self.describe_view(view))?;
                for event in &view.events {
                    writeln!(f, "  {}", self.describe_event(view, event))?;
                }
            }
            if self.trace.truncated {
                writeln!(f, "(no view is kept that opens after {} events)", Trace::MAX_EVENTS)?;
            }
            Ok(())
        })
    }

    /// The first event at which `other`, a run of the same scenario, differs from this one.
    pub(crate) fn first_difference(&self, other: &Run) -> Option<String> {
        if self.trace.hash == other.trace.hash {
            return None;
        }
        let in_full = |run: &Run, view: &ViewTrace, index: usize| match view.events.get(index) {
            None => "nothing more".to_owned(),
            Some(event @ Event::Message { message, .. }) => {
                let json = &run.trace.messages[*message].json;
                format!("{}\n    {json}", run.describe_event(view, event))
            }
            Some(event) => run.describe_event(view, event),
        };
        let mut views = self.trace.views.iter().zip(&other.trace.views);
        let difference = views.find_map(|(ours, theirs)| {
            (0..ours.events.len().max(theirs.events.len())).find_map(|index| {
                let (first, second) = (in_full(self, ours, index), in_full(other, theirs, index));
                let place = format!("view {}, event {}", ours.view, index + 1);
                (first != second)
                    .then(|| format!("{place}\n  first run:  {first}\n  second run: {second}"))
            })
        });
        Some(difference.unwrap_or_else(|| "a view beyond the kept trace".to_owned()))
    }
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
