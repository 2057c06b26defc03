//! No unmutated protocol has a violation in random scenarios, whoever the witnesses are.

use std::cell::Cell;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use twins_forensics::{Keyring, NodeId, Scheme, View};
use twins_harness::{
    Expect, Fault, Instance, Protocol, Restart, Role, Rule, Scenario, ViewPlan, Wait,
};

/// A seeded runner. `PROPTEST_CASES` asks for a longer hunt.
pub(crate) fn runner(cases: u32) -> TestRunner {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let rng_seed = RngSeed::Fixed(2021);
    let failure_persistence = None;
    TestRunner::new(Config { cases, rng_seed, failure_persistence, ..Config::default() })
}

fn rule(protocol: &Protocol, instances: &[Instance]) -> impl Strategy<Value = Rule> + use<> {
    let end = || proptest::option::of(vec(select(instances.to_vec()), 1..4));
    // Only VABA tags its messages; elsewhere such a rule would match nothing.
    let tagged = if protocol.name() == "vaba" { 0.3 } else { f64::EPSILON };
    let tag = proptest::option::weighted(tagged, select(instances.to_vec()));
    (select(protocol.kinds().to_vec()), end(), end(), tag).prop_map(|(kind, from, to, tag)| {
        let mut rule = Rule::default();
        rule.kinds = Some(vec![kind]);
        rule.from = from;
        rule.to = to;
        rule.tags = tag.map(|instance| vec![instance.node]);
        rule
    })
}

/// Mostly the split that lets twins fork, since uniform partitions rarely give a quorum twice.
fn partitions(cast: &Scenario) -> impl Strategy<Value = Option<Vec<Vec<Instance>>>> + use<> {
    let instances = cast.instances();
    let faulty = cast.faulty();
    let side = |instance: &Instance| match instance.role {
        Role::Node => !faulty.contains(instance.node) && instance.node.0 % 2 == 1,
        _ => true,
    };
    let usual: Vec<bool> = instances.iter().map(side).collect();
    let count = instances.len();
    let one_moved = (Just(usual.clone()), any::<Index>()).prop_map(|(mut sides, moved)| {
        *moved.get_mut(&mut sides) ^= true;
        sides
    });
    // Honest replicas of sync-ba always hear each other, so they fork only by changing sides.
    let (keep, any_side) = if cast.protocol.name() == "sync-ba" { (1, 6) } else { (8, 1) };
    let sides =
        prop_oneof![keep => Just(usual), 2 => one_moved, any_side => vec(any::<bool>(), count)];
    proptest::option::weighted(
        0.93,
        sides.prop_map(move |sides| {
            let on = |side: bool| instances.iter().zip(&sides).filter(move |(_, s)| **s == side);
            [false, true].map(|side| on(side).map(|(instance, _)| *instance).collect()).to_vec()
        }),
    )
}

fn rarely<T: Strategy>(item: T) -> impl Strategy<Value = Vec<T::Value>> {
    proptest::option::weighted(0.1, item).prop_map(Vec::from_iter)
}

/// Around the protocols' own timeouts, and around the end of a view's budget.
fn ticks() -> impl Strategy<Value = u64> {
    prop_oneof![Just(0), 0..4_u64, 0..130_u64, 0..350_u64, 900..1100_u64]
}

pub(crate) fn faulty_instances(cast: &Scenario) -> Vec<Instance> {
    let faulty = cast.faulty();
    cast.instances().into_iter().filter(|instance| faulty.contains(instance.node)).collect()
}

/// A wrong quorum, a wrong leader, or both: most leaders need a quorum before they can propose.
fn lies(cast: &Scenario) -> impl Strategy<Value = Vec<Fault>> + use<> {
    let kinds = proptest::option::of(vec(select(cast.protocol.kinds().to_vec()), 1..3));
    let quorum = prop_oneof![Just(1), 1..=cast.weights.len() as u64];
    (select(faulty_instances(cast)), quorum, kinds, select(vec![0..1, 0..1, 1..2, 0..2])).prop_map(
        |(instance, quorum, kinds, chosen)| {
            let both =
                [Fault::mislead_quorum(instance, quorum, kinds), Fault::mislead_leader(instance)];
            both[chosen].to_vec()
        },
    )
}

/// Late messages, duplicates, crashes in mid-view and lies. An `until` counts from its own view.
fn faults(cast: &Scenario) -> impl Strategy<Value = Vec<Fault>> + use<> {
    let protocol = &cast.protocol;
    let instances = cast.instances();
    let late = (rule(protocol, &instances), ticks())
        .prop_map(|(rule, ticks)| vec![Fault::Delay(rule, Wait::Ticks(ticks))]);
    let wait = prop_oneof![3 => ticks().prop_map(Wait::Ticks), 1 => (1..3_u64).prop_map(|views| Wait::Until(View(views)))];
    let copy = (rule(protocol, &instances), wait)
        .prop_map(|(rule, wait)| vec![Fault::Duplicate(rule, wait)]);
    let state = prop_oneof![9 => Just(Restart::Kept), 1 => Just(Restart::Lost)];
    let crash = (select(instances), state, select(protocol.kinds().to_vec()))
        .prop_map(|(instance, state, kind)| vec![Fault::restart(instance, state, Some(&kind))]);
    let fault = prop_oneof![2 => late, 1 => copy, 2 => crash, 1 => lies(cast)];
    prop_oneof![Just(Vec::new()), vec(fault, 1..5).prop_map(|faults| faults.concat())]
}

/// What faulty nodes that stay active may do to a healed network.
fn heal_faults(cast: &Scenario) -> impl Strategy<Value = Vec<Fault>> + use<> {
    let protocol = &cast.protocol;
    let instances = cast.instances();
    let senders = vec(select(faulty_instances(cast)), 1..4);
    let withheld = (rule(protocol, &instances), senders).prop_map(|(mut rule, senders)| {
        rule.from = Some(senders);
        vec![Fault::Drop(rule)]
    });
    let last = rule(protocol, &instances).prop_map(|rule| vec![Fault::Delay(rule, Wait::Ticks(0))]);
    vec(prop_oneof![withheld, last, lies(cast)], 0..5).prop_map(|faults| faults.concat())
}

fn view(cast: &Scenario) -> impl Strategy<Value = ViewPlan> + use<> {
    let protocol = &cast.protocol;
    let instances = cast.instances();
    let anyone = (0..cast.weights.len() as u32).prop_map(NodeId);
    let leader = prop_oneof![select(cast.twins.clone()), anyone];
    let drops = prop_oneof![2 => Just(Vec::new()), 1 => vec(rule(protocol, &instances), 1..3)];
    let delays = rarely((rule(protocol, &instances), (1..3_u64).prop_map(View)));
    let state = prop_oneof![3 => Just(Restart::Kept), 1 => Just(Restart::Lost)];
    let restarts = rarely((select(instances), state));
    // A chain commits only after several rounds in a row, and Algorand after several steps.
    let repeat = match protocol.name() {
        "algorand" => 1..6_u64,
        _ if protocol.is_chained() => 1..5,
        _ => 1..2,
    };
    (leader, partitions(cast), drops, delays, restarts, faults(cast), repeat).prop_map(
        |(leader, partitions, drops, delays, restarts, faults, repeat)| {
            let mut plan = ViewPlan::default();
            plan.leader = Some(leader);
            plan.partitions = partitions;
            plan.repeat = repeat;
            plan.faults.extend(drops.into_iter().map(Fault::Drop));
            plan.faults.extend(
                delays.into_iter().map(|(rule, until)| Fault::Delay(rule, Wait::Until(until))),
            );
            plan.faults
                .extend(restarts.into_iter().map(|(who, state)| Fault::restart(who, state, None)));
            plan.faults.extend(faults);
            plan
        },
    )
}

/// The views after which every honest replica owes an output.
fn healed_views(protocol: &Protocol, active: bool) -> u64 {
    match protocol.name() {
        // Faulty nodes can split BBA* until the coin falls against them.
        "algorand" if active => 40,
        // They can make one leader's promotion slow, or keep a certificate from some leaders.
        "vaba" if active => 8,
        "librabft" | "jolteon" if active => 12,
        "pbft-pk" | "pbft-mac" | "sync-ba" | "tendermint" => 1,
        "hotstuff-view" | "hotstuff-hash" | "hotstuff-null" | "vaba" => 2,
        _ => 8,
    }
}

pub(crate) fn scenario(protocol: &Protocol) -> impl Strategy<Value = Scenario> + use<> {
    let sizes = select(match protocol.name() {
        // It tolerates any minority.
        "sync-ba" => {
            [vec![(3, 2); 6], vec![(3, 1), (4, 1), (4, 3), (5, 2), (5, 3), (5, 4)]].concat()
        }
        _ => vec![(4, 1), (4, 2), (4, 2), (4, 2), (4, 3), (5, 3), (7, 2), (7, 3), (7, 4)],
    });
    let protocol = protocol.clone();
    let cast =
        (sizes, any::<bool>(), 0..4_u64).prop_map(move |((nodes, twins), weighted, seed)| {
            let mut cast = Scenario::new(&protocol, nodes);
            // The seed decides Algorand's lots.
            cast.seed = seed;
            cast.twins = (0..twins).map(NodeId).collect();
            cast.weights[0] += u64::from(weighted && nodes > 4);
            cast
        });
    let parts = |cast: Scenario| {
        let heal = proptest::option::of(proptest::option::of(heal_faults(&cast)));
        (vec(view(&cast), 2..7), Just(cast), heal)
    };
    cast.prop_flat_map(parts).prop_map(|(views, mut scenario, heal)| {
        scenario.views = views;
        let mut last = 0;
        for plan in &mut scenario.views {
            last += plan.repeat;
            for fault in &mut plan.faults {
                if let Fault::Delay(_, Wait::Until(until))
                | Fault::Duplicate(_, Wait::Until(until)) = fault
                {
                    until.0 += last;
                }
            }
        }
        scenario.views.extend([ViewPlan::default(), ViewPlan::default()]);
        if scenario.protocol.is_synchronous() {
            scenario.restore_synchrony();
        }
        if let Some(faults) = heal.filter(|_| !scenario.honest().is_empty()) {
            scenario.heal.views = healed_views(&scenario.protocol, faults.is_some());
            scenario.heal.active = faults.is_some();
            scenario.heal.faults = faults.unwrap_or_default();
        }
        scenario
    })
}

/// The protocol's k, if its guarantee covers this many twins.
fn promised_transcripts(scenario: &Scenario) -> Option<u64> {
    let support = scenario.protocol.support().filter(|support| support.guaranteed)?;
    let keys = Keyring::deal("", &scenario.weights, 0, Scheme::Ideal).unwrap();
    let honest = scenario.honest().iter().map(|one| one.node).collect();
    let committee = keys.committee();
    let thresholds = committee.thresholds();
    let faulty = thresholds.total - committee.weight_of(&honest);
    (faulty <= support.covered(thresholds)).then(|| support.k.at(thresholds))
}

fn has_no_violation(protocol: &Protocol) {
    let runs = Cell::new(0);
    let forks = Cell::new(0);
    let witnesses = vec(any::<Index>(), 1..8);
    let result = runner(60).run(&(scenario(protocol), witnesses), |(mut scenario, witnesses)| {
        let instances = scenario.instances();
        let chosen = witnesses.iter().map(|index| *index.get(&instances)).collect();
        let mut judge = |witnesses| {
            scenario.witnesses = witnesses;
            let run = scenario.run(Scheme::Ideal).unwrap();
            let verdict = &run.verdict;
            let spec = || scenario.to_yaml("", &Expect::default());
            prop_assert!(verdict.violations.is_empty(), "{:?} in\n{}", verdict.violations, spec());
            Ok(run)
        };
        let verdict = judge(Some(instances))?.verdict;
        // Without a conflict among all instances, no choice of witnesses starts the detector.
        if verdict.conflict && protocol.detector().is_some() {
            let run = judge(None)?;
            judge(Some(chosen))?;
            if let Some(k) = promised_transcripts(&scenario).filter(|_| run.verdict.fork) {
                let needed = run.transcripts();
                let spec = scenario.to_yaml("", &Expect::default());
                prop_assert!(
                    needed.is_some_and(|needed| needed as u64 <= k),
                    "{needed:?}:\n{spec}"
                );
            }
        }
        runs.set(runs.get() + 1);
        forks.set(forks.get() + usize::from(verdict.fork));
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = &result {
        panic!("{reason}");
    }
    assert!(result.is_ok());
    let name = protocol.name();
    let runs = runs.get();
    let forks = forks.get();
    println!("{name}: {forks} of {runs} scenarios fork");
    assert!(forks * 10 >= runs, "{name}: only {forks} of {runs} scenarios fork");
}

/// `ONLY_PROTOCOLS` picks some protocols by name, with commas between them.
#[test]
fn no_unmutated_protocol_has_a_violation() {
    let registry = twins_cli::registry();
    let only = std::env::var("ONLY_PROTOCOLS").ok();
    let chosen = |name| only.as_ref().is_none_or(|only| only.split(',').any(|one| one == name));
    std::thread::scope(|scope| {
        for protocol in registry.protocols().iter().filter(|protocol| chosen(protocol.name())) {
            scope.spawn(|| has_no_violation(protocol));
        }
    });
}
