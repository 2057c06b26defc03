//! A run in a few lines per view, for review when a protocol changes.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use itertools::Itertools;

use super::Outcome;
use crate::run::describe_output;
use crate::{Event, Fate, Instance, Run, ViewTrace};

impl Outcome {
    /// Each view's network, traffic and outputs, then the verdict. It holds no signature.
    pub fn snapshot(&self) -> impl Display {
        fmt::from_fn(|f| {
            if let Some(world) = &self.world {
                writeln!(f, "== {world}")?;
            }
            writeln!(f, "{}", self.run.describe_cast())?;
            self.run.trace.views.iter().try_for_each(|view| write_view(f, &self.run, view))?;
            self.write_verdict(f)
        })
    }
}

fn write_view(f: &mut fmt::Formatter<'_>, run: &Run, view: &ViewTrace) -> fmt::Result {
    writeln!(f, "{}", run.describe_view(view))?;
    let mut traffic: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    let mut outputs: BTreeMap<(u64, String), Vec<Instance>> = BTreeMap::new();
    for event in &view.events {
        match event {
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
            Event::Restart { .. } => writeln!(f, "  {}", run.describe_event(view, event))?,
            Event::Timer { .. } => {}
        }
    }
    let kinds = run.scenario.protocol.kinds().iter().filter_map(|kind| {
        traffic.get(kind.as_str()).map(|(delivered, sent)| format!("{kind} {delivered}/{sent}"))
    });
    if !traffic.is_empty() {
        writeln!(f, "  delivered: {}", kinds.format(", "))?;
    }
    outputs.into_iter().try_for_each(|((_, output), mut who)| {
        who.sort_unstable();
        writeln!(f, "  output {output}: {}", Instance::list(&who))
    })
}
