//! The kit under the harness: virtual time, determinism and panics.

use std::pin::Pin;
use std::time::Duration;

use twins_async::{Outbox, Stepper, Task, TokioReplica};
use twins_harness::forensics::Scheme;
use twins_harness::{Outcome, ProtocolBuilder, Registry, Spec, Violation, prelude::*};

#[allow(dead_code, unreachable_pub)]
#[path = "../examples/tokio.rs"]
mod example;

fn play_twice(protocol: Protocol, spec: &str) -> Outcome {
    let spec = format!("protocol: {}\nnodes: 4\n{spec}", protocol.name());
    let spec = Spec::parse("spec", &spec, &Registry::from(protocol)).unwrap();
    spec.cases[0].run_twice(Scheme::Ideal).unwrap().remove(0)
}

#[derive(Clone, serde::Serialize)]
struct Note(u64);

impl Message for Note {
    fn kind(&self) -> &str {
        "note"
    }
}

impl std::fmt::Display for Note {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.fmt(f)
    }
}

type Main = fn(Outbox<Note>) -> Pin<Box<dyn Future<Output = ()> + Send>>;

fn describe(main: Main) -> ProtocolBuilder<TokioReplica<Note>> {
    let make = move |_: &Setup| TokioReplica::<Note>::new(10, move |_, _, outbox| main(outbox));
    Protocol::builder("notes", &["note"], make).latency(5).view_ticks(100)
}

fn on_tokio(main: Main) -> Protocol {
    describe(main).build()
}

fn notes_of_node0(outcome: &Outcome) -> Vec<&str> {
    let sent = outcome.run.trace.messages.iter().filter(|sent| sent.from.to_string() == "node0");
    let mut notes: Vec<&str> = sent.map(|sent| sent.text.as_str()).collect();
    // A broadcast is listed once for its sender, who hears it at once, and once for the others.
    notes.dedup();
    notes
}

#[test]
fn the_example_decides_once_a_lost_vote_is_repeated() {
    let spec = "views: [{drop: {kind: vote}}, {}]\nexpect: {fork: false}";
    let outcome = play_twice(example::protocol(), spec);
    assert!(outcome.passed(), "{:?}", outcome.failures);
    assert!(outcome.run.verdict.outputs.len() >= 3);
}

#[test]
fn two_twins_fork_the_example_and_are_blamed() {
    let spec = "twins: [node0, node1]
views: [{partitions: [[node0, node1, node2], [twin0, twin1, node3]]}]
expect: {fork: true, culprits: [node0, node1]}";
    let outcome = play_twice(example::protocol(), spec);
    assert!(outcome.passed(), "{:?}", outcome.failures);
}

#[test]
fn tokios_clock_is_the_harnesss_across_views() {
    let protocol = on_tokio(|outbox| {
        Box::pin(async move {
            let start = tokio::time::Instant::now();
            loop {
                tokio::time::sleep(Duration::from_millis(63)).await;
                tokio::task::yield_now().await;
                outbox.broadcast(Note(start.elapsed().as_millis() as u64));
            }
        })
    });
    let outcome = play_twice(protocol, "views: [{repeat: 2}]");
    assert_eq!(notes_of_node0(&outcome), ["63", "126", "189"]);
}

#[test]
fn sleeps_end_in_order_and_a_dropped_one_wakes_nobody() {
    let protocol = on_tokio(|outbox| {
        Box::pin(async move {
            drop(outbox.sleep(1));
            for ticks in [30, 10, 500, 20] {
                let sleep = outbox.sleep(ticks);
                let outbox = outbox.clone();
                tokio::spawn(async move {
                    sleep.await;
                    outbox.broadcast(Note(ticks));
                });
            }
        })
    });
    assert_eq!(notes_of_node0(&play_twice(protocol, "views: [{}]")), ["10", "20", "30"]);
}

#[test]
fn a_tokio_sleep_after_one_of_the_outbox_counts_from_its_end() {
    let make = |_: &Setup<'_>| {
        TokioReplica::<Note>::new(50, |_, _, outbox| async move {
            let started = tokio::time::Instant::now();
            outbox.sleep(30).await;
            tokio::time::sleep(std::time::Duration::from_millis(25)).await;
            outbox.broadcast(Note(started.elapsed().as_millis() as u64));
        })
    };
    let protocol = Protocol::builder("toy", &["note"], make).build();
    assert_eq!(notes_of_node0(&play_twice(protocol, "views: [{}]")), ["55"]);
}

const UNBIASED_SELECT: Main = |outbox| {
    Box::pin(async move {
        for _ in 0..32 {
            outbox.broadcast(Note(tokio::select!(() = async {} => 0, () = async {} => 1)));
        }
    })
};

#[test]
fn an_unbiased_select_fails_the_determinism_check_unless_tokio_can_be_seeded() {
    assert_eq!(play_twice(on_tokio(UNBIASED_SELECT), "views: [{}]").passed(), cfg!(tokio_unstable));
}

#[test]
#[cfg(tokio_unstable)]
fn the_specs_seed_decides_a_select_only_if_the_protocol_is_seeded() {
    let choices = |protocol: Protocol| {
        [1, 2].map(|seed| {
            let outcome = play_twice(protocol.clone(), &format!("seed: {seed}\nviews: [{{}}]"));
            assert!(outcome.passed(), "{:?}", outcome.failures);
            notes_of_node0(&outcome).concat()
        })
    };
    let [first, second] = choices(describe(UNBIASED_SELECT).seeded().build());
    assert_ne!(first, second);
    let [first, second] = choices(on_tokio(UNBIASED_SELECT));
    assert_eq!(first, second);
}

#[test]
fn a_panic_on_tokio_is_a_violation() {
    let outcome = play_twice(on_tokio(|_| Box::pin(async { panic!("lost") })), "views: [{}]");
    assert!(outcome.run.verdict.violations.contains(&Violation::Panic));
    assert!(outcome.story().to_string().contains("lost"), "{}", outcome.story());
}

fn yielding(mut times: usize) -> Task<&'static str> {
    Task::new(std::future::poll_fn(move |cx| {
        cx.waker().wake_by_ref();
        times -= 1;
        if times == 0 { "done".into() } else { std::task::Poll::Pending }
    }))
}

#[test]
fn a_task_is_polled_for_as_long_as_it_wakes_itself() {
    let mut task = yielding(5);
    assert_eq!((task.settle(), task.settle()), (Some("done"), None));
}

#[test]
#[should_panic = "never waited"]
fn a_task_that_never_waits_does_not_hang_the_run() {
    yielding(usize::MAX).settle();
}

#[test]
fn a_panic_comes_out_of_its_step_and_ends_the_stepper() {
    let mut stepper = Stepper::start(|steps| steps.for_each(|step: u8| assert_eq!(step, 0)));
    stepper.step(0);
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| stepper.step(1))).is_err());
    assert_eq!(stepper.stop(), None);
}
