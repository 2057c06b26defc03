//! Guided sampling: the hunt's search, held to a space's sizes, partitions and drop rules.

use std::ops::{ControlFlow, Range};

use super::search::{Halt, Search};
use super::{Leaders, SweepError};
use crate::plan::FaultKind;
use crate::search::hunt::{Campaign, Configurations, Limits, Sampled, Weights};
use crate::search::trial::TrialOptions;

pub(super) fn search(search: &Search<'_>, mut samples: Range<u128>) -> Result<(), Halt> {
    let (sweep, space) = (search.sweep, search.sweep.space);
    let invalid = |error: &dyn ToString| Halt::Error(SweepError::Invalid(error.to_string()));
    let mut configurations = Configurations::default();
    configurations.add(search.base.clone(), 1).map_err(|error| invalid(&error))?;
    let kinds = [(FaultKind::Partition, space.partitions > 1), (FaultKind::Drop, sweep.drops > 0)];
    let limits = Limits {
        kinds: kinds.into_iter().filter_map(|(kind, used)| used.then_some(kind)).collect(),
        views: Some(space.views),
        parts: space.partitions,
        faults_per_view: sweep.drops,
        leaders: (space.leaders == Leaders::Twins).then_some(space.twins),
        heal: Some(sweep.heal),
    };
    let options = TrialOptions { skipped: search.reporter.skipped, ..TrialOptions::default() };
    let weights = Weights::without(&[]).map_err(|error| invalid(&error))?;
    let mut campaign =
        Campaign::new(&configurations, &limits, weights, (options, sweep.seed), search.progress);
    let (first, mut result) = (samples.start, Ok(()));
    let mut take = |Sampled { sample, scenario, trial, .. }: Sampled<'_>| {
        let trial = match trial {
            Ok(trial) => trial,
            Err(error) => {
                result = Err(Halt::Error(error));
                return ControlFlow::Break(());
            }
        };
        let counts = search.count_trial(&trial);
        search.note(&counts, sample, || scenario.clone());
        search.add(counts);
        if search.done_early() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    while campaign.play_batch(first, &mut samples, &mut take).is_continue() {}
    result
}
