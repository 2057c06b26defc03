//! One cast of a hunt, with what is known of the engine in it.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;
use twins_forensics::NodeId;

use crate::fault::{Flow, Forgeable, Rng, bit};
use crate::plan::{Instance, ViewPlan};
use crate::scenario::Scenario;
use crate::search::survey::{self, Survey};
use crate::sim::{Purpose, RunError, Stage};

/// The views within which an engine is expected to output something.
const SURVEYED_VIEWS: u64 = 24;
/// The pace assumed for an engine that outputs nothing in them.
const UNKNOWN_PACE: u64 = 4;
const LEAST_HEAL: u64 = 6;

pub(in crate::search) struct Arena {
    /// The cast, with no view.
    pub(super) base: Scenario,
    pub(in crate::search) stage: Arc<Stage>,
    /// Its share of the scenarios.
    pub(super) share: u32,
    pub(in crate::search) survey: Arc<Survey>,
    pub(super) recovers: bool,
    pub(super) forgeable: Vec<Forgeable>,
}

impl Arena {
    /// Surveys the engine, unless an `earlier` arena differs only in its twins.
    pub(in crate::search) fn new(
        base: Scenario,
        share: u32,
        earlier: &[Arena],
    ) -> Result<Arena, RunError> {
        let stage = base.stage(Purpose::Search)?;
        let alike = earlier.iter().find(|other| {
            (&other.base.weights, other.base.latency) == (&base.weights, base.latency)
        });
        let survey = alike.map_or_else(
            || Arc::new(Survey::of(&base, SURVEYED_VIEWS)),
            |other| Arc::clone(&other.survey),
        );
        let recovers =
            earlier.first().map_or_else(|| survey::recovers(&base), |other| other.recovers);
        let forgeable = earlier.first().map_or_else(
            || survey::forgeable(&base, survey.pace.unwrap_or(UNKNOWN_PACE)),
            |other| other.forgeable.clone(),
        );
        Ok(Arena { base, stage, share, survey, recovers, forgeable })
    }

    /// The views that an undisturbed decision takes.
    pub(super) fn pace(&self) -> u64 {
        self.survey.pace.unwrap_or(UNKNOWN_PACE)
    }

    /// Room for a decision, a rival one, and what it takes to set them up.
    pub(super) fn max_views(&self) -> usize {
        3 * self.pace() as usize + 4
    }

    /// The healed views within which the engine should recover. Replicas may be a few views apart
    /// when the network heals, and one decision may be lost to that.
    pub(super) fn heal(&self) -> u64 {
        (2 * self.pace().max(self.survey.recovery.unwrap_or(0)) + 2).max(LEAST_HEAL)
    }

    pub(super) fn mask(&self, instances: &[Instance]) -> u64 {
        instances.iter().fold(0, |mask, &one| mask | bit(self.stage.slot(one)))
    }

    pub(super) fn is_quorate(&self, part: &[Instance]) -> bool {
        let nodes = part.iter().map(|one| one.node).collect();
        self.stage.committee.weight_of(&nodes) >= self.stage.thresholds.quorum
    }

    /// What would travel in a view that has not been played yet: that of some surveyed view, under
    /// the plan's leader, and mostly among those who can reach a quorum.
    pub(super) fn usual_traffic(&self, plan: &ViewPlan, rng: &mut Rng) -> Vec<Flow> {
        let Some((surveyed_leader, flows)) = self.survey.views.choose(rng) else {
            return Vec::new();
        };
        let of = |node: NodeId| {
            let own = self.stage.instances.iter().enumerate().filter(|(_, one)| one.node == node);
            own.fold(0, |mask, (slot, _)| mask | bit(slot))
        };
        // Healed views name no leader, and have an honest one.
        let leader = plan.leader.or(self.stage.honest_instances().next().map(|one| one.node));
        let parts = plan.partitions.iter().flatten().filter(|part| self.is_quorate(part));
        let busy = parts.map(|part| self.mask(part)).reduce(|all, part| all | part);
        let busy =
            busy.filter(|_| rng.random_ratio(7, 8)).unwrap_or(self.mask(&self.stage.instances));
        let recast = |mask: u64| match mask.count_ones() {
            1 if mask == bit(*surveyed_leader) => leader.map_or(busy, of),
            1 => of(NodeId(mask.trailing_zeros())),
            _ => busy,
        };
        let recast = flows.iter().map(|flow| Flow {
            senders: recast(flow.senders),
            receivers: recast(flow.receivers),
            height: None,
            round: None,
            ..*flow
        });
        recast.collect()
    }
}
