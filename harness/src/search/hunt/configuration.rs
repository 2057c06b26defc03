//! Who runs in a scenario: the weights, epochs and twins, with what is known of the engine there.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use rand::seq::IndexedRandom;
use twins_forensics::NodeId;

use super::model::{MAX_DEPTH, Model};
use super::timeline::Timeline;
use crate::fault::{Flow, Odds, Rng, Slots};
use crate::plan::{Fault, Instance, Role, Rule, ViewPlan};
use crate::scenario::Scenario;
use crate::search::probe::Survey;
use crate::sim::{Purpose, RunError, Stage};

const LEAST_HEAL: u64 = 6;

pub(super) struct Configuration {
    /// With no view.
    pub(super) base: Scenario,
    pub(super) stage: Arc<Stage>,
    /// Its share of the scenarios.
    pub(super) share: u32,
    pub(super) model: Arc<Model>,
    pub(super) opening: Option<Opening>,
    /// Twins slow a chain down, so each configuration is timed when it is first used.
    timeline: OnceLock<Timeline>,
}

/// The spec that is being completed. Every scenario begins with its views.
pub(super) struct Opening {
    pub(super) scenario: Scenario,
    /// The highest output in those views. A draft's heights count from there.
    pub(super) height: u64,
    /// The height that the expectations name.
    pub(super) aim: Option<u64>,
}

/// Those of one hunt.
#[derive(Default)]
pub(super) struct Configurations(pub(super) Vec<Configuration>);

impl Configurations {
    /// Adds the configuration of `base`, a scenario without views, and gives its index. The engine is
    /// modelled unless it has been under the same timing.
    pub(super) fn add(&mut self, base: Scenario, share: u32) -> Result<usize, RunError> {
        let stage = base.stage(Purpose::Search)?;
        let timing = |one: &Scenario| (one.latency, one.view_ticks);
        let alike = self.0.iter().find(|other| timing(&other.base) == timing(&base));
        let model =
            alike.map_or_else(|| Arc::new(Model::of(&base)), |other| Arc::clone(&other.model));
        self.0.push(Configuration {
            base,
            stage,
            share,
            model,
            opening: None,
            timeline: OnceLock::new(),
        });
        Ok(self.0.len() - 1)
    }

    /// The index of the configuration in which just these instances run, and in the same way.
    pub(super) fn find(&self, base: &Scenario) -> Option<usize> {
        self.0.iter().position(|known| {
            let a = &known.base;
            let b = base;
            (&a.weights, &a.epochs, &a.twins, &a.ghosts, a.faulty())
                == (&b.weights, &b.epochs, &b.twins, &b.ghosts, b.faulty())
                && (a.latency, a.view_ticks) == (b.latency, b.view_ticks)
        })
    }

    pub(super) fn survey(&self) -> &Survey {
        &self.0[0].model.survey
    }
}

impl Configuration {
    pub(super) fn timeline(&self) -> &Timeline {
        self.timeline.get_or_init(|| match self.model.plain.top() {
            0 => Timeline::default(),
            top => {
                let events = self.model.plain.events;
                Timeline::of(&self.base, Vec::new(), |run| run.top() >= top || run.events > events)
            }
        })
    }

    /// The last height of each epoch, and then the heights at which the engine acts differently.
    /// If a spec expects something of one height, only that counts.
    pub(super) fn landmarks(&self, events: u64) -> Vec<u64> {
        if let Some(Opening { height, aim: Some(aim), .. }) = self.opening {
            return vec![aim.saturating_sub(height)];
        }
        let boundaries = self.base.epochs.iter().map(|epoch| epoch.height - 1);
        boundaries
            .filter(|&height| height <= MAX_DEPTH)
            .chain(self.model.landmarks(events).iter().copied())
            .collect()
    }

    /// The parameters that a draft may set, with their values. A spec that is being completed keeps its own.
    pub(super) fn free_params(&self) -> impl Iterator<Item = (&String, &Vec<String>)> {
        let is_free = |name| self.opening.is_none() && !self.base.params.contains_key(name);
        self.base.protocol.params().iter().filter(move |&(name, _)| is_free(name))
    }

    /// Whether the engine would act on a wrong leader, quorum or membership.
    pub(super) fn heeds_lies(&self) -> bool {
        let abilities = &self.model.abilities;
        abilities.asks_leader || abilities.heeds_quorum || self.stage.has_followers()
    }

    /// The rule by which honest nodes hear nothing from a second instance of any node.
    pub(super) fn unheard_twins(&self) -> Fault {
        let twins = self.stage.instances.iter().copied().filter(|one| one.role != Role::Node);
        let from = Some(twins.collect());
        let to = Some(self.stage.honest_instances().collect());
        Fault::Drop(Rule { from, to, ..Rule::default() })
    }

    /// Room for a decision, a rival one, and what it takes to set them up.
    pub(super) fn max_turns(&self) -> usize {
        3 * self.model.pace as usize + 4
    }

    /// The healed time within which the engine should recover. Replicas may be a few views apart
    /// when the network heals, one decision may be lost to that, and more to faulty leaders.
    pub(super) fn heal_ticks(&self) -> u64 {
        let faulty = self.stage.faulty.len().max(1) as u64;
        let views = (2 * (self.model.pace.max(self.model.recovery) + faulty)).max(LEAST_HEAL);
        views.saturating_mul(self.base.budget())
    }

    /// Whether `part` holds a quorum of the validators of `height`.
    pub(super) fn is_quorate(&self, part: &[Instance], height: u64) -> bool {
        let committee = self.stage.committee_at(height);
        committee.weight_of(&part.iter().map(|one| one.node).collect()) >= committee.quorum()
    }

    /// What would travel in a turn that has not been played yet: that of some surveyed view, under
    /// the plan's leader, and mostly among those who can reach a quorum.
    pub(super) fn usual_traffic(&self, plan: &ViewPlan, height: u64, rng: &mut Rng) -> Vec<Flow> {
        let Some((surveyed_leader, flows)) = self.model.traffic.choose(rng) else {
            return Vec::new();
        };
        let stage = &self.stage;
        let slots = |wanted: &dyn Fn(&Instance) -> bool| -> Slots {
            stage.instances.iter().positions(wanted).collect()
        };
        let quorate = plan.partitions.iter().flatten().filter(|part| self.is_quorate(part, height));
        let quorate = quorate.flatten().filter(|_| !rng.rarely()).collect_vec();
        let busy = slots(&|one| quorate.is_empty() || quorate.contains(&one));
        // Healed views name no leader, and have an honest one.
        let leader = plan.leader.or(stage.honest_instances().next().map(|one| one.node));
        let recast = |surveyed: &Slots| {
            let lone = surveyed.iter().exactly_one().ok().map(|slot| NodeId(slot as u32));
            let node = if lone == Some(*surveyed_leader) { leader } else { lone };
            match node.filter(|node| {
                self.model.abilities.asks_leader && node.index() < self.base.weights.len()
            }) {
                Some(node) => slots(&|one| one.node == node),
                None => busy.clone(),
            }
        };
        let unlabelled = flows.iter().unique_by(|flow| (flow.kind, flow.tag)).map(|flow| Flow {
            senders: recast(&flow.senders),
            receivers: recast(&flow.receivers),
            height: None,
            round: None,
            ..*flow
        });
        unlabelled.collect()
    }
}
