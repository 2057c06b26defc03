//! `twins init`.

use std::path::PathBuf;

use twins_harness::{Protocol, Registry, files, starter_spec};

use crate::console::{self, Result, Status};

const DEFAULT_FILE: &str = "attack.yaml";
const SCHEMA_FILE: &str = "twins.schema.json";
const DEFAULT_PROTOCOL: &str = "hotstuff-view";

/// Write a working spec to start from, and beside it the schema by which editors complete and check it.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  twins init
  twins init specs/split-brain.yaml --protocol librabft")]
pub(crate) struct Args {
    /// The file to write, or a folder for it. An existing file is never replaced.
    #[arg(default_value = DEFAULT_FILE)]
    path: PathBuf,
    /// The protocol to attack [default: hotstuff-view, or the first of one's own].
    #[arg(long, value_name = "P")]
    protocol: Option<String>,
}

impl Args {
    /// `external` is the protocol of `--engine`.
    pub(crate) fn run(self, registry: &Registry, external: Option<&Protocol>) -> Result {
        let usual =
            || external.or(registry.get(DEFAULT_PROTOCOL).ok()).or(registry.protocols().first());
        let protocol = match &self.protocol {
            Some(name) => registry.get(name)?,
            None => usual().ok_or("this binary has no protocol")?,
        };
        let folder = self.path.is_dir() || self.path.extension().is_none();
        let path = if folder { self.path.join(DEFAULT_FILE) } else { self.path };
        let spec =
            format!("# yaml-language-server: $schema={SCHEMA_FILE}\n{}", starter_spec(protocol)?);
        files::write_file(&path, &spec, |_| false)?;
        let schema = twins_harness::schema(registry);
        let is_ours = |old: &str| {
            serde_json::from_str::<serde_json::Value>(old)
                .is_ok_and(|old| old["title"] == schema["title"])
        };
        files::write_file(&path.with_file_name(SCHEMA_FILE), &format!("{schema:#}\n"), is_ours)
            .unwrap_or_else(console::warn);
        let path = path.to_string_lossy();
        let word = shell_words::quote(&path);
        console::println(format_args!("wrote {path}; next: twins run {word}"))?;
        Ok(Status::Success)
    }
}
