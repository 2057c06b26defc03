//! One view of a generated scenario, in compact form, and the random drop rules on it.

use rand::RngExt;
use twins_forensics::NodeId;

use crate::fault::Rng;
use crate::plan::{Fault, Instance, Rule, ViewPlan, synchrony};
use crate::sim::Stage;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct ViewChoice {
    pub(super) leader: NodeId,
    /// By slot: its part.
    pub(super) split: Vec<u8>,
    pub(super) drops: Vec<Drop>,
}

/// Drops one kind from some senders to everyone, or from everyone to some receivers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Drop {
    /// An index into the protocol's kinds.
    pub(super) kind: usize,
    pub(super) by_sender: bool,
    /// By slot: whether it is named.
    pub(super) named: Vec<bool>,
}

impl Drop {
    /// Any kind, either end, and any set of instances but the empty one, each uniformly.
    pub(super) fn uniform(stage: &Stage, rng: &mut Rng) -> Drop {
        let named = loop {
            let named: Vec<bool> = stage.instances.iter().map(|_| rng.random()).collect();
            if named.contains(&true) {
                break named;
            }
        };
        Drop {
            kind: rng.random_range(0..stage.declared.kinds.len()),
            by_sender: rng.random(),
            named,
        }
    }

    fn rule(&self, stage: &Stage) -> Rule {
        let named = stage.instances.iter().zip(&self.named).filter(|(_, named)| **named);
        let named = Some(named.map(|(&instance, _)| instance).collect());
        let (from, to) = if self.by_sender { (named, None) } else { (None, named) };
        Rule {
            kinds: Some(vec![stage.declared.kinds[self.kind].clone()]),
            from,
            to,
            ..Rule::default()
        }
    }
}

impl ViewChoice {
    /// For a synchronous protocol, the links between honest nodes are restored.
    pub(super) fn plan(&self, stage: &Stage) -> ViewPlan {
        let count = self.split.iter().max().map_or(0, |&last| usize::from(last) + 1);
        let mut parts: Vec<Vec<Instance>> = vec![Vec::new(); count];
        for (&instance, &part) in stage.instances.iter().zip(&self.split) {
            parts[usize::from(part)].push(instance);
        }
        parts.retain(|part| !part.is_empty());
        let mut plan = ViewPlan {
            leader: Some(self.leader),
            partitions: (parts.len() > 1).then_some(parts),
            faults: self.drops.iter().map(|drop| Fault::Drop(drop.rule(stage))).collect(),
            ..ViewPlan::default()
        };
        if stage.declared.synchronous {
            let honest: Vec<Instance> = stage.honest_instances().collect();
            synchrony::restore(&mut plan, &honest, &stage.instances);
        }
        plan
    }
}
