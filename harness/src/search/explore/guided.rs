//! Guided sampling: the hunt's search, held to a space's sizes, partitions and drop rules.

use std::ops::{ControlFlow, Range};

use super::counts::{Counts, Judged, Played};
use super::search::{Halt, Search};
use super::{Leaders, SweepError};
use crate::plan::FaultKind;
use crate::search::hunt::{Arena, Campaign, Limits, Sampled};
use crate::search::trial::TrialOptions;

pub(super) fn search(search: &Search<'_>, samples: Range<u128>) -> Result<(), Halt> {
    let (sweep, space) = (search.sweep, search.sweep.space);
    let arena = Arena::new(search.base.clone(), 1, &[]);
    let arenas = [arena.map_err(|error| Halt::Error(SweepError::Invalid(error.to_string())))?];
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
    let (seed, progress) = (sweep.seed, search.progress);
    let campaign =
        Campaign { arenas: &arenas, limits: &limits, options, guided: true, seed, progress };

    let mut result = Ok(());
    campaign.run(samples, |Sampled { sample, scenario, trial, .. }| {
        let trial = match trial {
            Ok(trial) => trial,
            Err(error) => {
                result = Err(Halt::Error(error));
                return ControlFlow::Break(());
            }
        };
        let mut played = Played::new(1, trial.bugs.iter().map(|bug| bug.violation).collect());
        (played.with_output, played.forks) =
            (trial.honest_output.into(), trial.fork.is_some().into());
        played.halts = trial.halted.into();
        let (with_evidence, unaccused) = (trial.evidence.into(), trial.unaccused.into());
        let judged =
            Judged { checked: played.forks, with_evidence, unaccused, ..Judged::default() };
        let counts = Counts { played, judged };
        search.note_applied(trial.applied);
        search.note_recovery(trial.recovery);
        search.note(&counts, sample, || scenario.clone());
        search.add(counts);
        if search.done_early() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    result
}
