//! One scenario, played and judged.

mod bypass;
mod causes;
mod conflict;
mod describe;
mod exhibits;
mod headlines;
mod listing;
mod moment;
mod play;
mod recorder;
mod shortfall;
mod standstill;
mod trace;
mod transcripts;
mod verdict;
mod witnesses;

use std::sync::Arc;

use itertools::Itertools;
use twins_forensics::{Committee, NodeId, Output, Thresholds};

pub use conflict::{Branch, Conflict};
pub(crate) use describe::{describe_output, text};
pub use listing::TraceFilter;
pub use moment::Moment;
pub(crate) use play::Detail;
pub use shortfall::Shortfall;
pub use trace::{Event, Sent, Trace, ViewTrace};
pub use verdict::{Decision, Verdict};

use crate::plan::Instance;
use crate::scenario::Scenario;
use crate::sim::{Stage, Testimony};

/// A finished run.
#[non_exhaustive]
pub struct Run {
    /// What was played.
    pub scenario: Scenario,
    /// What happened, event by event.
    pub trace: Trace,
    /// What came of it.
    pub verdict: Verdict,
    stage: Arc<Stage>,
    /// By slot.
    testimonies: Vec<Testimony>,
}

impl Run {
    /// The committee.
    pub fn committee(&self) -> &Committee {
        &self.stage.committee
    }

    /// The text of the committee file, if the run used BLS.
    pub fn committee_json(&self) -> Option<String> {
        self.stage.keys.committee_json()
    }

    /// The protocol's thresholds in this committee's first epoch.
    pub fn thresholds(&self) -> Thresholds {
        self.stage.thresholds
    }

    /// The ticks that a message takes. Unless it is 0, a view is only a slice of time.
    pub fn latency(&self) -> u64 {
        self.stage.time.latency()
    }

    /// The faulty weight at a height, and the most that is tolerated there.
    pub(crate) fn faults_at(&self, height: u64) -> (u64, u64) {
        let committee = self.stage.committee_at(height);
        (committee.weight_of(&self.stage.faulty), committee.thresholds().tolerated)
    }

    /// The first height of the first epoch that is beyond the fault bound.
    pub(crate) fn first_beyond_bound(&self) -> Option<u64> {
        self.stage.breached_at
    }

    /// What every instance output and retained, in instance order.
    pub fn testimonies(&self) -> &[Testimony] {
        &self.testimonies
    }

    pub(crate) fn honest_outputs(
        &self,
    ) -> impl Iterator<Item = (NodeId, &Output<serde_json::Value>)> {
        let honest = witnesses::honest(&self.stage, &self.testimonies).into_iter();
        honest.flat_map(|one| one.outputs.iter().map(|told| (one.instance.node, &*told.output)))
    }

    /// The honest replica that output the fewest heights, and how many.
    pub(crate) fn fewest_heights(&self) -> Option<(Instance, u64)> {
        let count = |one: &Testimony| {
            let heights = one.outputs.iter().map(|told| told.output.height);
            (one.instance, heights.unique().count() as u64)
        };
        let honest = witnesses::honest(&self.stage, &self.testimonies);
        honest.into_iter().map(count).min_by_key(|(_, count)| *count)
    }

    /// Each honest node's highest output, if it has one.
    pub fn highest_outputs(&self) -> Vec<(Instance, Option<u64>)> {
        let highest = |one: &Testimony| one.outputs.iter().map(|told| told.output.height).max();
        let honest = witnesses::honest(&self.stage, &self.testimonies);
        honest.into_iter().map(|one| (one.instance, highest(one))).collect()
    }

    /// The testimonies that the client got.
    pub fn witnesses(&self) -> Vec<&Testimony> {
        witnesses::witnesses(&self.scenario, &self.stage, &self.testimonies)
    }
}
