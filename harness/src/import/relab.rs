//! The files of relab/hotstuff: those of its releases 0.4 and 0.5, and of its main branch.

use itertools::Itertools;
use serde::Deserialize;
use twins_forensics::NodeId;

use super::{Imported, check_sizes};
use crate::plan::{Instance, Role, ViewPlan};

#[derive(Deserialize)]
pub(super) struct RelabFile {
    num_nodes: u32,
    num_twins: u32,
    scenarios: Vec<Vec<RelabRound>>,
}

/// Go writes an empty list as `null`.
#[derive(Deserialize)]
struct RelabRound {
    leader: u32,
    partitions: Option<Vec<Option<Vec<Member>>>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "a partition's member must be a number or have a `ReplicaID`")]
enum Member {
    /// The releases number instances from 1 in replica order. A twinned replica takes two in a row.
    Numbered(u32),
    Named {
        #[serde(rename = "ReplicaID")]
        replica: u32,
        #[serde(rename = "TwinID", alias = "NetworkID", default)]
        twin: u32,
    },
}

pub(super) fn convert(file: RelabFile) -> Result<Imported, String> {
    let nodes = file.num_nodes;
    let twins = file.num_twins;
    check_sizes(nodes, twins, file.scenarios.len())?;
    let scenarios = file.scenarios.iter().enumerate().map(|(scenario, rounds)| {
        let views = rounds.iter().enumerate().map(|(view, round)| {
            file.view(round)
                .map_err(|cause| format!("scenario {}, view {}: {cause}", scenario + 1, view + 1))
        });
        views.collect()
    });
    Ok(Imported::new(nodes, twins, scenarios.try_collect()?))
}

impl RelabFile {
    fn view(&self, round: &RelabRound) -> Result<ViewPlan, String> {
        let parts = round.partitions.iter().flatten().flatten().filter(|part| !part.is_empty());
        let parts = parts.map(|part| part.iter().map(|member| self.instance(member)).collect());
        let leader = Some(self.node(round.leader)?);
        let partitions = Some(parts.try_collect()?);
        Ok(ViewPlan { leader, partitions, ..ViewPlan::default() })
    }

    fn node(&self, replica: u32) -> Result<NodeId, String> {
        let node = replica.checked_sub(1).filter(|&node| node < self.num_nodes).map(NodeId);
        node.ok_or_else(|| {
            format!("there is no replica {replica}; ids run from 1 to {}", self.num_nodes)
        })
    }

    fn instance(&self, member: &Member) -> Result<Instance, String> {
        let last = self.num_nodes + self.num_twins;
        match *member {
            Member::Named { replica, twin } => self.named(replica, twin),
            Member::Numbered(id) if !(1..=last).contains(&id) => {
                Err(format!("there is no instance {id}; ids run from 1 to {last}"))
            }
            Member::Numbered(id) if id <= 2 * self.num_twins => {
                self.named(id.div_ceil(2), 2 - id % 2)
            }
            Member::Numbered(id) => self.named(id - self.num_twins, 0),
        }
    }

    fn named(&self, replica: u32, twin: u32) -> Result<Instance, String> {
        let node = self.node(replica)?;
        match (node.0 < self.num_twins, twin) {
            (false, 0) | (true, 1) => Ok(node.into()),
            (true, 2) => Ok(Instance::new(node, Role::Twin(0))),
            (twinned, twin) => {
                let ids = if twinned {
                    "is twinned, so its TwinID is 1 or 2"
                } else {
                    "has no twin, so its TwinID is 0"
                };
                Err(format!("replica {replica} {ids}, not {twin}"))
            }
        }
    }
}
