//! The `views` of a spec.

use itertools::Itertools;
use twins_forensics::View;

use super::cast::Cast;
use super::keys;
use super::tree::{Fields, Flaw, Kind, Node, Read};
use crate::{Instance, Restart, Rule, Scenario, ViewPlan, names, synchrony};

/// Fills in the scenario's views. `kinds` are those of all the protocols that the spec lists.
pub(super) fn read(
    list: &Node,
    scenario: &mut Scenario,
    kinds: &[String],
    cast: &Cast,
) -> Read<()> {
    let mut played = 0;
    let mut arrivals: Vec<(View, &Node)> = Vec::new();
    for node in list.items() {
        let fields = node.fields("a view: a map, or {} for a connected one", &[keys::VIEW])?;
        let repeat =
            fields.read("repeat", |n| n.number("a number of views", 1..=Scenario::MAX_VIEWS))?;
        let mut plan = ViewPlan {
            leader: fields.read("leader", |name| cast.node(name))?,
            partitions: fields.read("partitions", |list| partitions(list, cast))?,
            repeat: repeat.unwrap_or(1),
            ..ViewPlan::default()
        };
        played += plan.repeat;
        for node in fields.items("drop") {
            plan.drops.push(rule(&node.fields(A_RULE, &[keys::RULE])?, kinds, cast)?);
        }
        for node in fields.items("delay") {
            let fields = node.fields(A_RULE, &[keys::RULE, keys::DELAY])?;
            let stated = fields.require("until")?;
            let until = View(stated.number("a later view", played + 1..=Scenario::MAX_VIEWS)?);
            arrivals.push((until, stated));
            plan.delays.push((rule(&fields, kinds, cast)?, until));
        }
        for node in fields.items("restart") {
            let fields = node.fields("{instance, state}", &[keys::RESTART])?;
            let states = [("kept", Restart::Kept), ("lost", Restart::Lost)];
            let &(_, state) = fields.require("state")?.choice("state", &states, |state| state.0)?;
            let instances = cast.instances(fields.require("instance")?)?;
            plan.restarts.extend(instances.into_iter().map(|instance| (instance, state)));
        }
        scenario.views.push(plan);
    }

    scenario.check_size().map_err(|cause| list.flaw(cause))?;
    let last = View(played + scenario.heal);
    if last == View::GENESIS {
        return Err(list.flaw("a spec needs at least one view"));
    }
    if let Some((_, node)) = arrivals.iter().find(|(until, _)| *until > last) {
        return Err(
            node.flaw(format!("the last view is {last}; use `drop` for what never arrives"))
        );
    }
    check_synchrony(list, scenario)
}

const A_RULE: &str = "a rule such as {kind: commit-vote, to: node0}";

/// In a flat list of instances it is unclear whether they are together or each alone.
fn partitions(list: &Node, cast: &Cast) -> Read<Vec<Vec<Instance>>> {
    let partition = |part: &Node| match &part.kind {
        Kind::Text(name) if Instance::parse(&names::fold(name)).is_some() => {
            Err(part.expected("a partition: a list such as [node0, node1], a range or a group"))
        }
        _ => cast.instances(part),
    };
    list.items().iter().map(partition).collect()
}

fn rule(fields: &Fields<'_>, kinds: &[String], cast: &Cast) -> Read<Rule> {
    let kind = |name: &Node| name.choice("kind", kinds, String::as_str).cloned();
    Ok(Rule {
        kinds: fields.read("kind", |list| list.items().iter().map(kind).try_collect())?,
        from: fields.read("from", |list| cast.instances(list))?,
        to: fields.read("to", |list| cast.instances(list))?,
        tags: fields.read("tag", |list| cast.nodes(list))?,
        position: Some(fields.node.position),
    })
}

fn check_synchrony(list: &Node, scenario: &Scenario) -> Read<()> {
    if !scenario.protocol.is_synchronous() {
        return Ok(());
    }
    let honest = scenario.honest();
    for (node, plan) in list.items().iter().zip(&scenario.views) {
        if let Some(cut) = synchrony::first_cut(plan, &honest) {
            let position = cut.rule.unwrap_or(node.position);
            return Err(Flaw { position, cause: cut.explain(scenario.protocol.name()) });
        }
    }
    Ok(())
}
