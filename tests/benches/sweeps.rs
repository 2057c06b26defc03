//! Scenarios per second at 4 nodes, 1 twin, 2 parts and 7 views; see docs/performance.md.
//!
//! `PEER_RATE`, the scenarios per second of another tool on this machine, adds each row's ratio to
//! it. An argument picks the rows whose names contain it.

use std::time::{Duration, Instant};

use twins_harness::explore::{Space, Sweep};

const REPEATS: usize = 3;

/// Protocol, sample, and whether scenarios may share anything.
const ROWS: [(&str, Option<u64>, bool); 6] = [
    ("hotstuff-view", Some(200_000), false),
    ("hotstuff-view", Some(1_000_000), true),
    ("fast-hotstuff", Some(200_000), false),
    ("fast-hotstuff", Some(1_000_000), true),
    ("hotstuff-view", None, true),
    ("librabft", None, true),
];

fn fastest(sweep: &Sweep) -> Duration {
    let time = |_| {
        let start = Instant::now();
        let summary = sweep.run().expect("the sweep runs").summary;
        assert!(summary.complete && summary.violations.is_empty(), "{summary}");
        start.elapsed()
    };
    (0..REPEATS).map(time).min().expect("there is a repeat")
}

fn main() {
    let peer: Option<f64> =
        std::env::var("PEER_RATE").ok().map(|rate| rate.parse().expect("a number"));
    let filter =
        std::env::args().skip(1).find(|argument| !argument.starts_with('-')).unwrap_or_default();
    let registry = twins_cli::registry();
    for (protocol, sample, merge) in ROWS {
        let (way, scenarios) = match sample {
            Some(size) => (if merge { "sampled" } else { "sampled, --no-merge" }, size),
            _ => ("exhaustive", 15_u64.pow(7)),
        };
        let name = format!("{protocol} {way}");
        if !name.contains(&filter) {
            continue;
        }
        let mut sweep =
            Sweep::new(registry.get(protocol).expect("a shipped protocol"), Space::new(4, 1, 2, 7));
        sweep.sample = sample;
        sweep.merge = merge;
        let [one, two] = [1, 2].map(|threads| {
            sweep.threads = threads;
            fastest(&sweep).as_secs_f64()
        });
        let rate = scenarios as f64 / one;
        let ratio =
            peer.map(|peer| format!(", {:.0} times the peer", rate / peer)).unwrap_or_default();
        println!(
            "{name:36}{one:7.2} s {rate:12.0}/s{ratio}; two threads give {:.2} times one",
            one / two
        );
    }
}
