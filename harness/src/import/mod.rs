//! Scenario files of other Twins tools.

mod monad;
mod relab;
mod simulator;

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use twins_forensics::{Committee, NodeId};

use crate::input::{InputError, files};
use crate::plan::{Heal, ViewPlan};
use crate::protocol::Protocol;
use crate::scenario::Scenario;

/// What all formats come to.
struct Imported {
    nodes: u32,
    twins: Vec<NodeId>,
    scenarios: Vec<Vec<ViewPlan>>,
    /// The healed views of each, and the heights that a log owes in them.
    heal: Option<(u64, u64)>,
    notes: String,
}

impl Imported {
    /// The first `twins` nodes have a twin.
    fn new(nodes: u32, twins: u32, scenarios: Vec<Vec<ViewPlan>>) -> Imported {
        let twins = (0..twins).map(NodeId).collect();
        Imported { nodes, twins, scenarios, heal: None, notes: String::new() }
    }
}

/// Reads a scenario file of twins-generator, twins-simulator, Diem, relab/hotstuff or monad-bft,
/// whichever it is. Rounds are renumbered from 1, and firewalls become drop rules. For a synchronous
/// protocol, the links between honest nodes are restored. Also gives the lines that a scenario has no place
/// for, such as the nodes' former names.
pub fn import(path: &Path, protocol: &Protocol) -> Result<(Vec<Scenario>, String), InputError> {
    let wrong = |cause| InputError::new(path.display(), cause);
    let Imported { nodes, twins, scenarios, heal, notes } =
        parse(&files::read_text(path)?).map_err(wrong)?;
    let scenario = |views: Vec<ViewPlan>| {
        let mut scenario =
            Scenario { twins: twins.clone(), views, ..Scenario::new(protocol, nodes as usize) };
        if let Some((views, heights)) = heal.filter(|_| !scenario.honest().is_empty()) {
            let heights = scenario.outputs_a_log().then_some(heights);
            scenario.heal = Heal { views, heights, active: true, ..Heal::default() };
        }
        if protocol.is_synchronous() {
            scenario.restore_synchrony();
        }
        scenario.check_size().map(|()| scenario).map_err(wrong)
    };
    Ok((scenarios.into_iter().map(scenario).collect::<Result<_, _>>()?, notes))
}

fn parse(json: &str) -> Result<Imported, String> {
    #[derive(Deserialize)]
    #[serde(expecting = "a JSON object")]
    struct Telltale {
        num_of_nodes: Option<IgnoredAny>,
        num_nodes: Option<IgnoredAny>,
        default_partition: Option<IgnoredAny>,
    }

    let telltale: Telltale = from_json(json)?;
    let imported = match (telltale.num_of_nodes, telltale.num_nodes) {
        (Some(_), None) => simulator::convert(from_json(json)?)?,
        (None, Some(_)) => relab::convert(from_json(json)?)?,
        (None, None) if telltale.default_partition.is_some() => monad::convert(from_json(json)?)?,
        _ => {
            return Err(
                "not a scenario file: it must have one of `num_of_nodes` (twins-generator, \
twins-simulator, Diem), `num_nodes` (relab/hotstuff) or `default_partition` (monad-bft)"
                    .to_owned(),
            );
        }
    };
    match imported.scenarios.iter().position(Vec::is_empty) {
        _ if imported.scenarios.is_empty() => Err("the file holds no scenario".to_owned()),
        Some(index) => Err(format!("scenario {} has no round", index + 1)),
        None => Ok(imported),
    }
}

fn from_json<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| error.to_string())
}

/// Bounds the memory: every scenario has a weight for each node.
fn check_sizes(nodes: u32, twins: u32, scenarios: usize) -> Result<(), String> {
    const MAX_NODES_IN_ALL: usize = 20_000_000;
    if !(1..=Committee::MAX_NODES).contains(&(nodes as usize)) {
        Err(format!("the number of nodes must be from 1 to {}, not {nodes}", Committee::MAX_NODES))
    } else if twins > nodes {
        Err(format!("there are {twins} twins of only {nodes} nodes"))
    } else if scenarios.saturating_mul(nodes as usize) > MAX_NODES_IN_ALL {
        Err(format!("scenarios times nodes is over the limit of {MAX_NODES_IN_ALL}"))
    } else {
        Ok(())
    }
}
