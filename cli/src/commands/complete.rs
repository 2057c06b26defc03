//! `twins complete`.

use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use twins_harness::{Completed, Completion};
use twins_harness::{FaultKind, Registry, files};

use super::search;
use crate::console::{self, Result, Status};
use crate::duration::duration;
use crate::interrupt;

/// Add views and faults to a spec until all that it expects holds, and print it.
///
/// Write who runs, any opening views or `views: []`, and `expect`. Your text stays as it is. The search
/// gives up after --sample scenarios or the time budget: one minute if neither is given.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins complete wish.yaml --out attack.yaml
  twins complete wish.yaml --faults partition,drop --seed 2")]
pub(crate) struct Args {
    /// The spec. It is left as it is.
    spec: PathBuf,
    /// Write the completed spec to this new file.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The kinds of fault to add, of partition, drop, delay, duplicate, restart, mislead and forge
    /// [default: all that the engine allows].
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    faults: Option<Vec<FaultKind>>,
    /// The seed. Another gives another attack.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Play at most N scenarios.
    #[arg(long, value_name = "N")]
    sample: Option<NonZero<u64>>,
    /// Give up after this long, such as 90s or 10m.
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_budget: Option<Duration>,
    /// The number of threads [default: every core].
    #[arg(long, value_name = "T")]
    threads: Option<NonZero<usize>>,
    /// Print a JSON object with the spec and the expectations that it fails.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry, timeout: Duration) -> Result {
        self.out.iter().filter_map(|file| file.parent()).try_for_each(files::check_writable)?;
        let mut completion = Completion::load(&self.spec, registry)?;
        completion.faults = self.faults;
        completion.seed = self.seed;
        completion.sample = self.sample.map(NonZero::get);
        completion.threads = self.threads.map_or(0, NonZero::get);
        let budget = self.time_budget.or(self.sample.is_none().then_some(search::DEFAULT_BUDGET));
        let Completed { spec, unmet, scenarios, .. } =
            search::watch(super::guarded(timeout), budget, |progress| {
                completion.run_with(progress)
            })?;

        let out = self.out.filter(|_| unmet.is_empty());
        let written = out.as_ref().map(|path| files::write_file(path, &spec, |_| false));
        if self.json {
            let completed = unmet.is_empty();
            console::print_json(&serde_json::json!({
                "completed": completed, "spec": spec, "unmet": unmet, "scenarios": scenarios.to_string(),
            }))?;
        } else if unmet.is_empty() && !matches!(written, Some(Ok(()))) {
            console::print(&spec)?;
        }
        written.transpose()?;
        if unmet.is_empty() {
            return Ok(Status::Success);
        }
        let spec = console::indent(spec);
        let unmet = console::indent(unmet.join("\n"));
        console::error(format_args!(
            "none of {scenarios} scenarios meets every expectation. The nearest is\n{spec}and it fails\n{}",
            unmet.trim_end()
        ));
        Ok(if interrupt::has_come() { Status::Interrupted } else { Status::of(false) })
    }
}
