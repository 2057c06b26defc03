//! Keeping a watcher's proofs in a file.

use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use twins_forensics::{Committee, Conviction, JsonDetector, ProofFile};
use twins_harness::{InputError, files};

use super::investigator::merge;

/// Writes proofs to one file as they are found. The file never names fewer culprits of this
/// committee than it did before, and a file that is no proof is never replaced.
pub struct ProofKeeper {
    path: PathBuf,
    committee: Committee,
    /// What the file held at the start.
    earlier: Vec<Conviction>,
    written: Arc<[Conviction]>,
}

impl ProofKeeper {
    /// Keeps proofs at `path`. If that is a folder, it takes the first of `proof.json`,
    /// `proof.2.json`, ... in it that is free or is a valid proof for `committee`. Writes nothing
    /// yet, but fails at once if another file is in the way.
    pub fn new(
        path: &Path,
        committee: &Committee,
        detector: &JsonDetector,
    ) -> Result<ProofKeeper, InputError> {
        let read = |path: &Path| {
            let text = path.is_file().then(|| files::read_text(path))?.ok()?;
            ProofFile::from_json(&text).ok()
        };
        let verified = |path: &Path| detector.verify(&read(path)?, committee).ok();
        let is_free = |path: &Path| path.symlink_metadata().is_err();
        let mut chosen = path.to_owned();
        if path.is_dir() || path.to_string_lossy().ends_with(path::is_separator) {
            chosen.push("proof.json");
            let mut number = 1;
            while !is_free(&chosen) && verified(&chosen).is_none() {
                number += 1;
                chosen.set_file_name(format!("proof.{number}.json"));
            }
        } else if !is_free(path) && read(path).is_none() {
            let cause =
                "already exists, and is no proof file; move it away or choose another place";
            return Err(InputError::new(path.display(), cause));
        }
        Ok(ProofKeeper {
            earlier: verified(&chosen).unwrap_or_default(),
            path: chosen,
            committee: committee.clone(),
            written: Arc::default(),
        })
    }

    /// Brings the file up to date with `convictions`, and says whether they were news.
    pub fn keep(&mut self, convictions: &Arc<[Conviction]>) -> Result<bool, InputError> {
        if convictions.is_empty() || self.written == *convictions {
            return Ok(false);
        }
        let more = Conviction::culprits_of(convictions)
            .difference(&Conviction::culprits_of(&self.earlier));
        if !more.is_empty() || !self.path.exists() {
            let file = ProofFile::new(&self.committee, &merge(convictions.to_vec(), &self.earlier));
            files::write_file(&self.path, file.as_json(), |old| ProofFile::from_json(old).is_ok())?;
        }
        self.written = Arc::clone(convictions);
        Ok(true)
    }

    /// The file, once it proves something that was passed to [`ProofKeeper::keep`].
    pub fn file(&self) -> Option<&Path> {
        (!self.written.is_empty()).then_some(&self.path)
    }
}
