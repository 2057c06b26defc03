//! Which search carries a sweep out, and its summary.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::counts::Failure;
use super::ranks::Pairs;
use super::sweeping::{Halt, Reach, Sweeping};
use super::{Arrangement, Blame, Sweep, batches, estimate, merged};
use crate::check::{Violation, Violations, owed_culprits};
use crate::plan::FaultKind;
use crate::search::control::{Progress, on_threads, purity};
use crate::search::error::SearchError;
use crate::search::probe::Survey;
use crate::search::result::Searched;
use crate::search::space::{Count, Strategy};
use crate::search::summary::{Reached, Summary};
use crate::search::triage::{Excuse, Excuses};
use crate::search::trial::{self, Scope};

/// The largest space in which [`Blame::Auto`] judges every fork.
const JUDGE_ALL_UP_TO: u128 = 50_000_000;
const MAX_DROPS: usize = 32;
const MAX_HEAL: u64 = 1000;
const SURVEYED_VIEWS: u64 = 4;
/// The most scenarios whose purity a sweep checks: it is the square root of their number, up to this.
const MAX_REPEATED: u128 = 64;

impl Summary {
    /// The size of the sweep's space, with nothing played.
    #[doc(hidden)]
    pub fn counted(sweep: &Sweep) -> Result<Summary, SearchError> {
        let mutation =
            sweep.mutation.as_ref().map(|name| sweep.protocol.mutation(name)).transpose();
        let mutation = mutation.map_err(|error| SearchError::Invalid(error.to_string()))?;
        let mut summary = sweep.blank_summary(mutation.map(|mutation| mutation.name.clone()));
        summary.params =
            sweep.protocol.declared.spell(&sweep.params).map_err(SearchError::Invalid)?;
        summary.scenarios = sweep.space.count().map_err(SearchError::Invalid)?;
        Ok(summary)
    }
}

impl Sweep {
    /// Runs to the end.
    pub fn run(&self) -> Result<Searched, SearchError> {
        self.run_with(&Progress::default())
    }

    /// Runs until the end, or until `progress` is told to stop.
    #[doc(hidden)]
    pub fn run_with(&self, progress: &Progress) -> Result<Searched, SearchError> {
        let mut search = Sweeping::new(self, progress)?;
        let share = self.shard.of(self.size()?);
        search.goal = share.end - share.start;
        // The watchdog reads paths while `search` changes, so it has a copy of its own.
        let decode = |path: &[u64]| {
            let search = Sweeping::new(self, progress).ok()?;
            Some(search.scenario(&Pairs::of(&search)?.steps(&search, path)))
        };
        on_threads(self.threads, progress, &decode, || {
            purity::check_first(&search.base)?;
            let survey = Survey::of(&search.base, (self.space.views as u64).min(SURVEYED_VIEWS));
            self.check_purity(&search, share.start)?;
            let covered = loop {
                match self.cover(&search, share.clone()) {
                    Ok(()) => break Ok(()),
                    Err(Halt::Error(error)) if error.is_cancellation() => break Ok(()),
                    Err(Halt::Error(error)) => break Err(error),
                    Err(Halt::Widen(assumption)) => search.widen(assumption),
                }
            };
            let excused = excuses(&search).list();
            let mut summary = self.summary(&search, &survey, share.start);
            summary.warnings.extend(excused.iter().map(|it| it.warning.clone()));
            // So that the sum of a sweep's shards equals the whole.
            summary.warnings.sort_unstable();
            let totals = std::mem::take(&mut *search.totals());
            let mut searched =
                Searched { summary, findings: Vec::new(), excused, forks: Vec::new() };
            let examples = totals.examples.into_iter().flat_map(|(failure, kept)| {
                kept.into_values().filter_map(move |scenario| match failure {
                    Failure::Violation(violation) => Some((violation, scenario)),
                    _ => None,
                })
            });
            let distilled =
                search.reporter.distil(examples.collect()).map(|all| searched.findings = all);
            progress.keep(searched.clone());
            covered.and(distilled).map(|()| searched)
        })
    }

    /// Plays some uniform scenarios of the space twice.
    fn check_purity(&self, search: &Sweeping<'_>, first: u128) -> Result<(), SearchError> {
        let samples = (first..first + search.goal.isqrt().min(MAX_REPEATED)).into_par_iter();
        let check = |sample| purity::check(&search.scenario(&batches::draw(search, sample))).err();
        samples.filter(|_| !search.stopped()).find_map_first(check).map_or(Ok(()), Err)
    }

    fn blank_summary(&self, mutation: Option<String>) -> Summary {
        let mut summary = Summary::new(&self.protocol, mutation, self.space);
        summary.drops = self.drops;
        summary.heal = self.heal;
        summary.seed = self.seed;
        summary.skipped = self.skip.iter().copied().collect::<Violations>().iter().collect();
        summary
    }

    fn summary(&self, search: &Sweeping<'_>, survey: &Survey, first_sample: u128) -> Summary {
        let stage = &search.stage;
        let totals = search.totals();
        let counts = &totals.counts;
        let played = &counts.played;
        let mut summary = self.blank_summary(stage.mutation.clone());
        summary.strategy = Some(self.sample.map_or(Strategy::Exhaustive, Strategy::Sample));
        summary.params.clone_from(&search.base.params);
        summary.shard = self.shard;
        summary.complete = played.scenarios == search.goal
            && (!search.stopped() || counts.judged.checked == played.forks);
        summary.scenarios = played.scenarios.into();
        summary.with_output = played.with_output.into();
        summary.forks = played.forks.into();
        summary.unaccused = counts.judged.unaccused.into();
        if counts.judged.with_evidence > 0 && stage.declared.native.detector.is_some() {
            summary.blame_checked = counts.judged.checked.into();
        }
        for (failure, count) in counts.failures() {
            let Failure::Violation(violation) = failure else { continue };
            summary.violations.insert(violation, count.into());
            let first = totals.examples.get(&failure).and_then(|examples| examples.keys().next());
            let first = first.filter(|_| self.sample.is_some());
            summary
                .first_found
                .extend(first.map(|key| (violation, (key - first_sample + 1).into())));
        }

        summary.rule_out(&stage.declared, |kind| match kind {
            FaultKind::Partition if self.space.partitions > 1 => None,
            FaultKind::Drop if self.drops > 0 => None,
            _ => Some("`twins hunt` tries these"),
        });
        let ended_early =
            played.with(Failure::Abandonment) + played.with(Failure::Violation(Violation::Panic));
        let within_bound = stage.within_bound();
        let facts = [
            (Scope::HonestNode, stage.honest.contains(&true)),
            (Scope::WithinBound, within_bound),
            (Scope::Output, within_bound && played.with_output > 0),
            (Scope::TwoHeights, within_bound && search.two_heights.load(Relaxed)),
            (Scope::OwedLiveness, within_bound && self.heal > 0 && ended_early < played.scenarios),
            (Scope::Fork, played.forks > 0),
            (Scope::Evidence, counts.judged.with_evidence > 0),
            (Scope::OwedCulprits, played.forks > 0 && owed_culprits(stage, 0).is_some()),
        ];
        let scope = facts.into_iter().filter_map(|(scope, holds)| holds.then_some(scope)).collect();
        let reached = Reached { scope, applied: search.applied(), slowest: totals.slowest };
        summary.count_tests(&stage.declared, &played.tested);
        summary.halts = played.with(Failure::Halt).into();
        summary.assess(&stage.declared, survey, reached, search.base.budget());
        summary
    }

    /// The number of scenarios that all shards play together.
    fn size(&self) -> Result<u128, SearchError> {
        let count = self.space.count().map_err(SearchError::Invalid)?;
        let complaint = match self.sample {
            _ if count == Count::default() => {
                "the space is empty: there are fewer pairs of split and leader than views"
                    .to_owned()
            }
            _ if self.heal > MAX_HEAL => format!("heal must be at most {MAX_HEAL}"),
            _ if self.drops > MAX_DROPS => format!("drops must be at most {MAX_DROPS}"),
            _ if self.drops > 0 && self.protocol.kinds().is_empty() => {
                "the protocol has no kind to drop".to_owned()
            }
            None if self.drops > 0 => {
                "drop rules are added only to samples; use --sample N".to_owned()
            }
            Some(0) => "a sample needs at least one scenario".to_owned(),
            Some(size) => return Ok(size.into()),
            None => {
                return u128::try_from(&count.0).map_err(|_| SearchError::TooLarge(count));
            }
        };
        Err(SearchError::Invalid(complaint))
    }

    fn cover(&self, search: &Sweeping<'_>, share: Range<u128>) -> Result<(), Halt> {
        match self.sample {
            Some(_) => batches::sample(search, share),
            None => self.cover_all(search, share),
        }
    }

    fn cover_all(&self, search: &Sweeping<'_>, ranks: Range<u128>) -> Result<(), Halt> {
        let too_large = || {
            Halt::Error(self.space.count().map_or_else(SearchError::Invalid, SearchError::TooLarge))
        };
        let pairs = Pairs::of(search).ok_or_else(too_large)?;
        if search.reach == Reach::Any || self.space.arrangement == Arrangement::Static {
            let small = self.force || search.goal <= estimate::MAX_REPLAYED;
            return if small { batches::enumerate(search, pairs, ranks) } else { Err(too_large()) };
        }
        if !self.force && !estimate::merging_can_finish(search, pairs, self.shard.count)? {
            return Err(too_large());
        }
        let judge_all = match self.blame {
            Blame::Auto => pairs.below(0) <= JUDGE_ALL_UP_TO,
            blame => blame == Blame::All,
        };
        merged::sweep(search, pairs, ranks, judge_all)
    }
}

/// A sweep counts these without their causes, so each count goes by the name of its first example.
fn excuses(search: &Sweeping<'_>) -> Excuses {
    let totals = search.totals();
    let mut excuses = Excuses::default();
    for (&failure, examples) in &totals.examples {
        let excuse_of = match failure {
            Failure::Violation(_) => continue,
            Failure::Halt => Excuse::of_halt,
            Failure::Abandonment => Excuse::of_abandonment,
        };
        let named = examples.values().find_map(|example| {
            Some((excuse_of(&trial::alone(example, search.reporter.skipped).ok()?)?, example))
        });
        if let Some((excuse, example)) = named {
            excuses.add(excuse, totals.counts.played.with(failure), example);
        }
    }
    excuses
}
