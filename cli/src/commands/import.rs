//! `twins import`.

use std::path::PathBuf;

use twins_harness::{Expect, Registry, files};

use crate::console::{self, Result, Status};

/// Turn a scenario file of twins-generator, twins-simulator, Diem, relab/hotstuff or monad-bft into specs.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins import scenarios.json --protocol librabft --out imported
  twins run imported")]
pub(crate) struct Args {
    /// The other tool's JSON file.
    file: PathBuf,
    /// The protocol that the specs run.
    #[arg(long, value_name = "P")]
    protocol: String,
    /// A deliberate flaw of the protocol.
    #[arg(long, value_name = "M")]
    mutation: Option<String>,
    /// The folder that gets a spec per scenario.
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Print a JSON object with the paths of the specs.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let protocol = registry.get(&self.protocol)?;
        let mutation = self.mutation.as_ref().map(|name| protocol.mutation(name)).transpose()?;
        let mutation = mutation.map(|mutation| mutation.name.clone());
        let (scenarios, notes) = twins_harness::import(&self.file, protocol)?;

        let source = self.file.file_stem().unwrap_or_default().to_string_lossy();
        let variant =
            mutation.iter().fold(protocol.name().to_owned(), |name, flaw| format!("{name}.{flaw}"));
        let count = scenarios.len();
        let digits = scenarios.len().to_string().len();
        let specs: Vec<(PathBuf, String)> = (1..)
            .zip(scenarios)
            .map(|(number, mut scenario): (usize, _)| {
                scenario.mutation.clone_from(&mutation);
                let name =
                    format!("{}-{number:0digits$}.{variant}.yaml", source.trim_start_matches('.'));
                (
                    self.out.join(name),
                    scenario.to_yaml(
                        &format!("Imported scenario {number} of {count}.\n{notes}"),
                        &Expect::default(),
                    ),
                )
            })
            .collect();
        files::write_new_files(&specs)?;

        if self.json {
            let paths: Vec<String> =
                specs.iter().map(|(path, _)| path.display().to_string()).collect();
            console::print_json(&serde_json::json!({"specs": paths}))?;
        } else {
            let plural = if count == 1 { "" } else { "s" };
            console::println(format_args!("wrote {count} spec{plural} to {}", self.out.display()))?;
        }
        Ok(Status::Success)
    }
}
