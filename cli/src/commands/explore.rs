//! `twins explore`.

use std::time::Duration;

use twins_harness::explore::{Arrangement, Blame, Leaders, Space, Sweep};
use twins_harness::{Registry, Summary};

use super::search::{Checks, Reporting, Resources, Subject};
use crate::console::{self, Result, Status};

/// Play a whole space of scenarios, or a sample of it, and shrink each violation to a spec.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins explore --protocol hotstuff-view --nodes 4 --twins 2 --partitions 2 --views 4
  twins explore --protocol librabft --nodes 7 --twins 2 --partitions 3 --views 7 --sample 1000000")]
pub(crate) struct Args {
    #[command(flatten)]
    subject: Subject,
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
    /// Who may lead [default: twins; all without twins].
    #[arg(long, value_parser = ["twins", "all"], ignore_case = true)]
    leaders: Option<String>,
    /// Keep one split and leader for all views.
    #[arg(long = "static", conflicts_with = "no_repeats")]
    fixed: bool,
    /// Use no pair of split and leader twice.
    #[arg(long)]
    no_repeats: bool,
    /// Append N healed views to each scenario, with the faulty nodes silent, and check liveness.
    #[arg(long, value_name = "N", default_value_t = 0)]
    heal: u64,
    /// Fail if the sweep shows nothing, as when no honest node ever outputs.
    #[arg(long)]
    strict: bool,
    /// Print the size of the space, and play nothing.
    #[arg(long)]
    count: bool,

    /// Play N scenarios, drawn uniformly, instead of all.
    #[arg(long, value_name = "N", help_heading = "Sampling")]
    sample: Option<u64>,
    /// Add up to D drop rules to each view.
    #[arg(long, value_name = "D", default_value_t = 0, help_heading = "Sampling")]
    drops: usize,
    /// The seed of the samples.
    #[arg(long, value_name = "S", default_value_t = 0, help_heading = "Sampling")]
    seed: u64,
    /// Stop soon after the first violation.
    #[arg(long, requires = "sample", help_heading = "Sampling")]
    fail_fast: bool,

    /// Whose blame to check in a whole space: every fork, a spread of them, or (auto) every fork
    /// up to 50 million scenarios.
    #[arg(long, value_parser = ["auto", "all", "spread"], default_value = "auto", help_heading = "Resources")]
    blame: String,
    /// The most memory for merged states, in MiB. With less, less is merged.
    #[arg(long, value_name = "MIB", default_value_t = 2048, help_heading = "Resources")]
    memory: usize,
    /// Start even if the space looks too large to finish.
    #[arg(long, help_heading = "Resources")]
    force: bool,
    /// Replay every scenario from its start, as for an engine that cannot be cloned.
    #[arg(long, help_heading = "Resources")]
    no_merge: bool,
    #[command(flatten)]
    resources: Resources,
    #[command(flatten)]
    checks: Checks,
    #[command(flatten)]
    reporting: Reporting,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry, timeout: Duration) -> Result {
        let sweep = self.sweep(registry)?;
        if self.count {
            let summary = Summary::counted(&sweep)?;
            if self.reporting.json {
                console::print_json(&summary)
            } else {
                console::println(&summary.scenarios)
            }?;
            return Ok(Status::Success);
        }
        self.reporting.search(self.resources.time_budget, timeout, self.strict, |progress| {
            sweep.run_with(progress)
        })
    }

    fn sweep(&self, registry: &Registry) -> Result<Sweep> {
        let mut space = Space::new(self.nodes, self.twins, self.partitions, self.views);
        match self.leaders.as_deref().map(str::to_lowercase).as_deref() {
            Some("twins") => space.leaders = Leaders::Twins,
            None => {}
            _ => space.leaders = Leaders::All,
        }
        if self.fixed || self.no_repeats {
            space.arrangement =
                if self.fixed { Arrangement::Static } else { Arrangement::NoRepeats };
        }
        let mut sweep = Sweep::new(registry.get(&self.subject.protocol)?, space);
        sweep.mutation.clone_from(&self.subject.mutation);
        sweep.params = self.subject.params()?;
        sweep.heal = self.heal;
        sweep.skip = self.checks.skip.clone();
        sweep.sample = self.sample;
        sweep.blame = match self.blame.as_str() {
            "all" => Blame::All,
            "spread" => Blame::Spread,
            _ => Blame::Auto,
        };
        sweep.drops = self.drops;
        sweep.seed = self.seed;
        sweep.merge = !self.no_merge;
        sweep.fail_fast = self.fail_fast;
        sweep.force = self.force || self.resources.time_budget.is_some();
        sweep.threads = self.resources.threads();
        sweep.memory = self.memory.saturating_mul(1 << 20);
        sweep.shard = self.resources.shard()?;
        Ok(sweep)
    }
}
