//! `twins shrink`.

use std::path::PathBuf;

use twins_harness::{InputError, Registry, Spec, files};

use crate::console::{self, Result, Status};

/// Print a smaller spec that fails for the same reason.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins shrink long.yaml --out short.yaml")]
pub(crate) struct Args {
    /// A spec with a violation, a failed expectation or an idle rule. It is left as it is.
    spec: PathBuf,
    /// Write the smaller spec to this new file.
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let name = self.spec.display();
        self.out.iter().filter_map(|file| file.parent()).try_for_each(files::check_writable)?;
        let shrunk = Spec::load(&self.spec, registry)?
            .shrink()
            .map_err(|error| InputError::new(&name, error))?;
        let nothing = "no run of it fails by itself, so there is nothing to shrink";
        let shrunk = shrunk.ok_or_else(|| InputError::new(&name, nothing))?;
        match &self.out {
            Some(path) => files::write_file(path, &shrunk, |_| false)?,
            None => console::print(shrunk)?,
        }
        Ok(Status::Success)
    }
}
