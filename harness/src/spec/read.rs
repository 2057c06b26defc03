//! A YAML tree to a spec.

use itertools::Itertools;
use twins_forensics::{Committee, NodeId, Value, View};

use super::weights::{self, assignments};
use super::{Case, Spec, World, expect, keys, views};
use crate::engine::Params;
use crate::fault::Reader;
use crate::input::{Fields, Kind, Node, Read};
use crate::plan::{Instance, Roster};
use crate::protocol::{Protocol, Registry};
use crate::scenario::Scenario;

const MAX_WORLDS: usize = 64;

/// The names that rules may use: those of all the protocols that the spec lists.
struct Vocabulary {
    kinds: Vec<String>,
    forgeries: Vec<String>,
    mode: Mode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Whole,
    /// The protocols that the registry lacks are passed over.
    Selective,
    /// More views are to come, so it needs none.
    Unfinished,
}

pub(super) fn spec(root: &Node, registry: &Registry, mode: Mode) -> Read<Spec> {
    let selective = mode == Mode::Selective;
    if matches!(root.kind, Kind::Null) {
        return Err(root.flaw("the file is empty; `twins init` writes a spec to start from"));
    }
    let top =
        root.fields("a spec: a map with `protocol`, `nodes` and `views`", &[keys::TOP, keys::RUN])?;
    let listed = top.require("protocol")?;
    let protocols: Vec<&Protocol> = (listed.items().iter())
        .map(|name| name.choice("protocol", registry.protocols(), Protocol::name))
        .filter(|found| found.is_ok() || !selective)
        .try_collect()?;
    if protocols.is_empty() && selective {
        return Ok(Spec { description: None, bug: None, story: String::new(), cases: Vec::new() });
    }
    if protocols.is_empty() || !protocols.iter().map(|protocol| protocol.name()).all_unique() {
        return Err(listed.flaw("list at least one protocol, and each only once"));
    }
    let nodes =
        top.require("nodes")?.number("a number of nodes", 1..=Committee::MAX_NODES as u64)?;
    let mut roster = Roster::new(nodes as u32, top.get("groups"))?;
    let (weights, epochs) = weights::read(&top, nodes as usize, &roster)?;
    let seed = top.read("seed", |seed| seed.number("a seed", 0..=u64::MAX))?.unwrap_or(0);
    let ticks = |key: &str, least: u64| {
        top.read(key, |ticks| ticks.number("a number of ticks", least..=Scenario::MAX_TICKS))
    };
    let latency = ticks("latency", 0)?;
    let view_ticks = ticks("view_ticks", 1)?;
    let faulty_may_panic = top.read("faulty_may_panic", Node::boolean)?.unwrap_or(false);
    let forgeries = protocols.iter().flat_map(|protocol| protocol.forgeries());
    let words = Vocabulary {
        kinds: protocols.iter().flat_map(|protocol| protocol.kinds()).unique().cloned().collect(),
        forgeries: forgeries.map(|forgery| forgery.name.clone()).unique().collect(),
        mode,
    };

    let mut cases = Vec::new();
    for protocol in protocols {
        let mutation = top.read("mutation", |name| {
            let mutation = protocol.mutation(name.text("a mutation")?);
            Ok(mutation.map_err(|error| name.flaw(error))?.name.clone())
        })?;
        let weights = weights.clone();
        let epochs = epochs.clone();
        let blank = Scenario::new(protocol, 0);
        let base = Scenario {
            mutation,
            params: top.read("params", |map| params(map, protocol))?.unwrap_or_default(),
            seed,
            weights,
            epochs,
            latency,
            view_ticks,
            faulty_may_panic,
            ..blank
        };
        let stated = top.get("epochs").or(top.get("weights")).unwrap_or(root);
        base.check_weights().map_err(|cause| stated.flaw(cause))?;
        let worlds = match top.get("worlds") {
            None => vec![world(&top, &top, None, base, &words, &mut roster)?],
            Some(list) => worlds(list, &top, &base, &words, &mut roster)?,
        };
        cases.push(Case { protocol: protocol.clone(), worlds });
    }
    let description = top.read("description", |line| line.text("a line of text"))?;
    let bug = top.read("bug", |name| Ok(name.text("a bug's name")?.trim().to_owned()))?;
    let description = description.map(|line| line.trim().to_owned());
    Ok(Spec { description, bug, story: String::new(), cases })
}

fn params(map: &Node, protocol: &Protocol) -> Read<Params> {
    let mut params = Params::new();
    for (key, value) in map.entries("a map of parameters to values")? {
        let found = protocol.declared.param(key.text("a parameter")?, value.text("a value")?);
        let (name, value) = found.map_err(|error| key.flaw(error))?;
        if params.insert(name, value).is_some() {
            return Err(key.flaw("this parameter is given twice"));
        }
    }
    Ok(params)
}

fn worlds(
    list: &Node,
    top: &Fields<'_>,
    base: &Scenario,
    words: &Vocabulary,
    roster: &mut Roster,
) -> Read<Vec<World>> {
    if !(2..=MAX_WORLDS).contains(&list.items().len()) {
        return Err(list.flaw(format!("`worlds` compares 2 to {MAX_WORLDS} worlds")));
    }
    let identities = |world: &World| -> Vec<NodeId> {
        world
            .scenario
            .witnesses
            .iter()
            .flatten()
            .map(|witness| witness.node)
            .sorted_unstable()
            .collect()
    };
    let mut worlds: Vec<World> = Vec::new();
    for (number, node) in (1..).zip(list.items()) {
        let fields = node.fields("a world", &[keys::WORLD, keys::RUN])?.over(top);
        let name = fields.read("name", |name| name.text("a name"))?;
        let name = name.map_or(format!("world{number}"), |name| Value::from(name).to_string());
        if worlds.iter().any(|other| other.name.as_ref() == Some(&name)) {
            return Err(node.flaw("an earlier world has this name"));
        }
        let witnesses = fields.require("witnesses")?;
        let world = world(&fields, top, Some(name), base.clone(), words, roster)?;
        let presenting = identities(&world);
        if presenting.is_empty() || !presenting.iter().all_unique() {
            return Err(witnesses.flaw("a world needs witnesses, each of another identity"));
        }
        if worlds.first().is_some_and(|first| identities(first) != presenting) {
            return Err(witnesses.flaw("the same identities must be witnesses in every world"));
        }
        worlds.push(world);
    }
    Ok(worlds)
}

fn world(
    fields: &Fields<'_>,
    top: &Fields<'_>,
    name: Option<String>,
    mut scenario: Scenario,
    words: &Vocabulary,
    roster: &mut Roster,
) -> Read<World> {
    let nodes =
        |key: &str| fields.read(key, |list| roster.nodes(list)).map(Option::unwrap_or_default);
    scenario.twins = nodes("twins")?;
    scenario.ghosts = nodes("ghosts")?;
    scenario.byzantine = nodes("byzantine")?.into_iter().collect();
    if scenario.twins.iter().counts().into_values().any(|count| count > Instance::MAX_TWINS.into())
    {
        let cause = format!("a node has at most {} twins", Instance::MAX_TWINS);
        return Err(fields.require("twins")?.flaw(cause));
    }
    roster.declare(&scenario.instances());

    let input = |node: &Node| node.text("a value").map(Value::from);
    let inputs =
        fields.read("inputs", |map| assignments(map, "input", |k| roster.instances(k), input))?;
    scenario.inputs = inputs.unwrap_or_default();
    let lead =
        |node: &Node| node.number("the ticks by which it is ahead,", 0..=Scenario::MAX_TICKS);
    let clocks =
        fields.read("clocks", |map| assignments(map, "clock", |k| roster.instances(k), lead))?;
    scenario.clocks = clocks.unwrap_or_default();
    let witnesses = fields.read("witnesses", |list| roster.instances(list))?;
    scenario.witnesses = witnesses.map(|list| list.into_iter().unique().collect());
    let Vocabulary { kinds, forgeries, mode } = words;
    let view = View::GENESIS;
    let last_view = if *mode == Mode::Unfinished { View(Scenario::MAX_VIEWS) } else { view };
    let reader = Reader { roster, kinds, forgeries, view, last_view };
    views::read(fields.require("views")?, fields.get("heal"), &mut scenario, reader)?;

    if scenario.heal.views > 0 && scenario.honest().is_empty() {
        return Err(fields
            .require("heal")?
            .flaw("healed views need an honest leader, and no node is honest"));
    }
    for (key, checked) in [("inputs", scenario.check_inputs()), ("heal", scenario.check_heights())]
    {
        checked.map_err(|cause| fields.get(key).unwrap_or(fields.node).flaw(cause))?;
    }
    if let Some(cause) = ghost_trouble(&scenario) {
        return Err(fields.require("ghosts")?.flaw(cause));
    }
    let expect = expect::read(fields.get("expect"), top.get("expect"), name.is_some(), roster)?;
    Ok(World { name, scenario, expect })
}

fn ghost_trouble(scenario: &Scenario) -> Option<String> {
    let protocol = &scenario.protocol;
    let faulty = scenario.faulty();
    if scenario.ghosts.is_empty() {
        None
    } else if !protocol.declared.native.macs {
        Some(format!(
            "{} signs its messages, so nobody can forge them: it has no ghosts",
            protocol.name()
        ))
    } else if let Some(node) = scenario.ghosts.iter().find(|&&node| faulty.contains(node)) {
        Some(format!("{node} is faulty, so it needs no ghost; give it a twin"))
    } else {
        scenario
            .ghosts
            .iter()
            .duplicates()
            .next()
            .map(|node| format!("{node} has one ghost at most"))
    }
}
