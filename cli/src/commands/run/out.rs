//! `twins run --out`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use twins_forensics::ProofFile;
use twins_harness::{InputError, Outcome, Run, files};
use twins_monitor::Report;

use crate::commands::committee;
use crate::console::Result;

pub(super) struct OutDir {
    path: PathBuf,
    /// In lower case, since some file systems ignore it.
    taken: BTreeSet<String>,
}

impl OutDir {
    pub(super) fn new(path: PathBuf) -> OutDir {
        OutDir { path, taken: BTreeSet::new() }
    }

    /// Writes the folder of one run of the spec at `spec`, which was found below `root`.
    pub(super) fn write(
        &mut self,
        root: &Path,
        spec: &Path,
        report: &Report<'_>,
        outcome: &Outcome,
    ) -> std::result::Result<PathBuf, InputError> {
        let name = self.name(root, spec, outcome);
        let folder = self.path.join(name);
        files::write_folder(&folder, |staged| fill(staged, report, &outcome.run))?;
        Ok(folder)
    }

    /// `topic.spec.protocol.world`, numbered if an earlier run has that name.
    fn name(&mut self, root: &Path, spec: &Path, outcome: &Outcome) -> String {
        let below = spec.strip_prefix(root).ok().filter(|below| *below != Path::new(""));
        let stem = below.or(spec.file_name().map(Path::new)).unwrap_or(spec).with_extension("");
        let parts = (stem.iter().map(|part| part.to_string_lossy().into_owned()))
            .chain([outcome.run.scenario.protocol.name().to_owned()])
            .chain(outcome.world.clone());
        let unsafe_in_paths = |c: char| !c.is_alphanumeric() && !"-_.".contains(c);
        let base = parts.collect::<Vec<_>>().join(".").replace(unsafe_in_paths, "_");
        let mut name = base.clone();
        let mut number = 1;
        while !self.taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{base}.{number}");
        }
        name
    }
}

fn fill(folder: &Path, report: &Report<'_>, run: &Run) -> Result<()> {
    fs::write(folder.join("committee.json"), committee::json(run)?)?;
    if !run.verdict.convictions.is_empty() {
        let proof = ProofFile::new(run.committee(), &run.verdict.convictions);
        fs::write(folder.join("proof.json"), proof.as_json())?;
    }
    fs::write(folder.join("report.html"), report.html())?;
    #[cfg(feature = "monitor")]
    twins_monitor::write_stores(run, folder)?;
    Ok(())
}
