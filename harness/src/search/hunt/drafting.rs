//! Makes a hunt's next draft: it picks a committee, and generates a draft or varies one of its corpus.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::configuration::Configuration;
use super::contest::{self, Drill};
use super::corpus::Corpus;
use super::draft::Draft;
use super::draw::{Draw, Limits};
use super::price;
use super::weights::{CONTESTED, Part, Weights};
use crate::fault::{ForgedKind, Odds, Rng};
use crate::plan::{FaultKind, synchrony};

/// Varying pays only once the generators have had their chance. So once a corpus has been offered this
/// many, the share of generated scenarios halves whenever the offers grow sixteenfold, to the least.
const GENERATED_AT_FIRST: f64 = 16.0;
const LEAST_GENERATED: f64 = 0.25;

/// One scenario in this many is a drill of a forgery, until there is none left.
const SCENARIOS_PER_DRILL: u64 = 3;

/// The parts that are drawn in search of one that fits, and the drafts in search of one that is taken.
const TRIES: usize = 32;

/// What a campaign knows as a batch begins.
pub(super) struct Drafting<'a> {
    pub(super) configurations: &'a [Configuration],
    /// By configuration.
    pub(super) corpora: &'a [Corpus],
    pub(super) weights: &'a Weights,
    pub(super) limits: &'a Limits,
    pub(super) forgeable: &'a [ForgedKind],
    /// Those that its scenarios have taken.
    pub(super) events: u64,
}

/// A draft, and where it came from.
pub(super) struct Made {
    pub(super) configuration: usize,
    pub(super) draft: Draft,
    /// The bucket of the corpus that it was varied from.
    pub(super) parent: Option<usize>,
    pub(super) parts: Vec<&'static str>,
}

impl Drafting<'_> {
    /// The draft that has `played` others before it.
    pub(super) fn make(&self, played: u64, rng: &mut Rng) -> Made {
        let likeliest = &self.configurations[0];
        let declared = &likeliest.stage.declared;
        let place = (played / SCENARIOS_PER_DRILL) as usize;
        let drill =
            Drill::nth(place, declared.forgeries.len(), declared.kinds.len()).filter(|_| {
                played % SCENARIOS_PER_DRILL == 1 && self.limits.kinds.contains(&FaultKind::Forge)
            });
        let offers = std::iter::repeat_with(|| {
            let made = self.draw(drill, rng);
            let price = price::of(&made.draft, &self.configurations[made.configuration]);
            (made, price::is_taken(price, price::ordinary(likeliest), played, rng))
        });
        let offer = offers.take(TRIES).find_or_last(|(_, is_taken)| *is_taken);
        offer.expect("it tries at least once").0
    }

    fn draw(&self, drill: Option<Drill>, rng: &mut Rng) -> Made {
        let may_contest = self.weights.generators.iter().any(|part| part.name == CONTESTED);
        // The fewest nodes get a quarter of all drafts to themselves, for contests.
        let is_contest = may_contest && (drill.is_some() || !rng.mostly());
        let fewest = &self.configurations[0].base;
        let share = |Configuration { base, share, .. }: &Configuration| {
            let is_alike = base.weights == fewest.weights && base.epochs == fewest.epochs;
            if is_alike || !is_contest { *share } else { 0 }
        };
        let index = weighted(self.configurations.iter().map(share), rng).unwrap_or(0);
        let configuration = &self.configurations[index];
        let corpus = &self.corpora[index];

        let generated = (GENERATED_AT_FIRST / (corpus.offered + 1) as f64)
            .sqrt()
            .sqrt()
            .clamp(LEAST_GENERATED, 1.0);
        let feedback = weighted(self.weights.feedbacks.iter().map(|part| part.weight), rng);
        let feedback = feedback.filter(|_| drill.is_none() && !rng.random_bool(generated));
        let parent = feedback.and_then(|one| corpus.pick(one, rng));
        let (draft, focus) = parent
            .map_or_else(Default::default, |(_, entry)| (Draft::clone(&entry.draft), entry.turn));
        let mut draw = Draw {
            draft,
            focus,
            configuration,
            stage: &configuration.stage,
            limits: self.limits,
            forgeable: self.forgeable,
            events: self.events,
            rng,
        };
        let parts = match parent.and(feedback) {
            Some(one) => [self.mutate(&mut draw), vec![self.weights.feedbacks[one].name]].concat(),
            None => self.generate(&mut draw, is_contest, drill),
        };
        vary_params(&mut draw, parent.is_none());
        fit_limits(&mut draw);
        Made {
            configuration: index,
            draft: draw.draft,
            parent: parent.map(|(bucket, _)| bucket),
            parts,
        }
    }

    fn generate(
        &self,
        draw: &mut Draw<'_>,
        is_contest: bool,
        drill: Option<Drill>,
    ) -> Vec<&'static str> {
        // A contest is easily spoilt, so half of them get no mutator.
        let is_plain = is_contest && draw.rng.coin();
        let some = |draw: &mut Draw<'_>, parts| {
            if is_plain { Vec::new() } else { by_their_odds(draw, parts) }
        };
        draw.choose_kinds();
        let mut parts = some(draw, &self.weights.placing);
        let placed = draw.draft.clone();
        let contested = match drill {
            _ if !is_contest => None,
            Some(_) => contest::with_drill(draw, drill),
            None => contest::contested(draw),
        };
        parts.extend(contested.map(|()| CONTESTED).or_else(|| {
            draw.draft.clone_from(&placed);
            apply_any(draw, &self.weights.generators, |draft| draft.clone_from(&placed))
        }));
        draw.draft.turns.resize_with(draw.draft.turns.len().max(1), Default::default);
        parts.extend(some(draw, &self.weights.editing));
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
}

/// The index of one of `weights`, each as likely as its size.
fn weighted(weights: impl Iterator<Item = u32>, rng: &mut Rng) -> Option<usize> {
    let weights = weights.enumerate().collect_vec();
    weights.choose_weighted(rng, |(_, weight)| *weight).ok().map(|(index, _)| *index)
}

/// Applies each of `parts` as often as a generated scenario gets it, and gives their names.
fn by_their_odds(draw: &mut Draw<'_>, parts: &[&Part]) -> Vec<&'static str> {
    let applied = parts.iter().filter(|part| {
        (part.suits)(draw.stage)
            && draw.rng.random_ratio(part.eighths, 8)
            && (part.apply)(draw).is_some()
    });
    applied.map(|part| part.name).collect()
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

/// A new draft gets the default of each free parameter, or as often any value: another may cost far more
/// than its events show. One from the corpus mostly keeps its own.
fn vary_params(draw: &mut Draw<'_>, is_new: bool) {
    for (name, values) in draw.configuration.free_params() {
        if is_new || draw.rng.rarely() {
            let index = if draw.rng.coin() { 0 } else { draw.rng.random_range(0..values.len()) };
            match index {
                0 => draw.draft.params.remove(name),
                other => draw.draft.params.insert(name.clone(), values[other].clone()),
            };
        }
    }
}

/// Cuts the draft to its longest, and gives it the links that the protocol requires.
fn fit_limits(draw: &mut Draw<'_>) {
    // A user's spec may be longer than a drawn scenario, and keeps what leads to its focus. So may a
    // contest that waits for a twin to lead.
    let contested = draw.draft.turns.iter().rposition(|turn| turn.contest.is_some());
    let last = draw.focus.max(contested.unwrap_or(0));
    draw.draft.turns.truncate(draw.configuration.max_turns().max(last + 1));
    if draw.stage.declared.synchronous {
        let honest = draw.stage.honest_instances().collect_vec();
        for turn in &mut draw.draft.turns {
            synchrony::restore(&mut turn.plan, &honest, &draw.stage.instances);
        }
        draw.draft.placement.ending = None;
    }
}
