//! `twins complete`: the hunt, with a spec's expectations for its goal.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use twins_forensics::Scheme;

use super::campaign::{Campaign, Sampled};
use super::configuration::{Configurations, Opening};
use super::draw::Limits;
use super::frame::shifted;
use super::goal::Goal;
use super::weights::Weights;
use crate::input::{InputError, files};
use crate::outcome::failures;
use crate::plan::{FaultKind, Heal, ViewPlan};
use crate::protocol::Registry;
use crate::run::{Detail, Run};
use crate::scenario::Scenario;
use crate::search::control::Progress;
use crate::search::control::on_threads;
use crate::search::control::purity;
use crate::search::error::{SearchError, invalid};
use crate::search::shrink;
use crate::search::trial::TrialOptions;
use crate::sim::{Pulse, Purpose};
use crate::spec::{Expect, Unfinished};

/// A search for the views and faults that make a spec's expectations hold. Who runs, and the views that
/// the spec has already, stay as they are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completion {
    spec: Unfinished,
    /// The kinds of fault to add; by default all.
    pub faults: Option<Vec<FaultKind>>,
    /// The most scenarios. Without it, only success or [`Progress::stop`] ends the search.
    pub sample: Option<u64>,
    /// The seed. What is found depends on it, and never on threads or speed.
    pub seed: u64,
    /// The number of threads; 0 for every core.
    pub threads: usize,
}

/// What came of a [`Completion`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Completed {
    /// The spec's own text, with the views of the scenario that came nearest.
    pub spec: String,
    /// The expectations that it fails. There are none if the search succeeded.
    pub unmet: Vec<String>,
    /// How many scenarios were played.
    pub scenarios: u64,
}

/// A scenario, and how many expectations it fails.
type Nearest = (usize, Scenario);

const SHORTEST_ATTEMPT: u128 = 8_192;

/// Splits the samples into attempts, each of which starts from an empty corpus: one that has filled with
/// near misses of the wrong sort seldom recovers. Their lengths go 1, 1, 2, 1, 1, 2, 4 and so on, which
/// Luby, Sinclair and Zuckerman show to be near the best where nobody knows how long one should be.
fn attempts(samples: u128) -> impl Iterator<Item = Range<u128>> {
    let lengths = (1..).flat_map(|n: u64| (0..=n.trailing_zeros()).map(|i| SHORTEST_ATTEMPT << i));
    lengths.scan(0, move |end, length| {
        let start = std::mem::replace(end, samples.min(*end + length));
        (start < samples).then_some(start..*end)
    })
}

impl Completion {
    /// Reads the spec at `path`, which may have `views: []`.
    pub fn load(path: impl AsRef<Path>, registry: &Registry) -> Result<Completion, InputError> {
        let name = path.as_ref().display().to_string();
        let spec = Unfinished::parse(&name, &files::read_bytes(path.as_ref())?, registry)?;
        if spec.world.expect == Expect::default() {
            let cause = "it expects nothing; say what to reach, such as `expect: {fork: true}`";
            return Err(InputError::new(name, cause));
        }
        Ok(Completion { spec, faults: None, sample: None, seed: 0, threads: 0 })
    }

    /// Runs until it succeeds, has played its sample, or `progress` is told to stop.
    pub fn run_with(&self, progress: &Progress) -> Result<Completed, SearchError> {
        on_threads(self.threads, progress, &|_| None, || {
            let goal = Goal(&self.spec.world);
            let ((missed, mut scenario), scenarios) = self.search(&goal, progress)?;
            // What has been found is worth its shrinking, however late it came.
            Pulse::of_this_thread().endure(|| {
                if missed == 0 {
                    scenario = self.shrink(&goal, &scenario)?;
                }
                let run = scenario
                    .run(Scheme::Bls)
                    .map_err(|error| SearchError::run(error, &scenario))?;
                let spec = self.spec.extended(&scenario).map_err(invalid)?;
                Ok(Completed { spec, unmet: failures(&run, &goal.0.expect), scenarios })
            })
        })
    }

    fn search(&self, goal: &Goal<'_>, progress: &Progress) -> Result<(Nearest, u64), SearchError> {
        let given = &goal.0.scenario;
        if goal.unmet(given).is_some_and(|unmet| unmet.is_empty()) {
            return Ok(((0, given.clone()), 0));
        }
        let configurations = self.configurations()?;
        let limits = self.limits(goal);
        let options = TrialOptions { hurry: true, ..TrialOptions::default() };
        let mut plain = given.clone();
        plain.views.push(ViewPlan { repeat: given.last_awaited().max(1), ..ViewPlan::default() });
        let mut nearest = (usize::MAX, plain);
        let mut played = 0;
        let most = self.sample.unwrap_or(u64::MAX);

        for mut samples in attempts(most.into()) {
            let weights = self.weights().suited_to(&given.protocol.declared);
            let first = samples.start;
            let mut failure = None;
            let mut campaign =
                Campaign::new(&configurations, &limits, weights, options, self.seed, progress);
            campaign.goal = Some(goal);
            let mut take = |Sampled { scenario, trial, unmet, .. }: Sampled<'_>| {
                played += 1;
                progress.set(played as f64 / most as f64);
                if let Some(missed) = unmet.filter(|&missed| missed < nearest.0) {
                    nearest = (missed, goal.form(scenario));
                }
                failure = trial.err();
                if nearest.0 == 0 || failure.is_some() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            while campaign.play_batch(first, &mut samples, &mut take).is_continue() {}
            failure.map_or(Ok(()), Err)?;
            if nearest.0 == 0 || progress.is_stopped() {
                break;
            }
        }
        Ok((nearest, played))
    }

    fn configurations(&self) -> Result<Configurations, SearchError> {
        let mut scenario = self.spec.world.scenario.clone();
        let expect = &self.spec.world.expect;
        let aim = expect.fork_height.or(expect.heights);
        // An engine that decides once unless messages take time has no other way to a later height.
        if scenario.views.is_empty() && aim.is_some_and(|height| height > 1) {
            scenario.latency =
                scenario.latency.or(scenario.protocol.declared.native.optional_latency);
        }
        let base = Scenario {
            byzantine: scenario.faulty(),
            views: Vec::new(),
            heal: Heal::default(),
            ..scenario.clone()
        };
        purity::check_first(&base)?;
        let opened =
            play(&Scenario { views: scenario.views.clone(), ..base.clone() })?.highest_outputs();
        let height = opened.into_iter().filter_map(|(_, height)| height).max().unwrap_or(0);
        let mut configurations = Configurations::default();
        configurations.add(base, 1).map_err(invalid)?;
        configurations.0[0].opening = Some(Opening { scenario, height, aim });
        Ok(configurations)
    }

    fn limits(&self, goal: &Goal<'_>) -> Limits {
        let is_asked =
            |kind: &FaultKind| self.faults.as_ref().is_none_or(|kinds| kinds.contains(kind));
        let heal = (!goal.needs_healing()).then_some(goal.0.scenario.heal.views);
        Limits { kinds: FaultKind::all().filter(is_asked).collect(), heal }
    }

    /// Without the mutators that would change what the user has written.
    fn weights(&self) -> Weights {
        let given = &self.spec.world.scenario;
        let fixed = [
            (
                "short-views",
                given.view_ticks.is_some() || !given.views.is_empty() || given.heal.views > 0,
            ),
            ("invalid-input", !given.inputs.is_empty()),
            ("skew-clocks", true),
            ("reseed", given.seed != 0 || !given.views.is_empty()),
        ];
        Weights::toward_goal(&Vec::from_iter(
            fixed.into_iter().filter_map(|(name, is)| is.then_some(name)),
        ))
    }

    /// The shrinker gets the added views as a scenario of their own, so that it leaves the user's alone.
    fn shrink(&self, goal: &Goal<'_>, found: &Scenario) -> Result<Scenario, SearchError> {
        let given = &goal.0.scenario;
        let opened = goal.0.scenario.planned_views();
        let moved = |plans: &[ViewPlan], by: &dyn Fn(u64) -> u64| -> Vec<ViewPlan> {
            let faults =
                |plan: &ViewPlan| plan.faults.iter().map(|one| shifted(one.clone(), by)).collect();
            plans.iter().map(|plan| ViewPlan { faults: faults(plan), ..plan.clone() }).collect()
        };
        let joined = |added: &Scenario| {
            let healing = if goal.needs_healing() { added } else { given };
            Scenario {
                views: [given.views.clone(), moved(&added.views, &|view| view + opened)].concat(),
                inputs: if given.inputs.is_empty() { &added.inputs } else { &given.inputs }.clone(),
                latency: given.latency.or(added.latency),
                view_ticks: given.view_ticks.or(added.view_ticks),
                heal: healing.heal.clone(),
                ..given.clone()
            }
        };
        let views = moved(&found.views[given.views.len()..], &|view| view - opened);
        let meets =
            |added: &Scenario| goal.unmet(&joined(added)).is_some_and(|unmet| unmet.is_empty());
        let has_leaders = play(found)?.trace.has_leaders;
        Ok(joined(&shrink::shrink(Scenario { views, ..found.clone() }, has_leaders, &meets)))
    }
}

fn play(scenario: &Scenario) -> Result<Run, SearchError> {
    scenario.play(Purpose::Search, Detail::Brief).map_err(|error| SearchError::run(error, scenario))
}

#[test]
fn attempts_cover_the_samples_once_and_are_mostly_short() {
    let in_units = |range: Range<u128>| [range.start, range.end].map(|at| at / SHORTEST_ATTEMPT);
    let bounds = Vec::from_iter(attempts(11 * SHORTEST_ATTEMPT).map(in_units));
    assert_eq!(bounds, [[0, 1], [1, 2], [2, 4], [4, 5], [5, 6], [6, 8], [8, 11]]);
}
