//! What each form of rule makes of a few votes.

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use twins_forensics::VotingRule::{self, *};
use twins_forensics::{NodeId, NodeSet};
use twins_harness::Violation;

use super::puppet::{play, protocol};
use crate::random_scenarios::runner;

const PLAIN: &str = "byzantine: [0, 1, 2], views: [{}]";
/// node3 hears node0 alone.
const SECOND_HAND: &str = "byzantine: [0, 1, 2], views: [{drop: {from: [1, 2], to: 3}}]";
const WEIGHTED: &str = "byzantine: [0, 1, 2], weights: {0: 3}, views: [{}]";
const RESTART: &str =
    "byzantine: [0, 1, 2], views: [{}, {restart: {instance: 3, state: kept}}, {}]";
const FORGED: &str = "byzantine: [0, 1, 2], views: [{forge: {from: 0, as: junk}}]";

/// The spec, the scripts of the faulty node0 to node2 and the honest node3, and part of the breach.
type Case = (&'static str, [&'static str; 4], Option<&'static str>);

fn assert_cases(rule: VotingRule<&str>, cases: &[Case]) {
    let protocol = protocol(&[rule]);
    for &(spec, scripts, expected) in cases {
        let verdict = play(&protocol, scripts, spec).run.verdict;
        let found = verdict.breaches.first().map(|breach| breach.detail.as_str());
        let is_alike = found.zip(expected).is_none_or(|(found, expected)| found.contains(expected));
        assert!(is_alike && found.is_some() == expected.is_some(), "{scripts:?}: {found:?}");
        assert_eq!(verdict.violations.contains(&Violation::Conduct), expected.is_some());
    }
}

#[test]
#[rustfmt::skip]
fn a_quorum_is_of_one_kind_value_round_and_height() {
    assert_cases(Quorum { of: "a", before: "b" }, &[
        (PLAIN, ["a=x@0", "a=x@0", "a=x@0", "| b=x@0"], None),
        (PLAIN, ["a=x@0", "a=x@0", "", "| b=x@0"], None),
        (PLAIN, ["a=x@0", "a=x@0", "", "a=-@0 | b=x@0"], Some("node3 cast its b for \"x\" at height 1, round 0, and had heard 2 of the 3 as")),
        (PLAIN, ["a=x@0", "a=x@1", "a=y@0", "| b=x@0"], Some("heard 1 of the 3")),
        (PLAIN, ["a=x@0#2", "a=x@0#2", "p=x@0", "| b=x@0"], Some("heard 0 of the 3")),
        (PLAIN, ["| | a=x@0", "| | a=x@0", "", "| b=x@0"], Some("lists the votes as relayed")),
        (PLAIN, ["", "", "", "b=-@0"], None),
        (PLAIN, ["b=x@0", "", "", ""], None),
        (PLAIN, ["", "", "", "3:b=x@0"], Some("heard 0 of the 3")),
        (SECOND_HAND, ["| 1:a=x@0 2:a=x@0", "a=x@0", "a=x@0", "| | b=x@0"], None),
        (SECOND_HAND, ["| 1:a=x@0 2:a=x@0", "a=x@0", "", "| | b=x@0"], Some("heard 1 of the 3")),
        (WEIGHTED, ["a=x@0", "", "", "| b=x@0"], Some("that weigh 3 of the 5 needed")),
        (RESTART, ["a=x@0", "a=x@0", "", "> b=x@0"], None),
    ]);
    assert_cases(Quorum { of: "b", before: "output" }, &[
        (PLAIN, ["b=x@4", "b=x@4", "", "| out=x@0 | out=x@0"], None),
        (PLAIN, ["b=x@0", "b=x@1", "b=x@2", "| out=x@0"], Some("output \"x\" at height 1, and in its best round had heard 1")),
        (PLAIN, ["b=x@0", "b=x@0", "", "| out=x@0 out=x@0#2"], Some("at height 2")),
        (PLAIN, ["b=x@0 b=y@0#2", "b=x@0 b=y@0#2", "", "| out=x@0 out=y@0#2 | out=x@0"], None),
    ]);
}

#[test]
#[rustfmt::skip]
fn only_the_rounds_leader_proposes() {
    assert_cases(Proposed { by: "p", before: "a" }, &[
        (PLAIN, ["p=x@0", "", "", "lead=0@0 | a=x@0"], None),
        (PLAIN, ["", "p=x@0", "", "lead=0@0 | a=x@0"], Some("no p for \"x\" from the leader, node0, only from node1")),
        (PLAIN, ["p=y@0 p=x@1", "", "", "| a=x@0 lead=0@0"], Some("from the leader")),
        (PLAIN, ["", "", "", "lead=3@0 a=x@0 lead=0@1 a=-@1"], None),
        (PLAIN, ["", "", "", "lead=0@0 a=x@1"], None),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_lock_binds_later_rounds_until_a_quorum_frees_it() {
    assert_cases(Lock { on: "b", binds: "a", unless: Some("a") }, &[
        (PLAIN, ["a=y@1", "", "", "b=x@0 | a=y@1"], Some("node3 cast its a for \"y\" at height 1, round 1, locked on \"x\" since round 0, and had heard 1 of the 3")),
        (PLAIN, ["", "", "", "b=x@0 a=x@1 a=-@2 a=y@0 a=y@1#2"], None),
        (PLAIN, ["", "", "", "b=x@0 b=-@1 a=y@2"], Some("since round 0")),
        (PLAIN, ["", "", "", "b=x@0 b=y@1 a=y@2"], None),
        (PLAIN, ["a=y@1", "a=y@1", "", "b=x@1 | a=y@2"], None),
        (PLAIN, ["a=y@0", "a=y@0", "a=y@0", "b=x@1 | a=y@2"], Some("heard 0 of the 3")),
        // A vote is no part of the quorum that excuses it.
        (PLAIN, ["a=y@1", "a=y@1", "", "b=x@0 | a=y@1"], Some("heard 2 of the 3")),
        (RESTART, ["", "", "", "b=x@0 > a=y@1"], Some("locked on")),
        // To send a vote again is no new act.
        (PLAIN, ["", "", "", "a=y@1 b=x@0 | a=y@1"], None),
    ]);
    let nil = "a=-@1";
    assert_cases(Lock { on: "b", binds: "a", unless: Some("a") }, &[
        (PLAIN, [nil, nil, nil, "b=x@0 | a=y@2"], Some("locked on")),
    ]);
    assert_cases(Polc { on: "b", binds: "a", unless: "a" }, &[
        (PLAIN, [nil, nil, nil, "b=x@0 | a=y@2"], None),
        (PLAIN, ["a=z@1", "a=z@1", "a=z@1", "b=x@0 | a=y@2"], None),
        (PLAIN, ["a=x@1", "a=x@1", "a=x@1", "b=x@0 | a=y@2"], Some("locked on")),
        (PLAIN, [nil, nil, nil, "b=x@1 | a=y@2"], Some("locked on")),
    ]);
    assert_cases(Lock { on: "b", binds: "a", unless: None }, &[
        (PLAIN, ["a=y@1", "a=y@1", "a=y@1", "b=x@0 | a=y@2"], Some("cast both the b of height 1, round 0 for \"x\" and the a")),
        (PLAIN, ["", "", "", "a=y@1 b=x@0"], Some("cast both")),
        (PLAIN, ["", "", "", "a=y@0 b=x@0 a=x@1 a=-@2"], None),
    ]);
}

#[test]
#[rustfmt::skip]
fn two_own_ballots_can_break_a_rule() {
    assert_cases(Cites { kind: "a", lock: "b" }, &[
        (PLAIN, ["", "", "", "b=x@1 a=x@1 a=y@2^1 a=-@3 a=x@2#2"], None),
        (PLAIN, ["", "", "", "b=x@0 a=x@1"], Some("citing nothing")),
        (PLAIN, ["", "", "", "a=x@2^0 b=x@1"], Some("citing 0")),
        (PLAIN, ["", "", "", "b=-@0 a=x@1"], None),
    ]);
    assert_cases(Exclusive { kinds: vec!["a", "b"] }, &[
        (PLAIN, ["", "", "", "a=x@0 p=x@0 b=x@1 a=-@1 a=x@1#2"], None),
        (PLAIN, ["", "", "", "b=x@1 | a=x@1"], Some("cast both")),
    ]);
    assert_cases(Order { kinds: vec!["a", "b"] }, &[
        (PLAIN, ["", "", "", "b=x@0 a=x@0 a=x@1 p=x@0 b=x@0 a=x@0#2"], None),
        (PLAIN, ["", "", "", "a=-@1 b=-@0"], Some("cast its b for nil at height 1, round 0, after its a of round 1")),
        (PLAIN, ["", "", "", "a=x@1 3:b=x@0"], None),
    ]);
}

#[test]
#[rustfmt::skip]
fn a_double_vote_must_be_accused_by_the_end_of_the_next_view_even_if_the_run_ends_first() {
    const TWICE: &str = "| a=x@0 a=-@0";
    const LONG: &str = "byzantine: [0, 1, 2], views: [{repeat: 4}]";
    assert_cases(Accuses { kinds: vec!["a"] }, &[
        (PLAIN, [TWICE, "", "", "p=x@0"], Some("heard node0 cast the a of height 1, round 0 for \"x\" and one for nil")),
        (PLAIN, [TWICE, "", "", "p=x@0 > accuse=0@0"], None),
        (PLAIN, [TWICE, "", "", "p=x@0 accuse=0@0"], None),
        (PLAIN, [TWICE, "", "", "p=x@0 > accuse=1@0"], Some("had not accused")),
        (LONG, [TWICE, "", "", "p=x@0 > accuse=0@0"], None),
        (LONG, [TWICE, "", "", "p=x@0 > > accuse=0@0"], Some("had not accused")),
        (PLAIN, [TWICE, "b=y@1", "b=y@1", "p=x@0 b=y@1"], None),
        (PLAIN, [TWICE, "b=y@1", "", "p=x@0 b=y@1"], Some("had not accused")),
        (PLAIN, ["| b=x@0 b=y@0", "", "", "p=x@0"], None),
        (PLAIN, ["| a=x@1 a=y@1", "", "", "p=x@0"], None),
        (PLAIN, [TWICE, "", "", "p=x@0 out=x@0"], None),
        (SECOND_HAND, ["| 1:a=x@0 1:a=y@0", "a=x@0 a=y@0", "", "p=x@0"], None),
        (RESTART, ["| a=x@0 > a=y@0", "", "", "p=x@0"], None),
        (FORGED, [TWICE, "", "", "p=x@0"], None),
    ]);
}

#[test]
fn the_view_that_an_accusation_waits_for_is_no_part_of_the_run() {
    let protocol = protocol(&[Accuses { kinds: vec!["a"] }, Order { kinds: vec!["b"] }]);
    let scripts = ["| a=x@0 a=y@0", "", "", "b=x@1 > accuse=0@0 accuse=1@0 b=x@0 out=x@0"];
    let run = play(&protocol, scripts, "byzantine: [0], views: [{}]").run;
    let verdict = run.verdict;
    assert!(
        verdict.violations.is_empty() && verdict.outputs.is_empty() && verdict.accused.is_empty()
    );
    assert_eq!(run.trace.views.len(), 1);
}

#[test]
fn a_breach_names_a_fork_and_adds_no_violation_to_it() {
    let protocol = protocol(&[Order { kinds: vec!["a"] }]);
    let outcome = play(&protocol, ["", "", "out=x@0", "a=x@1 a=x@0 out=y@0"], "views: [{}]");
    assert_eq!(Vec::from_iter(outcome.run.verdict.violations.clone()), [Violation::Safety]);
    assert!(
        outcome.story().to_string().lines().nth(1).unwrap().starts_with("breach: rule0: node3")
    );
    assert!(!outcome.snapshot().to_string().contains("rule0"));
}

#[test]
fn honest_replicas_must_agree_within_the_bound() {
    let checks = |scripts, faulty: &str| {
        let spec = format!("byzantine: [{faulty}], views: [{{}}]");
        play(&protocol(&[]), scripts, &spec).run.verdict.checks()
    };
    assert!(checks(["agree=y@0", "agree=x@0", "agree=x@0 agree=y@0#2", ""], "0").is_empty());
    assert_eq!(Vec::from_iter(checks(["", "", "agree=x@0", "agree=y@0"], "0")), ["state"]);
    assert!(checks(["", "", "agree=x@0", "agree=y@0"], "0, 1").is_empty());
}

#[test]
fn a_node_is_unjustified_only_if_the_witnesses_hold_both_votes_and_it_had_heard_no_quorum() {
    let protocol = protocol(&[Lock { on: "b", binds: "a", unless: Some("a") }]);
    let unjustified = |others: &str, view: &str| {
        let scripts = ["b=x@0 | a=y@2", others, &format!("{others} out=x@0"), "out=y@0"];
        let spec = format!("byzantine: [0, 1], views: [{view}]");
        let verdict = play(&protocol, scripts, &spec).run.verdict;
        assert!(verdict.fork && verdict.culprits.is_empty());
        verdict.unjustified().to_string()
    };
    assert_eq!(unjustified("", "{}"), "node0");
    assert_eq!(unjustified("a=y@1", "{}"), "nobody");
    assert_eq!(unjustified("a=y@1", "{drop: {to: 0, from: 1}}"), "node0");
    assert_eq!(unjustified("", "{drop: {kind: b, to: [2, 3]}}"), "nobody");
}

#[test]
fn a_vote_that_is_relayed_without_its_citation_is_not_genuine() {
    let protocol = protocol(&[Cites { kind: "a", lock: "b" }]);
    let scripts = ["| 3:a=x@1 b=x@0 a=x@1", "", "out=y@0", "b=x@0 a=x@1^0 out=x@0"];
    let verdict = play(&protocol, scripts, "byzantine: [0, 1], views: [{}]").run.verdict;
    assert_eq!(verdict.culprits.to_string(), "node0");
}

fn script(may_relay: bool) -> impl Strategy<Value = String> {
    let voters = if may_relay { vec!["", "2:", "3:"] } else { vec![""] };
    let deed = (select(voters), "[ab]=[xy-]@[0-2](\\^[01])?(#2)?");
    let deeds = prop::collection::vec(deed, 0..if may_relay { 12 } else { 4 });
    deeds.prop_map(|all| all.iter().map(|(voter, deed)| format!("{voter}{deed} | ")).collect())
}

/// Faulty nodes vote as they like, and list votes in honest nodes' names. node2 and node3 vote at random
/// too, and so are honest in those runs in which they break nothing.
#[test]
fn no_provable_rule_convicts_a_node_that_kept_it_under_any_witnesses() {
    let rules = vec![
        Cites { kind: "a", lock: "b" },
        Exclusive { kinds: vec!["a", "b"] },
        Lock { on: "b", binds: "a", unless: None },
        Lock { on: "a", binds: "a", unless: None },
    ];
    let witnesses = subsequence(vec!["node0", "node1", "node2", "node3"], 2..=4);
    let cases = (subsequence(rules, 1..=2), script(true), script(true), script(false), witnesses);
    let proven = std::cell::Cell::new(0);
    let result = runner(400).run(&cases, |(rules, first, second, own, witnesses)| {
        let spec = format!("byzantine: [0, 1], witnesses: {witnesses:?}, views: [{{}}]");
        let scripts =
            [first + "out=w@0", second + "out=x@0", "out=y@0".to_owned(), own + "out=z@0"];
        let verdict =
            play(&protocol(&rules), scripts.each_ref().map(String::as_str), &spec).run.verdict;
        let has_strayed = !verdict.breaches.is_empty() || !verdict.equivocations.is_empty();
        let strayed: NodeSet = has_strayed.then_some(NodeId(3)).into_iter().collect();
        prop_assert!(verdict.framed.difference(&strayed).is_empty(), "{:?}", verdict.convictions);
        let by_rule = verdict.rules().iter().any(|name| name.starts_with("rule"));
        proven.set(proven.get() + u32::from(by_rule));
        Ok(())
    });
    result.unwrap();
    assert!(proven.get() >= 10, "only {} runs had a proof by a rule", proven.get());
}
