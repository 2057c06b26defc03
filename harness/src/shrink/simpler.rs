//! The ways to make a scenario simpler. A candidate need not be valid: then it does not run.

use itertools::Itertools;
use twins_forensics::{NodeId, View};

use crate::{Instance, Role, Rule, Scenario, ViewPlan};

/// Longer scenarios keep their `repeat`s, which are halved instead.
const MAX_UNROLLED: u64 = 200;

/// An edit, put off until its turn: a large scenario has very many.
pub(super) type Edit<'a> = Box<dyn FnOnce(Scenario) -> Scenario + 'a>;
type Edits<'a> = Box<dyn Iterator<Item = Edit<'a>> + 'a>;

/// The largest gains first.
pub(super) const PASSES: [fn(&Scenario) -> Edits<'_>; 7] = [
    fewer_views,
    fewer_settings,
    fewer_instances,
    fewer_rules,
    fewer_parts,
    fewer_members,
    plainer_rules,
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
    Scenario { views: views.collect(), ..scenario.clone() }
}

/// Writes equal views in a row as one with `repeat`.
pub(super) fn roll_up(mut scenario: Scenario) -> Scenario {
    scenario.views.iter_mut().flat_map(ViewPlan::rules_mut).for_each(|rule| rule.position = None);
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
        lengths.filter(move |&length| length > 0 && (length < count || scenario.heal > 0));
    let removals = stretches.flat_map(move |length| {
        let stride = if length <= 2 { 1 } else { length };
        (0..=count - length)
            .rev()
            .step_by(stride)
            .map(move |start| edit(move |s| shorten(s, start..start + length, |_| 0)))
    });
    let repeated = (0..count).filter(|&index| scenario.views[index].repeat > 1);
    let shortenings = repeated.flat_map(|index| {
        let by: [fn(u64) -> u64; 3] = [|_| 1, |repeat| repeat / 2, |repeat| repeat - 1];
        by.map(|shorter| edit(move |s| shorten(s, index..index + 1, shorter)))
    });
    // Fewer healed views would make any protocol look stuck, so `heal` stays or goes whole.
    let unhealed = (scenario.heal > 0 && count > 0).then(|| edit(|s| s.heal = 0));
    Box::new(unhealed.into_iter().chain(removals).chain(shortenings))
}

/// Changes the `repeat` of some plans, and moves the ends of delays with the views that they name.
fn shorten(scenario: &mut Scenario, plans: std::ops::Range<usize>, repeat: fn(u64) -> u64) {
    let before: u64 = scenario.views[..plans.start].iter().map(|plan| plan.repeat).sum();
    let mut removed = 0;
    for plan in &mut scenario.views[plans] {
        removed += plan.repeat - repeat(plan.repeat);
        plan.repeat = repeat(plan.repeat);
    }
    scenario.views.retain(|plan| plan.repeat > 0);
    let (last, mut view) = (scenario.planned_views() + scenario.heal, 0);
    for plan in &mut scenario.views {
        view += plan.repeat;
        for (rule, until) in std::mem::take(&mut plan.delays) {
            let until = if until.0 > before {
                until.0.saturating_sub(removed).max(view + 1)
            } else {
                until.0
            };
            if until <= last {
                plan.delays.push((rule, View(until)))
            } else {
                plan.drops.push(rule)
            }
        }
    }
}

fn fewer_settings(scenario: &Scenario) -> Edits<'_> {
    let fixed = [
        edit(|s| s.inputs.clear()),
        edit(|s| s.witnesses = None),
        edit(|s| s.weights.fill(1)),
        edit(|s| s.seed = 0),
    ];
    let innocent = scenario.byzantine.iter().map(|node| {
        edit(move |s| s.byzantine = s.byzantine.iter().filter(|&other| other != node).collect())
    });
    Box::new(fixed.into_iter().chain(innocent))
}

/// The nodes stay, so that expectations and the fault bound keep their meaning.
fn fewer_instances(scenario: &Scenario) -> Edits<'_> {
    let twins = scenario.twins.iter().copied().unique().map(|node: NodeId| {
        edit(move |s| {
            let copies = s.twins.iter().positions(|&other| other == node).collect_vec();
            s.twins.remove(copies[copies.len() - 1]);
            forget(s, Instance::new(node, Role::Twin(copies.len() as u8 - 1)));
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

fn forget(scenario: &mut Scenario, instance: Instance) {
    let strike = |list: &mut Vec<Instance>| list.retain(|&other| other != instance);
    scenario.inputs.remove(&instance);
    scenario.witnesses.iter_mut().for_each(strike);
    for plan in &mut scenario.views {
        plan.restarts.retain(|&(other, _)| other != instance);
        plan.partitions.iter_mut().flatten().for_each(strike);
        plan.rules_mut().flat_map(|rule| rule.from.iter_mut().chain(&mut rule.to)).for_each(strike);
    }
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

fn fewer_rules(scenario: &Scenario) -> Edits<'_> {
    per_plan(scenario, |plan| {
        let drops = (0..plan.drops.len()).map(|i| plan_edit(move |plan| plan.drops.remove(i)));
        let delays = (0..plan.delays.len()).map(|i| plan_edit(move |plan| plan.delays.remove(i)));
        drops
            .chain(delays)
            .chain((0..plan.restarts.len()).map(|i| plan_edit(move |plan| plan.restarts.remove(i))))
    })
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
                let (part, parts) = (parts(plan).remove(i), parts(plan));
                parts[i - 1] = parts[i - 1].iter().copied().chain(part).sorted().dedup().collect();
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

fn plainer_rules(scenario: &Scenario) -> Edits<'_> {
    type End = fn(&mut Rule) -> &mut Option<Vec<Instance>>;
    per_plan(scenario, |plan| {
        let on_rule = |index: usize, change: Box<dyn FnOnce(&mut Rule)>| {
            plan_edit(move |plan| plan.rules_mut().nth(index).map(change))
        };
        let mut edits = Vec::new();
        for (index, rule) in plan.rules().enumerate() {
            let ends: [(End, _); 2] =
                [(|rule| &mut rule.from, &rule.from), (|rule| &mut rule.to, &rule.to)];
            for (end, named) in ends {
                edits.push(on_rule(index, Box::new(move |rule| *end(rule) = None)));
                for &gone in named.iter().flatten() {
                    let strike = move |rule: &mut Rule| {
                        end(rule).iter_mut().for_each(|list| list.retain(|&i| i != gone))
                    };
                    edits.push(on_rule(index, Box::new(strike)));
                }
            }
            for kind in 0..rule.kinds.as_ref().map_or(0, Vec::len) {
                let strike = move |rule: &mut Rule| {
                    rule.kinds.iter_mut().for_each(|kinds| drop(kinds.remove(kind)))
                };
                edits.push(on_rule(index, Box::new(strike)));
            }
        }
        edits
    })
}
