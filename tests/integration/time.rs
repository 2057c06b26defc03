//! Clocks, pauses, late timers and slow networks.

use std::fmt;

use twins_forensics::Scheme;
use twins_harness::hunt::Hunt;
use twins_harness::prelude::*;
use twins_harness::{Event, FaultKind, Outcome, Registry, Spec};

#[derive(Clone, serde::Serialize)]
struct Ping;

impl Message for Ping {
    fn kind(&self) -> &str {
        "ping"
    }
}

impl fmt::Display for Ping {
    fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }
}

const TIMERS: [(&str, u64); 3] = [("early", 5), ("cancelled by a ping", 20), ("build 7", 30)];

/// Notes each event with its clock. node0 pings as it starts, and in each later view.
struct Diarist;

impl Engine for Diarist {
    type Message = Ping;
    type Evidence = ();

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        ctx.note(format_args!("start {}", ctx.now()));
        (0..).zip(TIMERS).for_each(|(id, (_, ticks))| ctx.set_timer(Timer::new(id), ticks));
    }

    fn on_view(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        if ctx.me() == NodeId(0) {
            ctx.broadcast_to_others(Ping);
        }
    }

    fn on_message(&mut self, _: NodeId, _: &Ping, ctx: &mut Context<'_, Self>) {
        ctx.note(format_args!("ping {}", ctx.now()));
        ctx.cancel_timer(1);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        ctx.note(format_args!("timer{} {}", timer.id, ctx.now()));
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        Some(TIMERS[timer.id as usize].0.to_owned())
    }
}

fn read(keys: &str) -> Result<Spec, String> {
    let diary = |name| {
        Protocol::builder(name, &["ping"], |_| Diarist).latency(10).view_ticks(100).durable()
    };
    let registry = Registry::from(diary("diary").build())
        .with(diary("patient").backoff().skew(50).build())
        .with(diary("synchronous").synchronous().build());
    let protocol = if keys.contains("protocol") { "" } else { "protocol: diary, " };
    Spec::parse("spec", format!("{{{protocol}nodes: 2, {keys}}}"), &registry)
        .map_err(|it| it.cause().to_owned())
}

fn play(keys: &str) -> Outcome {
    read(keys).unwrap().cases[0].run(Scheme::Ideal).unwrap().remove(0)
}

/// What node1 has noted.
fn diary(keys: &str) -> String {
    let run = play(keys).run;
    let events =
        run.trace.views.iter().flat_map(|view| view.events.iter().map(move |it| (view, it)));
    let notes = events
        .filter(|(_, it)| matches!(it, Event::Effect { .. }))
        .map(|(view, it)| run.describe_event(view, it));
    Vec::from_iter(notes.filter_map(|it| Some(it.strip_prefix("node1 notes: ")?.to_owned())))
        .join(", ")
}

#[test]
fn a_clock_is_ahead_and_its_timers_are_not() {
    assert_eq!(diary("views: [{}]"), "start 0, timer0 5, ping 10, timer2 30");
    assert_eq!(
        diary("clocks: {node1: 500}, views: [{}]"),
        "start 500, timer0 505, ping 510, timer2 530"
    );
    let cautions = |ahead| {
        play(&format!("protocol: patient, clocks: {{node1: {ahead}}}, views: [{{}}]")).cautions
    };
    assert!(cautions(50).is_empty() && cautions(51)[0].contains("more than the protocol's `skew`"));
}

#[test]
fn what_waits_for_a_pause_comes_in_order_and_a_timer_can_still_be_cancelled() {
    let paused = |ticks, rest| {
        diary(&format!("views: [{{pause: {{instance: node1, ticks: {ticks}}}}}{rest}"))
    };
    assert_eq!(paused(60, "]"), "start 0, timer0 60, ping 60, timer2 60");
    assert_eq!(paused(150, ", {}]"), "start 0, timer0 150, ping 150, timer2 150, ping 150");
    assert_eq!(paused(999, "], heal: 1"), "start 0, timer0 100, ping 100, timer2 100, ping 110");
}

#[test]
fn what_waits_for_a_pause_outlasts_a_crash() {
    let views =
        "[{pause: {instance: 1, ticks: 120}}, {restart: {instance: 1, state: kept, down: 50}}]";
    assert_eq!(
        diary(&format!("views: {views}")),
        "start 0, start 150, ping 150, timer0 155, timer2 180"
    );
}

#[test]
fn timers_that_are_set_in_a_view_fire_late_until_it_heals() {
    let late = |rule, rest| diary(&format!("views: [{{late: {{instance: node1, {rule}}}}}{rest}"));
    assert_eq!(late("ticks: 7", "]"), "start 0, ping 10, timer0 12, timer2 37");
    assert_eq!(
        late("timer: build, ticks: 90", ", {}]"),
        "start 0, timer0 5, ping 10, ping 110, timer2 120"
    );
    assert_eq!(
        late("timer: build, ticks: 900", "], heal: 1"),
        "start 0, timer0 5, ping 10, timer2 100, ping 110"
    );
    let idle = play("views: [{late: {instance: node1, timer: bild, ticks: 1}}]").warnings;
    assert!(idle[0].contains("the late rule {instance: node1, timer: bild, ticks: 1}"), "{idle:?}");
}

#[test]
fn the_timers_of_a_misled_instance_fire_early_and_never_later() {
    let misled = |ticks| {
        format!("byzantine: [node1], views: [{{mislead: {{instance: node1, timeout: {ticks}}}}}]")
    };
    assert_eq!(diary(&misled(8)), "start 0, timer0 5, timer1 8, timer2 8, ping 10");
    assert_eq!(diary(&misled(25)), "start 0, timer0 5, ping 10, timer2 25");
    assert!(play(&misled(29)).warnings.is_empty());
    let idle = play(&misled(30)).warnings;
    assert!(idle[0].contains("the mislead rule {instance: node1, timeout: 30}"), "{idle:?}");
}

#[test]
fn a_slow_healed_network_is_steady_across_views() {
    let slow = diary("protocol: patient, views: [], heal: {views: 4, delay: {ticks: 250}}");
    assert_eq!(slow, "start 0, timer0 5, timer1 20, timer2 30, ping 260, ping 360");
}

#[test]
fn what_the_protocol_cannot_bear_is_refused() {
    let cases = [
        (
            "views: [], heal: {views: 1, delay: {ticks: 1}}",
            "unless the protocol declares `backoff`",
        ),
        ("protocol: patient, views: [], heal: {views: 2, delay: {until: 2}}", "only by `ticks`"),
        (
            "protocol: synchronous, views: [{pause: {instance: 0, ticks: 1}}]",
            "an honest node cannot be slow",
        ),
        (
            "protocol: synchronous, views: [{late: {instance: 0, ticks: 1}}]",
            "an honest node cannot be slow",
        ),
        ("views: [], heal: {views: 1, pause: {instance: 0, ticks: 1}}", "unknown key `pause`"),
        (
            "views: [{mislead: {instance: 0, timeout: 1}}]",
            "node0 is honest, so it cannot be misled",
        ),
        ("clocks: {node0: -5}, views: [{}]", "found `-5`"),
    ];
    for (keys, cause) in cases {
        assert!(read(keys).unwrap_err().contains(cause), "{keys}: {:?}", read(keys).err());
    }
}

#[test]
fn each_fault_reveals_a_bug_that_the_others_do_not() {
    use FaultKind::{Clock, Delay, Drop, Duplicate, Late, Mislead, Partition, Pause, Restart};
    let registry = twins_benchmark::registry();
    let bugs = [
        ("accuse-early-stamp", Clock, "-clocks"),
        ("rebuild-on-waking", Pause, "-pause"),
        ("blame-slow-check", Late, "-late"),
        ("fixed-window", Delay, "-slow-healing"),
        ("join-anyone", Mislead, "-mislead"),
    ];
    for (mutation, needed, name) in bugs {
        let mut hunt = Hunt::new(registry.get("timed").unwrap());
        hunt.mutation = Some(mutation.to_owned());
        hunt.sample = Some(3_000);
        let mut findings = (0..3).flat_map(|seed| {
            hunt.seed = seed;
            hunt.run().unwrap().findings
        });
        for finding in [findings.next(), findings.next()].map(|it| it.expect(mutation)) {
            assert!(finding.bug.as_ref().unwrap().ends_with(name), "{}", finding.spec);
            let mut control = finding.scenario;
            control.mutation = None;
            assert!(
                control.run(Scheme::Ideal).unwrap().verdict.violations.is_empty(),
                "{}",
                finding.spec
            );
        }
        let others = [Partition, Drop, Delay, Duplicate, Restart, Mislead, Pause, Late, Clock];
        hunt.faults = Some(others.into_iter().filter(|&kind| kind != needed).collect());
        assert!(hunt.run().unwrap().findings.is_empty(), "{mutation}");
    }
}
