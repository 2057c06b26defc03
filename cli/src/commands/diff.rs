//! `twins diff`, and the command by which it has the other build play.

use std::sync::Arc;
use std::time::Duration;

use twins_harness::{OtherBuild, Progress, Registry, serve_diff};

use super::hunt::Hunting;
use crate::console::{Result, Status};

/// Look for a scenario in which this build acts differently from another, and shrink it to a spec.
///
/// They differ if an honest replica casts, outputs or accuses differently. It searches as `hunt`
/// does, and exits with status 1 if they differ. A --mutation applies to this build alone.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  cargo run -- diff --protocol mine --against ./old-build
  twins diff --engine ./engine --protocol mine --against 'twins --engine ./old-engine'
  twins diff --protocol hotstuff-view --mutation ignore-lock --against twins")]
pub(crate) struct Args {
    /// The other build's own command line, without a subcommand. It is split into words as a shell
    /// would, and run without one.
    #[arg(long, value_name = "COMMAND")]
    against: String,
    #[command(flatten)]
    hunting: Hunting,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry, timeout: Duration) -> Result {
        let mut hunt = self.hunting.hunt(registry)?;
        let command =
            shell_words::split(&self.against).map_err(|error| format!("--against: {error}"))?;
        let other = OtherBuild::start(&command, &hunt.protocol, hunt.threads, timeout)?;
        hunt.against = Some(Arc::new(other));
        self.hunting.run(&hunt, timeout)
    }
}

/// Play the specs that another build's `diff` sends.
#[derive(clap::Args)]
pub(crate) struct Serve {
    protocol: String,
    threads: usize,
}

impl Serve {
    pub(crate) fn run(self, registry: &Registry, progress: &Progress) -> Result {
        serve_diff(registry.get(&self.protocol)?, self.threads, progress)?;
        Ok(Status::Success)
    }
}
