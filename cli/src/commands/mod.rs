//! One module per command: its arguments, and its text.

mod explore;
mod merge;
mod monitor;
mod protocols;
mod run;
mod shrink;
mod verify;

use clap::Subcommand;
use twins_harness::Registry;

use crate::console::Result;

#[derive(Subcommand)]
pub(crate) enum Command {
    Run(run::Args),
    Verify(verify::Args),
    Explore(explore::Args),
    Merge(merge::Args),
    Shrink(shrink::Args),
    Protocols(protocols::Args),
    #[command(flatten)]
    Monitor(monitor::Command),
}

impl Command {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        match self {
            Command::Run(args) => args.run(registry),
            Command::Verify(args) => args.run(registry),
            Command::Monitor(command) => command.run(registry),
            Command::Explore(args) => args.run(registry),
            Command::Merge(args) => args.run(),
            Command::Shrink(args) => args.run(registry),
            Command::Protocols(args) => args.run(registry),
        }
    }
}
