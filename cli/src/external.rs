//! `--engine`: a protocol that runs as child processes.

use std::time::Duration;

use twins_harness::Protocol;

use crate::console::Result;
use crate::duration::positive_duration;

/// Only the command line can name a program: running someone's spec must not run their code.
#[derive(clap::Args)]
#[command(next_help_heading = "External engine")]
pub(crate) struct Args {
    /// Add the protocol of this program, such as 'python3 engine.py'. It is split into words as a
    /// shell would, and run without one.
    #[arg(long, global = true, value_name = "COMMAND", display_order = 900)]
    engine: Option<String>,
    /// How long an engine, external or not, may take over one event.
    #[arg(long, global = true, value_name = "TIME", default_value = "10s", value_parser = positive_duration, display_order = 901)]
    pub(crate) engine_timeout: Duration,
}

impl Args {
    pub(crate) fn is_given(&self) -> bool {
        self.engine.is_some()
    }

    pub(crate) fn protocol(&self) -> Result<Option<Protocol>> {
        let Some(command) = &self.engine else { return Ok(None) };
        let words = shell_words::split(command).map_err(|error| format!("--engine: {error}"))?;
        Ok(Some(twins_process::protocol(words, self.engine_timeout)?))
    }
}
