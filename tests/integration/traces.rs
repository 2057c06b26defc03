//! Reading a failure: what it leads with, and the trace's ticks, remarks and filters.

use std::fs;

use twins_harness::{Run, TraceFilter};

use crate::common::{play, root, spec_path, twins};

fn run_of(yaml: &str) -> Run {
    play(yaml).remove(0).run
}

fn chain_fork() -> Run {
    run_of(&fs::read_to_string(spec_path("malachite/chain-fork")).unwrap())
}

fn shown(run: &Run, set: impl FnOnce(&mut TraceFilter)) -> String {
    let mut filter = TraceFilter::default();
    set(&mut filter);
    run.filtered_trace(&filter).unwrap_or_else(|error| error)
}

fn messages(trace: &str) -> Vec<&str> {
    trace.lines().filter(|line| line.contains(" -> ")).collect()
}

#[test]
fn a_stall_leads_with_each_nodes_height() {
    let spec = "{protocol: malachite, nodes: 4, latency: 10, view_ticks: 65, \
        views: [{partitions: [[node0, node1, node2]]}], heal: {views: 1, heights: 9}}";
    let outcome = play(spec).remove(0);
    let highest = outcome.run.highest_outputs();
    let second = outcome.story().to_string().lines().nth(1).unwrap().to_owned();
    assert!(second.starts_with("stall: ") && second.ends_with("; height 11 is due"), "{second}");
    assert!(highest.iter().all(|(who, _)| second.contains(&who.to_string())), "{second}");
}

#[test]
fn a_trace_has_ticks_timers_names_and_states_and_no_leader_that_is_ignored() {
    let trace = chain_fork().trace_text().to_string();
    assert!(trace.starts_with("view 1: connected\n"), "{trace}");
    for line in [
        "  tick 11\n  node0 -> node1  prevote (height 1, round 0)",
        "node3 timer 0 fires: propose timeout of round 0\n",
        "node2 is now: height 3, round 0, step precommit, locked on \"node2\" of round 0",
    ] {
        assert!(trace.contains(line), "{line} is not in {trace}");
    }
}

#[test]
fn filters_keep_exactly_the_messages_that_they_name() {
    let run = chain_fork();
    let whole = run.trace_text().to_string();
    let mut expected = messages(&whole);
    expected.retain(|line| line.contains("  precommit (height 3, round 1)"));
    expected.retain(|line| line.split_whitespace().take(3).any(|word| word == "twin1"));
    let filtered = shown(&run, |filter| {
        filter.instances = vec!["twin1".into()];
        filter.kinds = vec!["Precommit".into()];
        filter.heights = vec!["3".into()];
        filter.rounds = vec!["1..".into()];
    });
    assert!(!expected.is_empty());
    assert_eq!(messages(&filtered), expected);

    let height = shown(&run, |filter| filter.heights = vec!["3".into()]);
    assert!(
        height.contains("propose timeout") && height.contains("node3 outputs \"node3\" (height 3)")
    );
    assert!(!height.contains("(height 1"), "{height}");
}

#[test]
fn the_causes_of_an_output_leave_out_the_other_side_and_all_that_came_later() {
    let run = chain_fork();
    let why = shown(&run, |filter| filter.why = Some("node3".into()));
    assert!(why.contains("node3 outputs \"node3\" (height 3)"), "{why}");
    assert!(why.contains("node3 -> twin0  proposal (height 3, round 1)"), "{why}");
    assert!(
        !why.contains("precommit (height 3, round 0) for \"node2\"") && !why.contains("  x "),
        "{why}"
    );

    let why = shown(&run, |filter| filter.why = Some("node2,precommit,height=1".into()));
    assert!(why.contains("node2 -> node3  precommit (height 1, round 0)"), "{why}");
    assert!(
        why.contains("node0 -> node1  proposal") && why.contains("node1 -> node2  prevote"),
        "{why}"
    );
    assert!(!why.contains("node1 -> node3") && !why.contains("height 2"), "{why}");
}

#[test]
fn a_filter_that_names_nothing_is_bad_input() {
    let cases = [
        (["--instance", "twin3"], "unknown instance `twin3`; this run has node0"),
        (["--kind", "prevot"], "did you mean `prevote`?"),
        (["--height", "9..2"], "ascending range"),
        (["--why", "node2,heigth=3"], "did you mean `height`?"),
    ];
    for (flag, cause) in cases {
        let ran =
            twins(root(), &[&["run", "twins-specs/malachite/chain-fork.yaml"], &flag[..]].concat());
        assert!(ran.status == 2 && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
fn an_external_engine_is_asked_for_remarks_only_when_they_can_be_read() {
    let engine = r#"
import json, sys
for line in sys.stdin:
    event, effects = json.loads(line), []
    if event["type"] == "hello":
        effects = [{"type": "protocol", "name": "chatty", "kinds": ["x"], "notes": True}]
    elif event["type"] == "start":
        effects = [{"type": "set_timer", "ticks": 7, "name": "patience"}]
        if event.get("trace"):
            effects += [{"type": "note", "text": "hi\u001b"}, {"type": "state", "text": {"lock": None}}]
    for effect in effects + [{"type": "done"}]:
        print(json.dumps(effect), flush=True)
"#;
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.yaml"), "{protocol: chatty, nodes: 1, views: [{}]}").unwrap();
    let run = |engine: &str| {
        fs::write(folder.path().join("e.py"), engine).unwrap();
        twins(folder.path(), &["run", "a.yaml", "--engine", "python3 e.py", "--trace", "--json"])
            .json()
    };
    let chatty = run(engine);
    let quiet = run(&engine.replace(", \"notes\": True", ""));
    let timer = ["  tick 7", "  node0 timer 0 fires: patience"];
    let remarks = ["  node0 notes: hi\\u{1b}", "  node0 is now: {\"lock\":null}"];
    assert_eq!(
        chatty["trace"],
        serde_json::json!([&["view 1: connected"][..], &remarks, &timer].concat())
    );
    assert_eq!(quiet["trace"], serde_json::json!([&["view 1: connected"][..], &timer].concat()));
    assert_eq!(chatty["trace_hash"], quiet["trace_hash"]);
}

#[test]
fn a_stall_tells_each_honest_replicas_own_state() {
    let run = run_of(
        "{protocol: malachite, nodes: 4, latency: 10, view_ticks: 62, heal: {views: 1, heights: 9},
          views: [{partitions: [[0, 1, 2]], repeat: 3}], expect: {violations: [liveness]}}",
    );
    let states: Vec<String> =
        run.describe_stall().into_iter().filter(|line| line.starts_with("state of ")).collect();
    for node in ["node0", "node1", "node2", "node3"] {
        let names = |line: &&String| line.split(':').next().unwrap().contains(node);
        let told: Vec<_> = states.iter().filter(names).collect();
        assert!(told.len() == 1 && told[0].contains(": height "), "{node}: {states:#?}");
    }
}

#[test]
fn a_quorum_that_a_partition_prevents_is_missed_though_votes_are_sent_again() {
    let shortfalls = |partitions: &str| {
        let run = run_of(&format!(
            "{{protocol: malachite, nodes: 4, latency: 10, view_ticks: 62,
              views: [{{partitions: {partitions}, repeat: 3}}]}}"
        ));
        Vec::from_iter(run.trace.views.iter().flat_map(|view| run.shortfalls(view)))
    };
    let first = shortfalls("[[0, 1], [2, 3]]").remove(0).to_string();
    assert!(first.contains("node0, node1 had 2 of the 3 needed (from node0, node1)"), "{first}");
    let others = shortfalls("[[0, 1, 2], [3]]").into_iter().flat_map(|it| it.receivers);
    assert!(others.into_iter().all(|one| one.node.0 == 3));
}

#[test]
fn an_aggregate_that_never_travelled_is_carried_by_the_votes_that_make_it_up() {
    for spec in ["tendermint/amnesia", "malachite/chain-fork"] {
        let run = run_of(&fs::read_to_string(spec_path(spec)).unwrap());
        let exhibits = &run.verdict.convictions[0].explanation.exhibits;
        for exhibit in exhibits {
            let carriers = run.carriers(exhibit).into_iter().map(|it| &run.trace.messages[it]);
            let voters = carriers.map(|sent| sent.from.node).collect();
            assert_eq!(exhibit.signers.intersection(&voters), exhibit.signers, "{spec}");
        }
        assert!(run.carriers(&exhibits[0]).is_disjoint(&run.carriers(&exhibits[1])), "{spec}");
    }
}
