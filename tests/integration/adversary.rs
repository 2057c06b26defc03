//! Late messages, duplicates, crashes, misled instances and active healing, rule by rule.

use std::fmt;

use twins_forensics::Scheme;
use twins_harness::prelude::*;
use twins_harness::{Expect, Outcome, Registry, Spec, Violation};

use crate::common::play;

#[derive(Clone, serde::Serialize)]
struct Word(&'static str, View, Value);

impl Message for Word {
    fn view(&self) -> View {
        self.1
    }

    fn kind(&self) -> &str {
        self.0
    }

    fn ballot(&self) -> Option<Ballot> {
        (self.0 == "b").then(|| Ballot::new("b", self.1, 0, self.2.clone()))
    }
}

impl fmt::Display for Word {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.2.fmt(f)
    }
}

/// node0 sends `a` and `b` to node1, with a record before and after each. Each message says how
/// many records node0 started with, what it takes for a quorum, and who it thinks leads view 2.
struct Talker;

impl Engine for Talker {
    type Message = Word;
    type Evidence = ();

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        ctx.set_timer(Timer::in_view(view), 100);
        if ctx.me() == NodeId(0) {
            assert!(ctx.quorum() != 99, "an absurd quorum");
            let records = ctx.stored::<()>().len();
            let leader = ctx.leader(View(2));
            let text = Value::from(format!("{records}/{}/{leader}", ctx.committee().quorum()));
            for kind in ["a", "b"] {
                ctx.persist(|| ());
                ctx.send(NodeId(1), Word(kind, view, text.clone()));
            }
            ctx.persist(|| ());
        }
    }

    fn on_message(&mut self, _: NodeId, _: &Word, _: &mut Context<'_, Self>) {}

    fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
}

fn registry() -> Registry {
    Protocol::builder("talker", &["a", "b"], |_| Talker).durable().build().into()
}

fn parse(spec: &str) -> Result<Spec, twins_harness::InputError> {
    Spec::parse("spec.yaml", format!("{{protocol: talker, nodes: 2, {spec}}}"), &registry())
}

/// It also checks that the spec, written out and read again, plays the same.
fn outcome(spec: &str) -> Outcome {
    let outcome = parse(spec).unwrap().cases[0].run(Scheme::Ideal).unwrap().remove(0);
    let written = outcome.run.scenario.to_yaml("", &Expect::default());
    let again =
        Spec::parse("again.yaml", &written, &registry()).unwrap().cases[0].run(Scheme::Ideal);
    assert_eq!(again.unwrap()[0].run.trace.hash, outcome.run.trace.hash, "{written}");
    outcome
}

/// What node1 hears and when its timer fires, with `|` between views.
fn heard(spec: &str) -> String {
    let trace = outcome(spec).run.trace_text().to_string();
    let words = trace.lines().skip(1).filter_map(|line| match line.split_once("-> node1  ") {
        Some((_, message)) if !message.contains("  x ") => {
            let message = message.trim_end_matches("  (a copy)");
            Some(format!("{}:{}", &message[..1], message.rsplit(' ').next().unwrap()))
        }
        _ if line.starts_with("view") => Some("|".to_owned()),
        _ => line.contains("node1 timer").then(|| "timer".to_owned()),
    });
    words.collect::<Vec<_>>().join(" ").replace(":0/2/node1", "")
}

#[test]
fn a_late_message_comes_after_the_others_and_before_a_timer_of_its_tick() {
    let delayed =
        |ticks: u64| heard(&format!("views: [{{delay: {{kind: a, ticks: {ticks}}}}}, {{}}]"));
    assert_eq!(delayed(0), "b a timer |");
    assert_eq!(delayed(100), "b a timer |");
    assert_eq!(delayed(101), "b timer a |");
    assert_eq!(delayed(1000), "b timer a |");
    assert_eq!(delayed(1001), "b timer | a");
}

#[test]
fn the_first_matching_delay_decides_whichever_way_it_waits() {
    assert_eq!(heard("views: [{delay: [{kind: a, ticks: 0}, {until: 2}]}, {}]"), "a timer | b");
    assert_eq!(heard("views: [{delay: [{kind: a, until: 2}, {ticks: 0}]}, {}]"), "b timer | a");
}

#[test]
fn a_wait_may_end_while_its_rule_is_still_repeated() {
    assert_eq!(heard("views: [{repeat: 3, delay: {kind: a, until: 2}}]"), "b timer | a |");
}

#[test]
fn a_late_message_still_meets_the_drop_rules() {
    assert_eq!(heard("views: [{delay: {ticks: 5}, drop: {kind: a}}]"), "b timer");
}

#[test]
fn a_copy_by_ticks_is_not_copied_again_and_one_by_until_is() {
    assert_eq!(heard("views: [{duplicate: {kind: a}}]"), "a b a timer");
    assert_eq!(
        heard("views: [{duplicate: {kind: a, until: 2}}, {duplicate: {}}]"),
        "a b timer | a a"
    );
    assert_eq!(heard("views: [{delay: {kind: a, ticks: 0}, duplicate: {}}]"), "b a b timer");
}

#[test]
fn a_crash_after_a_message_loses_the_rest_of_the_step_records_included() {
    let restarted =
        |rule: &str| heard(&format!("views: [{{restart: {{instance: node0, {rule}}}}}]"));
    assert_eq!(restarted("state: kept, after: a"), "a a:1/2/node1 b:1/2/node1 timer");
    assert_eq!(restarted("state: kept, after: b"), "a b a:2/2/node1 b:2/2/node1 timer");
    assert_eq!(restarted("state: lost, after: a"), "a a b timer");
}

#[test]
fn an_honest_node_that_votes_twice_equivocates_even_unheard() {
    let spec = "views: [{partitions: [], restart: {instance: node0, state: kept, after: b}}]";
    let run = outcome(spec).run;
    assert_eq!(run.verdict.violations, [Violation::Equivocation].into());
    let told = "honest node0 cast a b of view 1 for \"0/2/node1\", and one for \"2/2/node1\"";
    assert_eq!(run.describe_violation(Violation::Equivocation), told);
    assert!(outcome(&format!("byzantine: node0, {spec}")).run.verdict.violations.is_empty());
}

#[test]
fn a_misled_instance_is_told_a_wrong_quorum_and_that_it_leads_a_view_yet_to_open() {
    let misled = |views: &str| heard(&format!("byzantine: node0, views: {views}"));
    assert_eq!(
        misled("[{mislead: {instance: node0, quorum: 1}}]"),
        "a:0/1/node1 b:0/1/node1 timer"
    );
    assert_eq!(misled("[{mislead: {instance: node0, quorum: 1, kind: a}}]"), "a b timer");
    assert_eq!(
        misled("[{}, {mislead: {instance: node0, leads: true}}]"),
        "a:0/2/node0 b:0/2/node0 timer |"
    );
}

#[test]
fn a_misled_instance_that_panics_falls_silent_and_is_no_finding() {
    let outcome = outcome("byzantine: node0, views: [{mislead: {instance: node0, quorum: 99}}]");
    assert!(outcome.run.verdict.violations.is_empty());
    assert!(outcome.snapshot().to_string().contains("node0 fails and falls silent"));
}

#[test]
fn a_rule_of_any_kind_that_never_applies_is_idle() {
    let rules = [
        "delay: {from: node1, ticks: 0}",
        "duplicate: {from: node1}",
        "restart: {instance: node1, state: kept, after: a}",
        "mislead: {instance: node0, quorum: 1, kind: a}",
        "mislead: {instance: node0, leads: true}",
    ];
    for rule in rules {
        let warnings = outcome(&format!("byzantine: node0, views: [{{{rule}}}]")).warnings;
        assert!(warnings.len() == 1 && warnings[0].contains("at line 1"), "{rule}: {warnings:?}");
    }
}

#[test]
fn what_the_model_does_not_allow_is_refused_at_its_place() {
    let refused = [
        ("views: [{mislead: {instance: node1, quorum: 1}}]", "{instance: node1", "node1 is honest"),
        ("views: [{mislead: {instance: node0}}]", "{instance: node0", "give a `quorum`"),
        ("views: [{delay: {ticks: 7, until: 2}}, {}]", "7", "not both"),
        ("views: [{}], heal: {views: 2, drop: {to: node1}}", "{to:", "only faulty ones"),
        ("views: [{}], heal: {views: 2, drop: {from: node1}}", "{from:", "only faulty ones"),
        ("views: [{}], heal: {views: 2, delay: {ticks: 1}}", "{ticks:", "only by `ticks: 0`"),
    ];
    for (spec, place, cause) in refused {
        let spec = format!("byzantine: node0, {spec}");
        let error = parse(&spec).unwrap_err();
        let column = "{protocol: talker, nodes: 2, ".len() + spec.find(place).unwrap() + 1;
        assert!(error.cause().contains(cause), "{error}");
        assert_eq!(error.position().unwrap().column as usize, column, "{error}");
    }
}

#[test]
fn a_stall_says_who_waits_and_whether_timers_are_pending() {
    let story = play("{protocol: librabft, nodes: 4, views: [{partitions: []}], heal: 1}")[0]
        .story()
        .to_string();
    assert!(story.contains("liveness violation") && story.contains(" last sent "), "{story}");
    assert!(story.contains("timers were still pending at node0, node1, node2, node3"), "{story}");
}

#[test]
fn healing_beyond_the_fault_bound_warns_and_fails_no_strict_run() {
    let mut outcome =
        play("{protocol: pbft-pk, nodes: 4, twins: [0, 1], views: [{}], heal: 2}").remove(0);
    outcome.make_strict();
    assert!(outcome.passed() && outcome.cautions[0].starts_with("`heal` checks nothing"));
}

#[test]
fn a_long_brief_run_has_the_verdict_and_hash_of_a_full_one() {
    let split = "twins: [0, 1], views: [{leader: 0, partitions: [[0, 1, 2], [twin0, twin1, 3]], repeat: 1500}]";
    let faulty_witness = &*format!("{split}, witnesses: [node2, twin1]");
    let honest_witnesses = &*format!("{split}, witnesses: [node2, node3]");
    for (protocol, rest) in [
        ("librabft", "views: [{repeat: 2500}]"),
        ("librabft", split),
        ("pbft-pk", split),
        ("jolteon", faulty_witness),
        ("vaba", honest_witnesses),
    ] {
        let spec = format!("{{protocol: {protocol}, nodes: 4, {rest}}}");
        let case = &Spec::parse("long", spec, &twins_cli::registry()).unwrap().cases[0];
        let [full, brief] = [case.run(Scheme::Ideal), case.run_briefly(Scheme::Ideal)]
            .map(|o| o.unwrap().remove(0));
        assert_eq!(full.run.trace.hash, brief.run.trace.hash);
        assert_eq!(full.story().to_string(), brief.story().to_string());
        assert_eq!(full.run.verdict.outputs, brief.run.verdict.outputs);
        assert!(brief.run.trace.views.len() < full.run.trace.views.len());
    }
}
