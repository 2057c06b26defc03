//! The ways to make a scenario simpler. A candidate need not be valid: then it does not run.

use itertools::Itertools;
use twins_forensics::{NodeId, View};

use crate::plan::{Fault, Heal, Instance, Role, ViewPlan, Wait};
use crate::scenario::Scenario;

/// Longer scenarios keep their `repeat`s, which are halved instead.
const MAX_UNROLLED: u64 = 200;

/// An edit, put off until its turn: a large scenario has very many.
pub(super) type Edit<'a> = Box<dyn FnOnce(Scenario) -> Scenario + 'a>;
type Edits<'a> = Box<dyn Iterator<Item = Edit<'a>> + 'a>;

/// The largest gains first.
pub(super) const PASSES: [fn(&Scenario) -> Edits<'_>; 9] = [
    lower_heights,
    fewer_rounds,
    fewer_views,
    fewer_settings,
    fewer_instances,
    fewer_faults,
    fewer_parts,
    fewer_members,
    plainer_faults,
];

fn edit<'a>(change: impl FnOnce(&mut Scenario) + 'a) -> Edit<'a> {
    Box::new(|mut scenario| {
        change(&mut scenario);
        scenario
    })
}

/// One plan per view with its leader named, so that taking a view out leaves the others alone.
pub(super) fn unroll(scenario: &Scenario) -> Scenario {
    if scenario.planned_views() > MAX_UNROLLED {
        return scenario.clone();
    }
    let plans = scenario.views.iter().flat_map(|plan| (0..plan.repeat).map(move |_| plan));
    let views = plans.zip(scenario.leaders()).map(|(plan, leader)| ViewPlan {
        leader: Some(leader),
        repeat: 1,
        ..plan.clone()
    });
    let mut unrolled = Scenario { views: views.collect(), ..scenario.clone() };
    unrolled.close_waits();
    unrolled
}

/// For an engine that never asks who leads: no leader is named, and equal views are one plan.
pub(super) fn leaderless(scenario: &Scenario) -> Scenario {
    let mut scenario = scenario.clone();
    scenario.views.iter_mut().for_each(|plan| plan.leader = None);
    roll_up(scenario)
}

/// The lowest height that a fault names.
pub(super) fn first_height(fault: &Fault) -> Option<u64> {
    fault.labels()?.heights.as_ref()?.0.iter().map(|span| *span.start()).min()
}

/// Moves every fault that names heights down by the same number, so that fewer views reach it.
fn lower_heights(scenario: &Scenario) -> Edits<'_> {
    let lowest = scenario.faults().filter_map(|(_, fault)| first_height(fault)).min().unwrap_or(0);
    // Leaders take turns, so one of the first few heights may do where the others do not.
    let targets =
        (1..lowest).take(2 * scenario.weights.len()).chain((lowest > 1).then_some(lowest / 2));
    Box::new(targets.map(move |target| {
        edit(move |s| {
            let lower =
                |height: u64| if height == u64::MAX { height } else { height - (lowest - target) };
            for labels in fault_lists(s).flatten().filter_map(Fault::labels_mut) {
                let spans = labels.heights.iter_mut().flat_map(|spans| &mut spans.0);
                spans.for_each(|span| *span = lower(*span.start())..=lower(*span.end()));
            }
        })
    }))
}

/// Takes out all faults from some round on, and then those of each round. The rounds of an engine that
/// keeps its own time are no views, and each may have many rules.
fn fewer_rounds(scenario: &Scenario) -> Edits<'_> {
    let only_round = |fault: &Fault| match fault.labels()?.rounds.as_ref()?.0.as_slice() {
        [span] if span.start() == span.end() => Some(*span.start()),
        _ => None,
    };
    let rounds = scenario.faults().filter_map(|(_, fault)| only_round(fault)).sorted().dedup();
    let rounds = rounds.collect_vec();
    let tails = rounds.clone().into_iter().map(|round| round..=u64::MAX);
    Box::new(tails.chain(rounds.into_iter().map(|round| round..=round)).map(move |gone| {
        let stays = move |fault: &Fault| only_round(fault).is_none_or(|it| !gone.contains(&it));
        edit(move |s| fault_lists(s).for_each(|faults| faults.retain(&stays)))
    }))
}

/// Writes equal views in a row as one with `repeat`.
pub(super) fn roll_up(mut scenario: Scenario) -> Scenario {
    for faults in fault_lists(&mut scenario) {
        *faults = faults.drain(..).map(|fault| fault.at(None)).collect();
    }
    scenario.views.dedup_by(|next, kept| {
        let same = ViewPlan { repeat: kept.repeat, ..next.clone() } == *kept;
        kept.repeat += if same { next.repeat } else { 0 };
        same
    });
    scenario
}

/// From the end, since what follows a symptom cannot have caused it.
fn fewer_views(scenario: &Scenario) -> Edits<'_> {
    let count = scenario.views.len();
    let lengths = std::iter::successors(Some(count.div_ceil(2)), |&length| {
        (length > 1).then_some(length / 2)
    });
    let stretches =
        lengths.filter(move |&length| length > 0 && (length < count || scenario.heal.views > 0));
    let removals = stretches.flat_map(move |length| {
        let stride = if length <= 2 { 1 } else { length };
        (0..=count - length)
            .rev()
            .step_by(stride)
            .map(move |start| edit(move |s| shorten(s, start..start + length, |_| 0)))
    });
    let repeated = (0..count).filter(|&index| scenario.views[index].repeat > 1);
    let shortenings = repeated.flat_map(|index| {
        let by: [fn(u64) -> u64; 5] = [|_| 1, |n| n / 2, |n| n - n / 4, |n| n - n / 16, |n| n - 1];
        by.map(|shorter| edit(move |s| shorten(s, index..index + 1, shorter)))
    });
    // With fewer healed views any protocol would look stuck, so they stay or go together.
    let unhealed = (count > 0).then(|| {
        edit(|s| {
            s.heal = Heal::default();
            s.close_waits();
        })
    });
    Box::new(unhealed.into_iter().chain(removals).chain(shortenings))
}

/// Changes the `repeat` of some plans, and moves the ends of delays with the views that they name.
fn shorten(scenario: &mut Scenario, plans: std::ops::Range<usize>, repeat: fn(u64) -> u64) {
    let mut kept: u64 = scenario.views[..plans.start].iter().map(|plan| plan.repeat).sum();
    let mut removed = 0;
    for plan in &mut scenario.views[plans] {
        removed += plan.repeat - repeat(plan.repeat);
        plan.repeat = repeat(plan.repeat);
        kept += plan.repeat;
    }
    scenario.views.retain(|plan| plan.repeat > 0);
    let mut played = 0;
    for plan in &mut scenario.views {
        for wait in plan.faults.iter_mut().filter_map(Fault::wait_mut) {
            if let Wait::Until(until) = wait
                && until.0 > kept
            {
                *until = View(until.0.saturating_sub(removed).max(kept + 1).max(played + 2));
            }
        }
        played += plan.repeat;
    }
    scenario.close_waits();
}

fn fewer_settings(scenario: &Scenario) -> Edits<'_> {
    let fixed = [
        edit(|s| s.inputs.clear()),
        edit(|s| s.clocks.clear()),
        edit(|s| s.witnesses = None),
        edit(|s| s.epochs.clear()),
        edit(|s| s.weights.fill(1)),
        edit(equalise_weights),
        edit(|s| s.heal.heights = None),
        edit(|s| s.seed = 0),
        edit(|s| s.heal = Heal { active: false, faults: Vec::new(), ..s.heal }),
        edit(|s| s.heal.active = false),
        edit(|s| s.latency = None),
        edit(|s| s.view_ticks = None),
    ];
    let witnesses = (0..scenario.witnesses.as_ref().map_or(0, Vec::len))
        .map(|index| edit(move |s| s.witnesses.iter_mut().for_each(|all| _ = all.remove(index))));
    let innocent = scenario.byzantine.iter().map(|node| {
        edit(move |s| s.byzantine = s.byzantine.iter().filter(|&other| other != node).collect())
    });
    let inputs = scenario.inputs.keys().map(|&who| edit(move |s| _ = s.inputs.remove(&who)));
    let clocks = scenario.clocks.keys().map(|&who| edit(move |s| _ = s.clocks.remove(&who)));
    let params = scenario.params.keys().map(|name| edit(move |s| _ = s.params.remove(name)));
    let epochs =
        (0..scenario.epochs.len()).rev().map(|index| edit(move |s| _ = s.epochs.remove(index)));
    // A node keeps the weight that it had before an epoch.
    let changes = (0..scenario.epochs.len()).cartesian_product(0..scenario.weights.len());
    let changes = changes.map(|(index, node)| {
        edit(move |s| s.epochs[index].weights[node] = s.all_epochs()[index].weights[node])
    });
    Box::new(
        fixed
            .into_iter()
            .chain(innocent)
            .chain(witnesses)
            .chain(inputs)
            .chain(clocks)
            .chain(params)
            .chain(epochs)
            .chain(changes),
    )
}

/// Gives every validator of every epoch a weight of 1.
pub(in crate::search) fn equalise_weights(scenario: &mut Scenario) {
    let lists = scenario.epochs.iter_mut().map(|epoch| &mut epoch.weights);
    lists.chain([&mut scenario.weights]).flatten().for_each(|weight| *weight = 1.min(*weight));
}

/// The nodes stay, so that expectations and the fault bound keep their meaning.
fn fewer_instances(scenario: &Scenario) -> Edits<'_> {
    // A node that loses its twin may still have to be faulty.
    let choices = scenario.twins.iter().copied().unique().cartesian_product([false, true]);
    let twins = choices.map(|(node, stays_faulty): (NodeId, bool)| {
        edit(move |s| {
            remove_twin(s, node);
            s.byzantine.extend(stays_faulty.then_some(node));
        })
    });
    let ghosts = scenario.ghosts.iter().map(|&node| {
        edit(move |s| {
            s.ghosts.retain(|&other| other != node);
            forget(s, Instance::new(node, Role::Ghost));
        })
    });
    Box::new(twins.chain(ghosts))
}

/// Removes the last twin of `node`, which must have one.
pub(in crate::search) fn remove_twin(scenario: &mut Scenario, node: NodeId) {
    let copies = scenario.twins.iter().positions(|&other| other == node).collect_vec();
    scenario.twins.remove(copies[copies.len() - 1]);
    forget(scenario, Instance::new(node, Role::Twin(copies.len() as u8 - 1)));
}

fn forget(scenario: &mut Scenario, instance: Instance) {
    let strike = |list: &mut Vec<Instance>| list.retain(|&other| other != instance);
    scenario.inputs.remove(&instance);
    scenario.clocks.remove(&instance);
    scenario.witnesses.iter_mut().for_each(strike);
    let parts = scenario.views.iter_mut().flat_map(|plan| plan.partitions.iter_mut().flatten());
    parts.for_each(strike);
    for faults in fault_lists(scenario) {
        faults.retain(|fault| fault.target() != Some(instance));
        let rules = faults.iter_mut().filter_map(Fault::rule_mut);
        rules.flat_map(|rule| rule.from.iter_mut().chain(&mut rule.to)).for_each(strike);
    }
}

/// The faults of each plan, and then those of the healed views.
pub(in crate::search) fn fault_lists(
    scenario: &mut Scenario,
) -> impl Iterator<Item = &mut Vec<Fault>> {
    scenario.views.iter_mut().map(|plan| &mut plan.faults).chain([&mut scenario.heal.faults])
}

/// Puts each of `replacements` in turn in the place of each fault. `None` takes it out.
fn per_fault(scenario: &Scenario, replacements: fn(&Fault) -> Vec<Option<Fault>>) -> Edits<'_> {
    Box::new(scenario.faults().flat_map(move |(id, fault)| {
        replacements(fault).into_iter().map(move |replacement| {
            edit(move |s| {
                if let Some(faults) = fault_lists(s).nth(id.plan) {
                    faults.splice(id.index as usize..=id.index as usize, replacement);
                }
            })
        })
    }))
}

fn fewer_faults(scenario: &Scenario) -> Edits<'_> {
    per_fault(scenario, |_| vec![None])
}

fn plainer_faults(scenario: &Scenario) -> Edits<'_> {
    per_fault(scenario, |fault| fault.smaller().into_iter().map(Some).collect())
}

/// Applies `edits` to each plan in turn.
fn per_plan<'a, I>(scenario: &'a Scenario, edits: impl Fn(&'a ViewPlan) -> I + 'a) -> Edits<'a>
where
    I: IntoIterator<Item = PlanEdit<'a>> + 'a,
{
    Box::new(scenario.views.iter().enumerate().flat_map(move |(index, plan)| {
        edits(plan).into_iter().map(move |change| edit(move |s| change(&mut s.views[index])))
    }))
}

type PlanEdit<'a> = Box<dyn FnOnce(&mut ViewPlan) + 'a>;

fn plan_edit<'a, T>(change: impl FnOnce(&mut ViewPlan) -> T + 'a) -> PlanEdit<'a> {
    Box::new(|plan| drop(change(plan)))
}

fn parts(plan: &mut ViewPlan) -> &mut Vec<Vec<Instance>> {
    plan.partitions.get_or_insert_default()
}

fn fewer_parts(scenario: &Scenario) -> Edits<'_> {
    per_plan(scenario, |plan| {
        let count = plan.partitions.as_ref().map_or(0, Vec::len);
        let removals = (0..count).map(|i| plan_edit(move |plan| parts(plan).remove(i)));
        let unions = (1..count).map(|i| {
            plan_edit(move |plan| {
                let part = parts(plan).remove(i);
                let parts = parts(plan);
                parts[i - 1] =
                    parts[i - 1].iter().copied().chain(part).sorted_unstable().dedup().collect();
            })
        });
        std::iter::once(plan_edit(|plan| plan.partitions = None)).chain(removals).chain(unions)
    })
}

fn fewer_members(scenario: &Scenario) -> Edits<'_> {
    per_plan(scenario, |plan| {
        plan.partitions.iter().flatten().enumerate().flat_map(|(part, members)| {
            (0..members.len())
                .map(move |member| plan_edit(move |plan| parts(plan)[part].remove(member)))
        })
    })
}
