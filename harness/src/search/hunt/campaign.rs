//! The fuzzer's loop: generate a scenario or vary one of the corpus, play it, and keep it if it showed
//! anything new.

use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use itertools::Itertools;
use rayon::prelude::*;

use super::attempt::{Attempt, Terms};
use super::configuration::{Configuration, Configurations};
use super::corpus::Corpus;
use super::draft::Draft;
use super::drafting::{Drafting, Made};
use super::draw::Limits;
use super::goal::Goal;
use super::stats::LOADED;
use super::weights::Weights;
use crate::fault::{ForgedKind, rng_for};
use crate::scenario::Scenario;
use crate::search::control::Progress;
use crate::search::diff::{Comparer, Pairing};
use crate::search::error::SearchError;
use crate::search::summary::{Depth, Spent};
use crate::search::trial::{Trial, TrialOptions};
use crate::sim::Pulse;

/// A batch is drawn from one state of the corpus, played in parallel, and learnt from in order, so the
/// threads change nothing. It grows with the hunt: early on, each lesson counts.
const BATCH: Range<u128> = 8..512;
const SCENARIOS_PER_GROWTH: u128 = 32;
/// Checks of purity get no more than one event in this many.
const EVENTS_PER_PURITY: u64 = 32;

/// Bounds the memory of all corpora together: their turns times their instances, each of which takes
/// some 200 bytes at most.
const MAX_CELLS: u64 = 2_000_000;

pub(super) struct Campaign<'a> {
    configurations: &'a [Configuration],
    limits: &'a Limits,
    options: TrialOptions,
    seed: u64,
    progress: &'a Progress,
    pub(super) weights: Weights,
    /// What it looks for, if not for bugs.
    pub(super) goal: Option<&'a Goal<'a>>,
    pub(super) comparer: Option<Comparer<'a>>,
    /// By configuration.
    pub(super) corpora: Vec<Corpus>,
    /// The scenarios that were loaded and have yet to be played. The next is last.
    pub(super) loaded: Vec<Loaded>,
    /// The places of the stored ones that have been played with no bug.
    pub(super) passed: BTreeSet<usize>,
    forgeable: Vec<ForgedKind>,
    spent: Spent,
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
    pub(super) pairing: Option<Pairing>,
    pub(super) spent: Spent,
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
            comparer: None,
            corpora,
            loaded: Vec::new(),
            passed: BTreeSet::new(),
            forgeable: Vec::new(),
            spent: Spent::default(),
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
        let jobs = jobs.collect_vec();
        let drafting = Drafting {
            configurations: self.configurations,
            corpora: &self.corpora,
            weights: &self.weights,
            limits: self.limits,
            forgeable: &self.forgeable,
            events: self.spent.scenarios,
        };
        let jobs = jobs.into_par_iter().enumerate().map(|(place, (sample, loaded))| {
            let stored = loaded.as_ref().and_then(|it| it.stored);
            let mut surveyed = 0;
            let mut made = Pulse::charge(&mut surveyed, || match loaded {
                Some(Loaded { configuration, draft, .. }) => {
                    Made { configuration, draft, parent: None, parts: vec![LOADED] }
                }
                None => drafting.make((sample - first) as u64, &mut rng_for(self.seed, sample)),
            });
            let terms = Terms {
                configuration: &self.configurations[made.configuration],
                feedbacks: &self.weights.feedbacks,
                options: self.options,
                heal: self.limits.heal,
                goal: self.goal,
                comparer: self.comparer,
                checks_purity: place == 0
                    && self.spent.purity * EVENTS_PER_PURITY <= self.spent.scenarios,
            };
            let mut attempt = (!self.progress.is_stopped()).then(|| terms.play(&mut made.draft))?;
            attempt.spent.start_up += surveyed;
            Some((made, stored, attempt))
        });
        let played = jobs.flatten().collect::<Vec<_>>();
        // Whichever thread first needs a survey makes it, so only the sum is the same each time.
        let mut start_up = played.iter().map(|(.., attempt)| attempt.spent.start_up).sum();
        for (Made { configuration, draft, parent, parts }, stored, attempt) in played {
            let Attempt { scenario, trial, deepest, sightings, forged, unmet, pairing, mut spent } =
                attempt;
            spent.start_up = std::mem::take(&mut start_up);
            self.spent += spent;
            for forgeable in forged {
                self.forgeable.extend((!self.forgeable.contains(&forgeable)).then_some(forgeable));
            }
            match &trial {
                Ok(trial) if trial.bugs.is_empty() => self.passed.extend(stored),
                Err(error) if error.is_cancellation() => continue,
                _ => {}
            }
            let is_new = self.corpora[configuration].offer(parent, draft, &sightings);
            take(Sampled {
                scenario: &scenario,
                trial,
                deepest,
                parts: &parts,
                is_new,
                unmet,
                pairing,
                spent,
            })?;
        }
        match samples.is_empty() || self.progress.is_stopped() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    }
}
