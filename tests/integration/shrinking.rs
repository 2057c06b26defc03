//! `twins shrink`.

use twins_harness::{Fault, Rule, Spec, ViewPlan, Wait};

use crate::common::{play, root, spec_path, twins};

/// A fork in view 3, amid much that does not matter.
const CLUTTER: &str = "
protocol: hotstuff-view
nodes: 4
seed: 9
twins: [0, 1, 1, 0]
inputs: {node3: x}
views:
  - {partitions: [], repeat: 2, delay: {kind: view-change, from: 3, until: 5}}
  - leader: 0
    partitions: [[0, 1, 2, twin1b], [twin0, twin1, 3], [twin0b]]
    drop: [{to: twin0b}, {kind: commit-qc, to: [0, 1]}]
  - {repeat: 300, restart: {instance: twin1, state: lost}}
";

fn shrunk(yaml: &str) -> String {
    Spec::parse("big.yaml", yaml, &twins_cli::registry()).unwrap().shrink().unwrap().unwrap()
}

#[test]
fn an_unexpected_fork_shrinks_to_its_one_view() {
    let small = shrunk(&format!("{CLUTTER}expect: {{fork: false}}"));
    let outcome = play(&small).remove(0);
    assert_eq!(outcome.failures, ["fork: expected false, found true"]);
    let scenario = outcome.run.scenario;
    assert_eq!(
        (scenario.views.len(), scenario.views[0].repeat, scenario.twins.len()),
        (1, 1, 2),
        "{small}"
    );
    assert!(
        scenario.views[0].faults.is_empty() && scenario.inputs.is_empty() && scenario.seed == 0,
        "{small}"
    );
}

#[test]
fn other_failures_keep_their_reason() {
    let reasons = [
        ("culprits: [0]", "culprits: expected node0, found node0, node1"),
        ("transcripts: 2", "transcripts: expected 2, found 0"),
        ("outputs: []", "found, not expected: {node: node2, view: 3, value: node0}"),
    ];
    for (expect, reason) in reasons {
        let small = shrunk(&format!("{}expect: {{{expect}}}", CLUTTER.replace("300", "3")));
        let outcome = play(&small).remove(0);
        assert!(
            outcome.failures[0].contains(reason) && outcome.run.trace.views.len() <= 3,
            "{small}"
        );
    }
}

#[test]
fn the_command_prints_a_failing_spec_and_refuses_a_passing_one() {
    let shrink = |name: &str| twins(root(), &["shrink", spec_path(name).to_str().unwrap()]);
    let ran = shrink("framing/original-rule-frames-three-instances");
    assert_eq!(play(&ran.stdout)[0].failures, ["violations: expected none, found framing"]);
    let ran = shrink("paper/double-vote");
    assert!(ran.status == 2 && ran.stderr.contains("nothing to shrink"), "{ran:?}");
}

/// A shipped attack, and the views, twins and rules that are left of it.
const SMALLEST: [(&str, [usize; 3]); 12] = [
    ("mutations/small-quorum", [1, 1, 0]),
    ("mutations/ignore-lock-one-twin", [2, 1, 1]),
    // The framed node signs both commits, so a view between them must unlock it.
    ("mutations/intersect-commits", [3, 2, 0]),
    ("librabft/small-quorum", [4, 1, 0]),
    ("framing/lock-view-only-frames", [2, 2, 0]),
    ("pbft-mac/count-duplicates", [1, 1, 1]),
    ("librabft/vote-twice", [3, 1, 0]),
    ("jolteon/small-quorum", [3, 1, 0]),
    ("tendermint/ignore-lock", [2, 0, 1]),
    ("vaba/ignore-lock", [2, 0, 1]),
    ("sync-ba/no-wait", [1, 1, 1]),
    ("malachite/small-quorum", [1, 1, 0]),
];

#[test]
fn each_bug_shrinks_to_its_smallest_spec_through_clutter() {
    let registry = twins_cli::registry();
    let smallest = SMALLEST.map(|(name, _)| {
        let mut spec = Spec::load(spec_path(name), &registry).unwrap();
        let scenario = &mut spec.cases[0].worlds[0].scenario;
        scenario.views.extend(vec![ViewPlan::default(); 3]);
        for plan in &mut scenario.views {
            plan.faults.push(Fault::Duplicate(Rule::default(), Wait::Ticks(0)));
        }
        let run = play(&spec.shrink().unwrap().unwrap()).remove(0).run;
        assert!(!run.verdict.violations.is_empty(), "{name}");
        let small = run.scenario;
        let views = small.views.iter().map(|plan| plan.repeat).sum::<u64>() + small.heal.views;
        let rules = small.views.iter().map(|plan| plan.faults.len()).sum();
        (name, [views as usize, small.twins.len(), rules])
    });
    assert_eq!(smallest, SMALLEST);
}
