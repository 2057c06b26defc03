//! A corpus on disk: a folder of files, each of which one hunt has written whole.
//!
//! A file holds scenarios and no coverage, so a change to the engine spoils nothing: a hunt plays them
//! again. It loads every file of its protocol, writes one of its own, and only then removes those that
//! it has taken in. So a kill loses nothing, shards pool their files by sharing or merging the folder,
//! and the folder holds about one file for each hunt that ran at once.

use std::fs;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use twins_forensics::{Digest, Format};

use super::draft::Placement;
use crate::input::{InputError, files};

const FORMAT: Format = Format::new("twins-corpus", 1);
const ENDING: &str = ".corpus.json";
/// A file is begun anew after this many bytes of specs, so that none passes the limit for reading.
const FILE_BYTES: usize = 8 << 20;

#[derive(Serialize, Deserialize)]
struct CorpusFile {
    format: String,
    version: u64,
    protocol: String,
    /// Best first.
    scenarios: Vec<Stored>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Stored {
    /// With one view for each round.
    pub(super) spec: String,
    pub(super) placement: Placement,
}

pub(super) struct Store {
    folder: PathBuf,
    protocol: String,
    /// The files that the next one takes the place of.
    superseded: Vec<PathBuf>,
}

impl Store {
    /// Reads the folder, which need not exist yet. The files' scenarios take turns.
    pub(super) fn open(folder: &Path, protocol: &str) -> Result<(Store, Vec<Stored>), InputError> {
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let mut superseded = Vec::new();
        let mut ranked = Vec::new();
        for path in paths.filter(|path| path.to_string_lossy().ends_with(ENDING)).sorted() {
            let text = match files::read_text(&path) {
                // Another shard has just taken it in.
                Err(_) if !path.exists() => continue,
                text => text?,
            };
            let file: CorpusFile =
                FORMAT.read(&text).map_err(|error| InputError::new(path.display(), error))?;
            if file.protocol == protocol {
                ranked.extend(file.scenarios.into_iter().enumerate());
                superseded.push(path);
            }
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        let store = Store { folder: folder.to_owned(), protocol: protocol.to_owned(), superseded };
        Ok((store, distinct(ranked.into_iter().map(|(_, stored)| stored)).collect()))
    }

    /// Writes `scenarios` in the place of all that it has loaded or written before.
    pub(super) fn save(&mut self, scenarios: Vec<Stored>) -> Result<(), InputError> {
        let mut bytes = 0;
        let chunks = distinct(scenarios.into_iter()).chunk_by(|stored| {
            bytes += stored.spec.len();
            bytes / FILE_BYTES
        });
        let paths: Vec<PathBuf> =
            chunks.into_iter().map(|(_, chunk)| self.write(chunk.collect())).try_collect()?;
        for old in self.superseded.iter().filter(|old| !paths.contains(old)) {
            // Another shard may have removed it already.
            let _ = fs::remove_file(old);
        }
        self.superseded = paths;
        Ok(())
    }

    fn write(&self, scenarios: Vec<Stored>) -> Result<PathBuf, InputError> {
        let protocol = self.protocol.clone();
        let file = CorpusFile {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            protocol,
            scenarios,
        };
        let text = serde_json::to_string(&file)
            .map_err(|error| InputError::new(self.folder.display(), error))?;
        let path = self.folder.join(format!("{:.16}{ENDING}", Digest::of(&text.as_str())));
        files::write_file(&path, &text, |_| false).map(|()| path)
    }
}

pub(super) fn distinct(scenarios: impl Iterator<Item = Stored>) -> impl Iterator<Item = Stored> {
    scenarios.unique_by(|stored| {
        // It is not stored.
        let placement = Placement { twins_unheard: false, ..stored.placement };
        (Digest::of(&stored.spec.as_str()), placement)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(specs: &[&str]) -> Vec<Stored> {
        specs
            .iter()
            .map(|&spec| Stored { spec: spec.to_owned(), placement: Placement::default() })
            .collect()
    }

    #[test]
    fn shards_pool_their_files_and_the_next_hunt_leaves_one() {
        let folder = tempfile::tempdir().unwrap();
        let open = |protocol| Store::open(folder.path(), protocol).unwrap();
        let mut hunts = [open("p").0, open("p").0, open("other").0];
        for (hunt, specs) in hunts.iter_mut().zip([["a", "b"], ["a", "c"], ["x", "y"]]) {
            hunt.save(stored(&specs)).unwrap();
        }
        let (mut next, pooled) = open("p");
        assert_eq!(pooled.iter().map(|one| &one.spec).sorted().join(""), "abc");
        next.save(pooled).unwrap();
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
        assert_eq!(open("other").1, stored(&["x", "y"]));
    }
}
