//! The shipped specs cover every protocol and mutation.

use twins_forensics::Scheme;
use twins_harness::World;

use crate::common::shipped_cases;

#[test]
fn every_mutation_is_caught_by_a_shipped_spec() {
    let cases = shipped_cases();
    for protocol in twins_cli::registry().protocols() {
        let own = cases.iter().filter(|(_, case)| case.protocol.name() == protocol.name());
        let worlds: Vec<&World> = own.flat_map(|(_, case)| &case.worlds).collect();
        for mutation in protocol.mutations() {
            let caught = worlds.iter().any(|world| {
                world.scenario.mutation.as_ref() == Some(&mutation.name)
                    && !world.expect.violations.is_empty()
            });
            assert!(caught, "no spec catches {} in {}", mutation.name, protocol.name());
        }
    }
}

#[test]
fn a_spec_that_expects_a_violation_has_none_without_its_mutation() {
    for (path, case) in shipped_cases() {
        for mut world in case.worlds.into_iter().filter(|w| !w.expect.violations.is_empty()) {
            assert!(world.scenario.mutation.take().is_some(), "{path:?} accepts a real violation");
            let violations = world.scenario.run(Scheme::Ideal).unwrap().verdict.violations;
            assert!(violations.is_empty(), "{path:?} has {violations:?} unmutated");
        }
    }
}

#[test]
fn every_protocol_has_its_four_basic_specs() {
    type Test = fn(&World) -> bool;
    let basics: [(&str, Test); 4] = [
        ("all honest and deciding", |world| {
            let decides = world.expect.outputs.as_ref().is_some_and(|outputs| !outputs.is_empty());
            world.scenario.faulty().is_empty() && decides
        }),
        ("twins and no fork", |world| {
            !world.scenario.twins.is_empty() && world.expect.fork == Some(false)
        }),
        ("a fork with the exact culprits", |world| {
            world.expect.fork == Some(true) && world.expect.culprits.is_some()
        }),
        ("liveness after heal", |world| world.scenario.heal.views > 0),
    ];
    let cases = shipped_cases();
    for protocol in twins_cli::registry().protocols() {
        for (basic, test) in basics {
            let own = cases.iter().filter(|(_, case)| case.protocol.name() == protocol.name());
            let mut worlds = own.flat_map(|(_, case)| &case.worlds);
            let found = worlds.any(|world| world.scenario.mutation.is_none() && test(world));
            assert!(found, "{} has no spec for {basic}", protocol.name());
        }
    }
}
