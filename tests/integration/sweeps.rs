//! Sweeps, against published figures, an independent model's counts, and each other.

use proptest::prelude::*;
use proptest::sample::select;
use twins_forensics::Scheme;
use twins_harness::explore::{Arrangement, Blame, Leaders, Space, Sweep};
use twins_harness::{Count, Protocol, Shard, Summary, Violation};

use crate::random_scenarios::runner;
use crate::toys::toys;

fn protocol(name: &str) -> Protocol {
    toys().get(name).cloned().unwrap_or_else(|_| twins_cli::registry().get(name).unwrap().clone())
}

fn sweep(name: &str, [nodes, twins, parts, views]: [usize; 4]) -> Sweep {
    Sweep::new(&protocol(name), Space::new(nodes, twins, parts, views))
}

fn with(mut sweep: Sweep, change: impl FnOnce(&mut Sweep)) -> Sweep {
    change(&mut sweep);
    sweep
}

fn summary(sweep: Sweep) -> Summary {
    sweep.run().unwrap().summary
}

/// Scenarios, forks, and forks whose blame was checked.
fn counts(summary: &Summary) -> [Count; 3] {
    [&summary.scenarios, &summary.forks, &summary.blame_checked].map(Count::clone)
}

#[test]
fn spaces_have_the_sizes_of_the_twins_paper() {
    let mut space = Space::new(4, 1, 2, 4);
    assert_eq!(space.count().unwrap(), 50_625.into());
    space.arrangement = Arrangement::NoRepeats;
    assert_eq!(space.count().unwrap(), 32_760.into());
    assert_eq!(Space::new(4, 1, 3, 7).count().unwrap(), 6_103_515_625.into());
    assert_eq!(Space::new(7, 2, 2, 4).count().unwrap(), 67_652_010_000.into());
    assert_eq!(Space::new(7, 2, 3, 7).count().unwrap(), 6050_u128.pow(7).into());
}

#[test]
fn the_static_results_of_the_twins_paper_reproduce() {
    for name in ["hotstuff-view", "librabft"] {
        let fixed = |twins| {
            with(sweep(name, [4, twins, 2, 7]), |s| s.space.arrangement = Arrangement::Static)
        };
        let two_twins = summary(fixed(2));
        assert_eq!(
            (counts(&two_twins), two_twins.violations.len()),
            ([62, 8, 8].map(Count::from), 0)
        );
        let mutated = summary(with(fixed(1), |s| s.mutation = Some("small-quorum".into())));
        assert_eq!(counts(&mutated), [15, 6, 6].map(Count::from));
        assert_eq!(mutated.violations[&Violation::Safety], 6.into());
    }
}

#[test]
fn fork_counts_equal_an_independent_models() {
    for name in ["pbft-pk", "hotstuff-view"] {
        let two_views = summary(sweep(name, [4, 2, 2, 2]));
        assert_eq!(
            (counts(&two_views), two_views.violations.len()),
            ([3844, 592, 592].map(Count::from), 0)
        );
    }
}

#[test]
#[ignore = "sweeps 370 million scenarios; CI runs it"]
fn fork_counts_of_large_spaces_equal_an_independent_models() {
    for name in ["pbft-pk", "hotstuff-view"] {
        let four_views = summary(sweep(name, [4, 2, 2, 4]));
        assert_eq!(counts(&four_views), [14_776_336, 2_360_896, 2_360_896].map(Count::from));
        assert!(four_views.violations.is_empty());
        assert_eq!(
            counts(&summary(sweep(name, [4, 1, 2, 7]))),
            [170_859_375, 0, 0].map(Count::from)
        );
    }
}

fn small_sweep() -> impl Strategy<Value = Sweep> {
    let engines = select(vec![
        ("pbft-pk", None),
        ("pbft-pk", Some("intersect-commits")),
        ("hotstuff-view", Some("small-quorum")),
        ("hotstuff-view", Some("ignore-lock")),
        ("librabft", Some("small-quorum")),
        ("fast-hotstuff", None),
        ("sync-ba", None),
        ("fragile", None),
        ("historian", None),
        ("prophet", None),
    ]);
    let sizes = select(vec![
        [4, 2, 2, 2],
        [4, 1, 2, 3],
        [4, 1, 3, 2],
        [3, 1, 2, 4],
        [2, 1, 2, 5],
        [3, 0, 2, 4],
        [4, 2, 1, 6],
    ]);
    let arrangements = select(vec![
        Arrangement::Repeats,
        Arrangement::Repeats,
        Arrangement::NoRepeats,
        Arrangement::Static,
    ]);
    let sweeps = (engines, sizes, arrangements, any::<bool>()).prop_map(
        |((name, mutation), size, arrangement, anyone)| {
            with(sweep(name, size), |s| {
                s.mutation = mutation.map(str::to_owned);
                s.space.arrangement = arrangement;
                s.threads = 1;
                s.space.leaders = if anyone { Leaders::All } else { s.space.leaders };
            })
        },
    );
    sweeps.prop_filter("small", |s| {
        (Count::from(1)..Count::from(10_000)).contains(&s.space.count().unwrap())
    })
}

fn sharded(sweep: &Sweep, count: u32) -> Summary {
    let shard = |index: u32| {
        (
            index.to_string(),
            summary(with(sweep.clone(), |s| s.shard = Shard::new(index, count).unwrap())),
        )
    };
    Summary::merge(&(0..count).map(shard).collect::<Vec<_>>()).unwrap()
}

#[test]
fn merged_plain_threaded_starved_and_sharded_sweeps_agree() {
    let result = runner(20).run(&(small_sweep(), 2..5_u32), |(sweep, shards)| {
        let plain = summary(with(sweep.clone(), |s| s.merge = false));
        prop_assert_eq!(&plain.scenarios, &sweep.space.count().unwrap());
        prop_assert_eq!(&plain, &summary(sweep.clone()));
        prop_assert_eq!(&plain, &summary(with(sweep.clone(), |s| (s.threads, s.memory) = (3, 0))));
        prop_assert_eq!(&plain, &sharded(&sweep, shards));
        Ok(())
    });
    result.unwrap();
}

#[test]
fn merging_minds_the_leaders_that_engines_ask_for() {
    for name in ["historian", "prophet"] {
        let sweep = with(sweep(name, [3, 0, 2, 4]), |s| s.space.leaders = Leaders::All);
        let plain = summary(with(sweep.clone(), |s| s.merge = false));
        assert!(Count::default() < plain.forks && plain.forks < plain.scenarios);
        assert_eq!(summary(sweep), plain);
    }
}

#[test]
fn samples_depend_on_the_seed_alone() {
    for (sample, drops) in [(3000, 0), (1500, 2)] {
        let sweep = with(sweep("hotstuff-view", [4, 2, 2, 3]), |s| {
            s.sample = Some(sample);
            s.drops = drops;
            s.threads = 1;
        });
        let alone = summary(sweep.clone());
        assert_eq!(alone.forks, alone.blame_checked);
        assert_eq!(alone, summary(with(sweep.clone(), |s| (s.threads, s.merge) = (3, false))));
        assert_ne!(counts(&alone), counts(&summary(with(sweep.clone(), |s| s.seed = 1))));
        assert_eq!(alone, sharded(&sweep, 3));
    }
}

#[test]
fn a_uniform_sample_forks_as_often_as_its_space() {
    // 592 of 3,844 is 3,080 of 20,000, with a standard deviation of 51.
    let sampled = summary(with(sweep("pbft-pk", [4, 2, 2, 2]), |s| s.sample = Some(20_000)));
    assert!((Count::from(2880)..Count::from(3280)).contains(&sampled.forks), "{sampled}");
}

#[test]
fn a_spread_counts_only_the_forks_that_it_judged() {
    let sweep =
        with(sweep("pbft-pk", [4, 2, 2, 3]), |s| s.mutation = Some("intersect-commits".into()));
    let all = summary(sweep.clone());
    let spread = summary(with(sweep, |s| s.blame = Blame::Spread));
    assert_eq!((&all.forks, &all.blame_checked), (&spread.forks, &spread.forks));
    assert!(Count::default() < spread.blame_checked && spread.blame_checked < spread.forks);
    assert!(spread.violations[&Violation::Framing] < all.violations[&Violation::Framing]);
}

#[test]
fn a_panic_is_a_finding_and_the_sweep_goes_on() {
    let [cloned, replayed] =
        ["fragile", "brittle"].map(|name| sweep(name, [4, 1, 2, 3]).run().unwrap());
    assert_eq!(cloned.summary.violations, replayed.summary.violations);
    assert_eq!(cloned.summary.scenarios, 3375.into());
    assert!(cloned.summary.violations[&Violation::Panic] < 3375.into());
    let spec = &cloned.findings[0].spec;
    assert!(spec.contains("heard too much"), "{spec}");
    let outcome = crate::toys::play_toy(spec).unwrap();
    assert_eq!(outcome.failures, ["violations: expected none, found panic"]);
}

#[test]
fn a_livelock_is_a_finding_of_a_sweep() {
    let explored = sweep("echo", [2, 0, 1, 1]).run().unwrap();
    assert_eq!(explored.summary.violations, [(Violation::Liveness, Count::from(2))].into());
    assert!(explored.findings[0].scenario.run(Scheme::Ideal).unwrap().verdict.livelock.is_some());
}

#[test]
fn a_shard_is_read_from_the_jobs_environment() {
    let read = |variables: &str, count| {
        let lookup = |name: &str| {
            variables
                .split(' ')
                .find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))
                .map(str::to_owned)
        };
        Shard::from_environment(lookup, count)
            .map(|shard| shard.map(|shard| shard.to_string()))
            .ok()
    };
    let shard = |text: &str| Some(Some(text.to_owned()));
    let slurm = |rest: &str| rest.replace('_', "SLURM_ARRAY_TASK_");
    assert_eq!(read("", None), Some(None));
    assert_eq!(read(&slurm("_ID=3 _COUNT=8"), None), shard("3/8"));
    assert_eq!(read(&slurm("_ID=5 _COUNT=4 _MIN=1 _MAX=7 _STEP=2"), None), shard("2/4"));
    assert_eq!(read(&slurm("_ID=3 _COUNT=1 _MIN=3 _MAX=3"), Some(8)), shard("3/8"));
    for (id, expected) in [(1, "1/4"), (2, "2/4"), (3, "3/4"), (4, "0/4")] {
        let first = slurm(&format!("_ID={id} _COUNT=4 _MIN=1 _MAX=4"));
        let rerun = slurm(&format!("_ID={id} _COUNT=1 _MIN={id} _MAX={id}"));
        assert_eq!([read(&first, None), read(&rerun, Some(4))], [shard(expected), shard(expected)]);
    }
    assert_eq!(read(&slurm("_ID=1 _COUNT=8"), Some(4)), None);
    assert_eq!(read(&slurm("_ID=1 _COUNT=2 _MIN=1 _MAX=7"), None), None);
    assert_eq!(read("JOB_COMPLETION_INDEX=2", Some(4)), shard("2/4"));
    assert_eq!(read("JOB_COMPLETION_INDEX=2 JOB_COMPLETIONS=3", None), shard("2/3"));
    assert_eq!(read("JOB_COMPLETION_INDEX=2", None), None);
}
