//! `twins watch`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value as Json, json};
use twins_harness::Registry;
use twins_monitor::{
    Endpoint, Finding, Health, Options, ProofKeeper, Server, Snapshot, Topic, Watcher,
};

use super::{Listen, StopSignal, until_stopped};
use crate::commands::committee;
use crate::console::{self, BAD, GOOD, Result, Status};
use crate::duration::positive_duration;

/// Poll witnesses for conflicting outputs, prove who is to blame, and show it on a dashboard.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins watch --committee committee.json http://127.0.0.1:8002 http://127.0.0.1:8003
  twins watch --committee committee.json 127.0.0.1:8002 127.0.0.1:8003 --once --out proof.json

Exit status, with --once or after Ctrl-C:
  0  no fork, and at least one endpoint is in order
  1  a fork, whether or not anyone can be blamed
  2  bad input, or no way to tell: no endpoint is in order, they serve different simulated runs,
     or only unsigned claims conflict")]
pub(crate) struct Args {
    /// The witnesses' endpoints, as `twins serve` prints them.
    #[arg(required = true, value_name = "URL")]
    endpoints: Vec<Endpoint>,
    /// The committee file: the one thing that is trusted.
    #[arg(long, value_name = "FILE")]
    committee: PathBuf,
    /// Catch up with every endpoint, report and exit. Serves no dashboard.
    #[arg(long)]
    once: bool,
    /// The proof file, or a folder for proof.json.
    #[arg(long, value_name = "PATH", default_value = ".", alias = "proof")]
    out: PathBuf,
    /// Print a JSON object at the end and, without --once, whenever the picture changes.
    #[arg(long)]
    json: bool,
    /// The pause between two polls of an endpoint.
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = positive_duration)]
    interval: Duration,
    /// How long an endpoint may take to answer a call.
    #[arg(long, value_name = "TIME", default_value = "5s", value_parser = positive_duration)]
    timeout: Duration,
    /// How much memory the valid records of one endpoint may take.
    #[arg(long, value_name = "MIB", default_value = "512", value_parser = clap::value_parser!(u32).range(1..))]
    memory: u32,
    #[command(flatten, next_help_heading = "Dashboard")]
    listen: Listen,
}

impl Args {
    pub(super) fn run(self, registry: &Registry) -> Result {
        let (committee, detector) = committee::load(&self.committee, registry)?;
        let keeper = ProofKeeper::new(&self.out, &committee, &detector)?;
        let mut options = Options::default();
        options.interval = (!self.once).then_some(self.interval);
        options.timeout = self.timeout;
        options.memory_per_endpoint = (self.memory as usize).saturating_mul(1 << 20);
        until_stopped(async |stop| {
            let watcher = Watcher::start(&committee, detector, self.endpoints.clone(), options)?;
            self.follow(&watcher, keeper, stop).await
        })
    }

    async fn follow(
        &self,
        watcher: &Watcher,
        mut keeper: ProofKeeper,
        mut stop: StopSignal,
    ) -> Result {
        let dashboard = match self.once {
            true => None,
            false => Some(Server::dashboard(watcher, self.listen.address()).await?),
        };
        dashboard.iter().for_each(|server| self.listen.allow_hosts(server));
        let url = dashboard.as_ref().map(Server::url);
        if let (Some(url), false) = (&url, self.json) {
            console::println(format_args!("dashboard: {url}"))?;
        }
        let live_text = !self.once && !self.json;
        let mut updates = watcher.subscribe();
        let mut printer = LogPrinter::default();
        let mut picture = None;
        loop {
            let (snapshot, last) = tokio::select! {
                Some(snapshot) = updates.next() => (snapshot, false),
                snapshot = watcher.settled(), if self.once => (snapshot, true),
                () = &mut stop => match watcher.snapshot() {
                    cut if self.once && cut.finding != Finding::Fork => {
                        return Err("stopped before every endpoint had been read".into());
                    }
                    snapshot => (snapshot, true),
                },
            };
            printer.print_news(&snapshot, live_text)?;
            // A file that cannot be written must not keep the finding from being told.
            let kept = keeper.keep(&snapshot.convictions);
            if let (Ok(true), true, Some(file)) = (&kept, live_text, keeper.file()) {
                console::println(format_args!("wrote {}", file.display()))?;
            }
            let states: Vec<Health> = snapshot.endpoints.iter().map(|one| one.health).collect();
            let now = Some((snapshot.finding, snapshot.culprits(), states));
            let changed = std::mem::replace(&mut picture, now) != picture;
            if self.json && (last || (changed && !self.once)) {
                console::print_json(&as_json(&snapshot, keeper.file(), url.as_deref()))?;
            } else if last {
                summarise(&snapshot, keeper.file())?;
            }
            match kept {
                Err(error) if last => return Err(error.into()),
                Err(error) if changed && !self.once => console::error(error),
                _ if last => return Ok(status(&snapshot)),
                _ => {}
            }
        }
    }
}

/// How far the log has been printed.
#[derive(Default)]
pub(super) struct LogPrinter(u64);

impl LogPrinter {
    /// Prints the news: faults always, as warnings, and the rest if `all`. Routine arrivals are
    /// left to the dashboard.
    pub(super) fn print_news(&mut self, snapshot: &Snapshot, all: bool) -> Result<()> {
        for entry in snapshot.log.iter().filter(|entry| entry.number > self.0) {
            match entry.topic {
                Topic::Fault => console::warn(&entry.text),
                Topic::Conflict if all => {
                    console::println(format_args!("{BAD}conflict{BAD:#}: {}", entry.text))?;
                }
                Topic::Proof if all => {
                    console::println(format_args!("{BAD}proof{BAD:#}: {}", entry.text))?;
                }
                Topic::Endpoint | Topic::Play if all => console::println(&entry.text)?,
                _ => {}
            }
        }
        self.0 = snapshot.log.last().map_or(self.0, |entry| entry.number);
        Ok(())
    }
}

fn status(snapshot: &Snapshot) -> Status {
    match snapshot.finding {
        Finding::NoFork => Status::Success,
        Finding::Fork => Status::Failed,
        _ => {
            console::error(snapshot.headline());
            Status::BadInput
        }
    }
}

fn summarise(snapshot: &Snapshot, proof: Option<&Path>) -> Result<()> {
    for endpoint in &snapshot.endpoints {
        let style = if endpoint.health == Health::Ok { GOOD } else { BAD };
        let about = match (&endpoint.detail, &endpoint.witness, endpoint.latest_round) {
            (Some(detail), ..) => format!(": {detail}"),
            (None, Some(witness), Some(round)) => format!(": {witness}, latest round {round}"),
            _ => String::new(),
        };
        console::println(format_args!(
            "{} {style}{}{style:#}{about}",
            endpoint.url, endpoint.health
        ))?;
    }
    console::println(snapshot.headline())?;
    let mut convictions = snapshot.convictions.iter();
    convictions.try_for_each(|conviction| console::print(console::indent(conviction)))?;
    proof
        .map_or(Ok(()), |file| console::println(format_args!("the proof is in {}", file.display())))
}

fn as_json(snapshot: &Snapshot, proof: Option<&Path>, dashboard: Option<&str>) -> Json {
    json!({
        "finding": snapshot.finding,
        "fork": snapshot.finding == Finding::Fork,
        "culprits": snapshot.culprits().names(),
        "proof": proof.map(Path::to_string_lossy),
        "conflicts": snapshot.conflicts,
        "endpoints": snapshot.endpoints,
        "dashboard": dashboard,
    })
}
