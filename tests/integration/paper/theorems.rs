//! Each theorem, with the paper's figures written out and the specs that must meet them.

use std::collections::BTreeMap;

use twins_forensics::{Scheme, Thresholds};
use twins_harness::{Case, Event, Fate, Instance, Rule, Run, Scenario};

use super::{shipped, view_by_view};
use crate::common::{shipped_cases, spec_path};

/// A figure of the paper, from n and t.
type Figure = fn(u64, u64) -> u64;

fn at(figure: Figure, thresholds: Thresholds) -> u64 {
    figure(thresholds.total, thresholds.tolerated)
}

fn faults(run: &Run) -> u64 {
    run.committee().weight_of(&run.scenario.faulty())
}

/// Protocol, m, k, and specs that fork with f = m and need all k transcripts. d is always t+1.
#[rustfmt::skip]
const SUPPORT: &[(&str, Figure, Figure, &[&str])] = &[
    ("pbft-pk", |_, t| 2 * t, |_, _| 1, &["forks/amnesia", "forks/intermediate-view"]),
    ("hotstuff-view", |_, t| 2 * t, |_, _| 1, &["forks/amnesia", "forks/hash-needs-two"]),
    ("hotstuff-hash", |_, t| 2 * t, |_, t| t + 1, &["forks/hash-needs-two.hotstuff-hash"]),
    ("vaba", |_, t| 2 * t, |_, _| 1, &["vaba/across-views", "vaba/key-only"]),
    ("librabft", |n, _| n - 2, |_, _| 1, &["librabft/one-transcript", "librabft/one-transcript-seven-nodes"]),
];

#[test]
fn with_m_faults_k_transcripts_convict_t_plus_one() {
    for &(protocol, m, k, specs) in SUPPORT {
        for spec in specs {
            let run = shipped(spec, protocol).worlds[0].scenario.run(Scheme::Ideal).unwrap();
            let size = run.thresholds();
            let verdict = &run.verdict;
            let theorem = (at(m, size), at(k, size), size.tolerated + 1);
            let found = (faults(&run), run.transcripts().unwrap() as u64);
            assert!(verdict.fork && verdict.framed.is_empty(), "{spec} under {protocol}");
            assert_eq!(found, (theorem.0, theorem.1), "{spec} under {protocol}");
            assert!(verdict.culprits.len() as u64 >= theorem.2, "{spec} under {protocol}");

            let declared = run.scenario.protocol.support().unwrap();
            assert!(declared.guaranteed, "{protocol}");
            assert_eq!((declared.m.at(size), declared.k.at(size), declared.d.at(size)), theorem);
        }
    }
}

#[test]
fn at_t_2_it_takes_t_plus_one_arbitrary_transcripts_and_fewer_well_chosen() {
    for (spec, protocol, well_chosen) in [
        ("forks/amnesia-seven-nodes", "pbft-pk", 1),
        ("forks/amnesia-seven-nodes", "hotstuff-view", 1),
        ("forks/amnesia-seven-nodes", "vaba", 1),
        ("forks/hash-needs-two-seven-nodes", "hotstuff-hash", 2),
    ] {
        let run = shipped(spec, protocol).worlds[0].scenario.run(Scheme::Ideal).unwrap();
        assert_eq!(run.thresholds().tolerated, 2);
        let found = (run.transcripts(), run.arbitrary_transcripts());
        assert_eq!(found, (Some(well_chosen), Some(3)), "{spec} under {protocol}");
    }
}

const SIGNED: &[&str] = &["pbft-pk", "hotstuff-view", "hotstuff-hash"];
const NULL: &[&str] = &["hotstuff-null"];

/// Spec, protocols, f, and the most culprits that the theorem allows.
#[rustfmt::skip]
const BOUNDS: &[(&str, &[&str], Figure, Figure)] = &[
    ("too-many-worlds.n4", SIGNED, |_, t| 2 * t + 1, |_, _| 0),
    ("too-many-worlds.n7", SIGNED, |_, t| 2 * t + 1, |_, _| 0),
    ("vaba-worlds.n4", &["vaba"], |_, t| 2 * t + 1, |_, _| 0),
    ("vaba-worlds.n7", &["vaba"], |_, t| 2 * t + 1, |_, _| 0),
    ("hotstuff-null-worlds.n4", NULL, |_, t| t + 1, |_, _| 1),
    ("hotstuff-null-worlds.n7", NULL, |_, t| t + 1, |_, _| 1),
    ("too-many-worlds.n4", NULL, |_, t| t + 2, |_, _| 0),
    ("hotstuff-null-outside-leader-worlds.n7", NULL, |_, t| t + 2, |_, _| 0),
    ("pbft-mac-worlds.n4", &["pbft-mac"], |_, t| t + 1, |_, _| 0),
    ("algorand-worlds.n4", &["algorand"], |_, t| t + 1, |_, _| 0),
    ("algorand-worlds.n7", &["algorand"], |_, t| t + 1, |_, _| 0),
    ("sync-ba-worlds.n3", &["sync-ba"], |n, t| n - t, |n, t| n - 2 * t),
    ("sync-ba-worlds.n5", &["sync-ba"], |n, t| n - t, |n, t| n - 2 * t),
];

#[test]
fn all_honest_transcripts_leave_only_what_each_impossibility_theorem_allows() {
    for &(name, protocols, f, d) in BOUNDS {
        for protocol in protocols {
            let case = shipped(&format!("impossibility/{name}"), protocol);
            let outcomes = case.run(Scheme::Ideal).unwrap();
            for outcome in &outcomes {
                let run = &outcome.run;
                let place = format!("{name} under {protocol}");
                let blameable = outcome.blameable.as_ref().expect(&place);
                assert!(run.verdict.conflict, "{place}");
                assert_eq!(faults(run), at(f, run.thresholds()), "{place}");
                assert_eq!(blameable.len() as u64, at(d, run.thresholds()), "{place}");
                assert_eq!(&run.verdict.culprits, blameable, "{place}: the bound is not reached");
            }
            let first = &case.worlds[0].scenario;
            let presents = |honest| first.witnesses.as_ref().unwrap().contains(honest);
            assert!(first.honest().iter().all(presents), "{name} withholds an honest transcript");
        }
    }
}

#[test]
fn every_shipped_impossibility_proof_is_held_to_a_theorem() {
    let folder = spec_path("impossibility").with_extension("");
    for (path, case) in worlds_cases().filter(|(path, _)| path.starts_with(&folder)) {
        let listed = BOUNDS.iter().any(|(name, protocols, ..)| {
            path.ends_with(format!("{name}.yaml")) && protocols.contains(&case.protocol.name())
        });
        assert!(listed, "{path:?} under {}", case.protocol.name());
    }
}

fn worlds_cases() -> impl Iterator<Item = (std::path::PathBuf, Case)> {
    shipped_cases().into_iter().filter(|(_, case)| case.worlds.len() > 1)
}

/// The scenario without one message: the last to a witness that a rule can single out.
fn without_one_message(scenario: &Scenario) -> Scenario {
    let run = scenario.run(Scheme::Ideal).unwrap();
    let honest = scenario.honest();
    let may_cut = |from: &Instance, to: &Instance| {
        !(scenario.protocol.is_synchronous() && honest.contains(from) && honest.contains(to))
    };
    let mut copies = BTreeMap::new();
    for (index, view) in run.trace.views.iter().enumerate() {
        for event in &view.events {
            let Event::Message { message, to, fate: Fate::Delivered, .. } = event else { continue };
            let sent = &run.trace.messages[*message];
            if scenario.witnesses.as_ref().unwrap().contains(to) && may_cut(&sent.from, to) {
                *copies.entry((index, &sent.kind, sent.from, *to)).or_insert(0) += 1;
            }
        }
    }
    let ((view, kind, from, to), _) = copies.into_iter().rfind(|&(_, count)| count == 1).unwrap();
    let mut rule = Rule::default();
    rule.kinds = Some(vec![kind.clone()]);
    rule.from = Some(vec![from]);
    rule.to = Some(vec![to]);

    let mut changed = view_by_view(scenario);
    changed.views[view].faults.push(twins_harness::Fault::Drop(rule));
    changed
}

#[test]
fn one_message_less_to_a_witness_in_any_world_fails_a_worlds_spec() {
    for (path, mut case) in worlds_cases() {
        for world in 0..case.worlds.len() {
            let changed = without_one_message(&case.worlds[world].scenario);
            let original = std::mem::replace(&mut case.worlds[world].scenario, changed);
            for outcome in case.run(Scheme::Ideal).unwrap() {
                let noticed = outcome.failures.iter().any(|line| line.contains("worlds differ"));
                assert!(noticed && outcome.blameable.is_none(), "{path:?}, world {world}");
            }
            case.worlds[world].scenario = original;
        }
    }
}
