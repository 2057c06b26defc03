//! Mutators: each changes a draft in one way. One that does not fit gives `None`, and changes nothing.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::address::{Address, Ending};
use super::draft::Turn;
use super::draw::Draw;
use super::generators::{LIES, WITHHOLDING};
use super::patterns;
use crate::fault::Odds;
use crate::plan::{Fault, FaultKind, Rule, ViewPlan, Wait};
use crate::scenario::Scenario;

/// How far off a faulty clock may be, in views or in the protocol's skew, whichever is longer.
const FARTHEST_CLOCK: u64 = 1 << 12;

/// The turn at the focus, or as often any.
fn some_turn(draw: &mut Draw<'_>) -> usize {
    let count = draw.draft.turns.len();
    if draw.rng.coin() { draw.focus.min(count - 1) } else { draw.rng.random_range(0..count) }
}

fn edit_turn<T>(draw: &mut Draw<'_>, edit: impl FnOnce(&mut Draw<'_>, &mut Turn) -> T) -> T {
    let at = some_turn(draw);
    let mut turn = std::mem::take(&mut draw.draft.turns[at]);
    let result = edit(draw, &mut turn);
    draw.draft.turns[at] = turn;
    result
}

/// Keeps the turns up to the focus, and goes on differently.
pub(super) fn extend(draw: &mut Draw<'_>) -> Option<()> {
    let kept = draw.draft.turns.len().min(draw.focus + 1);
    (kept < draw.configuration.max_turns()).then_some(())?;
    draw.draft.turns.truncate(kept);
    let is_contested = !draw.stage.declared.synchronous && draw.rng.coin();
    let decides = is_contested || draw.rng.coin();
    if is_contested {
        patterns::add_contested(draw, 0);
    } else {
        for _ in usize::from(decides)..draw.rng.random_range(1..=draw.pace() + 1) {
            let turn = patterns::any(draw, draw.draft.turns.len());
            draw.draft.turns.push(turn);
        }
    }
    if decides {
        patterns::add_decision(draw);
    }
    Some(())
}

pub(super) fn add_fault(draw: &mut Draw<'_>) -> Option<()> {
    edit_turn(draw, |draw, turn| draw.disturb(turn)).then_some(())
}

/// Changes a turn's leader or partitions.
pub(super) fn rearrange(draw: &mut Draw<'_>) -> Option<()> {
    edit_turn(draw, patterns::rearrange);
    Some(())
}

/// Has the faulty nodes stay active after healing, or changes what they then do, or silences them.
pub(super) fn stay_active(draw: &mut Draw<'_>) -> Option<()> {
    draw.may_stay_active().then_some(())?;
    let mut healed = match draw.draft.healing.take() {
        Some(_) if !draw.rng.mostly() => return Some(()),
        Some(mut healed) => {
            healed.plan.faults.retain(|_| !draw.rng.rarely());
            healed
        }
        // What upset one turn may upset them all.
        None => {
            let earlier = draw.draft.turns.choose(draw.rng).filter(|_| draw.rng.coin());
            let faults = earlier.into_iter().flat_map(|turn| &turn.plan.faults);
            let faults = faults.filter(|fault| fault.is_fair(|one| draw.stage.is_honest(*one)));
            ViewPlan { faults: faults.cloned().collect(), ..ViewPlan::default() }.into()
        }
    };
    while draw.rng.mostly() {
        draw.add_fair(&mut healed, [WITHHOLDING, LIES].as_flattened());
    }
    draw.draft.healing = Some(healed);
    Some(())
}

/// A sound engine shrugs off a copy, a restart or a lie, so one can hold in every turn without
/// spoiling an attack. An engine that does not then meets it at the right time, whenever that is.
pub(super) fn background(draw: &mut Draw<'_>) -> Option<()> {
    use FaultKind::{Delay, Duplicate, Forge, Late, Mislead, Restart};
    let kinds = [Duplicate, Restart, Mislead, Forge, Delay, Late]
        .into_iter()
        .filter(|kind| draw.draft.kinds.contains(kind));
    let kinds = kinds.collect::<Vec<_>>();
    let mut turn = Turn::default();
    let first = *kinds.choose(draw.rng)?;
    for kind in kinds {
        if kind == first || !draw.rng.mostly() {
            draw.add_fault(&mut turn, kind, true);
        }
    }
    draw.draft.background = turn.plan.faults;
    Some(())
}

/// Keeps the twins unheard until some turn. Until then they leave no evidence of double votes.
pub(super) fn hide_twins(draw: &mut Draw<'_>) -> Option<()> {
    (draw.allows(FaultKind::Drop) && !draw.configuration.base.twins.is_empty()).then_some(())?;
    draw.draft.placement.twins_unheard = true;
    let until = some_turn(draw);
    for turn in &mut draw.draft.turns[..until] {
        turn.plan.faults.push(draw.configuration.unheard_twins());
    }
    Some(())
}

/// Gives faulty instances an input that honest applications refuse.
pub(super) fn invalid_input(draw: &mut Draw<'_>) -> Option<()> {
    let faulty =
        Some(draw.faulty()).filter(|faulty| draw.stage.declared.validates && !faulty.is_empty())?;
    draw.draft.invalid = if draw.rng.coin() { faulty } else { vec![*faulty.choose(draw.rng)?] };
    Some(())
}

/// Sets honest clocks as far apart as the protocol allows, and a faulty one anywhere. None can be behind
/// the start of the run, so all the others are then ahead.
pub(super) fn skew_clocks(draw: &mut Draw<'_>) -> Option<()> {
    let skew = draw.stage.declared.skew.filter(|_| draw.allows(FaultKind::Clock))?;
    let unit = skew.max(draw.configuration.base.budget());
    let far = unit.saturating_mul(draw.rng.any_size(FARTHEST_CLOCK)).min(Scenario::MAX_TICKS / 2);
    let honest_from = if draw.rng.mostly() { 0 } else { far };
    let clocks = draw.stage.instances.iter().map(|&one| {
        let ahead = match draw.stage.is_honest(one) {
            true => {
                honest_from
                    + [0, skew, draw.rng.random_range(0..=skew)][draw.rng.random_range(0..3)]
            }
            false if draw.rng.mostly() => far - honest_from,
            false => honest_from,
        };
        (one, ahead.min(Scenario::MAX_TICKS))
    });
    draw.draft.clocks = clocks.filter(|&(_, ahead)| ahead > 0).collect();
    Some(())
}

/// Has the healed network stay slower than one of the engine's first timeouts, or a part of it.
pub(super) fn slow_healing(draw: &mut Draw<'_>) -> Option<()> {
    let is_free = draw.limits.heal.is_none() && draw.stage.within_bound();
    (is_free && draw.allows(FaultKind::Delay)).then_some(())?;
    let budget = draw.configuration.base.budget();
    let timeout =
        draw.configuration.model.deadlines.choose(draw.rng).map_or(budget, |&it| it.min(budget));
    let ticks = (timeout * draw.rng.any_size(4) / 2 + 1).min(Scenario::MAX_TICKS);
    draw.draft.slowness = vec![Fault::Delay(Rule::default(), Wait::Ticks(ticks))];
    Some(())
}

/// Has the engine's own tasks run in another order.
pub(super) fn reseed(draw: &mut Draw<'_>) -> Option<()> {
    draw.draft.seed = Some(draw.rng.random_range(0..Scenario::SEEDS));
    Some(())
}

/// Makes the turns the engine's own, in place of slices of time, or gives them another ending.
pub(super) fn own_rounds(draw: &mut Draw<'_>) -> Option<()> {
    Address::new(draw.configuration, 1, Ending::Open).filter(|_| draw.allows(FaultKind::Drop))?;
    let endings = [Ending::Open, Ending::Held, Ending::Held, Ending::Frozen, Ending::Recurring];
    draw.draft.placement.ending = endings.choose(draw.rng).copied();
    Some(())
}

/// Where a view is a slice of time, its length decides between which events a fault falls.
pub(super) fn short_views(draw: &mut Draw<'_>) -> Option<()> {
    let latency = draw.stage.time.latency();
    let budget = draw.configuration.base.budget();
    (latency > 0 && budget > latency).then_some(())?;
    let ticks = latency * draw.rng.any_size(budget / latency / 2);
    draw.draft.placement.view_ticks = Some(ticks + draw.rng.random_range(0..latency));
    Some(())
}

fn max_depth(draw: &Draw<'_>) -> Option<u64> {
    Some(draw.configuration.model.max_depth).filter(|&depth| depth > 1)
}

/// Moves the turns by a few heights. An engine that picks its own leaders then has others.
pub(super) fn shift(draw: &mut Draw<'_>) -> Option<()> {
    max_depth(draw)?;
    let height = &mut draw.draft.placement.height;
    let by = draw.rng.any_size(draw.stage.committee.size() as u64);
    *height = if *height > by && draw.rng.coin() { *height - by } else { (*height).max(1) + by };
    Some(())
}

/// Moves the turns to a height of any size. People pick round numbers for intervals, so those get
/// half the draws.
pub(super) fn deepen(draw: &mut Draw<'_>) -> Option<()> {
    let least = draw.stage.committee.size() as u64;
    let height = (least + draw.rng.any_size(max_depth(draw)?)).min(max_depth(draw)?);
    let unit = if draw.rng.coin() { 10_u64.pow(height.ilog10()) } else { 1 << height.ilog2() };
    draw.draft.placement.height = if draw.rng.coin() { height / unit * unit } else { height };
    Some(())
}

/// Moves the turns to a change of epoch, or a height at which a plain run acts differently. The early
/// ones cost least, and get most.
pub(super) fn landmark(draw: &mut Draw<'_>) -> Option<()> {
    let landmarks = max_depth(draw)
        .map(|_| draw.configuration.landmarks(draw.events))
        .filter(|all| !all.is_empty())?;
    let landmark = landmarks[draw.rng.any_size(landmarks.len() as u64) as usize - 1];
    draw.draft.placement.height = match draw.rng.coin() {
        true => landmark,
        false if draw.rng.coin() => landmark + 1,
        false => landmark.saturating_sub(draw.rng.any_size(3)),
    };
    Some(())
}

/// Asks a log for many heights after healing.
pub(super) fn run_on(draw: &mut Draw<'_>) -> Option<()> {
    let most = max_depth(draw).filter(|_| draw.stage.within_bound())?;
    draw.draft.placement.heights = draw.rng.any_size(most / 2);
    Some(())
}
