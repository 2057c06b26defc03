//! The files of monad-bft's twins tests: one scenario each, whose instances have names.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use serde::Deserialize;
use twins_forensics::{NodeId, Value};

use super::{Imported, check_sizes};
use crate::input::names::shorten;
use crate::plan::{Instance, Role, ViewPlan};
use crate::scenario::Scenario;

/// A chain commits a block only some rounds after it is proposed.
const COMMIT_ROUNDS: u64 = 3;

type Partitions = Vec<Vec<String>>;

/// monad-bft takes nodes and twins in the order of their names.
#[derive(Deserialize)]
pub(super) struct MonadFile {
    #[serde(default)]
    description: String,
    nodes: BTreeSet<String>,
    twins: BTreeSet<String>,
    /// By round, from round 1.
    partition: Vec<Partitions>,
    /// For every later round.
    default_partition: Partitions,
    expected_block_default: u64,
    expected_block: Option<BTreeMap<String, u64>>,
    timeout_ms: u64,
    delta_ms: u64,
    /// The blocks that are owed once everyone is connected.
    liveness: Option<u64>,
    allow_block_sync: Option<bool>,
}

pub(super) fn convert(file: MonadFile) -> Result<Imported, String> {
    let nodes = u32::try_from(file.nodes.len()).unwrap_or(u32::MAX);
    check_sizes(nodes, 0, 1)?;
    let instances = file.instances()?;
    let view = |place: String, parts: &Partitions| match partitions(parts, &instances) {
        Ok(partitions) => Ok(ViewPlan { partitions, ..ViewPlan::default() }),
        Err(cause) => Err(format!("{place}: {cause}")),
    };
    let rounds = (1..)
        .zip(&file.partition)
        .map(|(round, parts): (u64, _)| view(format!("round {round}"), parts));
    let mut views: Vec<ViewPlan> = rounds.try_collect()?;
    let later = view("default_partition".to_owned(), &file.default_partition)?;
    views.push(ViewPlan { repeat: file.later_rounds(), ..later });

    let named = instances.iter().sorted_by_key(|(_, instance)| **instance);
    let notes = [
        Some(Value::from(file.description.as_str()).to_string()).filter(|line| !line.is_empty()),
        Some(
            named.map(|(name, instance)| format!("{instance} is {}", shorten(name))).join(", ")
                + ".",
        ),
        (file.allow_block_sync == Some(false)).then(|| {
            "The original bans block sync. For that, drop the protocol's own kinds.".to_owned()
        }),
    ];
    let twins = instances.values().filter(|one| one.role != Role::Node).map(|one| one.node);
    Ok(Imported {
        heal: file
            .liveness
            .filter(|&blocks| blocks > 0)
            .map(|blocks| (file.rounds_for(blocks), blocks)),
        notes: notes.into_iter().flatten().join("\n"),
        twins: twins.collect(),
        ..Imported::new(nodes, 0, vec![views])
    })
}

impl MonadFile {
    /// A twin's name is that of its node, an underscore, and anything.
    fn instances(&self) -> Result<BTreeMap<&str, Instance>, String> {
        let nodes: BTreeMap<&str, NodeId> =
            self.nodes.iter().map(String::as_str).zip((0..).map(NodeId)).collect();
        let mut all: BTreeMap<&str, Instance> =
            nodes.iter().map(|(&name, &node)| (name, node.into())).collect();
        let mut copies = BTreeMap::<NodeId, u8>::new();
        for name in &self.twins {
            let wrong = |cause: &str| format!("the twin `{}` {cause}", shorten(name));
            let node = name.split_once('_').and_then(|(original, _)| nodes.get(original));
            let node = *node.ok_or_else(|| wrong("is not named after a node, as NODE_twin is"))?;
            let copy = copies.entry(node).or_default();
            if *copy == Instance::MAX_TWINS {
                return Err(wrong(&format!("is past the limit of {copy} twins of one node")));
            }
            if all.insert(name, Instance::new(node, Role::Twin(*copy))).is_some() {
                return Err(wrong("has the name of a node"));
            }
            *copy += 1;
        }
        Ok(all)
    }

    /// Enough for so many blocks, even if only one leader in each turn of the nodes is heard.
    fn rounds_for(&self, blocks: u64) -> u64 {
        let rounds = blocks.saturating_add(COMMIT_ROUNDS).saturating_mul(self.nodes.len() as u64);
        rounds.min(Scenario::MAX_VIEWS / 4)
    }

    /// The original runs until its blocks are there, or its time is up. A round takes two message delays.
    fn later_rounds(&self) -> u64 {
        let expected = self.expected_block.iter().flatten().map(|(_, &blocks)| blocks);
        let in_time = self.timeout_ms / self.delta_ms.saturating_mul(2).max(1);
        self.rounds_for(expected.fold(self.expected_block_default, u64::max)).min(in_time).max(1)
    }
}

/// `None` if all are together. As in the original, each instance must be in exactly one part.
fn partitions(
    parts: &Partitions,
    instances: &BTreeMap<&str, Instance>,
) -> Result<Option<Vec<Vec<Instance>>>, String> {
    let listed = parts.iter().flatten().map(String::as_str).counts();
    if let Some(name) = parts.iter().flatten().find(|name| !instances.contains_key(name.as_str())) {
        return Err(format!("`{}` is neither a node nor a twin", shorten(name)));
    }
    if let Some(name) = instances.keys().find(|name| listed.get(*name) != Some(&1)) {
        return Err(format!("`{}` must be in exactly one partition", shorten(name)));
    }
    let members = |part: &Vec<String>| part.iter().map(|name| instances[name.as_str()]).collect();
    let parts = parts.iter().filter(|part| !part.is_empty()).map(members).collect_vec();
    Ok((parts.len() > 1).then_some(parts))
}
