//! Each source of chance, inside the sandbox and outside it, and what still leaks.

mod common;

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::sync::{LazyLock, Mutex};
use std::time::{Duration, Instant, SystemTime};

use common::{Rumour, Source, check_determinism, inside, outside};
use futures::FutureExt;
use futures::future::ready;
use twins_harness::Scenario;
use twins_harness::explore::{Space, Sweep};
use twins_harness::forensics::Scheme;
use twins_harness::hunt::Hunt;
use twins_harness::prelude::*;
use twins_sandbox::Sandbox;

fn told(value: impl std::fmt::Debug) -> futures::future::BoxFuture<'static, String> {
    ready(format!("{value:?}")).boxed()
}

/// The choices of 40 `select!`s between two ready branches.
macro_rules! choices {
    ($library:ident) => {
        async {
            let mut choices = String::new();
            for _ in 0..40 {
                let mut a = ready('a');
                let mut b = ready('b');
                choices.push($library::select! { choice = a => choice, choice = b => choice });
            }
            choices
        }
        .boxed()
    };
}

const RANDOM: [(&str, Source); 4] = [
    ("HashMap", || told(HashSet::<u8>::from_iter(0..30))),
    ("rand 0.10", || told(rand::random::<u64>())),
    ("rand 0.8", || told(rand_08::Rng::r#gen::<u64>(&mut rand_08::thread_rng()))),
    ("select!", || choices!(futures)),
];

const CLOCKS: [(&str, Source); 3] = [
    ("Instant", || told(Instant::now())),
    ("SystemTime", || told(SystemTime::now())),
    ("futures-timer", || {
        async {
            let began = Instant::now();
            futures_timer::Delay::new(Duration::from_millis(7)).await;
            format!("{:?}", began.elapsed())
        }
        .boxed()
    }),
];

fn all() -> Vec<Source> {
    RANDOM.iter().chain(&CLOCKS).map(|(_, source)| *source).collect()
}

fn complaint(protocol: Protocol) -> String {
    check_determinism(protocol, 0)
        .map_or_else(|error| error.to_string(), |one| one.failures.concat())
}

#[test]
fn an_engine_that_uses_every_source_is_deterministic_inside_and_not_outside() {
    let outcome = check_determinism(inside(&all()), 0).unwrap();
    assert!(outcome.passed() && !outcome.run.verdict.outputs.is_empty(), "{:?}", outcome.failures);
    assert!(outcome.run.trace.messages.iter().any(|sent| sent.text == "7ms"));
    assert!(complaint(outside(&all())).contains("not deterministic"));
    // Alone, a real delay may outlast both runs.
    for (name, source) in
        RANDOM.into_iter().chain(CLOCKS).filter(|(name, _)| *name != "futures-timer")
    {
        assert!(complaint(outside(&[source])).contains("not deterministic"), "{name}");
    }
}

#[test]
fn the_seed_decides_each_random_source() {
    for (name, source) in RANDOM {
        let hash = |seed| check_determinism(inside(&[source]), seed).unwrap().run.trace.hash;
        assert_ne!(hash(1), hash(2), "{name}");
    }
}

#[test]
fn the_harness_keeps_its_real_clock_and_so_does_a_delay_outside_a_replica() {
    check_determinism(inside(&all()), 0).unwrap();
    let began = Instant::now();
    futures::executor::block_on(futures_timer::Delay::new(Duration::from_millis(3)));
    assert!(began.elapsed() >= Duration::from_millis(3));
    assert_eq!(twins_sandbox::random(), None);
}

#[test]
fn hunts_and_sweeps_give_one_result_on_any_number_of_threads() {
    let results = [1, 2].map(|threads| {
        let mut hunt = Hunt::new(&inside(&all()));
        hunt.sample = Some(40);
        hunt.threads = threads;
        let mut sweep = Sweep::new(&inside(&all()), Space::new(4, 1, 2, 2));
        sweep.sample = Some(20);
        sweep.threads = threads;
        [hunt.run(), sweep.run()].map(|explored| format!("{:?}", explored.unwrap().summary))
    });
    assert_eq!(results[0], results[1]);
}

/// The hash keys of a thread change with every map that is made on it, by the harness too.
#[test]
fn no_observer_shifts_the_keys_of_an_engines_hash_maps() {
    static KEYS: Mutex<Vec<(u64, usize, u64)>> = Mutex::new(Vec::new());
    thread_local!(static MADE: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

    struct Counter(u64);
    impl Counter {
        fn step(&self, ctx: &mut Context<'_, Self>) {
            let nth = MADE.replace(MADE.get() + 1);
            let key = RandomState::new().hash_one(0);
            KEYS.lock().unwrap().push((self.0, nth, key));
            ctx.output(Output::new(View(1), "same".into()).at_height(ctx.view().0));
        }
    }
    #[derive(Clone, serde::Serialize)]
    struct Vote(u64, u32);
    impl Message for Vote {
        fn kind(&self) -> &str {
            "vote"
        }
        fn height(&self) -> Option<u64> {
            Some(self.0)
        }
        fn ballot(&self) -> Option<Ballot> {
            Some(Ballot::new("vote", View::GENESIS, 0, self.1.to_string().into()))
        }
    }
    impl std::fmt::Display for Vote {
        fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            Ok(())
        }
    }
    impl Engine for Counter {
        type Message = Vote;
        type Evidence = SignedVote;
        fn start(&mut self, _: View, _: &mut Context<'_, Self>) {}
        fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
            ctx.broadcast(Vote(view.0, ctx.me().0 % 2));
            self.step(ctx);
        }
        fn on_message(&mut self, _: NodeId, _: &Vote, ctx: &mut Context<'_, Self>) {
            self.step(ctx);
        }
        fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
    }

    let builder = Sandbox::new(Duration::from_millis(1))
        .builder("counter", &["vote"], |setup| Counter(setup.seed));
    let protocol = builder.chained().durable().latency(10).depth(4).double_vote_detector().build();
    let mut hunt = Hunt::new(&protocol);
    hunt.sample = Some(100);
    hunt.run().unwrap();
    let mut scenario = Scenario::new(&protocol, 4);
    scenario.views.resize_with(5, Default::default);
    scenario.run(Scheme::Bls).unwrap();

    let keys = BTreeSet::from_iter(KEYS.lock().unwrap().drain(..));
    let places = BTreeSet::from_iter(keys.iter().map(|(seed, nth, _)| (seed, nth)));
    assert!(places.len() > 1000);
    assert_eq!(keys.len(), places.len());
}

#[test]
fn a_lazy_static_is_named_even_without_the_flag() {
    static SALT: LazyLock<u64> = LazyLock::new(rand::random);
    let protocol = inside(&[|| told((*SALT, rand::random::<u64>()))]);
    let spec = "{protocol: gossip, nodes: 4, views: [{}]}";
    let spec = twins_harness::Spec::parse("spec", spec, &protocol.into()).unwrap();
    let failures = spec.cases[0].run(Scheme::Ideal).unwrap().remove(0).failures.concat();
    assert!(
        failures.contains("not deterministic") && failures.contains("lazy static"),
        "{failures}"
    );
}

#[test]
fn the_select_of_futures_util_fails_runs_and_hunts_by_name() {
    let protocol = inside(&[|| choices!(futures_util)]);
    assert!(complaint(protocol.clone()).contains("`select!` of futures-util"));
    let mut hunt = Hunt::new(&protocol);
    hunt.sample = Some(10);
    assert!(hunt.run().unwrap_err().to_string().contains("`select!` of futures-util"));
}

#[test]
fn a_replicas_panic_is_a_violation_and_its_destructors_is_not() {
    struct Fragile(bool);
    impl Drop for Fragile {
        fn drop(&mut self) {
            panic!("dropped");
        }
    }
    impl Engine for Fragile {
        type Message = Rumour;
        type Evidence = ();
        fn start(&mut self, _: View, _: &mut Context<'_, Self>) {
            assert!(!self.0, "broken");
        }
        fn on_message(&mut self, _: NodeId, _: &Rumour, _: &mut Context<'_, Self>) {}
        fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
    }
    let panic = |breaks| {
        let sandbox = Sandbox::new(Duration::from_millis(1));
        let protocol = sandbox.builder("gossip", &["rumour"], move |_| Fragile(breaks)).build();
        check_determinism(protocol, 0).unwrap().run.verdict.panic
    };
    assert_eq!(panic(false), None);
    assert!(panic(true).is_some_and(|text| text.contains("broken (tests/sandbox.rs:")));
}
