//! `twins verify`.

use std::path::PathBuf;

use serde_json::json;
use twins_forensics::{Conviction, ProofError, ProofFile};
use twins_harness::{InputError, Registry, files};

use super::committee;
use crate::console::{self, BAD, GOOD, Result, Status};

/// Check a proof against a committee, and name its culprits.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  twins run attack.yaml --out out
  twins verify out/attack.hotstuff-view/proof.json --committee out/attack.hotstuff-view/committee.json")]
pub(crate) struct Args {
    /// The proof file.
    proof: PathBuf,
    /// The committee file.
    #[arg(long, value_name = "FILE")]
    committee: PathBuf,
    /// Print a JSON object.
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self, registry: &Registry) -> Result {
        let malformed = |error| InputError::new(self.proof.display(), error);
        let proof = ProofFile::from_json(&files::read_text(&self.proof)?).map_err(malformed)?;
        let (committee, detector) = committee::load(&self.committee, registry)?;
        let (convictions, rejection) = match detector.verify(&proof, &committee) {
            Ok(convictions) => (convictions, None),
            Err(ProofError::Format(error)) => return Err(malformed(error).into()),
            Err(invalid) => (Vec::new(), Some(invalid.to_string())),
        };
        let culprits = Conviction::culprits_of(&convictions);
        if self.json {
            let valid = rejection.is_none();
            console::print_json(
                &json!({"valid": valid, "culprits": culprits.names(), "error": rejection}),
            )?;
        } else if let Some(cause) = &rejection {
            console::println(format_args!("{BAD}invalid{BAD:#}: {cause}"))?;
        } else {
            console::println(format_args!("{GOOD}valid{GOOD:#}; culprits: {culprits}"))?;
            convictions
                .iter()
                .try_for_each(|conviction| console::print(console::indent(conviction)))?;
        }
        Ok(Status::of(rejection.is_none()))
    }
}
