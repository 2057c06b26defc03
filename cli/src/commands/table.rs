//! `twins table`.

use twins_table::{PAPER_PROTOCOLS, Table};

use crate::console::{self, Result, Status};
use crate::progress;

/// Measure Table 2 of "BFT Protocol Forensics", and print it beside the paper's values.
///
/// The exit status is 1 if a measurement contradicts the paper, or if the samples were too few to
/// measure one of its claims.
#[derive(clap::Args)]
pub(crate) struct Args {
    /// The scenarios of a hunt for each protocol, t and number of twins.
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = clap::value_parser!(u64).range(1..))]
    sample: u64,
    /// Print a JSON array of rows.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result {
        let bar = progress::Bar::new(None);
        let registry = twins_protocols::registry();
        let table = Table::measure(&registry, &PAPER_PROTOCOLS, self.sample, |done| bar.set(done));
        let table = table.map_err(|error| error.to_string())?;
        drop(bar);
        if self.json { console::print_json(&table) } else { console::print(&table) }?;
        Ok(Status::of(table.agrees()))
    }
}
