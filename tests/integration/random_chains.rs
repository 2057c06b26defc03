//! No unmutated protocol has a violation in random scenarios with the faults that chains meet.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use twins_forensics::{Epoch, Scheme};
use twins_harness::{
    Crash, Expect, Fault, Heal, Labels, Protocol, Restart, Rule, Scenario, Trigger,
};

use crate::random_scenarios::{faulty_instances, runner, scenario};

fn crash(cast: &Scenario) -> impl Strategy<Value = Fault> + use<> {
    let kind = select(cast.protocol.kinds().to_vec());
    let height = proptest::option::of(1..4_u64);
    let down = prop_oneof![Just(0), 1..200_u64, Just(1_000_000)];
    (select(cast.instances()), kind, any::<bool>(), height, 0..4_u64, down).prop_map(
        |(instance, kind, leaves, height, unsynced, down)| {
            let mut crash = Crash::new(instance, Restart::Kept);
            let labels =
                height.map(|height| Labels::of_heights(height..=height + 1)).unwrap_or_default();
            crash.trigger = Some(Trigger { kind, labels, before: !leaves });
            crash.unsynced = unsynced;
            crash.down = down;
            Fault::Restart(crash)
        },
    )
}

fn fault(cast: &Scenario) -> impl Strategy<Value = Fault> + use<> {
    let forgeries: Vec<String> =
        cast.protocol.forgeries().iter().map(|one| one.name.clone()).collect();
    let forged = (select(faulty_instances(cast)), select(forgeries)).prop_map(|(from, name)| {
        let mut rule = Rule::default();
        rule.from = Some(vec![from]);
        Fault::forge(rule, &name)
    });
    let lost = (select(cast.instances()), 1..5_u64, 0..3_u64).prop_map(|(to, height, round)| {
        let mut rule = Rule::default();
        rule.to = Some(vec![to]);
        rule.labels =
            Labels { rounds: Some((0..=round).into()), ..Labels::of_heights(height..=u64::MAX) };
        Fault::Drop(rule)
    });
    let member = select(faulty_instances(cast)).prop_map(Fault::mislead_member);
    prop_oneof![2 => crash(cast), 2 => forged, 1 => lost, 1 => member]
}

/// A random scenario, with later sets of validators, an invalid input and more faults.
fn chain(protocol: &Protocol) -> impl Strategy<Value = Scenario> + use<> {
    let additions = |base: Scenario| {
        let weights =
            vec(prop_oneof![1 => Just(0), 4 => Just(1), 1 => Just(3)], base.weights.len());
        let sets = vec(weights.prop_filter("a validator", |set| set.iter().sum::<u64>() > 1), 0..3);
        let liar = proptest::option::of(select(faulty_instances(&base)));
        (sets, liar, vec((any::<Index>(), fault(&base)), 0..6), Just(base))
    };
    scenario(protocol).prop_flat_map(additions).prop_map(|(sets, liar, faults, mut chain)| {
        chain.latency = Some(10);
        chain.view_ticks = Some(100);
        chain.epochs = (1..).zip(sets).map(|(number, set)| Epoch::new(2 * number, set)).collect();
        chain.inputs.extend(liar.map(|instance| (instance, "invalid".into())));
        faults
            .into_iter()
            .for_each(|(view, fault)| view.get_mut(&mut chain.views).faults.push(fault));
        if chain.heal.views > 0 {
            chain.heal = Heal { views: 24, heights: Some(3), patient: true, ..chain.heal };
        }
        chain
    })
}

#[test]
fn no_unmutated_chain_has_a_violation() {
    let malachite = twins_cli::registry().get("malachite").unwrap().clone();
    let result = runner(60).run(&chain(&malachite), |chain| {
        let violations = chain.violations().unwrap();
        prop_assert!(
            violations.is_empty(),
            "{violations:?} in\n{}",
            chain.to_yaml("", &Expect::default())
        );
        let mut everyone_testifies = chain.clone();
        everyone_testifies.witnesses = Some(chain.instances());
        everyone_testifies.heal = Heal::default();
        let verdict = everyone_testifies.run(Scheme::Ideal).unwrap().verdict;
        prop_assert!(verdict.violations.is_empty(), "{}", chain.to_yaml("", &Expect::default()));
        Ok(())
    });
    if let Err(proptest::test_runner::TestError::Fail(reason, _)) = &result {
        panic!("{reason}");
    }
    assert!(result.is_ok());
}
