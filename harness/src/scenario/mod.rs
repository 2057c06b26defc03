//! A scenario: a protocol, who runs it, and each view's faults.

mod isolation;
mod playing;
mod script;
mod validate;

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use twins_forensics::{Epoch, NodeId, NodeSet, Value, View};

pub(crate) use playing::{Playing, Watched};
pub(crate) use script::Script;
pub(crate) use validate::Objection;

use crate::engine::{Log, MAX_TICKS, Time};
use crate::plan::{
    Crash, Fault, FaultId, Heal, Instance, Restart, Role, ViewPlan, Wait, synchrony,
};
use crate::protocol::Protocol;

/// One run's worth of a spec. Build one with [`Scenario::new`], or read it with
/// [`Spec`](crate::Spec).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scenario {
    /// The protocol.
    pub protocol: Protocol,
    /// The deliberate flaw, by name.
    pub mutation: Option<String>,
    /// The parameters that are set. The others have their defaults.
    pub params: BTreeMap<String, String>,
    /// The seed of the keys, and of the scheduling of an engine that takes one.
    pub seed: u64,
    /// One weight per node, from height 0.
    pub weights: Vec<u64>,
    /// The changes of those weights, in ascending order of height.
    pub epochs: Vec<Epoch>,
    /// One entry per twin, in instance order.
    pub twins: Vec<NodeId>,
    /// Identities whose MACs the faulty nodes forge.
    pub ghosts: Vec<NodeId>,
    /// Identities that are faulty without a twin.
    pub byzantine: NodeSet,
    /// Input values. An instance's default is its own name.
    pub inputs: BTreeMap<Instance, Value>,
    /// The ticks by which an instance's clock is ahead.
    pub clocks: BTreeMap<Instance, u64>,
    /// Whose outputs and evidence the client gets; by default the honest instances.
    pub witnesses: Option<Vec<Instance>>,
    /// The views, from view 1.
    pub views: Vec<ViewPlan>,
    /// The views that follow those.
    pub heal: Heal,
    /// Whether a faulty instance that panics only falls silent, as in a search.
    pub faulty_may_panic: bool,
    /// The ticks that a message takes to another instance, in place of the protocol's.
    pub latency: Option<u64>,
    /// The ticks after which a view ends, in place of the protocol's.
    pub view_ticks: Option<u64>,
}

impl Scenario {
    /// The most views of a scenario, `repeat` and `heal` included.
    pub const MAX_VIEWS: u64 = 100_000;

    /// The most ticks of a latency or a view.
    pub const MAX_TICKS: u64 = MAX_TICKS;

    /// The seeds, from 0, among which a hunt picks for an engine whose scheduling takes one.
    pub(crate) const SEEDS: u64 = 20;

    /// The most instances times views. A run keeps every output, so this bounds its memory.
    const MAX_INSTANCE_VIEWS: u64 = 20_000_000;

    /// `nodes` honest nodes of weight 1, and no view yet.
    pub fn new(protocol: &Protocol, nodes: usize) -> Scenario {
        Scenario {
            protocol: protocol.clone(),
            mutation: None,
            params: BTreeMap::new(),
            seed: 0,
            weights: vec![1; nodes],
            twins: Vec::new(),
            ghosts: Vec::new(),
            byzantine: NodeSet::default(),
            inputs: BTreeMap::new(),
            clocks: BTreeMap::new(),
            witnesses: None,
            views: Vec::new(),
            heal: Heal::default(),
            epochs: Vec::new(),
            faulty_may_panic: false,
            latency: None,
            view_ticks: None,
        }
    }

    /// Every instance, in instance order: the nodes, the twins as listed, then the ghosts.
    pub fn instances(&self) -> Vec<Instance> {
        let mut copies: FxHashMap<NodeId, u8> = FxHashMap::default();
        let twins = self.twins.iter().map(|&node| {
            let copy = copies.entry(node).or_default();
            Instance::new(node, Role::Twin(std::mem::replace(copy, copy.saturating_add(1))))
        });
        let ghosts = self.ghosts.iter().map(|&node| Instance::new(node, Role::Ghost));
        self.nodes().map(Instance::from).chain(twins).chain(ghosts).collect()
    }

    /// The identities that have a twin, are listed as Byzantine, or restart with lost state.
    pub fn faulty(&self) -> NodeSet {
        let forgetful = self
            .restarts()
            .filter(|(instance, state)| *state == Restart::Lost && instance.role != Role::Ghost)
            .map(|(instance, _)| instance.node);
        self.twins.iter().copied().chain(self.byzantine.iter()).chain(forgetful).collect()
    }

    /// The instances of the identities that are not faulty.
    pub fn honest(&self) -> Vec<Instance> {
        let faulty = self.faulty();
        self.nodes().filter(|&node| !faulty.contains(node)).map(Instance::from).collect()
    }

    /// The instances of the identities that are faulty.
    pub(crate) fn faulty_instances(&self) -> Vec<Instance> {
        let faulty = self.faulty();
        self.instances().into_iter().filter(|one| faulty.contains(one.node)).collect()
    }

    /// Restores every link between honest nodes that the views cut, as a synchronous protocol
    /// requires. Links with a faulty end stay as they are.
    pub fn restore_synchrony(&mut self) {
        let honest = self.honest();
        let everyone = self.instances();
        for plan in &mut self.views {
            synchrony::restore(plan, &honest, &everyone);
        }
    }

    /// Turns what `faults` would put off past the last view into what a spec can say of it: a
    /// message that is lost, or a copy that is never made. A wait that is over as its plan begins goes.
    pub(crate) fn close_waits(&mut self) {
        let last = View(self.planned_views() + self.heal.views);
        let mut played = 0;
        for plan in &mut self.views {
            let first = View(played + 1);
            played += plan.repeat;
            plan.faults.retain_mut(|fault| match fault {
                Fault::Delay(rule, Wait::Until(until)) if *until > last => {
                    *fault = Fault::Drop(std::mem::take(rule));
                    true
                }
                Fault::Delay(_, Wait::Until(until)) | Fault::Duplicate(_, Wait::Until(until)) => {
                    first < *until && *until <= last
                }
                _ => true,
            });
        }
    }

    /// The scenario with no more healed views than a run of so many `views` has had.
    pub(crate) fn as_played(&self, views: u64) -> Scenario {
        let views = self.heal.views.min(views.saturating_sub(self.planned_views()).max(1));
        let mut played = Scenario { heal: Heal { views, ..self.heal.clone() }, ..self.clone() };
        played.close_waits();
        played
    }

    /// The last view that any fault waits for, or 0.
    pub(crate) fn last_awaited(&self) -> u64 {
        let awaited = |(_, fault): (_, &Fault)| match fault {
            Fault::Delay(_, Wait::Until(view)) | Fault::Duplicate(_, Wait::Until(view)) => view.0,
            _ => 0,
        };
        self.faults().map(awaited).max().unwrap_or(0)
    }

    fn restarts(&self) -> impl Iterator<Item = (Instance, Restart)> {
        self.views.iter().flat_map(|plan| &plan.faults).filter_map(|fault| match *fault {
            Fault::Restart(Crash { instance, state, .. }) => Some((instance, state)),
            _ => None,
        })
    }

    /// The faults of the plan with this index. The healed views come after the last plan.
    pub(crate) fn faults_of(&self, plan: usize) -> &[Fault] {
        match self.views.get(plan) {
            Some(plan) => &plan.faults,
            None if self.heal.views > 0 => &self.heal.faults,
            None => &[],
        }
    }

    pub(crate) fn faults(&self) -> impl Iterator<Item = (FaultId, &Fault)> {
        (0..=self.views.len()).flat_map(|plan| {
            let faults = (0..).zip(self.faults_of(plan));
            faults.map(move |(index, fault)| (FaultId::new(plan, index, fault), fault))
        })
    }

    /// Every epoch, the first included.
    pub(crate) fn all_epochs(&self) -> Vec<Epoch> {
        [Epoch::new(0, self.weights.clone())].into_iter().chain(self.epochs.clone()).collect()
    }

    /// Whether the faulty nodes weigh no more than t in every epoch.
    pub(crate) fn is_within_bound(&self) -> bool {
        let faulty = self.faulty();
        self.all_epochs().iter().all(|Epoch { weights, .. }| {
            let tolerated = self.protocol.declared.thresholds(weights.iter().sum()).tolerated;
            faulty.iter().filter_map(|node| weights.get(node.index())).sum::<u64>() <= tolerated
        })
    }

    /// Whether honest clocks differ by no more than the protocol's `skew`, if it declares one.
    pub(crate) fn is_within_skew(&self) -> bool {
        let Some(skew) = self.protocol.declared.skew else { return true };
        let clocks =
            self.honest().into_iter().map(|one| self.clocks.get(&one).copied().unwrap_or(0));
        clocks.minmax().into_option().is_none_or(|(least, most)| most - least <= skew)
    }

    /// Whether replicas output a log, and so owe a new height after healing.
    pub(crate) fn outputs_a_log(&self) -> bool {
        self.protocol.declared.log(self.time()) != Log::Single
    }

    pub(crate) fn time(&self) -> Time {
        Time::with_latency(self.latency.or(self.protocol.declared.latency).unwrap_or(0))
    }

    /// The ticks after which a view ends.
    pub(crate) fn budget(&self) -> u64 {
        self.view_ticks.unwrap_or(self.protocol.declared.view_ticks())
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
        let views = self.planned_views().saturating_add(self.heal.views);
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
        let healed_views = if self.heal.views == 0 { 0 } else { self.heal.views as usize + 1 };
        planned
            .map(|(named, turn)| named.unwrap_or(turn))
            .chain(healed.take(healed_views))
            .collect()
    }
}
