//! Every generator, mutator and feedback, by name, and how often each is used.

use itertools::Itertools;

use super::draw::Draw;
use super::feedback::{self, Feedback};
use super::{contest, generators, mutators};
use crate::engine::Declarations;
use crate::input::{UnknownName, names};
use crate::sim::Stage;

/// A generator or a mutator.
pub(super) struct Part {
    pub(super) name: &'static str,
    /// Its share among the generators, or among the mutators.
    pub(super) weight: u32,
    /// For a mutator: how many generated scenarios in eight get it too.
    pub(super) eighths: u32,
    pub(super) apply: fn(&mut Draw<'_>) -> Option<()>,
    /// Whether it is drawn at all for these instances. One that is not costs the others no draws.
    pub(super) suits: fn(&Stage) -> bool,
}

impl Part {
    const fn only_if(self, suits: fn(&Stage) -> bool) -> Part {
        Part { suits, ..self }
    }
}

pub(super) struct FeedbackPart {
    pub(super) name: &'static str,
    /// Its share of the scenarios that are picked from the corpus.
    pub(super) weight: u32,
    /// `None` for the goal's, which looks at a whole run and comes last.
    pub(super) new: Option<fn() -> Box<dyn Feedback>>,
}

const fn part(
    name: &'static str,
    weight: u32,
    eighths: u32,
    apply: fn(&mut Draw<'_>) -> Option<()>,
) -> Part {
    Part { name, weight, eighths, apply, suits: |_| true }
}

pub(super) const CONTESTED: &str = "contested";

#[rustfmt::skip]
const GENERATORS: &[Part] = &[
    part(CONTESTED,         4, 0, contest::contested),
    part("split-leader",    2, 0, generators::split_leader),
    part("random-rounds",   4, 0, generators::random_rounds),
    part("hidden-lock",     4, 0, generators::hidden_lock),
    part("hostile-healing", 2, 0, generators::hostile_healing),
    part("laggard",         4, 0, generators::laggard),
    part("failed-rounds",   2, 0, generators::failed_rounds),
];

/// A generated scenario gets the first few before its turns are drawn, since they say where those
/// will come.
#[rustfmt::skip]
const MUTATORS: &[Part] = &[
    part("short-views",     1, 4, mutators::short_views),
    part("shift",           2, 4, mutators::shift),
    part("deepen",          1, 1, mutators::deepen),
    part("landmark",        1, 4, mutators::landmark),
    part("own-rounds",      1, 4, mutators::own_rounds),
    part("run-on",          0, 1, mutators::run_on),
    part("invalid-input",   1, 2, mutators::invalid_input),
    part("reseed",          2, 4, mutators::reseed).only_if(|stage| stage.declared.seeded),
    part("skew-clocks",     2, 3, mutators::skew_clocks).only_if(|stage| stage.declared.skew.is_some()),
    part("slow-healing",    1, 1, mutators::slow_healing).only_if(|stage| stage.declared.backs_off(stage.time) && !stage.declared.synchronous),
    part("background",      2, 4, mutators::background),
    part("stay-active",     2, 3, mutators::stay_active),
    part("extend",         16, 0, mutators::extend),
    part("add-fault",       8, 0, mutators::add_fault),
    part("rearrange",       4, 0, mutators::rearrange),
];
const PLACING: usize = 5;

const RULES: &str = "rules";

#[rustfmt::skip]
const FEEDBACKS: &[FeedbackPart] = &[
    FeedbackPart { name: RULES,      weight: 3, new: Some(feedback::rules) },
    FeedbackPart { name: "story",    weight: 3, new: Some(feedback::story) },
    FeedbackPart { name: "conflict", weight: 3, new: Some(feedback::conflict) },
];

/// The parts that only `twins complete` uses. A bug shows whoever is blamed, but a spec may say who is.
const GOAL: FeedbackPart = FeedbackPart { name: "goal", weight: 6, new: None };
const AMNESIA: Part = part("amnesia", 4, 0, generators::amnesia);
const HIDE_TWINS: Part = part("hide-twins", 4, 4, mutators::hide_twins);

/// The parts that one hunt uses.
pub(super) struct Weights {
    pub(super) generators: Vec<&'static Part>,
    /// The mutators that place a draft's turns, and the others.
    pub(super) placing: Vec<&'static Part>,
    pub(super) editing: Vec<&'static Part>,
    pub(super) feedbacks: Vec<&'static FeedbackPart>,
}

impl Weights {
    /// All but those that are named.
    pub(super) fn without(off: &[String]) -> Result<Weights, UnknownName> {
        let parts = GENERATORS.iter().chain(MUTATORS).map(|part| part.name);
        let known = parts.chain(FEEDBACKS.iter().map(|part| part.name)).collect_vec();
        let find = |name: &String| {
            names::find("generator, mutator or feedback", name, &known, |one| one).copied()
        };
        Ok(Weights::all_but(&off.iter().map(find).collect::<Result<Vec<_>, _>>()?))
    }

    /// As [`Weights::without`], for a hunt that has a goal.
    pub(super) fn toward_goal(off: &[&str]) -> Weights {
        let mut weights = Weights::all_but(off);
        weights.generators.push(&AMNESIA);
        weights.editing.push(&HIDE_TWINS);
        weights.feedbacks.push(&GOAL);
        weights
    }

    fn all_but(off: &[&str]) -> Weights {
        let on = |parts: &'static [Part]| {
            parts.iter().filter(|part| !off.contains(&part.name)).collect()
        };
        Weights {
            generators: on(GENERATORS),
            placing: on(&MUTATORS[..PLACING]),
            editing: on(&MUTATORS[PLACING..]),
            feedbacks: FEEDBACKS.iter().filter(|part| !off.contains(&part.name)).collect(),
        }
    }

    /// Without the feedback that the protocol gives nothing to work on.
    pub(super) fn suited_to(mut self, declared: &Declarations) -> Weights {
        self.feedbacks.retain(|part| part.name != RULES || declared.checks().next().is_some());
        self
    }

    pub(super) fn mutators(&self) -> impl Iterator<Item = &'static Part> {
        self.placing.iter().chain(&self.editing).copied()
    }
}
