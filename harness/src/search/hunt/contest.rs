//! Contested rounds: a few rounds of one height, nearly all of which fail and leave locks behind.
//!
//! A locking rule matters only to a replica that saw a quorum which the others missed. Blind losses
//! seldom bring that about, and mostly jam the round. So a contest says only who may see each
//! quorum, and `withholding` works out which votes to keep from the others as they are cast.

use std::ops::RangeInclusive;

use itertools::Itertools;
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};
use twins_forensics::NodeId;

use super::address::{Address, Ending};
use super::draft::{Contest, Turn};
use super::draw::Draw;
use super::model::{Phase, Spread};
use super::patterns::drop_rule;
use crate::fault::Odds;
use crate::plan::{Fault, FaultKind, Rule, ViewPlan};

/// The rounds of a contest, where a decision takes one.
const ROUNDS: RangeInclusive<usize> = 3..=6;

/// A forgery that is to stand in a contest, on one kind of message or on all. Both are indices into the
/// protocol's lists.
#[derive(Clone, Copy)]
pub(super) struct Drill {
    forgery: usize,
    kind: Option<usize>,
}

impl Drill {
    /// Each forgery on every kind at once, and then on each alone, since a forged step may keep the
    /// later ones from coming.
    pub(super) fn nth(place: usize, forgeries: usize, kinds: usize) -> Option<Drill> {
        (place < forgeries * (kinds + 1))
            .then(|| Drill { forgery: place % forgeries, kind: (place / forgeries).checked_sub(1) })
    }
}

/// The generator. In one contest of three a forgery stands.
pub(super) fn contested(draw: &mut Draw<'_>) -> Option<()> {
    let forges = draw.allows(FaultKind::Forge) && draw.rng.random_ratio(1, 3);
    let forgery = (0..draw.stage.declared.forgeries.len()).choose(draw.rng).filter(|_| forges);
    let drill = forgery.map(|forgery| {
        let fitting = draw.forgeable.iter().filter(|it| it.forgery == forgery).collect_vec();
        Drill {
            forgery,
            kind: fitting.choose(draw.rng).filter(|_| draw.rng.coin()).map(|it| it.kind),
        }
    });
    with_drill(draw, drill)
}

pub(super) fn with_drill(draw: &mut Draw<'_>, drill: Option<Drill>) -> Option<()> {
    address_by_rounds(draw);
    let mut rounds = draw.rng.random_range(ROUNDS) + draw.pace() - 1;
    // A forgery of what justifies a proposal needs a faulty leader, and a round before its own.
    let is_faulty = |node: NodeId| draw.stage.faulty.contains(node);
    let twin_leads =
        (1..2 * rounds).find(|&round| named_leader(draw, round).is_some_and(is_faulty));
    if let Some(round) = drill.and(twin_leads) {
        rounds = rounds.max(round + 1);
    }
    add_rounds(draw, rounds)?;

    if let Some(Drill { forgery, kind }) = drill.filter(|_| !draw.stage.faulty.is_empty()) {
        let declared = &draw.stage.declared;
        let kinds = kind.map(|kind| vec![declared.kinds[kind].clone()]);
        let fault =
            Fault::forge(Rule { kinds, ..Rule::default() }, &declared.forgeries[forgery].name);
        let first = usize::from(draw.rng.coin());
        draw.draft.turns[first..].iter_mut().for_each(|turn| turn.plan.faults.push(fault.clone()));
    }
    Some(())
}

/// Makes the turns the engine's own rounds, if it has any, and the last that it gets to.
pub(super) fn address_by_rounds(draw: &mut Draw<'_>) {
    let address = Address::new(draw.configuration, 1, Ending::Open);
    let placement = &mut draw.draft.placement;
    placement.view_ticks = None;
    placement.ending = address.and([Ending::Frozen, Ending::Cut].choose(draw.rng).copied());
}

/// Adds contested rounds. One such run in three has restarts.
pub(super) fn add_rounds(draw: &mut Draw<'_>, count: usize) -> Option<()> {
    let steps = &draw.configuration.model.steps;
    if !draw.allows(FaultKind::Drop) || draw.stage.declared.synchronous || steps.is_empty() {
        return None;
    }
    let restarts = draw.allows(FaultKind::Restart) && draw.rng.random_ratio(1, 3);
    for left in (0..count).rev() {
        let mut turn = round(draw, left);
        if restarts && draw.rng.coin() {
            draw.add_fault(&mut turn, FaultKind::Restart, true);
        }
        draw.draft.turns.push(turn);
    }
    Some(())
}

/// Who leads this turn, if the turns are those rounds of an engine whose leaders the model has seen.
fn named_leader(draw: &Draw<'_>, turn: usize) -> Option<NodeId> {
    let is_modelled = draw.draft.placement.height <= 1 && draw.draft.placement.ending.is_some();
    draw.configuration.model.failing.leader(turn).filter(|_| is_modelled)
}

/// The next round, which has `left` more after it.
fn round(draw: &mut Draw<'_>, left: usize) -> Turn {
    let stage = draw.stage;
    let model = &draw.configuration.model;
    let mut order = (0..stage.instances.len()).collect_vec();
    order.shuffle(draw.rng);
    // What a later leader alone has seen comes back as its proposal.
    let ahead = draw.rng.random_range(1..=2);
    let later = named_leader(draw, draw.draft.rounds() as usize + ahead);
    if let Some(node) = later.filter(|_| !draw.rng.mostly()) {
        order.sort_by_key(|&slot| slot != node.index());
    }

    let goes_through = (model.is_pipelined() || left == 0) && draw.rng.coin();
    let stop = stop(draw).filter(|_| !goes_through);
    let is_decisive =
        stop.is_some_and(|step| model.steps[step + 1..].iter().all(|it| !it.is_voted));
    let holders = match draw.rng.mostly() {
        _ if is_decisive && !model.is_pipelined() => usize::from(draw.rng.coin()),
        true => 1,
        false if draw.rng.coin() => 0,
        false => order.len() / 2,
    };
    let mut holders = order[..holders].to_vec();
    // It then sees a quorum for a value that it may never have heard proposed.
    if let Some(holder) = holders.first_mut().filter(|_| draw.rng.rarely()) {
        *holder = order[order.len() - 1];
    }

    let mut plan = ViewPlan { leader: draw.leader(None), ..ViewPlan::default() };
    let hides = draw.rng.mostly();
    plan.faults.extend(hides.then(|| unheard_reports(draw)).flatten());
    let is_late = draw.allows(FaultKind::Delay) && !draw.rng.mostly();
    let contest = Contest {
        order,
        stop,
        holders,
        is_bare: !draw.rng.rarely(),
        hides,
        lets_rival_pass: left == 0 || draw.rng.coin(),
        late: is_late.then(|| draw.rng.random_range(1..=3)),
    };
    Turn { contest: Some(contest), ..plan.into() }
}

/// The step at which a round fails. A round that fails at its first step leaves nothing behind, and
/// one that gets past its last vote is decided.
fn stop(draw: &mut Draw<'_>) -> Option<usize> {
    let steps = &draw.configuration.model.steps;
    let can_stop = |step: &Phase| step.is_voted || step.spread == Spread::Broadcast;
    let all = steps.iter().positions(can_stop).collect_vec();
    let votes = steps.iter().positions(|step| step.is_voted).minmax().into_option();
    let inner =
        all.iter().copied().filter(|step| votes.is_some_and(|(a, b)| (a..=b).contains(step)));
    let inner = inner.collect_vec();
    let is_any = inner.is_empty() || draw.configuration.model.is_pipelined() || draw.rng.rarely();
    // The lesser of two, since the early steps make the locks.
    let among = if is_any { &all } else { &inner };
    among.choose(draw.rng).min(among.choose(draw.rng)).copied()
}

/// The rule by which the last holders of a quorum cannot tell the next leader of it.
fn unheard_reports(draw: &Draw<'_>) -> Option<Fault> {
    let holders = draw.draft.turns.iter().rev().filter_map(|turn| turn.contest.as_ref());
    let holder = holders.flat_map(|it| &it.holders).next()?;
    let steps = draw.configuration.model.steps.iter();
    let reports = steps.filter(|step| step.spread == Spread::ToOne && !step.is_voted);
    let kinds = reports.map(|step| draw.stage.declared.kinds[step.kind].clone()).collect_vec();
    let from = vec![draw.stage.instances[*holder]];
    let to = draw.all_but(&from);
    (!kinds.is_empty()).then(|| drop_rule(Some(kinds), Some(from), Some(to)))
}

#[test]
fn drills_try_every_forgery_on_all_kinds_before_any_on_one() {
    let drills = (0..).map_while(|place| Drill::nth(place, 2, 2)).map(|it| (it.forgery, it.kind));
    let by_kind = [None, Some(0), Some(1)].map(|kind| [(0, kind), (1, kind)]);
    assert_eq!(drills.collect_vec(), by_kind.as_flattened());
    assert!(Drill::nth(0, 0, 3).is_none());
}
