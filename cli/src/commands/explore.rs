//! `twins explore`.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use twins_forensics::Digest;
use twins_harness::explore::{
    Arrangement, Blame, Explored, Leaders, Progress, Shard, Space, Strategy, Summary, Sweep,
    SweepError,
};
use twins_harness::{Expect, Registry, files};

use crate::console::{self, Result, Status};
use crate::duration::duration;
use crate::interrupt;
use crate::progress::Bar;

/// Drop rules per view in a guided search, unless `--drops` says otherwise.
const GUIDED_DROPS: usize = 2;

/// Play a whole space of scenarios, or a sample of it, and shrink each violation to a spec.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins explore --protocol hotstuff-view --nodes 4 --twins 2 --partitions 2 --views 4
  twins explore --protocol librabft --nodes 7 --twins 2 --partitions 3 --views 7 --sample 1000000
  twins explore --protocol hotstuff-view --mutation lock-view-only \\
      --nodes 4 --twins 2 --partitions 2 --views 3 --sample 100000 --guided")]
pub(crate) struct Args {
    /// The protocol; `twins protocols` lists them.
    #[arg(long, value_name = "P")]
    protocol: String,
    /// A deliberate flaw of the protocol.
    #[arg(long, value_name = "M")]
    mutation: Option<String>,
    /// The number of nodes.
    #[arg(long, value_name = "N", default_value_t = 4)]
    nodes: usize,
    /// How many of them have a twin, from node0.
    #[arg(long, value_name = "F", default_value_t = 1)]
    twins: usize,
    /// The number of parts that each view splits the instances into.
    #[arg(long, value_name = "K", default_value_t = 2)]
    partitions: usize,
    /// The number of views.
    #[arg(long, value_name = "R", default_value_t = 4)]
    views: usize,
    /// Who may lead [default: twins; all with --guided or without twins].
    #[arg(long, value_parser = ["twins", "all"], ignore_case = true)]
    leaders: Option<String>,
    /// Keep one split and leader for all views.
    #[arg(long = "static", conflicts_with_all = ["no_repeats", "guided"])]
    fixed: bool,
    /// Use no pair of split and leader twice.
    #[arg(long, conflicts_with = "guided")]
    no_repeats: bool,
    /// Print the size of the space, and play nothing.
    #[arg(long)]
    count: bool,

    /// Play N scenarios, drawn uniformly, instead of all.
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    sample: Option<u64>,
    /// Steer the samples toward new behaviour, over splits into at most K parts.
    #[arg(long, requires = "sample", help_heading = "Sampling")]
    guided: bool,
    /// Add up to D drop rules to each view [default: 0; 2 with --guided].
    #[arg(long, value_name = "D", help_heading = "Sampling")]
    drops: Option<usize>,
    /// The seed of the samples.
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Sampling")]
    seed: u64,
    /// Stop after the first batch of samples that has a violation.
    #[arg(long, requires = "sample", help_heading = "Sampling")]
    fail_fast: bool,

    /// Whose blame to check in a whole space: every fork, a spread of them, or (auto) every fork
    /// up to 50 million scenarios.
    #[arg(long, value_parser = ["auto", "all", "spread"], default_value = "auto", help_heading = "Resources")]
    blame: String,
    /// The number of threads [default: every core].
    #[arg(long, value_name = "T", help_heading = "Resources")]
    threads: Option<NonZero<usize>>,
    /// The most memory for merged states, in MiB. With less, less is merged.
    #[arg(long, value_name = "MIB", default_value_t = 2048, help_heading = "Resources")]
    memory: usize,
    /// Stop after this long, such as 90, 90s or 2h, and report what was covered.
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Resources")]
    time_budget: Option<Duration>,
    /// Start even if the space looks too large to finish.
    #[arg(long, help_heading = "Resources")]
    force: bool,
    /// Replay every scenario from its start, as for an engine that cannot be cloned.
    #[arg(long, help_heading = "Resources")]
    no_merge: bool,
    /// Play share I of N, from 0 [default: that of a Slurm job array or Kubernetes indexed job].
    #[arg(long, value_name = "I/N", help_heading = "Resources")]
    shard: Option<Shard>,
    /// The number of shards, when the index comes from the job's environment.
    #[arg(long, value_name = "N", conflicts_with = "shard", help_heading = "Resources")]
    shards: Option<u32>,

    /// Where findings are written, if there are any.
    #[arg(long, value_name = "DIR", default_value = "findings")]
    out: PathBuf,
    /// Print a JSON summary, which `twins merge` reads.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let sweep = self.sweep(registry)?;
        if self.count {
            let summary = Summary::counted(&sweep)?;
            if self.json {
                console::print_json(&summary)
            } else {
                console::println(&summary.scenarios)
            }?;
            return Ok(Status::Success);
        }
        let Explored { mut summary, findings, .. } = match self.watch(&sweep) {
            Ok(explored) => explored,
            Err(SweepError::Run { error, scenario, .. }) => {
                let spec = scenario
                    .to_yaml("An engine failed in this scenario of a sweep.", &Expect::default());
                let path =
                    self.save(&format!("error-{:.8}.yaml", Digest::of(&spec.as_str())), &spec)?;
                return Err(format!("{error}\n`twins run {path}` plays the scenario again").into());
            }
            Err(error) => return Err(error.into()),
        };
        let mut status = Status::Success;
        for finding in &findings {
            match self.save(&finding.file_name(), &finding.spec) {
                Ok(path) => summary.findings.push(path),
                Err(error) => {
                    console::error(format_args!("{error}\nThe finding is:\n{}", finding.spec));
                    status = Status::BadInput;
                }
            }
            if !finding.confirmed {
                let name = finding.file_name();
                console::warn(format_args!(
                    "{name} does not repeat under BLS; try `twins run --check-determinism`"
                ));
            }
        }
        Ok(report(&summary, self.json)?.max(status))
    }

    fn sweep(&self, registry: &Registry) -> Result<Sweep> {
        let mut space = Space::new(self.nodes, self.twins, self.partitions, self.views);
        match self.leaders.as_deref().map(str::to_lowercase).as_deref() {
            Some("twins") => space.leaders = Leaders::Twins,
            None if !self.guided => {}
            _ => space.leaders = Leaders::All,
        }
        if self.fixed || self.no_repeats {
            space.arrangement =
                if self.fixed { Arrangement::Static } else { Arrangement::NoRepeats };
        }
        let mut sweep = Sweep::new(registry.get(&self.protocol)?, space);
        sweep.mutation.clone_from(&self.mutation);
        sweep.strategy = match self.sample {
            None => Strategy::Exhaustive,
            Some(size) if self.guided => Strategy::Guided(size),
            Some(size) => Strategy::Sample(size),
        };
        sweep.blame = match self.blame.as_str() {
            "all" => Blame::All,
            "spread" => Blame::Spread,
            _ => Blame::Auto,
        };
        sweep.drops = self.drops.unwrap_or(if self.guided { GUIDED_DROPS } else { 0 });
        (sweep.seed, sweep.merge, sweep.fail_fast) = (self.seed, !self.no_merge, self.fail_fast);
        sweep.force = self.force || self.time_budget.is_some();
        sweep.threads = self.threads.map_or(0, NonZero::get);
        sweep.memory = self.memory.saturating_mul(1 << 20);
        sweep.shard = self.shard()?;
        Ok(sweep)
    }

    fn shard(&self) -> Result<Shard> {
        if let Some(shard) = self.shard {
            return Ok(shard);
        }
        match Shard::from_environment(|name| std::env::var(name).ok(), self.shards)? {
            None if self.shards.is_some() => {
                Err("--shards needs SLURM_ARRAY_TASK_ID or JOB_COMPLETION_INDEX; otherwise use --shard I/N".into())
            }
            None => Ok(Shard::WHOLE),
            Some(shard) => {
                console::note(format_args!("playing shard {shard}, as the job's environment says"));
                Ok(shard)
            }
        }
    }

    /// Runs the sweep under a progress bar, until its end, the time budget or Ctrl-C.
    fn watch(&self, sweep: &Sweep) -> std::result::Result<Explored, SweepError> {
        let progress = Arc::new(Progress::default());
        let interrupted = Arc::clone(&progress);
        interrupt::on_first(move || interrupted.stop());
        let bar = Bar::new();

        let (started, (running, ended)) = (Instant::now(), mpsc::channel::<()>());
        std::thread::scope(|scope| {
            let (progress, bar) = (&progress, &bar);
            scope.spawn(move || {
                while ended.recv_timeout(Duration::from_millis(50))
                    == Err(RecvTimeoutError::Timeout)
                {
                    bar.set(progress.fraction());
                    if self.time_budget.is_some_and(|budget| started.elapsed() >= budget) {
                        progress.stop();
                    }
                }
            });
            let _until_it_returns = running;
            sweep.run_with(progress)
        })
    }

    fn save(&self, name: &str, spec: &str) -> Result<String> {
        let path = self.out.join(name);
        files::write_file(&path, spec, |_| false)?;
        Ok(path.display().to_string())
    }
}

pub(super) fn report(summary: &Summary, json: bool) -> Result {
    if json { console::print_json(summary) } else { console::print(summary) }?;
    if !summary.complete {
        console::warn(format_args!(
            "the sweep stopped early, after {} scenarios",
            summary.scenarios
        ));
    }
    if summary.is_vacuous() {
        console::warn(
            "NOBODY EVER OUTPUT ANYTHING, so this sweep says nothing about safety. \
             Try more --views, fewer --partitions, or --leaders all",
        );
    }
    Ok(Status::of(summary.violations.is_empty()))
}
