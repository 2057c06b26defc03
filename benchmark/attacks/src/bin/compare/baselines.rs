//! Two published ways to draw scenarios at random, on the same simulator as the hunt.
//!
//! Neither was made to find stalls. So that they can, each scenario ends in healed views, in which
//! the faulty node is silent or active by the toss of a coin.

use std::fmt;

use itertools::iproduct;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use twins_harness::prelude::*;
use twins_harness::{Fault, Instance, Rule, Scenario, ViewPlan};

/// Enough for every honest node of five to lead once.
const HEALED_VIEWS: u64 = 5;
/// Some flaws show only where n is not 3f+1.
const NODES: [usize; 2] = [4, 5];

/// A baseline, with its settings.
#[derive(Clone, Copy)]
pub(crate) enum Baseline {
    /// Bano et al.: node0 has a twin, and each view has a random leader and partition.
    Twins { nodes: usize, parts: usize, views: usize, any_leader: bool },
    /// Winter et al.: one node is faulty, and has no twin. Of the protocol steps of the first `r`
    /// views, `c` have a fault of that node and `d` a partition. A step is one kind in one view.
    ByzzFuzz { nodes: usize, c: usize, d: usize, r: usize },
}

impl Baseline {
    pub(crate) fn twins_settings() -> Vec<Baseline> {
        iproduct!(NODES, [2, 3], [1, 2, 3, 4, 7], [false, true])
            .map(|(nodes, parts, views, any_leader)| Baseline::Twins {
                nodes,
                parts,
                views,
                any_leader,
            })
            .collect()
    }

    pub(crate) fn byzzfuzz_settings() -> Vec<Baseline> {
        iproduct!(NODES, [0, 1, 2, 4, 8], [0, 1, 2, 4], [1, 2, 3])
            .filter(|&(_, c, d, _)| c + d > 0)
            .map(|(nodes, c, d, r)| Baseline::ByzzFuzz { nodes, c, d, r })
            .collect()
    }

    pub(crate) fn draw(self, protocol: &Protocol, rng: &mut Rng) -> Scenario {
        let (Baseline::Twins { nodes, .. } | Baseline::ByzzFuzz { nodes, .. }) = self;
        let mut scenario = Scenario::new(protocol, nodes);
        scenario.heal.views = HEALED_VIEWS;
        scenario.heal.active = rng.random_bool(0.5);
        match self {
            Baseline::Twins { parts, views, any_leader, .. } => {
                scenario.twins = vec![NodeId(0)];
                let instances = scenario.instances();
                let leaders = if any_leader { nodes } else { 1 };
                scenario.views.resize_with(views, || {
                    let mut plan = ViewPlan::default();
                    plan.leader = Some(NodeId(rng.random_range(0..leaders as u32)));
                    plan.partitions = Some(split_exactly(&instances, parts, rng));
                    plan
                });
            }
            Baseline::ByzzFuzz { c, d, r, .. } => {
                let faulty = NodeId(rng.random_range(0..nodes as u32));
                scenario.byzantine.insert(faulty);
                scenario.views.resize_with(r, ViewPlan::default);
                let instances = scenario.instances();
                for index in 0..c + d {
                    let mut step = Rule::default();
                    let kinds = protocol.kinds();
                    step.kinds = Some(vec![kinds[rng.random_range(0..kinds.len())].clone()]);
                    let faults = if index < c {
                        process_fault(step, faulty, &instances, protocol, rng)
                    } else {
                        network_fault(&step, &instances, rng)
                    };
                    scenario.views[rng.random_range(0..r)].faults.extend(faults);
                }
            }
        }
        scenario
    }
}

/// Up to `parts` parts, none of them empty.
fn split(instances: &[Instance], parts: usize, rng: &mut Rng) -> Vec<Vec<Instance>> {
    let mut split = vec![Vec::new(); parts];
    instances.iter().for_each(|&instance| split[rng.random_range(0..parts)].push(instance));
    split.retain(|part| !part.is_empty());
    split
}

/// Each split into exactly `parts` parts is as likely as any other.
fn split_exactly(instances: &[Instance], parts: usize, rng: &mut Rng) -> Vec<Vec<Instance>> {
    loop {
        let drawn = split(instances, parts, rng);
        if drawn.len() == parts {
            return drawn;
        }
    }
}

/// The step's messages do not cross a random partition.
fn network_fault(step: &Rule, instances: &[Instance], rng: &mut Rng) -> Vec<Fault> {
    let parts = rng.random_range(2..=instances.len());
    let cut = |part: Vec<Instance>| {
        let mut rule = step.clone();
        rule.to = Some(instances.iter().copied().filter(|other| !part.contains(other)).collect());
        rule.from = Some(part);
        Fault::Drop(rule)
    };
    split_exactly(instances, parts, rng).into_iter().map(cut).collect()
}

/// What the faulty node sends some receivers in the step is left out, or forged.
fn process_fault(
    mut step: Rule,
    faulty: NodeId,
    instances: &[Instance],
    protocol: &Protocol,
    rng: &mut Rng,
) -> Vec<Fault> {
    let receivers = rng.random_range(1..1_u32 << instances.len());
    let is_receiver = |instance: &Instance| receivers >> instance.node.0 & 1 == 1;
    step.from = Some(vec![faulty.into()]);
    step.to = Some(instances.iter().copied().filter(is_receiver).collect());
    // A forgery fits only some kinds. The first rule that fits decides, so all get one.
    let forgeries = protocol.forgeries();
    match rng.random_range(0..=forgeries.len()) {
        0 => vec![Fault::Drop(step)],
        first => (forgeries.iter().cycle().skip(first).take(forgeries.len()))
            .map(|forgery| Fault::forge(step.clone(), &forgery.name))
            .collect(),
    }
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Baseline::Twins { nodes, parts, views, any_leader } => {
                let leader = if any_leader { "any" } else { "twin" };
                write!(f, "n={nodes} p={parts} v={views} {leader}")
            }
            Baseline::ByzzFuzz { nodes, c, d, r } => write!(f, "n={nodes} c={c} d={d} r={r}"),
        }
    }
}
