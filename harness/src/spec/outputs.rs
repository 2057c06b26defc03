//! The outputs that a spec expects, by view or by height.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

use twins_forensics::{NodeId, Value, View};

use super::keys;
use crate::input::{Node, Read};
use crate::plan::Roster;
use crate::run::Run;

/// An honest replica's output, as a spec states it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct ExpectedOutput {
    /// Where it stands.
    pub place: OutputPlace,
    /// Who outputs.
    pub node: NodeId,
    /// What.
    pub value: Value,
}

/// How a spec places an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum OutputPlace {
    /// By the view of the decision.
    View(View),
    /// By its height in the log.
    Height(u64),
}

impl ExpectedOutput {
    pub(super) fn written(&self, value: impl Display) -> String {
        let place = match self.place {
            OutputPlace::View(view) => format!("view: {view}"),
            OutputPlace::Height(height) => format!("height: {height}"),
        };
        format!("{{node: {}, {place}, value: {value}}}", self.node)
    }

    /// The outputs of `run` that `expected` speaks of, each placed as it is there.
    pub(crate) fn found(expected: &BTreeSet<Self>, run: &Run) -> BTreeSet<Self> {
        let places: BTreeSet<OutputPlace> = expected.iter().map(|it| it.place).collect();
        let names_heights = matches!(places.last(), Some(OutputPlace::Height(_)));
        let mut found = BTreeSet::new();
        for (node, output) in run.honest_outputs() {
            let at = |place| ExpectedOutput { place, node, value: output.value.clone() };
            let by_view = at(OutputPlace::View(output.view));
            let by_height = at(OutputPlace::Height(output.height));
            let is_by_view = !names_heights || expected.contains(&by_view);
            if expected.contains(&by_height) || (!is_by_view && places.contains(&by_height.place)) {
                found.insert(by_height);
            }
            found.extend(is_by_view.then_some(by_view));
        }
        found
    }
}

impl Display for ExpectedOutput {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.written(&self.value))
    }
}

pub(super) fn read(list: &Node, roster: &Roster) -> Read<BTreeSet<ExpectedOutput>> {
    let mut outputs = BTreeSet::new();
    for item in list.items() {
        let fields = item.fields("{node, view, value}", &[keys::OUTPUT])?;
        let place = match (fields.get("view"), fields.get("height")) {
            (Some(view), None) => OutputPlace::View(View(view.number("a view", 0..=u64::MAX)?)),
            (None, Some(height)) => OutputPlace::Height(height.number("a height", 0..=u64::MAX)?),
            _ => return Err(item.flaw("an output needs either a `view` or a `height`")),
        };
        let value: Value = fields.require("value")?.text("a value")?.into();
        let nodes = roster.nodes(fields.require("node")?)?;
        // An output takes as much room and time as this many names.
        roster.spend(16 * nodes.len(), item)?;
        outputs.extend(nodes.into_iter().map(|node| ExpectedOutput {
            place,
            node,
            value: value.clone(),
        }));
    }
    Ok(outputs)
}
