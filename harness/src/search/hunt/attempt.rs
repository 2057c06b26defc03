//! Plays one draft of a campaign.

use std::sync::Arc;

use super::configuration::Configuration;
use super::coverage::{Coverage, Covered, Sighting};
use super::draft::Draft;
use super::goal::{self, Goal};
use super::weights::FeedbackPart;
use crate::check::Violation;
use crate::fault::ForgedKind;
use crate::scenario::Scenario;
use crate::search::control::purity;
use crate::search::diff::{Comparer, Pairing};
use crate::search::error::SearchError;
use crate::search::summary::{Depth, Spent};
use crate::search::trial::{self, Bug, Trial, TrialOptions};
use crate::sim::{Pulse, Purpose, RunError, Stage};

/// How a campaign plays its drafts.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) configuration: &'a Configuration,
    pub(super) feedbacks: &'a [&'a FeedbackPart],
    pub(super) options: TrialOptions,
    pub(super) heal: Option<u64>,
    pub(super) goal: Option<&'a Goal<'a>>,
    pub(super) comparer: Option<Comparer<'a>>,
    pub(super) checks_purity: bool,
}

/// What came of one.
pub(super) struct Attempt {
    pub(super) scenario: Scenario,
    pub(super) trial: Result<Trial, SearchError>,
    pub(super) deepest: Depth,
    /// Those that are worth building on.
    pub(super) sightings: Vec<Sighting>,
    pub(super) forged: Vec<ForgedKind>,
    /// How many of the goal's expectations it fails, if it came near enough to be judged.
    pub(super) unmet: Option<usize>,
    /// How the other build has played it, in a diff.
    pub(super) pairing: Option<Pairing>,
    pub(super) spent: Spent,
}

impl Terms<'_> {
    /// The draft learns from its run.
    pub(super) fn play(self, draft: &mut Draft) -> Attempt {
        let Terms { configuration, options, .. } = self;
        let mut spent = Spent::default();
        let layout = Pulse::charge(&mut spent.start_up, || draft.lay_out(configuration, self.heal));
        let mut coverage = Coverage::new(configuration, draft, &layout, self.feedbacks);
        let stage = self.stage(draft, &layout.scenario);
        let mut trial = Pulse::charge(&mut spent.scenarios, || {
            trial::play_once(&layout.scenario, &stage.clone()?, options, Some(&mut coverage))
        });
        let Covered { mut traffic, withheld, deepest, mut sightings } = coverage.finish();
        let forged = std::mem::take(&mut traffic.forged);

        let was_contested = draft.is_contested();
        draft.learn(&layout, traffic, withheld);
        let mut scenario = if was_contested {
            draft.lay_out(configuration, self.heal).scenario
        } else {
            layout.scenario
        };
        if let Ok(stage) = &stage {
            // What is reported must be what the spec does. A stall is played again in any case.
            if was_contested && !trial.as_ref().is_ok_and(|it| it.bugs.iter().all(Bug::is_stall)) {
                let again = || trial::play_once(&scenario, stage, options, None);
                trial = Pulse::charge(&mut spent.scenarios, again);
            }
            let longer = |first| trial::wait_out(first, &scenario, stage, options);
            trial = Pulse::charge(&mut spent.stalls, || trial.and_then(longer));
        }
        let mut trial = trial.map_err(|error| SearchError::run(error, &scenario));
        let is_pure = Pulse::charge(&mut spent.purity, || match &trial {
            Ok(trial) if self.checks_purity => purity::check(&scenario.as_played(trial.views)),
            Ok(_) => Ok(()),
            Err(_) => purity::check(&scenario),
        });
        trial = is_pure.and(trial);

        let judged = self.goal.zip(trial.as_ref().ok());
        let unmet = judged.and_then(|(goal, trial)| goal.judge(&scenario, trial));
        if let Some(unmet) = &unmet {
            sightings.push(Sighting {
                feedback: self.feedbacks.len() - 1,
                behaviour: goal::behaviour(unmet),
                context: sightings.iter().fold(0, |all, one| all ^ one.behaviour.id),
                turn: draft.turns.len() - 1,
            });
        }
        if !trial.as_ref().is_ok_and(|trial| is_instructive(trial) || self.goal.is_some()) {
            sightings.clear();
        }

        if let (Ok(stage), Ok(first)) = (&stage, &trial)
            && self.plays_on(stage, first)
        {
            draft.reconnect(&mut scenario, configuration);
            let longer = || trial::play(&scenario, stage, options, None);
            trial = Pulse::charge(&mut spent.scenarios, longer)
                .map_err(|error| SearchError::run(error, &scenario));
        }
        let unmet = unmet.map(|all| all.len());
        let pairing = Pulse::charge(&mut spent.scenarios, || {
            let played = self.comparer.zip(trial.as_ref().ok());
            played
                .map(|(comparer, trial)| comparer.pair(scenario.as_played(trial.views)))
                .transpose()
        });
        let pairing = pairing.unwrap_or_else(|error| {
            trial = Err(error);
            None
        });
        Attempt { scenario, trial, deepest, sightings, forged, unmet, pairing, spent }
    }

    /// Inputs, clocks, parameters and the seed are part of a stage, and seldom differ from the configuration's.
    fn stage(self, draft: &Draft, scenario: &Scenario) -> Result<Arc<Stage>, RunError> {
        let base = &self.configuration.base;
        match draft.invalid.is_empty()
            && draft.clocks.is_empty()
            && scenario.seed == base.seed
            && scenario.params == base.params
        {
            true => Ok(Arc::clone(&self.configuration.stage)),
            false => scenario.stage(Purpose::Search),
        }
    }

    /// Whether a scenario gets more views. One with too many faults never heals, so it may end with
    /// the sides of a fork still apart, and nothing for an engine's own detector to compare.
    fn plays_on(self, stage: &Stage, trial: &Trial) -> bool {
        let is_whole = trial.bugs.is_empty() && trial.abandonment.is_none();
        let has_forked = trial.fork.is_some() && is_whole && !stage.within_bound();
        self.goal.is_none() && has_forked && stage.outputs_a_log()
    }
}

/// Variations of a scenario with a bug would mostly show the same bug again. A rule or a check may fail
/// in every scenario, though, and must not leave the hunt blind.
fn is_instructive(trial: &Trial) -> bool {
    trial.bugs.iter().all(|bug| matches!(bug.violation, Violation::Invariant | Violation::Conduct))
}
