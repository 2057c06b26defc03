//! What each generator, mutator and feedback was worth in one hunt.

use super::weights::Weights;
use crate::search::space::Count;
use crate::search::summary::PartStats;

/// What stands in the place of a generator for a scenario that was loaded.
pub(super) const LOADED: &str = "loaded";

pub(super) struct Stats(pub(super) Vec<PartStats>);

impl Stats {
    pub(super) fn new(weights: &Weights, loads: bool) -> Stats {
        let generators =
            weights.generators.iter().map(|part| part.name).chain(loads.then_some(LOADED));
        let parts = generators
            .map(|name| (name, "generator"))
            .chain(weights.mutators().map(|part| (part.name, "mutator")))
            .chain(weights.feedbacks.iter().map(|part| (part.name, "feedback")));
        let blank = |(name, role): (&str, &str)| PartStats {
            name: name.to_owned(),
            role: role.to_owned(),
            ..PartStats::default()
        };
        Stats(parts.map(blank).collect())
    }

    /// Adds to a count of each part that made a scenario.
    pub(super) fn credit(
        &mut self,
        parts: &[&str],
        count: fn(&mut PartStats) -> &mut Count,
        by: u64,
    ) {
        let rows = self.0.iter_mut().filter(|row| parts.contains(&&*row.name));
        rows.for_each(|row| count(row).0 += by);
    }
}
