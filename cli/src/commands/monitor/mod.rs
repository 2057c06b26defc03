//! The commands of the forensic module.

use twins_harness::Registry;

use crate::console::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {}

impl Command {
    pub(crate) fn run(self, _: &Registry) -> Result {
        match self {}
    }
}
