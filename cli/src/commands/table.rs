//! `twins table`.

use twins_protocols::Table;

use crate::console::{self, Result, Status};
use crate::progress;

/// Measure Table 2 of "BFT Protocol Forensics", and print it beside the paper's values.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// Guided scenarios for each protocol, t and number of twins.
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = clap::value_parser!(u64).range(1..))]
    sample: u64,
    /// Print a JSON array of rows.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result {
        let bar = progress::Bar::new();
        let table =
            Table::measure(self.sample, |done| bar.set(done)).map_err(|error| error.to_string())?;
        drop(bar);
        if self.json { console::print_json(&table) } else { console::print(&table) }?;
        Ok(Status::of(table.agrees()))
    }
}
