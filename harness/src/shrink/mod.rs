//! Makes a failing scenario small, keeping what is wrong with it.

mod simpler;

use std::cell::Cell;

use itertools::Itertools;
use twins_forensics::{NodeSet, Scheme};

use crate::{Decision, Expect, Run, RunError, Scenario, Spec, Violation};

/// Bounds the work: the candidates that are played, times the events in the first run.
const MAX_EVENTS: usize = 200_000_000;
const MAX_CANDIDATES: usize = 20_000;

/// What is wrong with a run.
pub(crate) enum Symptom {
    Violation(Violation),
    /// A violation that is expected does not occur.
    NoViolation(Violation),
    Fork(bool),
    Conflict(bool),
    /// With or without a fork, these are blamed.
    Culprits(bool, NodeSet),
    Transcripts(Option<usize>),
    /// Whether this output is there.
    Output(Decision, bool),
    IdleRule,
}

impl Symptom {
    /// The gravest thing wrong with `run`, and the expectation that fails on it. A violation counts
    /// even if the spec expects it.
    fn of(run: &Run, expect: &Expect) -> Option<(Symptom, Expect)> {
        let (verdict, mut kept) = (&run.verdict, Expect::default());
        let unexpected = verdict.violations.difference(&expect.violations);
        let odd_output = expect.outputs.as_ref().and_then(|expected| {
            let extra = verdict.outputs.difference(expected).map(|output| (output, true));
            extra.chain(expected.difference(&verdict.outputs).map(|output| (output, false))).next()
        });
        let symptom = if let Some(&violation) = unexpected.chain(&verdict.violations).next() {
            Symptom::Violation(violation)
        } else if let Some(&violation) = expect.violations.first() {
            kept.violations.insert(violation);
            Symptom::NoViolation(violation)
        } else if expect.fork == Some(!verdict.fork) {
            kept.fork = expect.fork;
            Symptom::Fork(verdict.fork)
        } else if expect.conflict == Some(!verdict.conflict) {
            kept.conflict = expect.conflict;
            Symptom::Conflict(verdict.conflict)
        } else if expect.culprits.as_ref().is_some_and(|culprits| *culprits != verdict.culprits) {
            kept.culprits.clone_from(&expect.culprits);
            Symptom::Culprits(verdict.fork, verdict.culprits.clone())
        } else if expect.transcripts.is_some() && expect.transcripts != run.transcripts() {
            kept.transcripts = expect.transcripts;
            Symptom::Transcripts(run.transcripts())
        } else if let Some((output, present)) = odd_output {
            Symptom::Output(output.clone(), present)
        } else if !run.trace.idle_rules.is_empty() {
            Symptom::IdleRule
        } else {
            return None;
        };
        Some((symptom, kept))
    }

    fn shows_in(&self, run: &Run) -> bool {
        let verdict = &run.verdict;
        match self {
            Symptom::Violation(violation) => verdict.violations.contains(violation),
            _ if !verdict.violations.is_empty() => false,
            Symptom::NoViolation(violation) => !verdict.violations.contains(violation),
            Symptom::Fork(fork) => verdict.fork == *fork,
            Symptom::Conflict(conflict) => verdict.conflict == *conflict,
            Symptom::Culprits(fork, culprits) => {
                (verdict.fork, &verdict.culprits) == (*fork, culprits)
            }
            Symptom::Transcripts(count) => run.transcripts() == *count,
            Symptom::Output(output, present) => verdict.outputs.contains(output) == *present,
            Symptom::IdleRule => !run.trace.idle_rules.is_empty(),
        }
    }
}

impl Spec {
    /// The text of a smaller spec that fails for the same reason as this one's first failing run,
    /// confirmed with BLS. `None` if no run has a violation, a failed expectation or an idle rule.
    pub fn shrink(&self) -> Result<Option<String>, RunError> {
        for world in self.cases.iter().flat_map(|case| &case.worlds) {
            let run = world.scenario.run(Scheme::Ideal)?;
            let Some((symptom, mut expect)) = Symptom::of(&run, &world.expect) else { continue };
            let run = shrink(world.scenario.clone(), &symptom).run(Scheme::Bls)?;
            if !symptom.shows_in(&run) {
                let cause = "the failure does not repeat under BLS; is the engine deterministic?";
                return Err(RunError::Scenario(cause.to_owned()));
            }
            if let Symptom::Output(output, _) = symptom {
                expect.outputs = Some(&run.verdict.outputs ^ &[output].into());
            }
            let story = format!("Shrunk by `twins shrink`.\n{}", story(&run));
            return Ok(Some(run.scenario.to_yaml(&story, &expect)));
        }
        Ok(None)
    }
}

/// Takes simpler scenarios for as long as one still shows the symptom.
pub(crate) fn shrink(mut scenario: Scenario, symptom: &Symptom) -> Scenario {
    let Ok(first) = scenario.run(Scheme::Ideal) else { return scenario };
    let events: usize = first.trace.views.iter().map(|view| view.events.len()).sum();
    let budget = Cell::new((MAX_EVENTS / events.max(1)).clamp(50, MAX_CANDIDATES));
    let shows = |candidate: &Scenario| {
        budget.set(budget.get() - 1);
        candidate.run(Scheme::Ideal).is_ok_and(|run| symptom.shows_in(&run))
    };

    let unrolled = simpler::unroll(&scenario);
    if shows(&unrolled) {
        scenario = unrolled;
    }
    loop {
        let before = size(&scenario);
        for pass in simpler::PASSES {
            // A success leaves the place in the list, which now holds the next thing to try.
            let mut place = 0;
            let nth = |scenario: &Scenario, place: usize| {
                Some(pass(scenario).nth(place)?(scenario.clone()))
            };
            while let Some(candidate) = nth(&scenario, place).filter(|_| budget.get() > 0) {
                if size(&candidate) < size(&scenario) && shows(&candidate) {
                    scenario = candidate;
                } else {
                    place += 1;
                }
            }
        }
        if size(&scenario) == before {
            return simpler::roll_up(scenario);
        }
    }
}

/// Orders scenarios by how much there is to understand. Every step of shrinking lowers it.
pub(crate) fn size(scenario: &Scenario) -> [usize; 6] {
    let plans = || scenario.views.iter();
    let parts = || plans().filter_map(|plan| plan.partitions.as_ref());
    let rules = || plans().flat_map(|plan| plan.rules());
    let in_rules = rules().map(|rule| {
        let ends: usize =
            [&rule.from, &rule.to].into_iter().flatten().map(|end| end.len() + 1).sum();
        ends + rule.kinds.as_ref().map_or(0, Vec::len) + rule.tags.as_ref().map_or(0, Vec::len)
    });
    let settings = scenario.inputs.len()
        + scenario.byzantine.len()
        + usize::from(scenario.witnesses.is_some())
        + usize::from(scenario.seed != 0)
        + scenario.weights.iter().filter(|&&weight| weight != 1).count();
    [
        (scenario.planned_views() + scenario.heal) as usize,
        scenario.weights.len() + scenario.twins.len() + scenario.ghosts.len(),
        rules().count() + plans().map(|plan| plan.restarts.len()).sum::<usize>() + settings,
        parts().map(|parts| parts.len() + 1).sum(),
        parts().flatten().map(Vec::len).sum(),
        in_rules.sum(),
    ]
}

/// What happens in a run, for the comment at the top of its spec.
pub(crate) fn story(run: &Run) -> String {
    let verdict = &run.verdict;
    let violations =
        verdict.violations.iter().map(|&v| format!("{v} violation: {}", run.describe_violation(v)));
    let proofs =
        verdict.convictions.iter().map(|c| format!("{} {}", c.culprits, c.explanation.offence));
    violations.chain([run.headline()]).chain(proofs.take(4)).join("\n")
}
