//! The hunt's loop: vary a scenario of the corpus, play it, and keep it if it showed anything new.

use std::cmp::Reverse;
use std::ops::{ControlFlow, Range};

use rand::RngExt;
use rayon::prelude::*;

use super::corpus::{Corpus, Specimen};
use super::coverage::{Coverage, Sighting};
use super::origin::Origin;
use super::variation::Variation;
use super::{Arena, Limits};
use crate::fault::{Rng, rng_for};
use crate::scenario::Scenario;
use crate::search::error::SweepError;
use crate::search::progress::Progress;
use crate::search::purity;
use crate::search::trial::{self, Trial, TrialOptions};

/// A generation is drawn from one state of the corpus, played in parallel, and learnt from in
/// order, so the threads change nothing. It grows with the hunt: early on, each lesson counts.
const GENERATION: Range<u128> = 16..512;
const SCENARIOS_PER_GROWTH: u128 = 32;
/// After this many scenarios come that many [sieges](Origin::Siege), as a generation of their own.
const BEFORE_SIEGES: u128 = 256;
const SIEGES: u128 = 64;

pub(in crate::search) struct Campaign<'a> {
    pub(in crate::search) arenas: &'a [Arena],
    pub(in crate::search) limits: &'a Limits,
    pub(in crate::search) options: TrialOptions,
    /// Without it, every scenario is drawn afresh.
    pub(in crate::search) guided: bool,
    pub(in crate::search) seed: u64,
    pub(in crate::search) progress: &'a Progress,
}

/// One scenario of a campaign, and what came of it.
pub(in crate::search) struct Sampled<'a> {
    pub(in crate::search) sample: u128,
    pub(in crate::search) arena: &'a Arena,
    pub(in crate::search) scenario: &'a Scenario,
    pub(in crate::search) trial: Result<&'a Trial, SweepError>,
}

struct Attempt {
    arena: usize,
    /// The niche of the corpus that it was varied from.
    parent: Option<usize>,
    played: Specimen,
    trial: Result<Trial, SweepError>,
    sightings: Vec<Sighting>,
}

impl Campaign<'_> {
    /// Hands each of `samples` to `take` in order, until that breaks or the search is stopped.
    pub(in crate::search) fn run(
        &self,
        samples: Range<u128>,
        mut take: impl FnMut(Sampled<'_>) -> ControlFlow<()>,
    ) {
        let shares: u32 = self.arenas.iter().map(|arena| arena.share).sum();
        let corpus = |arena: &Arena| Corpus::new(f64::from(arena.share) / f64::from(shares));
        let mut corpora: Vec<Corpus> = self.arenas.iter().map(corpus).collect();
        // `searched` counts the scenarios that the corpus has learnt from, which sieges are not.
        let (mut start, mut searched) = (samples.start, 0);
        while start < samples.end && !self.progress.is_stopped() {
            let besieged =
                self.arena_to_besiege().filter(|_| start - samples.start == BEFORE_SIEGES);
            let size = match besieged {
                Some(_) => SIEGES,
                None => (searched / SCENARIOS_PER_GROWTH).clamp(GENERATION.start, GENERATION.end),
            };
            let end = samples.end.min(start + size);
            let attempt = |sample: u128| {
                let mut attempt = (!self.progress.is_stopped()).then(|| match besieged {
                    Some(arena) => {
                        self.play(arena, Origin::Siege, &mut rng_for(!self.seed, sample))
                    }
                    None => {
                        self.attempt(samples.start, searched + sample - start, &corpora, shares)
                    }
                })?;
                if purity::is_due(sample - samples.start + 1) || attempt.trial.is_err() {
                    attempt.trial = purity::check(&attempt.played.scenario).and(attempt.trial);
                }
                Some(attempt)
                    .filter(|one| !one.trial.as_ref().is_err_and(SweepError::is_cancellation))
            };
            let attempts: Vec<Option<Attempt>> =
                (start..end).into_par_iter().map(attempt).collect();
            for (sample, attempt) in (start..end).zip(attempts) {
                let Some(Attempt { arena, parent, played, trial, sightings }) = attempt else {
                    continue;
                };
                let (trial, error) = match trial {
                    Ok(trial) => (Some(trial), None),
                    Err(error) => (None, Some(error)),
                };
                let result = error.map_or_else(|| Ok(trial.as_ref().unwrap()), Err);
                let step = Sampled {
                    sample,
                    arena: &self.arenas[arena],
                    scenario: &played.scenario,
                    trial: result,
                };
                if take(step).is_break() {
                    return;
                }
                // Variations of a scenario with a bug would mostly show the same bug again.
                let sound = trial.is_some_and(|trial| trial.bugs.is_empty());
                if self.guided && besieged.is_none() {
                    corpora[arena].learn(parent, played, if sound { &sightings } else { &[] });
                }
            }
            searched += if besieged.is_none() { size } else { 0 };
            start = end;
        }
    }

    /// The likeliest cast whose faulty nodes can act after healing, if there is one.
    fn arena_to_besiege(&self) -> Option<usize> {
        let open =
            self.arenas.iter().enumerate().filter(|(_, arena)| self.limits.allow_siege(arena));
        open.min_by_key(|(_, arena)| Reverse(arena.share)).map(|(index, _)| index)
    }

    /// The scenario that follows `earlier` ones, in a shard whose samples start at `first`.
    fn attempt(&self, first: u128, earlier: u128, corpora: &[Corpus], shares: u32) -> Attempt {
        let mut rng = rng_for(self.seed, first + earlier);
        let (ticket, mut sold) = (rng.random_range(0..shares), 0);
        let winner = self.arenas.iter().position(|arena| {
            sold += arena.share;
            ticket < sold
        });
        let index = winner.unwrap_or(0);
        let opening = Origin::of_opening(earlier);
        let parent = opening.is_none().then(|| corpora[index].pick(&mut rng)).flatten();
        let origin =
            opening.unwrap_or(parent.map_or(Origin::Fresh, |(_, entry)| Origin::Parent(entry)));
        Attempt { parent: parent.map(|(niche, _)| niche), ..self.play(index, origin, &mut rng) }
    }

    /// Draws a scenario for the arena of this index, and plays it.
    fn play(&self, index: usize, origin: Origin<'_>, rng: &mut Rng) -> Attempt {
        let arena = &self.arenas[index];
        let (scenario, kinds, standing) =
            Variation::new(arena, self.limits, origin, rng).scenario();

        let mut coverage = Coverage::new(&arena.stage, &scenario);
        let trial = trial::play(&scenario, &arena.stage, self.options, Some(&mut coverage));
        let trial = trial.map_err(|error| SweepError::run(error, &scenario));
        let (tap, sightings) = coverage.finish();
        let played =
            Specimen { scenario, kinds, standing, traffic: tap.traffic, applied: tap.applied };
        Attempt { arena: index, parent: None, played, trial, sightings }
    }
}
