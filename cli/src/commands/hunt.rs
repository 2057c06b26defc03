//! `twins hunt`.

use std::path::PathBuf;
use std::time::Duration;

use twins_harness::hunt::Hunt;
use twins_harness::{FaultKind, Registry};

use super::search::{DEFAULT_BUDGET, Reporting, Resources};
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
    /// The protocol; `twins protocols` lists them.
    #[arg(long, value_name = "P")]
    protocol: String,
    /// A deliberate flaw of the protocol.
    #[arg(long, value_name = "M")]
    mutation: Option<String>,
    /// The number of nodes [default: mostly the fewest that tolerate a fault].
    #[arg(long, value_name = "N")]
    nodes: Option<usize>,
    /// How many of them have a twin, from node0 [default: on both sides of the fault bound].
    #[arg(long, value_name = "F")]
    twins: Option<usize>,
    /// The kinds of fault to use, of partition, drop, delay, duplicate, restart, mislead, forge and
    /// epoch [default: all that the engine allows].
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    faults: Option<Vec<FaultKind>>,
    /// Play at most N scenarios. The result then depends on the seed alone.
    #[arg(long, value_name = "N")]
    sample: Option<u64>,
    /// The seed.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Go on after a finding, and report each distinct bug once.
    #[arg(long)]
    keep_going: bool,
    /// Load what earlier hunts have learnt from this folder, and save to it as this one goes.
    #[arg(long, value_name = "DIR", help_heading = "Memory", conflicts_with = "random")]
    corpus: Option<PathBuf>,
    /// Play these specs, or folders of them, and then vary them.
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Memory")]
    from: Vec<PathBuf>,
    /// Findings, or folders of them, that are accepted for now. Their bugs are counted, and neither
    /// stop nor fail the hunt.
    #[arg(long, value_name = "PATH", num_args = 1.., help_heading = "Memory")]
    known: Vec<PathBuf>,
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

impl Args {
    pub(crate) fn run(self, registry: &Registry, timeout: Duration) -> Result {
        let mut hunt = Hunt::new(registry.get(&self.protocol)?);
        hunt.mutation = self.mutation;
        hunt.nodes = self.nodes;
        hunt.twins = self.twins;
        hunt.faults = self.faults;
        hunt.sample = self.sample;
        hunt.seed = self.seed;
        hunt.keep_going = self.keep_going;
        hunt.guided = !self.random;
        hunt.threads = self.resources.threads();
        hunt.shard = self.resources.shard()?;
        let budget = self.resources.time_budget.or(self.sample.is_none().then_some(DEFAULT_BUDGET));
        hunt.corpus = self.corpus;
        hunt.from = self.from;
        hunt.known = self.known;
        hunt.stats = self.stats;
        hunt.without = self.without;
        hunt.skip.clone_from(&self.reporting.skip);
        self.reporting.search(budget, timeout, true, |progress| hunt.run_with(progress))
    }
}
