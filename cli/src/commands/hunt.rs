//! `twins hunt`.

use std::path::PathBuf;
use std::time::Duration;

use twins_harness::hunt::Hunt;
use twins_harness::{FaultKind, Registry};

use super::search::{Checks, DEFAULT_BUDGET, Reporting, Resources, Subject};
use crate::console::Result;

/// Look for a bug of any kind, and shrink it to a spec. What is not given, the hunt varies.
///
/// It stops at the first finding, or after --sample scenarios or the time budget: one minute if
/// neither is given.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins hunt --protocol hotstuff-view --mutation ignore-lock
  twins hunt --engine 'python3 engine.py' --protocol mine --keep-going --time-budget 10m
  twins hunt --protocol librabft --nodes 4 --twins 1 --faults delay,restart --sample 50000")]
pub(crate) struct Args {
    #[command(flatten)]
    hunting: Hunting,
    #[command(flatten)]
    checks: Checks,
    /// Findings, or folders of them, that are accepted for now. Their bugs are counted, and neither
    /// stop nor fail the hunt.
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Memory")]
    known: Vec<PathBuf>,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry, timeout: Duration) -> Result {
        let mut hunt = self.hunting.hunt(registry)?;
        hunt.known = self.known;
        hunt.skip = self.checks.skip;
        self.hunting.run(&hunt, timeout)
    }
}

/// The flags that `hunt` and `diff` share.
#[derive(clap::Args)]
pub(super) struct Hunting {
    #[command(flatten)]
    subject: Subject,
    /// The number of nodes [default: mostly the fewest that tolerate a fault].
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// How many of them have a twin, from node0 [default: on both sides of the fault bound].
    #[arg(long, value_name = "F")]
    twins: Option<usize>,
    /// The kinds of fault to use, of partition, drop, delay, duplicate, restart, mislead, forge,
    /// pause, late, clock and epoch [default: all that the engine allows].
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    faults: Option<Vec<FaultKind>>,
    /// Play at most N scenarios. The result then depends on the seed alone.
    #[arg(long, value_name = "N")]
    sample: Option<u64>,
    /// The seed.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Go on after a finding, and report each distinct one once.
    #[arg(long)]
    keep_going: bool,
    /// Load what earlier hunts have learnt from this folder, and save to it as this one goes.
    #[arg(long, value_name = "DIR", help_heading = "Memory", conflicts_with = "random")]
    corpus: Option<PathBuf>,
    /// Play these specs, or folders of them, and then vary them.
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Memory")]
    from: Vec<PathBuf>,
    /// Show what each generator and mutator was worth.
    #[arg(long, help_heading = "Measuring the search")]
    stats: bool,
    /// Switch these generators, mutators and feedbacks off.
    #[arg(long, value_name = "LIST", value_delimiter = ',', help_heading = "Measuring the search")]
    without: Vec<String>,
    /// Generate every scenario afresh, with no feedback.
    #[arg(long, help_heading = "Measuring the search")]
    random: bool,
    #[command(flatten)]
    reporting: Reporting,
    #[command(flatten)]
    resources: Resources,
}

impl Hunting {
    pub(super) fn hunt(&self, registry: &Registry) -> Result<Hunt> {
        let mut hunt = Hunt::new(registry.get(&self.subject.protocol)?);
        hunt.mutation.clone_from(&self.subject.mutation);
        hunt.params = self.subject.params()?;
        hunt.nodes = self.nodes;
        hunt.twins = self.twins;
        hunt.faults.clone_from(&self.faults);
        hunt.sample = self.sample;
        hunt.seed = self.seed;
        hunt.keep_going = self.keep_going;
        hunt.guided = !self.random;
        hunt.threads = self.resources.threads();
        hunt.shard = self.resources.shard()?;
        hunt.corpus.clone_from(&self.corpus);
        hunt.from.clone_from(&self.from);
        hunt.stats = self.stats;
        hunt.without.clone_from(&self.without);
        Ok(hunt)
    }

    pub(super) fn run(&self, hunt: &Hunt, timeout: Duration) -> Result {
        let budget = self.resources.time_budget.or(self.sample.is_none().then_some(DEFAULT_BUDGET));
        self.reporting.search(budget, timeout, true, |progress| hunt.run_with(progress))
    }
}
