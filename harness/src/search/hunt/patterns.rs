//! The turns that attacks on any quorum protocol are made of.
//!
//! Such a protocol is safe because any two quorums share an honest replica, and its locking rule
//! exists for the replica that saw what the others missed. Few independent draws of a partition, a
//! leader and a drop rule add up to either situation, so a hunt draws them whole.

use itertools::Itertools;
use rand::RngExt;
use rand::seq::IndexedRandom;
use twins_forensics::NodeId;

use super::draft::Turn;
use super::draw::{Draw, MAX_PARTS, Sides};
use crate::fault::Odds;
use crate::plan::{Fault, FaultKind, Instance, Rule, ViewPlan, Wait};
use crate::scenario::Scenario;

pub(super) fn drop_rule(
    kinds: Option<Vec<String>>,
    from: Option<Vec<Instance>>,
    to: Option<Vec<Instance>>,
) -> Fault {
    Fault::Drop(Rule { kinds, from, to, ..Rule::default() })
}

/// Any turn, to come after the first `before`. Attacks hold their partitions, and the longer the
/// more views a decision takes, so it is often an echo of an earlier one.
pub(super) fn any(draw: &mut Draw<'_>, before: usize) -> Turn {
    let earlier = &draw.draft.turns[..before];
    let echo = match draw.rng.random_range(0..3 + draw.pace().min(4)) {
        0 => None,
        1 => return interrupted(draw),
        2 => earlier.choose(draw.rng),
        _ => earlier.last(),
    };
    let mut turn = match echo.cloned() {
        Some(mut echo) => {
            echo.plan.repeat = 1;
            echo.plan.faults.retain(|_| !draw.rng.mostly());
            while draw.rng.coin() {
                rearrange(draw, &mut echo);
            }
            echo
        }
        None => {
            let partitions = if draw.rng.coin() { draw.partitions() } else { None };
            ViewPlan {
                leader: draw.leader(partitions.as_deref()),
                partitions,
                ..ViewPlan::default()
            }
            .into()
        }
    };
    let mut more = draw.rng.coin();
    while more {
        more = draw.disturb(&mut turn) && !draw.rng.mostly();
    }
    turn
}

/// Changes the leader or the partitions.
pub(super) fn rearrange(draw: &mut Draw<'_>, Turn { plan, traffic, .. }: &mut Turn) {
    let asks_leader = draw.configuration.model.abilities.asks_leader;
    *traffic = None;
    if !draw.draft.kinds.contains(&FaultKind::Partition) || (asks_leader && draw.rng.coin()) {
        plan.leader = draw.leader(plan.partitions.as_deref());
    } else if draw.rng.coin() {
        plan.partitions = if draw.rng.coin() { draw.partitions() } else { None };
    } else {
        let parts = plan.partitions.take().unwrap_or_default();
        let most = MAX_PARTS;
        let part_of =
            |one: &Instance| parts.iter().position(|part| part.contains(one)).unwrap_or(0);
        let mut split =
            draw.stage.instances.iter().map(|one| part_of(one).min(most - 1)).collect_vec();
        let count = if draw.rng.rarely() { most } else { parts.len().clamp(2, most) };
        let moved = draw.rng.random_range(0..split.len());
        split[moved] = (split[moved] + draw.rng.random_range(1..count)) % count;
        plan.partitions = draw.by_parts(&split);
    }
}

/// What keeps the others out of a bare quorum. Unless they are cut off, they keep up.
#[derive(Clone, Copy)]
enum Absence {
    None,
    CutOff,
    Unheard,
    MissOneStep,
}

const ABSENCES: [(Absence, u32); 4] =
    [(Absence::None, 1), (Absence::CutOff, 4), (Absence::Unheard, 2), (Absence::MissOneStep, 2)];

/// A bare quorum sets out to decide, and mostly is stopped on the way: one kind of message reaches
/// one replica alone, or none.
pub(super) fn interrupted(draw: &mut Draw<'_>) -> Turn {
    let Sides { quorum, rest } = draw.bare_quorum();
    let may_drop = draw.allows(FaultKind::Drop);
    let mut plan = ViewPlan { leader: draw.leader_among(&quorum), ..ViewPlan::default() };
    let steps = draw.steps(&plan);
    let any_step = |draw: &mut Draw<'_>| steps.choose(draw.rng).map(|kind| vec![kind.clone()]);
    let absence = ABSENCES.choose_weighted(draw.rng, |(_, weight)| *weight).map(|(it, _)| *it);
    match absence.unwrap_or(Absence::None) {
        _ if rest.is_empty() => {}
        Absence::None => {}
        Absence::Unheard if may_drop => {
            plan.faults.push(drop_rule(None, Some(rest), Some(quorum.clone())))
        }
        Absence::MissOneStep if may_drop => {
            plan.faults.push(drop_rule(any_step(draw), None, Some(rest)))
        }
        _ => plan.partitions = draw.two_parts(&quorum, &rest),
    }
    // Every voice counts in a bare quorum, so a faulty member can stop it by a forgery.
    let forges = draw.draft.kinds.contains(&FaultKind::Forge) && draw.rng.coin();
    if !forges && may_drop && draw.rng.mostly() {
        let among = if plan.partitions.is_some() || draw.rng.coin() {
            &quorum
        } else {
            &draw.stage.instances
        };
        let hearer = among.choose(draw.rng).copied().filter(|_| !draw.rng.rarely());
        let deaf = draw.all_but(hearer.as_slice());
        plan.faults.extend((!deaf.is_empty()).then(|| drop_rule(any_step(draw), None, Some(deaf))));
    }
    let mut turn = Turn::from(plan);
    if forges {
        draw.add_fault(&mut turn, FaultKind::Forge, false);
    }
    turn
}

/// One step reaches a bare quorum alone, and one member then falls silent. Only that member can
/// gather the votes that follow, so it holds a certificate that nobody knows of.
pub(super) fn hidden_certificate(draw: &mut Draw<'_>) -> Option<Turn> {
    let Sides { quorum, rest } = draw.bare_quorum();
    if rest.is_empty() || !draw.allows(FaultKind::Drop) {
        return None;
    }
    let faulty = quorum.iter().find(|&&one| !draw.stage.is_honest(one));
    let holder = *faulty.filter(|_| draw.rng.coin()).or(quorum.choose(draw.rng))?;
    let mut plan = ViewPlan { leader: draw.leader_among(&quorum), ..ViewPlan::default() };
    let steps = draw.steps(&plan);
    let step = if draw.rng.coin() { 0 } else { draw.rng.random_range(0..steps.len().max(1)) };
    let missed = steps.get(step)?.clone();
    let later = draw.stage.declared.kinds.iter().filter(|kind| !steps[..=step].contains(kind));
    let later = Some(later.cloned().collect_vec()).filter(|kinds| !kinds.is_empty())?;
    plan.faults = vec![
        drop_rule(Some(vec![missed]), None, Some(rest)),
        drop_rule(Some(later), Some(vec![holder]), Some(draw.all_but(&[holder]))),
    ];
    Some(plan.into())
}

/// The leader is heard just after a timer fires. Mostly, what the replicas send on that timeout
/// reaches one instance alone.
pub(super) fn slow_leader(draw: &mut Draw<'_>) -> Option<Turn> {
    let model = &draw.configuration.model;
    if !draw.allows(FaultKind::Delay) {
        return None;
    }
    // The lesser of two, since the first timer of a turn is the one that waits for its leader.
    let deadline = *model.deadlines.choose(draw.rng).min(model.deadlines.choose(draw.rng))?;
    let informed = best_informed(draw, draw.draft.turns.len()).filter(|_| draw.rng.coin());
    let leader = informed.and_then(|one| draw.led_by(one.node)).or_else(|| draw.leader(None));
    let slow = leader.or(draw.stage.instances.choose(draw.rng).map(|one| one.node))?;
    let (own, others): (Vec<Instance>, Vec<Instance>) =
        draw.stage.instances.iter().partition(|one| one.node == slow);
    let hearer = *others.choose(draw.rng)?;
    let late = Rule { from: Some(own), to: Some(others), ..Rule::default() };
    let mut faults = vec![Fault::Delay(late, Wait::Ticks((deadline + 1).min(Scenario::MAX_TICKS)))];
    if let Some(&kind) = model
        .on_timeout
        .choose(draw.rng)
        .filter(|_| draw.allows(FaultKind::Drop) && draw.rng.mostly())
    {
        let kinds = Some(vec![draw.stage.declared.kinds[kind].clone()]);
        faults.push(drop_rule(kinds, None, Some(draw.all_but(&[hearer]))));
    }
    Some(ViewPlan { leader, faults, ..ViewPlan::default() }.into())
}

/// Adds at least `fewest` turns that each leave one instance knowing more than the others. A flaw in
/// a locking rule shows only after several in a row, and coverage cannot lead there step by step,
/// since nobody acts on what it alone knows until the end.
pub(super) fn add_contested(draw: &mut Draw<'_>, fewest: usize) {
    for _ in
        0..draw.rng.random_range(fewest..=fewest + draw.pace()) + usize::from(!draw.rng.mostly())
    {
        let turn = match draw.rng.random_range(0..5) {
            0 | 1 => hidden_certificate(draw),
            2 => slow_leader(draw),
            _ => None,
        };
        let turn = turn.unwrap_or_else(|| interrupted(draw));
        draw.draft.turns.push(turn);
    }
}

/// Adds turns in which a bare quorum goes on alone, for long enough to decide. What it decides shows
/// whether the turns before have left the protocol safe.
pub(super) fn add_decision(draw: &mut Draw<'_>) {
    if !draw.stage.declared.synchronous && !draw.rng.mostly() && add_comeback(draw).is_some() {
        return;
    }
    let informed = best_informed(draw, draw.draft.turns.len()).filter(|_| draw.rng.coin());
    let sides = draw.bare_quorum_that(|quorum| informed.is_none_or(|one| quorum.contains(&one)));
    decide(draw, &sides, informed.map(|one| one.node));
}

/// Adds the turns that a decision takes, with the sides apart. `first` leads the first.
fn decide(draw: &mut Draw<'_>, Sides { quorum, rest }: &Sides, first: Option<NodeId>) {
    let partitions = draw.two_parts(quorum, rest);
    let mut leader = first.and_then(|node| draw.led_by(node)).or_else(|| draw.leader_among(quorum));
    for _ in 0..draw.pace() + usize::from(draw.rng.coin()) {
        let plan = ViewPlan { leader, partitions: partitions.clone(), ..ViewPlan::default() };
        draw.draft.turns.push(plan.into());
        if draw.rng.coin() {
            leader = draw.leader_among(quorum);
        }
    }
}

/// Adds turns in which a faulty instance is cut off while the others decide, and then leads a bare
/// quorum with what it knew before. An old certificate is genuine, so only the rule that ranks
/// certificates can refuse it.
fn add_comeback(draw: &mut Draw<'_>) -> Option<()> {
    let first = draw.draft.turns.len();
    let faulty = draw.faulty();
    let informed = (1..=first)
        .rev()
        .filter_map(|turn| best_informed(draw, turn))
        .find(|one| faulty.contains(one));
    let absent = informed.or(faulty.choose(draw.rng).copied())?;
    if draw.rng.mostly() {
        let mut sides = draw.bare_quorum_that(|quorum| !quorum.contains(&absent));
        if sides.quorum.contains(&absent) || draw.rng.coin() {
            sides = Sides { quorum: draw.all_but(&[absent]), rest: vec![absent] };
        }
        decide(draw, &sides, None);
        // Taking itself for a quorum, it keeps up with the others' views.
        let keeps_up =
            draw.allows(FaultKind::Mislead) && draw.stage.time.is_lockstep() && draw.rng.coin();
        for Turn { plan, .. } in &mut draw.draft.turns[first..] {
            plan.faults.extend(keeps_up.then(|| Fault::mislead_quorum(absent, 1, None)));
            if let Some(parts) = plan.partitions.as_mut().filter(|parts| parts[1].len() > 1) {
                parts[1].retain(|&one| one != absent);
                parts.push(vec![absent]);
            }
        }
    }
    let sides = draw.bare_quorum_that(|quorum| quorum.contains(&absent));
    decide(draw, &sides, Some(absent.node));
    Some(())
}

/// The one instance that a drop rule spares in the last of the first `turns`.
fn best_informed(draw: &Draw<'_>, turns: usize) -> Option<Instance> {
    draw.draft.turns[..turns].last()?.plan.faults.iter().rev().find_map(|fault| {
        let Fault::Drop(Rule { to: Some(deaf), .. }) = fault else { return None };
        draw.all_but(deaf).into_iter().exactly_one().ok()
    })
}
