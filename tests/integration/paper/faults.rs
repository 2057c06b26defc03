//! What each model lets the adversary do, and what it does not.

use std::collections::BTreeSet;

use twins_forensics::Scheme;
use twins_harness::{Event, Restart, Role, Run, Spec};

use super::{shipped, view_by_view};
use crate::common::{play, shipped_cases};

#[test]
fn a_restart_with_kept_state_never_gets_a_node_blamed() {
    let paper = twins_protocols::registry();
    let mut convicting = BTreeSet::new();
    for (path, case) in shipped_cases() {
        let own = paper.get(case.protocol.name()).is_ok();
        for mut scenario in case.worlds.iter().map(|world| view_by_view(&world.scenario)) {
            if !own || scenario.mutation.is_some() || scenario.weights.len() > 7 {
                continue;
            }
            scenario.witnesses = Some(scenario.instances());
            let restarts = scenario
                .honest()
                .into_iter()
                .map(|node| twins_harness::Fault::restart(node, Restart::Kept, None));
            for plan in 0..scenario.views.len() {
                let mut scenario = scenario.clone();
                scenario.views[plan].faults.extend(restarts.clone());
                let verdict = scenario.run(Scheme::Ideal).unwrap().verdict;
                assert!(verdict.violations.is_empty(), "{path:?} has {:?}", verdict.violations);
                if !verdict.culprits.is_empty() {
                    convicting.insert(scenario.protocol.name().to_owned());
                }
            }
        }
    }
    for protocol in paper.protocols().iter().filter(|protocol| protocol.detector().is_some()) {
        assert!(convicting.contains(protocol.name()), "{protocol:?} never came to blame anyone");
    }
}

#[test]
fn a_synchronous_protocol_refuses_a_spec_that_cuts_an_honest_link() {
    let cuts = [
        "partitions: [[node0, node1], [node2, node3]]",
        "drop: {from: node1, to: [node2, node3]}",
        "delay: {from: node1, to: [node2, node3], until: 2}",
    ];
    for protocol in ["algorand", "sync-ba"] {
        for cut in cuts {
            let read = |faulty: &str| {
                let yaml = format!(
                    "protocol: {protocol}\nnodes: 4\nbyzantine: {faulty}\nviews:\n- {cut}\n- {{}}"
                );
                Spec::parse("cut.yaml", &yaml, &twins_cli::registry()).map(drop)
            };
            let refusal = read("[node0, node3]").unwrap_err().to_string();
            assert!(refusal.contains("from honest node1 to honest node2"), "{refusal}");
            assert!(refusal.contains(&format!("{protocol} assumes synchrony")), "{refusal}");
            assert!(read("[node0, node1]").is_ok());
        }
    }
}

/// A run of PBFT-MAC with a ghost of node3.
fn haunted(rest: &str) -> Run {
    play(&format!("protocol: pbft-mac\nnodes: 4\nghosts: node3\n{rest}")).remove(0).run
}

fn ghost_outputs(run: &Run) -> bool {
    let ghost = run.testimonies().iter().find(|one| one.instance.role == Role::Ghost);
    !ghost.unwrap().outputs.is_empty()
}

#[test]
fn a_ghost_makes_macs_for_faulty_nodes_only() {
    let run = haunted("byzantine: [node0, node1]\nviews: {leader: node0}");
    let events = run.trace.views[0].events.iter();
    let addressed = events.filter_map(|event| match *event {
        Event::Message { message, to, .. } => {
            (run.trace.messages[message].from.role == Role::Ghost).then(|| to.to_string())
        }
        _ => None,
    });
    assert_eq!(addressed.collect::<BTreeSet<_>>(), ["node0", "node1"].map(String::from).into());
}

#[test]
fn a_ghost_cannot_check_the_macs_of_honest_nodes() {
    assert!(!ghost_outputs(&haunted("byzantine: node0\nviews: {leader: node0}")));
    assert!(ghost_outputs(&haunted("byzantine: [node0, node1]\nviews: {leader: node0}")));
}

#[test]
fn a_ghost_cannot_sign_a_view_change() {
    let proposes = |third: &str| {
        let second = format!("{{leader: node0, partitions: [[node0, node1, {third}]]}}");
        let run = haunted(&format!("byzantine: [node0, node1]\nviews: [{{}}, {second}]"));
        run.trace.messages.iter().any(|sent| sent.kind == "new-view" && sent.view.0 == 2)
    };
    assert!(proposes("node3") && !proposes("ghost3"));
}

#[test]
fn sortition_draws_a_new_committee_each_step_and_the_same_under_both_schemes() {
    let mut scenario = shipped("algorand/sortition", "algorand").worlds.remove(0).scenario;
    scenario.views.truncate(1);
    scenario.views[0].repeat = 2;
    let [bls, ideal] = [Scheme::Bls, Scheme::Ideal].map(|scheme| {
        let sent = scenario.run(scheme).unwrap().trace.messages;
        let of = |step| sent.iter().filter(move |sent| sent.view.0 == step).map(|sent| sent.from);
        [1, 2].map(|step| of(step).collect::<Vec<_>>())
    });
    assert_eq!(bls, ideal);
    assert_ne!(bls[0], bls[1]);
    // Three standard deviations either side of 64.
    assert!(bls.iter().all(|members| (50..=78).contains(&members.len())), "{bls:?}");
}
