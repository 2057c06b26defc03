//! The `twins` command line, as a function of the protocols that it knows.
//!
//! A binary of one's own gets every command for its engine:
//!
//! ```no_run
//! # fn my_protocol() -> twins_harness::Protocol { unreachable!() }
//! fn main() -> std::process::ExitCode {
//!     twins_cli::main(my_protocol())
//! }
//! ```
//!
//! With `default-features = false`, about half as many crates are built. These features, all on by
//! default, bring the rest back:
//!
//! | feature | adds |
//! | --- | --- |
//! | `protocols` | the built-in protocols in [`registry`], and `table` |
//! | `malachite` | the Malachite engine in [`registry`] |
//! | `monitor` | `serve`, `watch`, `demo`, and the evidence stores of `run --out` |

mod commands;
mod console;
mod duration;
mod external;
mod findings;
mod interrupt;
mod progress;
mod registry;

use std::process::ExitCode;

use clap::Parser;
use twins_harness::Registry;

use crate::commands::{Command, Junit};
use crate::console::Status;
pub use crate::registry::registry;

/// Attack BFT protocols with twins, and check whom their detectors blame.
#[derive(Parser)]
#[command(
    name = "twins",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  twins init                 write a spec to start from
  twins run attack.yaml      play it, and see who is blamed
  twins hunt --protocol hotstuff-view --mutation ignore-lock
  twins explore --protocol hotstuff-view --nodes 4 --twins 2 --partitions 2 --views 3

Exit status: 0 all well; 1 a check failed, a violation was found or a proof is invalid;
2 bad input or usage; 130 a signal ended it early."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    external: external::Args,
}

impl Cli {
    fn run(self, registry: Registry) -> console::Result {
        let junit = self.command.junit()?;
        self.run_command(registry, &junit).inspect_err(|error| junit.abandon(&error.to_string()))
    }

    fn run_command(self, registry: Registry, junit: &Junit) -> console::Result {
        if self.external.is_given() && !self.command.handles_signals() {
            interrupt::install();
        }
        let external = self.external.protocol()?;
        let registry = external.iter().cloned().fold(registry, Registry::with);
        self.command.run(&registry, external.as_ref(), self.external.engine_timeout, junit)
    }
}

/// Runs the command that the process's arguments name, and gives its exit status.
pub fn main(registry: impl Into<Registry>) -> ExitCode {
    let cli = Cli::try_parse().unwrap_or_else(|error| {
        if error.use_stderr()
            && let Ok(junit) = Junit::begin(Junit::named_in(std::env::args_os()))
        {
            junit.abandon(&error.to_string());
        }
        error.exit()
    });
    console::start_logging();
    let status = cli.run(registry.into()).unwrap_or_else(|error| {
        console::error(error);
        Status::BadInput
    });
    status.into()
}
