//! `twins merge`.

use std::path::PathBuf;

use twins_harness::explore::Summary;
use twins_harness::{InputError, files};

use crate::console::Result;

/// Add up the summaries of a sweep's shards. Refuses missing, repeated and mismatched ones.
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
    /// Print a JSON summary.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result {
        let mut shards = Vec::new();
        for path in &self.summaries {
            let summary = Summary::from_json(&files::read_text(path)?);
            shards.push((
                path.display().to_string(),
                summary.map_err(|e| InputError::new(path.display(), e))?,
            ));
        }
        super::explore::report(&Summary::merge(&shards)?, self.json)
    }
}
