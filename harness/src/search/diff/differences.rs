//! What one diff has compared and found. The first scenario to show a new difference becomes a finding.

use std::collections::{BTreeMap, BTreeSet};

use twins_forensics::Scheme;

use super::acts::Telling;
use super::comparer::{Comparer, Matching, Obstacle, Pairing};
use super::difference::Difference;
use super::wire::Greeting;
use crate::input::counted;
use crate::outcome::Outcome;
use crate::protocol::Protocol;
use crate::scenario::Scenario;
use crate::search::control::{News, Progress, purity};
use crate::search::error::SearchError;
use crate::search::finding::file_name;
use crate::search::shrink;
use crate::search::summary::Comparison;
use crate::sim::{Pulse, RunError};
use crate::spec::Expect;

/// The reasons for not playing a scenario that are told apart. An engine may word each differently.
const MAX_REFUSALS: usize = 5;

pub(in crate::search) struct Differences<'a> {
    comparer: Comparer<'a>,
    progress: &'a Progress,
    pub(in crate::search) comparison: Comparison,
    names: BTreeSet<String>,
    /// How many scenarios the other build has refused, by its reason.
    refused: BTreeMap<String, usize>,
    /// Those that differed by the luck of a seed.
    lucky: usize,
}

impl<'a> Differences<'a> {
    pub(in crate::search) fn new(comparer: Comparer<'a>, progress: &'a Progress) -> Self {
        Differences {
            comparer,
            progress,
            comparison: Comparison { against: comparer.0.command.clone(), ..Comparison::default() },
            names: BTreeSet::new(),
            refused: BTreeMap::new(),
            lucky: 0,
        }
    }

    /// Counts a scenario, and says whether it has become a finding.
    pub(in crate::search) fn take(
        &mut self,
        Pairing { scenario, result }: Pairing,
    ) -> Result<bool, SearchError> {
        let taken = result.map_err(Obstacle::Refused).and_then(|it| self.examine(&scenario, it));
        match taken {
            Ok(None) | Err(Obstacle::Failed(RunError::Cancelled)) => Ok(false),
            Ok(Some((small, name))) => self.report(&small, name),
            Err(Obstacle::Failed(error)) => Err(SearchError::run(error, &scenario)),
            Err(Obstacle::Refused(cause)) => {
                let mut cause = cause.lines().next().unwrap_or_default().to_owned();
                if self.refused.len() >= MAX_REFUSALS && !self.refused.contains_key(&cause) {
                    "other reasons".clone_into(&mut cause);
                }
                *self.refused.entry(cause).or_default() += 1;
                Ok(false)
            }
        }
    }

    /// Gives a new difference's name, and the smallest scenario in reach that shows it.
    fn examine(
        &mut self,
        scenario: &Scenario,
        matching: Matching,
    ) -> Result<Option<(Scenario, String)>, Obstacle> {
        let Matching { counts: [ballots, outputs, accusations], has_leaders, difference } =
            matching;
        self.comparison.compared.add(ballots, outputs, accusations);
        let Some(difference) = difference else { return Ok(None) };
        let name = difference.name();
        if self.names.contains(&name) {
            self.comparison.differing.add(true);
            return Ok(None);
        }
        if !self.comparer.outlasts_seeds(scenario, &difference)? {
            self.lucky += 1;
            return Ok(None);
        }
        let showing = |candidate: &Scenario| {
            let found = self.comparer.compare(candidate, Telling::Bare).ok()?.difference;
            found.filter(|it| it.name() == name)
        };
        let shows = |candidate: &Scenario| showing(candidate).is_some();
        let stands = |candidate: &Scenario| {
            let outlasts =
                |it: Difference| self.comparer.outlasts_seeds(candidate, &it).unwrap_or(false);
            showing(candidate).is_some_and(outlasts)
        };
        let shrunk = |keeps: &dyn Fn(&Scenario) -> bool| {
            let fair = shrink::forms(scenario).find(keeps).unwrap_or_else(|| scenario.clone());
            let small = shrink::shrink(fair, has_leaders, keeps);
            let plain = Scenario { faulty_may_panic: false, ..small.clone() };
            if keeps(&plain) { plain } else { small }
        };
        // Asking every seed at each step costs dozens of runs, and is seldom needed.
        let quick = shrunk(&shows);
        let small = if stands(&quick) { quick } else { shrunk(&stands) };
        Ok(Some((small, name)))
    }

    /// Plays a shrunk scenario in fresh replicas, and tells of it.
    fn report(&mut self, scenario: &Scenario, name: String) -> Result<bool, SearchError> {
        let told = || self.comparer.compare(scenario, Telling::WithGrounds);
        let difference = match Pulse::of_this_thread().endure(told) {
            Ok(Matching { difference: Some(difference), .. }) if difference.name() == name => {
                difference
            }
            Err(Obstacle::Failed(error)) => return Err(SearchError::run(error, scenario)),
            _ => {
                purity::check(scenario)?;
                let cause =
                    "the builds differed in a scenario, and do not when it is played again: \
                    one of them is not deterministic"
                        .to_owned();
                return Err(SearchError::Impure { cause, scenario: Box::new(scenario.clone()) });
            }
        };
        let spec =
            scenario.to_yaml(&format!("Found by `twins diff`.\n{difference}"), &Expect::default());
        let file_name = file_name(scenario, &format!("diff-{name}"));
        let run = Pulse::of_this_thread().endure(|| scenario.run(Scheme::Ideal));
        let mut outcome =
            Outcome::unchecked(run.map_err(|error| SearchError::run(error, scenario))?);
        outcome.moment = Some(difference.moment(&outcome.run));
        self.progress.tell(News::Differs { file_name: &file_name, spec: &spec, outcome: &outcome });
        self.comparison.differs = true;
        self.comparison.differing.add(true);
        self.comparison.differences.insert(name.clone(), difference.to_string());
        self.names.insert(name);
        Ok(true)
    }

    /// Whatever was left out of the comparison.
    pub(in crate::search) fn warnings(&self, protocol: &Protocol) -> Vec<String> {
        let ours = Greeting::of(protocol);
        let theirs = &self.comparer.0.names;
        let without = |build: &str, names: String| {
            format!("the scenarios do without what {build} build lacks: {names}")
        };
        let refused = self.refused.iter().map(|(cause, &count)| {
            format!("the other build cannot play {}: {cause}", counted(count, "scenario"))
        });
        let lucky = (self.lucky > 0).then(|| {
            let scenarios = counted(self.lucky, "scenario");
            format!("a difference in {scenarios} depends on the seed, and is put down to the order of the engine's tasks")
        });
        let lacking = [
            ours.beyond(theirs).map(|names| without("the other", names)),
            theirs.beyond(&ours).map(|names| without("this", names)),
        ];
        lacking.into_iter().flatten().chain(refused).chain(lucky).collect()
    }
}
