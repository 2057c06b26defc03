//! How a watcher's work grows with the history: `cargo bench -p twins-monitor`.
//!
//! Four stores on disk, each behind a server on loopback, hold a run of that many views. A figure
//! is the median of its samples, which alternate between the sizes so that both meet the same load.

use std::error::Error;
use std::time::{Duration, Instant};

use twins_forensics::{Committee, JsonDetector, Scheme};
use twins_harness::Spec;
use twins_monitor::{Endpoint, Finding, Options, Server, Store, Watcher, write_stores};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CATCH_UPS: usize = 7;
const IDLE_POLLS: usize = 2000;

struct Deployment {
    committee: Committee,
    detector: JsonDetector,
    servers: Vec<Server>,
    outputs: u64,
    _folder: tempfile::TempDir,
}

impl Deployment {
    async fn new(protocol: &str, views: u64, scheme: Scheme) -> Result<Deployment> {
        let yaml = format!("{{protocol: {protocol}, nodes: 4, views: [{{repeat: {views}}}]}}");
        let case = Spec::parse("bench", yaml, &twins_protocols::registry())?.cases.remove(0);
        let run = case.worlds[0].scenario.run(scheme)?;
        let folder = tempfile::tempdir()?;
        write_stores(&run, folder.path())?;
        let mut servers = Vec::new();
        for entry in folder.path().read_dir()? {
            let store = Store::open_read_only(entry?.path())?;
            servers.push(Server::rpc(store, "127.0.0.1:0".parse()?).await?);
        }
        // The run's own committee remembers which signatures it has checked.
        let committee = run.committee_json().map(|json| Committee::from_json(&json)).transpose()?;
        Ok(Deployment {
            committee: committee.unwrap_or_else(|| run.committee().clone()),
            detector: case.protocol.detector().ok_or("no detector")?,
            servers,
            outputs: run.witnesses().iter().map(|witness| witness.outputs.len() as u64).sum(),
            _folder: folder,
        })
    }

    async fn catch_up(&self) -> Result<(Watcher, Duration)> {
        let mut options = Options::default();
        options.interval = None;
        let endpoints = self.servers.iter().map(Endpoint::from);
        let started = Instant::now();
        let watcher = Watcher::start(&self.committee, self.detector.clone(), endpoints, options)?;
        let snapshot = watcher.settled().await;
        let time = started.elapsed();
        assert_eq!(snapshot.finding, Finding::NoFork);
        assert_eq!(snapshot.endpoints.iter().map(|one| one.outputs).sum::<u64>(), self.outputs);
        Ok((watcher, time))
    }
}

fn print(what: &str, samples: [Vec<Duration>; 2]) {
    let [short, long] = samples.map(|mut times| {
        times.sort();
        times[times.len() / 2]
    });
    let ratio = long.div_duration_f64(short);
    println!(
        "{what:<26} 10,000 views {short:>9.2?}   100,000 views {long:>9.2?}   ratio {ratio:.2}"
    );
}

async fn compare(protocol: &str) -> Result<()> {
    let short = Deployment::new(protocol, 10_000, Scheme::Ideal).await?;
    let long = Deployment::new(protocol, 100_000, Scheme::Ideal).await?;
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..CATCH_UPS {
        for (deployment, times) in [&short, &long].into_iter().zip(&mut times) {
            times.push(deployment.catch_up().await?.1);
            // Freeing one watcher's records is no part of the next one's work.
            tokio::time::sleep(Duration::from_millis(300)).await;
        }
    }
    print(&format!("{protocol}, catch-up"), times);

    let watchers = [short.catch_up().await?.0, long.catch_up().await?.0];
    let mut times = [Vec::new(), Vec::new()];
    for _ in 0..IDLE_POLLS {
        for (watcher, times) in watchers.iter().zip(&mut times) {
            let started = Instant::now();
            watcher.refresh().await;
            times.push(started.elapsed());
        }
    }
    print(&format!("{protocol}, idle poll"), times);
    Ok(())
}

#[tokio::main]
async fn main() -> Result<()> {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    compare("librabft").await?;
    compare("hotstuff-view").await?;
    let (_, time) = Deployment::new("librabft", 1000, Scheme::Bls).await?.catch_up().await?;
    println!("librabft, catch-up on 1,000 views with BLS: {time:.2?}");
    Ok(())
}
