//! The fuzzer's loop: generate a scenario or vary one of the corpus, play it, and keep it if it showed
//! anything new.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

use super::configuration::{Configuration, Configurations};
use super::corpus::Corpus;
use super::coverage::{Coverage, Sighting};
use super::draft::Draft;
use super::draw::{Draw, Limits};
use super::goal::{self, Goal};
use super::stats::LOADED;
use super::weights::{Part, Weights};
use crate::check::Violation;
use crate::fault::{Odds, Rng, rng_for};
use crate::plan::synchrony;
use crate::scenario::Scenario;
use crate::search::control::Progress;
use crate::search::control::purity;
use crate::search::error::SearchError;
use crate::search::summary::Depth;
use crate::search::trial::{self, Trial, TrialOptions};
use crate::sim::{Purpose, Stage};

/// A batch is drawn from one state of the corpus, played in parallel, and learnt from in order, so the
/// threads change nothing. It grows with the hunt: early on, each lesson counts.
const BATCH: Range<u128> = 16..512;
const SCENARIOS_PER_GROWTH: u128 = 32;
/// The share of generated scenarios falls as a corpus is offered more than this many, to the least.
const GENERATED_AT_FIRST: f64 = 100.0;
const LEAST_GENERATED: f64 = 0.25;
/// Bounds the memory of all corpora together: their turns times their instances, each of which takes
/// some 200 bytes at most.
const MAX_CELLS: u64 = 2_000_000;
/// The parts that are drawn in search of one that fits.
const TRIES: usize = 32;

pub(super) struct Campaign<'a> {
    configurations: &'a [Configuration],
    limits: &'a Limits,
    options: TrialOptions,
    seed: u64,
    progress: &'a Progress,
    pub(super) weights: Weights,
    /// What it looks for, if not for bugs.
    pub(super) goal: Option<&'a Goal<'a>>,
    /// By configuration.
    pub(super) corpora: Vec<Corpus>,
    /// The scenarios that were loaded and have yet to be played. The next is last.
    pub(super) loaded: Vec<Loaded>,
    /// The places of the stored ones that have been played with no bug.
    pub(super) passed: BTreeSet<usize>,
}

/// A draft from a user's spec or a stored corpus.
pub(super) struct Loaded {
    pub(super) configuration: usize,
    pub(super) draft: Draft,
    /// Its place among those of the corpus.
    pub(super) stored: Option<usize>,
}

/// One scenario of a campaign, and what came of it.
pub(super) struct Sampled<'a> {
    pub(super) scenario: &'a Scenario,
    pub(super) trial: Result<Trial, SearchError>,
    pub(super) deepest: Depth,
    /// The generator or feedback that it came from, and the mutators that changed it.
    pub(super) parts: &'a [&'static str],
    /// Whether it showed a new behaviour.
    pub(super) is_new: bool,
    /// How many of the goal's expectations it fails, if it came near enough to be judged.
    pub(super) unmet: Option<usize>,
}

/// A draft, and where it came from.
struct Made {
    configuration: usize,
    draft: Draft,
    /// The bucket of the corpus that it was varied from.
    parent: Option<usize>,
    stored: Option<usize>,
    parts: Vec<&'static str>,
}

struct Tried {
    made: Made,
    scenario: Scenario,
    trial: Result<Trial, SearchError>,
    deepest: Depth,
    sightings: Vec<Sighting>,
    unmet: Option<usize>,
}

impl<'a> Campaign<'a> {
    pub(super) fn new(
        configurations: &'a Configurations,
        limits: &'a Limits,
        weights: Weights,
        options: TrialOptions,
        seed: u64,
        progress: &'a Progress,
    ) -> Self {
        let configurations = configurations.0.as_slice();
        let shares: u64 = configurations.iter().map(|one| u64::from(one.share)).sum();
        let corpus = |one: &Configuration| {
            let cells = MAX_CELLS * u64::from(one.share) / shares;
            Corpus::new(weights.feedbacks.len(), cells as usize / one.stage.instances.len())
        };
        let corpora = configurations.iter().map(corpus).collect();
        Campaign {
            configurations,
            limits,
            options,
            seed,
            progress,
            weights,
            goal: None,
            corpora,
            loaded: Vec::new(),
            passed: BTreeSet::new(),
        }
    }

    /// Plays the next batch of `samples`, of which `first` was the campaign's first, and hands each
    /// scenario to `take` in order. It breaks when that does, or when there is no more to play.
    pub(super) fn play_batch(
        &mut self,
        first: u128,
        samples: &mut Range<u128>,
        mut take: impl FnMut(Sampled<'_>) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let size = ((samples.start - first) / SCENARIOS_PER_GROWTH).clamp(BATCH.start, BATCH.end);
        let batch = samples.start..samples.end.min(samples.start + size);
        samples.start = batch.end;
        // What was loaded takes turns with the rest, so that a short hunt has some of both.
        let jobs = batch
            .map(|sample| (sample, self.loaded.pop_if(|_| (sample - first).is_multiple_of(2))));
        let jobs = jobs.collect_vec().into_par_iter().map(|(sample, loaded)| {
            let made = || match loaded {
                Some(Loaded { configuration, draft, stored }) => {
                    Made { configuration, draft, parent: None, stored, parts: vec![LOADED] }
                }
                None => self.make(&mut rng_for(self.seed, sample)),
            };
            (!self.progress.is_stopped())
                .then(|| self.play(made(), purity::is_due(sample - first + 1)))
        });
        for played in jobs.collect::<Vec<_>>().into_iter().flatten() {
            let Tried {
                made: Made { configuration, draft, parent, stored, parts },
                scenario,
                trial,
                deepest,
                sightings,
                unmet,
            } = played;
            match &trial {
                Ok(trial) if trial.bugs.is_empty() => self.passed.extend(stored),
                Err(error) if error.is_cancellation() => continue,
                _ => {}
            }
            let is_new = self.corpora[configuration].offer(parent, draft, &sightings);
            take(Sampled { scenario: &scenario, trial, deepest, parts: &parts, is_new, unmet })?;
        }
        match samples.is_empty() || self.progress.is_stopped() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }

    fn make(&self, rng: &mut Rng) -> Made {
        let index = weighted(self.configurations.iter().map(|one| one.share), rng).unwrap_or(0);
        let configuration = &self.configurations[index];
        let corpus = &self.corpora[index];
        let generated =
            (GENERATED_AT_FIRST / (corpus.offered + 1) as f64).clamp(LEAST_GENERATED, 1.0);
        let feedback = weighted(self.weights.feedbacks.iter().map(|part| part.weight), rng);
        let parent =
            feedback.filter(|_| !rng.random_bool(generated)).and_then(|one| corpus.pick(one, rng));
        let (draft, focus) = parent
            .map_or_else(Default::default, |(_, entry)| (Draft::clone(&entry.draft), entry.turn));
        let mut draw = Draw {
            draft,
            focus,
            configuration,
            stage: &configuration.stage,
            limits: self.limits,
            rng,
        };
        let parts = match parent.and(feedback) {
            Some(one) => [self.mutate(&mut draw), vec![self.weights.feedbacks[one].name]].concat(),
            None => self.generate(&mut draw),
        };
        fit_limits(&mut draw);
        Made {
            configuration: index,
            draft: draw.draft,
            parent: parent.map(|(bucket, _)| bucket),
            stored: None,
            parts,
        }
    }

    fn generate(&self, draw: &mut Draw<'_>) -> Vec<&'static str> {
        let by_their_odds = |draw: &mut Draw<'_>, parts: &[&Part]| {
            let applied = parts.iter().filter(|part| {
                (part.suits)(draw.stage)
                    && draw.rng.random_ratio(part.eighths, 8)
                    && (part.apply)(draw).is_some()
            });
            applied.map(|part| part.name).collect_vec()
        };
        draw.choose_kinds();
        let mut parts = by_their_odds(draw, &self.weights.placing);
        let placed = draw.draft.clone();
        parts.extend(apply_any(draw, &self.weights.generators, |draft| draft.clone_from(&placed)));
        draw.draft.turns.resize_with(draw.draft.turns.len().max(1), Default::default);
        parts.extend(by_their_odds(draw, &self.weights.editing));
        parts
    }

    fn mutate(&self, draw: &mut Draw<'_>) -> Vec<&'static str> {
        if draw.draft.kinds.is_empty() || draw.rng.coin() {
            draw.choose_kinds();
        }
        let mutators = self.weights.mutators().collect_vec();
        let mut parts = Vec::from_iter(apply_any(draw, &mutators, |_| {}));
        while !draw.rng.mostly() {
            parts.extend(apply_any(draw, &mutators, |_| {}));
        }
        parts
    }

    fn play(&self, mut made: Made, checks_purity: bool) -> Tried {
        let configuration = &self.configurations[made.configuration];
        let layout = made.draft.lay_out(configuration, self.limits.heal);
        let scenario = &layout.scenario;
        let mut coverage =
            Coverage::new(&configuration.stage, &made.draft, &layout, &self.weights.feedbacks);
        // Inputs and the seed are part of a stage, and seldom differ from the configuration's.
        let stage = match made.draft.invalid.is_empty() && scenario.seed == configuration.base.seed
        {
            true => Ok(configuration.stage.clone()),
            false => scenario.stage(Purpose::Search),
        };
        let trial = stage.and_then(|stage| {
            Ok((trial::play(scenario, &stage, self.options, Some(&mut coverage))?, stage))
        });
        let mut trial = trial
            .map(|(trial, stage)| (stage, trial))
            .map_err(|error| SearchError::run(error, scenario));
        if checks_purity || trial.is_err() {
            trial = purity::check(scenario).and(trial);
        }
        let (traffic, deepest, mut sightings) = coverage.finish();
        let judged = self.goal.zip(trial.as_ref().ok());
        let unmet = judged.and_then(|(goal, (_, trial))| goal.judge(scenario, trial));
        if let Some(unmet) = &unmet {
            sightings.push(Sighting {
                feedback: self.weights.feedbacks.len() - 1,
                behaviour: goal::behaviour(unmet),
                context: sightings.iter().fold(0, |all, one| all ^ one.behaviour.id),
                turn: made.draft.turns.len() - 1,
            });
        }
        // Variations of a scenario with a bug would mostly show the same bug again.
        // A rule or a check may fail in every scenario, though, and must not leave the hunt blind.
        let is_instructive = |trial: &Trial| {
            let mut violations = trial.bugs.iter().map(|bug| bug.violation);
            violations.all(|it| matches!(it, Violation::Invariant | Violation::Conduct))
        };
        if !trial.as_ref().is_ok_and(|(_, trial)| is_instructive(trial) || self.goal.is_some()) {
            sightings.clear();
        }
        made.draft.learn(&layout, traffic);
        let mut scenario = layout.scenario;
        if let Ok((stage, first)) = &trial
            && self.plays_on(stage, first)
        {
            made.draft.reconnect(&mut scenario, configuration);
            trial = trial::play(&scenario, stage, self.options, None)
                .map(|longer| (stage.clone(), longer))
                .map_err(|error| SearchError::run(error, &scenario));
        }
        let trial = trial.map(|(_, trial)| trial);
        Tried { made, scenario, trial, deepest, sightings, unmet: unmet.map(|all| all.len()) }
    }

    /// Whether a scenario gets more views. One with too many faults never heals, so it may end with
    /// the sides of a fork still apart, and nothing for an engine's own detector to compare.
    fn plays_on(&self, stage: &Stage, trial: &Trial) -> bool {
        let is_whole = trial.bugs.is_empty() && trial.abandonment.is_none();
        let has_forked = trial.fork.is_some() && is_whole && !stage.within_bound();
        self.goal.is_none() && has_forked && stage.outputs_a_log()
    }
}

/// The index of one of `weights`, each as likely as its size.
fn weighted(weights: impl Iterator<Item = u32>, rng: &mut Rng) -> Option<usize> {
    let weights = weights.enumerate().collect_vec();
    weights.choose_weighted(rng, |(_, weight)| *weight).ok().map(|(index, _)| *index)
}

/// Applies one of `parts` that fits, and gives its name. `undo` follows each that does not.
fn apply_any(
    draw: &mut Draw<'_>,
    parts: &[&Part],
    undo: impl Fn(&mut Draft),
) -> Option<&'static str> {
    let parts = parts.iter().filter(|part| (part.suits)(draw.stage)).collect_vec();
    for _ in 0..TRIES {
        let part = parts.choose_weighted(draw.rng, |part| part.weight).ok()?;
        match (part.apply)(draw) {
            Some(()) => return Some(part.name),
            None => undo(&mut draw.draft),
        }
    }
    None
}

/// Cuts the draft to its longest, and gives it the links that the protocol requires.
fn fit_limits(draw: &mut Draw<'_>) {
    // A user's spec may be longer than a drawn scenario, and keeps what leads to its focus.
    draw.draft.turns.truncate(draw.configuration.max_turns().max(draw.focus + 1));
    if draw.stage.declared.synchronous {
        let honest = draw.stage.honest_instances().collect_vec();
        for turn in &mut draw.draft.turns {
            synchrony::restore(&mut turn.plan, &honest, &draw.stage.instances);
        }
        draw.draft.placement.ending = None;
    }
}
