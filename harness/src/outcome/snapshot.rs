//! A run in a few lines per view, for review when a protocol changes.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use itertools::Itertools;

use rustc_hash::FxHashMap;

use super::Outcome;
use crate::plan::Instance;
use crate::run::{Event, Run, ViewTrace, describe_output};
use crate::sim::Fate;

impl Outcome {
    /// Each view's network, traffic and outputs, then the verdict. It holds no signature.
    pub fn snapshot(&self) -> impl Display {
        fmt::from_fn(|f| {
            if let Some(world) = &self.world {
                writeln!(f, "== {world}")?;
            }
            writeln!(f, "{}", self.run.describe_cast())?;
            self.run.trace.views.iter().try_for_each(|view| write_view(f, &self.run, view))?;
            self.write_blame(f, self.expects_lapses)?;
            self.write_violations(f, |_| true)
        })
    }
}

fn write_view(f: &mut fmt::Formatter<'_>, run: &Run, view: &ViewTrace) -> fmt::Result {
    if run.scenario.protocol.is_dag() {
        writeln!(f, "{}", run.describe_view(view))?;
    } else {
        // Stored snapshots name the leader, whether or not the engine asks for it.
        writeln!(f, "view {}, leader {}: {}", view.view, view.leader, run.describe_network(view))?;
    }
    let mut traffic: FxHashMap<&str, (usize, usize)> = FxHashMap::default();
    let mut outputs: BTreeMap<(u64, String), Vec<Instance>> = BTreeMap::new();
    let mut disturbed: BTreeMap<&str, BTreeMap<&str, usize>> = BTreeMap::new();
    let mut note = |how: &'static str, message: usize| {
        *disturbed.entry(how).or_default().entry(&run.trace.messages[message].kind).or_default() +=
            1;
    };
    for event in &view.events {
        match event {
            // A late or forged message travels again, and counts as delivered then.
            Event::Message { message, fate: Fate::Late { .. }, .. } => note("late", *message),
            Event::Message { message, fate: Fate::Forged { .. }, .. } => note("forged", *message),
            Event::Message { message, fate: Fate::Waiting, .. } => note("waiting", *message),
            Event::Message { message, copy: true, .. } => note("copied", *message),
            Event::Message { message, fate, .. } => {
                let (delivered, sent) =
                    traffic.entry(&run.trace.messages[*message].kind).or_default();
                *delivered += usize::from(*fate == Fate::Delivered);
                *sent += 1;
            }
            Event::Output { instance, output } => {
                outputs
                    .entry((output.height, describe_output(output)))
                    .or_default()
                    .push(*instance);
            }
            Event::Restart { .. }
            | Event::Back { .. }
            | Event::Pause { .. }
            | Event::Resume { .. }
            | Event::Misled { .. } => {
                writeln!(f, "  {}", run.describe_event(view, event))?;
            }
            // The cause may name a line of source, which would change with every edit.
            Event::Silenced { instance, .. } => writeln!(f, "  {instance} fails and falls silent")?,
            _ => {}
        }
    }
    let kinds = run.scenario.protocol.kinds().iter().filter_map(|kind| {
        traffic.get(kind.as_str()).map(|(delivered, sent)| format!("{kind} {delivered}/{sent}"))
    });
    if !traffic.is_empty() {
        writeln!(f, "  delivered: {}", kinds.format(", "))?;
    }
    for (how, kinds) in disturbed {
        let kinds = kinds.iter().map(|(kind, count)| format!("{kind} {count}"));
        writeln!(f, "  {how}: {}", kinds.format(", "))?;
    }
    outputs.into_iter().try_for_each(|((_, output), mut who)| {
        who.sort_unstable();
        writeln!(f, "  output {output}: {}", Instance::list(&who))
    })
}
