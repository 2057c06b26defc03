//! `twins schema` and `twins completions`: what editors and shells need.

use clap::CommandFactory;
use clap_complete::Shell;
use twins_harness::Registry;

use crate::console::{self, Result, Status};

/// Print the JSON Schema of specs, with which editors complete and check them.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins schema > twins.schema.json
Then start a spec with the line
  # yaml-language-server: $schema=twins.schema.json")]
pub(crate) struct Schema {
    /// Print it on one line.
    #[arg(long)]
    json: bool,
}

impl Schema {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let schema = twins_harness::schema(registry);
        if self.json {
            console::print_json(&schema)
        } else {
            console::println(format_args!("{schema:#}"))
        }?;
        Ok(Status::Success)
    }
}

/// Print a completion script for a shell.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins completions bash > ~/.local/share/bash-completion/completions/twins")]
pub(crate) struct Completions {
    /// The shell.
    shell: Shell,
}

impl Completions {
    pub(crate) fn run(self) -> Result {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "twins", &mut script);
        console::print(String::from_utf8_lossy(&script))?;
        Ok(Status::Success)
    }
}
