//! The `views` and the `heal` of a spec.

use itertools::Itertools;
use twins_forensics::View;

use super::keys;
use crate::fault::{self, HANDLERS, Reader};
use crate::input::{Fields, Flaw, Kind, Node, Read, names};
use crate::plan::{Fault, Instance, Roster, ViewPlan};
use crate::scenario::{Objection, Scenario};

/// Fills in the scenario's views and healing. The reader's views are set here, and its last one
/// stays if it lies beyond the spec's.
pub(super) fn read(
    list: &Node,
    heal: Option<&Node>,
    scenario: &mut Scenario,
    reader: Reader<'_>,
) -> Read<()> {
    let count = |node: &Node, least| node.number("a number of views", least..=Scenario::MAX_VIEWS);
    let active = heal.filter(|heal| matches!(heal.kind, Kind::Map(_)));
    let active = active.map(|map| map.fields("{views, ...}", &[keys::HEAL, fault::HEALED_KEYS]));
    let active = active.transpose()?;
    scenario.heal.views = match (&active, heal) {
        (Some(fields), _) => count(fields.require("views")?, 1)?,
        (None, Some(number)) => count(number, 0)?,
        (None, None) => 0,
    };

    let mut entries = Vec::new();
    for node in list.items() {
        let fields =
            node.fields("a view: a map, or {} for a connected one", &[keys::VIEW, fault::KEYS])?;
        scenario.views.push(ViewPlan {
            leader: fields.read("leader", |name| reader.roster.node(name))?,
            partitions: fields.read("partitions", |list| partitions(list, reader.roster))?,
            repeat: fields.read("repeat", |number| count(number, 1))?.unwrap_or(1),
            ..ViewPlan::default()
        });
        entries.push(fields);
    }
    scenario.check_size().map_err(|cause| list.flaw(cause))?;
    let last_view = View(scenario.planned_views() + scenario.heal.views).max(reader.last_view);
    if last_view == View::GENESIS {
        return Err(list.flaw("a spec needs at least one view; `twins complete` can write them"));
    }

    let mut reader = Reader { view: View::GENESIS, last_view, ..reader };
    for (plan, fields) in scenario.views.iter_mut().zip(&entries) {
        plan.faults = faults(fields, &Reader { view: reader.view.next(), ..reader })?;
        reader.view.0 += plan.repeat;
    }
    if let Some(fields) = active {
        let part =
            fields.read("faulty", |word| word.choice("part", &["active", "silent"], |w| w))?;
        scenario.heal.heights =
            fields.read("heights", |n| n.number("a number of heights", 1..=u64::MAX))?;
        scenario.heal.active = part != Some(&"silent");
        scenario.heal.patient = fields.read("patient", Node::boolean)?.unwrap_or(false);
        scenario.heal.faults = faults(&fields, &reader)?;
    }

    scenario.objection().map_or(Ok(()), |Objection { cause, plan, position }| {
        let whole = list.items().get(plan).or(heal).unwrap_or(list);
        Err(Flaw { position: position.unwrap_or(whole.position), cause })
    })
}

fn faults(fields: &Fields<'_>, reader: &Reader<'_>) -> Read<Vec<Fault>> {
    let read = HANDLERS.iter().flat_map(|handler| {
        fields.items(handler.key.name).iter().map(|item| (handler.read)(item, reader))
    });
    read.flatten_ok().collect()
}

/// In a flat list of instances it is unclear whether they are together or each alone.
fn partitions(list: &Node, roster: &Roster) -> Read<Vec<Vec<Instance>>> {
    let partition = |part: &Node| match &part.kind {
        Kind::Text(name) if Instance::parse(&names::fold(name)).is_some() => {
            Err(part.expected("a partition: a list such as [node0, node1], a range or a group"))
        }
        _ => roster.instances(part),
    };
    list.items().iter().map(partition).collect()
}
