//! `twins merge`.

use std::path::PathBuf;

use twins_harness::Summary;
use twins_harness::{InputError, files};

use crate::console::{self, Result};

/// Add up the summaries of the shards of a sweep, a hunt or a diff. Refuses missing, repeated and mismatched ones.
///
/// A task that failed leaves an empty or unfinished summary. Name its rerun's summary as well, and
/// that one counts.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins explore --protocol pbft-pk --shard 0/2 --json > shard0.json
  twins explore --protocol pbft-pk --shard 1/2 --json > shard1.json
  twins merge shard0.json shard1.json")]
pub(crate) struct Args {
    /// What each shard printed with --json.
    #[arg(required = true, value_name = "SUMMARY")]
    summaries: Vec<PathBuf>,
    /// Fail if the sweep shows nothing. A hunt always does.
    #[arg(long)]
    strict: bool,
    /// Print a JSON summary.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result {
        let mut shards = Vec::new();
        for path in &self.summaries {
            let name = path.display().to_string();
            let text = files::read_text(path)?;
            if text.trim().is_empty() {
                // Unless a rerun is given too, the merge will report this shard as missing.
                console::warn(format_args!("{name} is empty, as a failed task leaves it; skipped"));
                continue;
            }
            let summary = Summary::from_json(&text).map_err(|e| InputError::new(&name, e))?;
            shards.push((name, summary));
        }
        let shards = without_superseded(&shards);
        super::search::summarise(&Summary::merge(&shards)?, self.json, self.strict)
    }
}

/// Leaves out each unfinished shard that was run again to its end, and found no less there.
fn without_superseded(shards: &[(String, Summary)]) -> Vec<(String, Summary)> {
    let stands = |(name, stopped): &&(String, Summary)| {
        let rerun = shards.iter().find(|(_, rerun)| {
            (rerun.complete && !stopped.complete && rerun.shard == stopped.shard)
                && rerun.has_found() >= stopped.has_found()
                && stopped.violations.keys().all(|found| rerun.violations.contains_key(found))
        });
        if let Some((rerun, _)) = rerun {
            console::warn(format_args!("{name} was stopped early; {rerun} takes its place"));
        }
        rerun.is_none()
    };
    shards.iter().filter(stands).cloned().collect()
}
