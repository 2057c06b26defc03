//! Generators: each draws the turns of a scenario from nothing. One that does not fit the engine or
//! the search's limits gives `None`, and another is drawn.

use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::address::Ending;
use super::contest;
use super::draft::Turn;
use super::draw::{Draw, Sides};
use super::model::MAX_ROUNDS;
use super::patterns::{self, drop_rule};
use crate::fault::Odds;
use crate::plan::{Crash, Fault, FaultKind, Instance, Restart, Role, ViewPlan};
use crate::scenario::Scenario;

pub(super) const LIES: [FaultKind; 2] = [FaultKind::Mislead, FaultKind::Forge];
pub(super) const WITHHOLDING: [FaultKind; 2] = [FaultKind::Drop, FaultKind::Delay];

/// A twinned node leads both sides of a partition, for as long as a decision takes. Or the sides
/// differ only in what the faulty instances tell them in one step, and hear all else.
pub(super) fn split_leader(draw: &mut Draw<'_>) -> Option<()> {
    let Sides { quorum, rest } = draw.bare_quorum();
    let faulty = draw.faulty();
    let mut plan = ViewPlan { leader: draw.led_by(faulty.first()?.node), ..ViewPlan::default() };
    if draw.allows(FaultKind::Drop) && draw.rng.coin() {
        let steps = draw.steps(&plan);
        let step = if draw.rng.mostly() { steps.first() } else { steps.choose(draw.rng) }?;
        for (own, other) in [(&quorum, &rest), (&rest, &quorum)] {
            let from: Vec<Instance> =
                own.iter().copied().filter(|one| faulty.contains(one)).collect();
            let splits = !from.is_empty() && !other.is_empty();
            plan.faults.extend(
                splits
                    .then(|| drop_rule(Some(vec![step.clone()]), Some(from), Some(other.clone()))),
            );
        }
    } else {
        plan.partitions = Some(draw.two_parts(&quorum, &rest)?);
    }
    draw.draft.turns = vec![plan.into(); draw.pace()];
    Some(())
}

/// Any turns, which may end with a decision.
pub(super) fn random_rounds(draw: &mut Draw<'_>) -> Option<()> {
    for before in 0..draw.rng.random_range(draw.pace()..=2 * draw.pace() + 2) {
        let turn = patterns::any(draw, before);
        draw.draft.turns.push(turn);
    }
    if !draw.rng.mostly() {
        patterns::add_decision(draw);
    }
    Some(())
}

/// Turns that hide a lock from most replicas, and then a decision that may break it. Under
/// synchrony every honest replica hears what another sent, so nothing can be hidden.
pub(super) fn hidden_lock(draw: &mut Draw<'_>) -> Option<()> {
    (!draw.stage.declared.synchronous).then(|| {
        patterns::add_contested(draw, 1);
        patterns::add_decision(draw);
    })
}

/// The network has healed, and in every view the faulty nodes both lie and withhold, or they rush. Such
/// a stall takes its faults all at once, so coverage shows no way toward it.
pub(super) fn hostile_healing(draw: &mut Draw<'_>) -> Option<()> {
    draw.may_stay_active().then_some(())?;
    let may_rush =
        draw.allows(FaultKind::Mislead) && draw.configuration.model.abilities.heeds_timeout;
    let healed = if may_rush && !draw.rng.mostly() { rush(draw) } else { lie_and_withhold(draw) };
    // A replica that has decided can no longer be seen to stall, so mostly the first view fails.
    let cut_off = draw.allows(FaultKind::Partition) && draw.rng.mostly();
    let first = ViewPlan {
        leader: draw.leader(None),
        partitions: cut_off.then(Vec::new),
        ..healed.plan.clone()
    };
    draw.draft.turns = vec![first.into()];
    draw.draft.healing = Some(healed);
    Some(())
}

/// The faulty instances give up on each round before its steps can end.
fn rush(draw: &mut Draw<'_>) -> Turn {
    let ticks = (draw.stage.time.latency() * draw.rng.any_size(3)).min(Scenario::MAX_TICKS);
    let faults = draw.faulty().into_iter().map(|one| Fault::mislead_timeout(one, ticks)).collect();
    ViewPlan { faults, ..ViewPlan::default() }.into()
}

fn lie_and_withhold(draw: &mut Draw<'_>) -> Turn {
    let mut healed = Turn::default();
    draw.add_fair(&mut healed, &LIES);
    // The plainest way to withhold is to speak to only some of the honest replicas.
    let deaf: Vec<Instance> = draw.stage.honest_instances().filter(|_| draw.rng.coin()).collect();
    if draw.allows(FaultKind::Drop) && !deaf.is_empty() && draw.rng.coin() {
        healed.plan.faults.push(drop_rule(None, Some(draw.faulty()), Some(deaf)));
    } else {
        draw.add_fair(&mut healed, &WITHHOLDING);
    }
    while !draw.rng.mostly() {
        draw.add_fair(&mut healed, [LIES, WITHHOLDING].as_flattened());
    }
    healed
}

/// Some replicas are away, for any length of time, while a quorum goes on. They may then be
/// disturbed as they catch up.
pub(super) fn laggard(draw: &mut Draw<'_>) -> Option<()> {
    let configuration = draw.configuration;
    let stage = draw.stage;
    if configuration.model.max_depth == 0 || stage.declared.synchronous {
        return None;
    }
    let away = match draw.rng.mostly() {
        true => vec![stage.honest_instances().choose(draw.rng)?],
        false => draw.bare_quorum().rest,
    };
    let heights = draw.rng.any_size(configuration.model.max_depth / 2);
    let ticks = configuration.timeline().reaches(heights + 1).min(Scenario::MAX_TICKS);
    let budget = draw.draft.placement.view_ticks.unwrap_or(configuration.base.budget());
    let mut plan = ViewPlan { repeat: ticks / budget + 1, ..ViewPlan::default() };
    if draw.allows(FaultKind::Restart)
        && configuration.model.abilities.recovers
        && !draw.rng.mostly()
    {
        let down = |&one| Fault::Restart(Crash { down: ticks, ..Crash::new(one, Restart::Kept) });
        draw.draft.turns.push(
            ViewPlan { faults: away.iter().map(down).collect(), ..ViewPlan::default() }.into(),
        );
    } else {
        plan.partitions = Some(draw.two_parts(&draw.all_but(&away), &away)?);
    }
    draw.draft.turns.push(plan.into());
    // An outage lasts for a time, whatever rounds the others are in.
    draw.draft.placement.ending = None;
    while draw.rng.coin() {
        let mut catching_up = Turn::default();
        draw.disturb(&mut catching_up);
        draw.draft.turns.push(catching_up);
    }
    Some(())
}

/// Many rounds fail in a row, since one kind of message is lost. Some engines act differently from then
/// on, so a few more may be contested.
pub(super) fn failed_rounds(draw: &mut Draw<'_>) -> Option<()> {
    if !draw.allows(FaultKind::Drop) || draw.stage.declared.synchronous {
        return None;
    }
    let steps = draw.steps(&ViewPlan::default());
    let lost = if draw.rng.coin() { steps.first() } else { steps.choose(draw.rng) };
    let deaf = if draw.rng.coin() { None } else { Some(draw.bare_quorum().quorum) };
    let faults = vec![drop_rule(Some(vec![lost?.clone()]), None, deaf)];
    let repeat = draw.rng.random_range(2..=MAX_ROUNDS);
    draw.draft.turns.push(ViewPlan { faults, repeat, ..ViewPlan::default() }.into());
    if draw.rng.mostly() {
        contest::address_by_rounds(draw);
        let count = draw.rng.random_range(1..=draw.pace() + 2);
        contest::add_rounds(draw, count)?;
    }
    Some(())
}

/// Two quorums decide in different rounds, and in each round the honest nodes hear only one instance
/// of a faulty node. So nobody sees a double vote.
pub(super) fn amnesia(draw: &mut Draw<'_>) -> Option<()> {
    let stage = draw.stage;
    let is_original = |one: &Instance| one.role == Role::Node;
    let mut first = draw.bare_quorum().quorum;
    first.iter_mut().for_each(|one| *one = one.node.into());
    let second = draw.all_but(&first);
    let has_room = draw.configuration.is_quorate(&second, draw.draft.placement.height);
    (has_room && draw.allows(FaultKind::Drop) && !stage.declared.synchronous).then_some(())?;
    contest::address_by_rounds(draw);
    let placement = &mut draw.draft.placement;
    placement.ending = placement.ending.and(Some(Ending::Held));
    placement.twins_unheard = true;
    // Unless the spec asks for a height, the first makes the shortest story.
    if draw.configuration.opening.as_ref().is_none_or(|opening| opening.aim.is_none()) {
        placement.height = 0;
    }

    // The second quorum's honest nodes may need some votes to time out, and must see no more.
    let (bystanders, twins): (Vec<_>, Vec<_>) = second.iter().copied().partition(is_original);
    let (honest, faulty): (Vec<_>, Vec<_>) = first.iter().partition(|&&one| stage.is_honest(one));
    let steps = &draw.configuration.model.steps;
    let is_voted = |kind: usize| steps.iter().any(|step| step.kind == kind && step.is_voted);
    let unvoted = stage.declared.kinds.iter().enumerate().filter(|(kind, _)| !is_voted(*kind));
    let unvoted =
        Some(unvoted.map(|(_, name)| name.clone()).collect()).filter(|_| draw.rng.mostly());
    let cuts = [
        (None, &second, &first),
        (None, &honest, &second),
        (None, &twins, &bystanders),
        (None, &faulty, &twins),
        (unvoted, &faulty, &bystanders),
    ];
    let cuts = cuts.into_iter().filter(|(_, from, to)| !from.is_empty() && !to.is_empty());
    let faults =
        cuts.map(|(kinds, from, to)| drop_rule(kinds, Some(from.clone()), Some(to.clone())));
    let repeat = draw.pace() as u64;
    let leader = draw.leader_among(&first);
    draw.draft
        .turns
        .push(ViewPlan { leader, repeat, faults: faults.collect(), partitions: None }.into());

    // An engine that picks its own leaders may take a turn of them all to reach one of the second quorum.
    let leader = draw.leader_among(&second);
    let repeat = repeat + if leader.is_some() { 0 } else { stage.committee.size() as u64 };
    let faults = vec![
        drop_rule(None, Some(first.clone()), Some(second.clone())),
        drop_rule(None, Some(second), Some(first)),
    ];
    draw.draft.turns.push(ViewPlan { leader, repeat, faults, partitions: None }.into());
    Some(())
}
