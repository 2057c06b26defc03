//! A scenario: who runs, and what the network does in each view. Plain data.

use std::collections::BTreeMap;

use twins_forensics::{NodeId, NodeSet, Value, View};

use crate::{Instance, Position, Protocol, Role};

/// One run's worth of a spec. Build one with [`Scenario::new`], or read it with
/// [`Spec`](crate::Spec).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The protocol.
    pub protocol: Protocol,
    /// The deliberate flaw, by name.
    pub mutation: Option<String>,
    /// The key seed.
    pub seed: u64,
    /// One weight per node.
    pub weights: Vec<u64>,
    /// One entry per twin, in instance order.
    pub twins: Vec<NodeId>,
    /// Identities whose MACs the faulty nodes forge.
    pub ghosts: Vec<NodeId>,
    /// Identities that are faulty without a twin.
    pub byzantine: NodeSet,
    /// Input values. An instance's default is its own name.
    pub inputs: BTreeMap<Instance, Value>,
    /// Whose outputs and evidence the client gets; by default the honest instances.
    pub witnesses: Option<Vec<Instance>>,
    /// The views, from view 1.
    pub views: Vec<ViewPlan>,
    /// Connected views to append, with honest leaders and the faulty nodes silent.
    pub heal: u64,
}

/// The leader and the network of one view, or of several in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ViewPlan {
    /// The leader; by default round robin from node0.
    pub leader: Option<NodeId>,
    /// Who hears whom. `None` is fully connected; an instance in no partition is isolated.
    pub partitions: Option<Vec<Vec<Instance>>>,
    /// Messages that are lost.
    pub drops: Vec<Rule>,
    /// Messages that travel in a later view instead.
    pub delays: Vec<(Rule, View)>,
    /// Instances that restart as the view opens.
    pub restarts: Vec<(Instance, Restart)>,
    /// How many views this plan lasts.
    pub repeat: u64,
}

/// What a restarted instance remembers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Restart {
    /// What its engine made durable.
    Kept,
    /// Nothing, which makes its identity faulty.
    Lost,
}

/// A pattern of messages. `None` matches anything.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// Message kinds.
    pub kinds: Option<Vec<String>>,
    /// Senders.
    pub from: Option<Vec<Instance>>,
    /// Receivers.
    pub to: Option<Vec<Instance>>,
    /// Tags.
    pub tags: Option<Vec<NodeId>>,
    /// Where the spec states it.
    pub position: Option<Position>,
}

impl Default for ViewPlan {
    fn default() -> Self {
        let (drops, delays, restarts) = Default::default();
        ViewPlan { leader: None, partitions: None, drops, delays, restarts, repeat: 1 }
    }
}

impl ViewPlan {
    /// The drop rules, then the delay rules.
    pub(crate) fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.drops.iter().chain(self.delays.iter().map(|(rule, _)| rule))
    }

    pub(crate) fn rules_mut(&mut self) -> impl Iterator<Item = &mut Rule> {
        self.drops.iter_mut().chain(self.delays.iter_mut().map(|(rule, _)| rule))
    }
}

impl Scenario {
    /// The most views of a scenario, `repeat` and `heal` included.
    pub const MAX_VIEWS: u64 = 100_000;

    /// The most instances times views. A run keeps every output, so this bounds its memory.
    const MAX_INSTANCE_VIEWS: u64 = 20_000_000;

    /// `nodes` honest nodes of weight 1, and no view yet.
    pub fn new(protocol: &Protocol, nodes: usize) -> Scenario {
        Scenario {
            protocol: protocol.clone(),
            mutation: None,
            seed: 0,
            weights: vec![1; nodes],
            twins: Vec::new(),
            ghosts: Vec::new(),
            byzantine: NodeSet::default(),
            inputs: BTreeMap::new(),
            witnesses: None,
            views: Vec::new(),
            heal: 0,
        }
    }

    /// Every instance, in instance order: the nodes, the twins as listed, then the ghosts.
    pub fn instances(&self) -> Vec<Instance> {
        let mut copies: BTreeMap<NodeId, u8> = BTreeMap::new();
        let twins = self.twins.iter().map(|&node| {
            let copy = copies.entry(node).or_default();
            Instance::new(node, Role::Twin(std::mem::replace(copy, copy.saturating_add(1))))
        });
        let ghosts = self.ghosts.iter().map(|&node| Instance::new(node, Role::Ghost));
        self.nodes().map(Instance::from).chain(twins).chain(ghosts).collect()
    }

    /// The identities that have a twin, are listed as Byzantine, or restart with lost state.
    pub fn faulty(&self) -> NodeSet {
        let restarts = self.views.iter().flat_map(|plan| &plan.restarts);
        let forgetful = restarts
            .filter(|(instance, state)| *state == Restart::Lost && instance.role != Role::Ghost)
            .map(|(instance, _)| instance.node);
        self.twins.iter().copied().chain(self.byzantine.iter()).chain(forgetful).collect()
    }

    /// The instances of the identities that are not faulty.
    pub fn honest(&self) -> Vec<Instance> {
        let faulty = self.faulty();
        self.nodes().filter(|&node| !faulty.contains(node)).map(Instance::from).collect()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.weights.len() as u32).map(NodeId)
    }

    /// The number of views before `heal`.
    pub(crate) fn planned_views(&self) -> u64 {
        self.views.iter().fold(0, |sum: u64, plan| sum.saturating_add(plan.repeat))
    }

    /// Refuses a scenario that is over a limit on its size.
    pub(crate) fn check_size(&self) -> Result<(), String> {
        let views = self.planned_views().saturating_add(self.heal);
        let instances = (self.weights.len() + self.twins.len() + self.ghosts.len()) as u64;
        if views > Scenario::MAX_VIEWS {
            Err(format!("{views} views pass the limit of {} views", Scenario::MAX_VIEWS))
        } else if views * instances > Scenario::MAX_INSTANCE_VIEWS {
            let limit = Scenario::MAX_INSTANCE_VIEWS;
            Err(format!(
                "{instances} instances in {views} views pass the limit of {limit} for their product"
            ))
        } else {
            Ok(())
        }
    }

    /// The leader of each view, healed ones included. The healed schedule runs one view further,
    /// since a chained replica sends its last vote to the next leader.
    pub(crate) fn leaders(&self) -> Vec<NodeId> {
        let planned = self.views.iter().flat_map(|plan| (0..plan.repeat).map(|_| plan.leader));
        let planned = planned.zip(self.nodes().collect::<Vec<_>>().into_iter().cycle());
        let healed = self.honest().into_iter().map(|instance| instance.node).cycle();
        let healed_views = if self.heal == 0 { 0 } else { self.heal as usize + 1 };
        planned
            .map(|(named, turn)| named.unwrap_or(turn))
            .chain(healed.take(healed_views))
            .collect()
    }
}
