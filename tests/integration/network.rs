//! The execution model, rule by rule.

use twins_harness::Violation;

use crate::common::play;
use crate::toys::play_toy;

/// The trace's lines that contain `needle`, and its view headings cut to their number.
fn lines(yaml: &str, needle: &str) -> Vec<String> {
    let text = play_toy(yaml).unwrap().run.trace_text().to_string();
    let kept = text.lines().filter_map(|line| match line.strip_prefix("  ") {
        Some(event) => event.contains(needle).then(|| event.replace("  ", " ")),
        None => line.split([',', ':']).next().map(str::to_owned),
    });
    kept.collect()
}

#[test]
fn a_broadcast_reaches_every_instance_in_order_and_a_send_each_instance_of_one_identity() {
    let spec = "{protocol: ping, nodes: 2, twins: [node1, node0, node1], views: [{}]}";
    let receivers = |kind: &str| -> Vec<String> {
        let sent = lines(spec, &format!(" {kind} node0")).into_iter().skip(1);
        sent.map(|line| line.split(' ').nth(2).unwrap().to_owned()).collect()
    };
    assert_eq!(receivers("ping"), ["node0", "node1", "twin1", "twin0", "twin1b"]);
    assert_eq!(receivers("pong")[..5], ["node0", "twin0", "node1", "twin1", "twin1b"]);
}

#[test]
fn partitions_may_overlap_and_an_instance_in_none_hears_only_itself() {
    let spec = "{protocol: ping, nodes: 4, views: [{partitions: [[0, 1], [1, 2]]}]}";
    let delivered: Vec<String> =
        lines(spec, " ping ").into_iter().filter(|line| !line.contains(" x ")).collect();
    let links: Vec<String> =
        delivered[1..].iter().map(|line| [&line[4..5], &line[13..14]].concat()).collect();
    assert_eq!(links, ["00", "01", "10", "11", "12", "21", "22", "33"]);
}

#[test]
fn drop_rules_add_up_and_apply_to_messages_to_oneself() {
    let spec = "{protocol: ping, nodes: 2, views: [{drop: [{kind: ping, from: 0, to: 0}, {kind: ping, from: 1}]}]}";
    let expected = [
        "view 1",
        "node0 -> node0 ping node0 x dropped by rule {kind: ping, from: [node0], to: [node0]}",
        "node0 -> node1 ping node0",
        "node1 -> node0 ping node1 x dropped by rule {kind: ping, from: [node1]}",
        "node1 -> node1 ping node1 x dropped by rule {kind: ping, from: [node1]}",
    ];
    assert_eq!(lines(spec, "  ping "), expected);
}

#[test]
fn held_messages_are_released_sender_by_sender_under_their_own_views_rules() {
    let spec = "{protocol: early, nodes: 2, views: [{partitions: []}, {}, {drop: {from: 1}}]}";
    let expected = [
        "view 1",
        "view 2",
        "node0 -> node0 ping node0",
        "node1 -> node0 ping node1",
        "view 3",
        "node0 -> node0 ping node0",
        "node1 -> node0 ping node1 x dropped by rule {from: [node1]}",
    ];
    assert_eq!(lines(spec, "ping"), expected);
}

#[test]
fn a_delay_comes_before_partitions_and_drops_and_an_old_label_travels_now() {
    let first = "{partitions: [], drop: {from: 0, to: 1}, delay: {from: 0, to: 1, until: 3}}";
    let spec = format!("{{protocol: ping, nodes: 2, views: [{first}, {{}}, {{}}]}}");
    let expected = [
        "view 2",
        "view 3",
        "node0 -> node1 ping of view 1 node0",
        "node1 -> node0 pong of view 1 node1",
    ];
    assert_eq!(lines(&spec, "of view 1")[1..], expected);
}

#[test]
fn timers_fire_shortest_first_with_ties_in_instance_order_and_in_their_own_view() {
    let fired = lines("{protocol: timers, nodes: 2, views: [{repeat: 2}]}", "timer");
    let fired: Vec<String> =
        fired.iter().map(|line| line.replace(" timer ", ":").replace(" fires", "")).collect();
    assert_eq!(
        fired,
        ["view 1", "node1:2", "node0:2", "node0:1", "node1:1", "view 2", "node0:3", "node1:3"]
    );
}

#[test]
fn a_view_ends_when_its_time_is_spent_and_timers_keep_what_is_left() {
    let fired = lines("{protocol: metronome, nodes: 1, views: [{repeat: 3}]}", "timer");
    let per_view: Vec<usize> =
        fired.split(|line| line.starts_with("view")).skip(1).map(<[String]>::len).collect();
    assert_eq!(per_view, [3, 3, 4]);
}

#[test]
fn a_livelock_violates_liveness() {
    let verdict = play_toy("{protocol: echo, nodes: 2, views: [{}]}").unwrap().run.verdict;
    assert_eq!(verdict.violations, [Violation::Liveness].into());
    assert!(verdict.livelock.unwrap().contains("node0, node1 send ping without end"));
}

#[test]
fn a_rule_that_matches_nothing_is_a_warning_with_its_position() {
    let mut outcome = play_toy(
        "protocol: early\nnodes: 2\nviews:\n  - drop: {kind: ping}\n  - drop: {kind: ping}",
    )
    .unwrap();
    assert_eq!(outcome.warnings, ["the rule {kind: ping} at line 4, column 11 matched no message"]);
    assert!(outcome.passed());
    outcome.make_strict();
    assert!(!outcome.passed());
}

#[test]
fn a_nondeterministic_engine_is_shown_its_first_difference() {
    let failures = play_toy("{protocol: clock, nodes: 2, views: [{}]}").unwrap().failures;
    assert!(
        failures[0]
            .contains("differ at view 1, event 1\n  first run:  tick 0: node0 -> node0  ping"),
        "{failures:?}"
    );
}

#[test]
fn an_engine_that_never_outputs_violates_liveness_only_after_heal_and_within_the_bound() {
    let violations = |rest: &str| {
        let outcome =
            play_toy(&format!("{{protocol: mute, nodes: 4, views: [{{}}], {rest}}}")).unwrap();
        Vec::from_iter(outcome.run.verdict.violations)
    };
    assert_eq!(violations("heal: 2, twins: [0]"), [Violation::Liveness]);
    assert_eq!(violations("heal: 2, twins: [0, 1]"), []);
    assert_eq!(violations("heal: 0"), []);
}

#[test]
fn healed_views_silence_the_faulty_and_have_honest_leaders() {
    let run =
        play("{protocol: pbft-pk, nodes: 4, byzantine: [0], views: [{partitions: []}], heal: 4}")
            .remove(0)
            .run;
    assert_eq!(
        run.trace.views.iter().map(|view| view.leader.0).collect::<Vec<_>>(),
        [0, 1, 2, 3, 1]
    );
    let text = run.trace_text().to_string();
    let from_faulty = text
        .lines()
        .skip_while(|line| !line.starts_with("view 2"))
        .filter(|line| line.starts_with("  node0 ->"));
    assert_eq!(from_faulty.map(|line| line.contains("silenced")).collect::<Vec<_>>(), [true; 12]);
}

#[test]
fn an_engine_without_durable_state_cannot_keep_it() {
    let spec = "{protocol: ping, nodes: 2, views: [{}, {restart: {instance: 1, state: kept}}]}";
    assert!(
        play_toy(spec)
            .err()
            .unwrap()
            .to_string()
            .contains("node1 cannot restart with kept state in view 2")
    );
}

#[test]
fn a_missed_fork_names_the_quorum_that_fell_short_and_the_rule_behind_it() {
    let outcome = play(
        "{protocol: hotstuff-view, nodes: 4, twins: [0, 1], expect: {fork: true}, views: [{leader: 0,
          partitions: [[0, 1, 2], [twin0, twin1, 3]], drop: {kind: prepare-qc, to: twin1}}]}",
    );
    let expected = "\
fork: expected true, found false
  the first quorum to fall short: view 1, precommit-vote: twin0 had 2 of the 3 needed (from node0, node3)
    missing node2: stopped by the partition
    missing node1: the prepare-qc to it was dropped by rule {kind: prepare-qc, to: [twin1]}";
    assert_eq!(outcome[0].failures, [expected]);
}

#[test]
fn every_expectation_can_fail() {
    let fork = "protocol: pbft-pk, nodes: 4, twins: [0, 1], views: [{partitions: [[0, 1, 2], [twin0, twin1, 3]]}]";
    let wrong = [
        ("fork: false", "fork: expected false, found true"),
        ("conflict: false", "conflict: expected false, found true"),
        ("culprits: [0]", "culprits: expected node0, found node0, node1"),
        ("transcripts: 1", "transcripts: expected 1, found 0"),
        ("violations: [safety]", "violations: expected safety, found none"),
        (
            "outputs: {node: 2, view: 1, value: node0}",
            "found, not expected: {node: node3, view: 1, value: twin0}",
        ),
    ];
    for (expect, failure) in wrong {
        let failures = play(&format!("{{{fork}, expect: {{{expect}}}}}")).remove(0).failures;
        assert!(failures.len() == 1 && failures[0].contains(failure), "{failures:?}");
    }
}

#[test]
fn no_quorum_falls_short_where_replicas_go_on_to_decide() {
    let decided = [
        "protocol: pbft-mac, nodes: 4, views: [{drop: {from: 3}}]",
        "protocol: pbft-pk, mutation: small-quorum, nodes: 4, views: [{partitions: [[0, 1]]}]",
        "protocol: librabft, nodes: 4, views: [{leader: 0, partitions: [[0, 1, 2]], repeat: 5}]",
    ];
    for spec in decided {
        let run = play(&format!("{{{spec}}}")).remove(0).run;
        let shortfalls = run.trace.views.iter().flat_map(|view| run.shortfalls(view));
        let waiting: Vec<_> = shortfalls.flat_map(|shortfall| shortfall.receivers).collect();
        assert!(
            !run.verdict.outputs.is_empty() && waiting.iter().all(|who| who.node.0 > 2),
            "{spec}: {waiting:?}"
        );
    }
}
