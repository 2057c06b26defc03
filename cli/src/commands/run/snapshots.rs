//! `twins run --snapshots`: which snapshot a spec has, whichever of its folders was named.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use twins_harness::{Compared, InputError, Outcome, Snapshots};

use crate::console;

pub(super) struct Comparer {
    snapshots: Snapshots,
    /// The spec of each snapshot so far.
    taken: BTreeMap<PathBuf, PathBuf>,
}

impl Comparer {
    pub(super) fn new(folder: PathBuf) -> Result<Comparer, String> {
        Ok(Comparer { snapshots: Snapshots::new(folder)?, taken: BTreeMap::new() })
    }

    /// Compares the runs of one case with their snapshot, and gives the failure if they differ.
    pub(super) fn check(
        &mut self,
        root: &Path,
        spec: &Path,
        outcomes: &[Outcome],
    ) -> Result<Option<String>, InputError> {
        let name = self.name(root, spec);
        let path = self.snapshots.path(&name, outcomes[0].run.scenario.protocol.name());
        if let Some(other) =
            self.taken.insert(path.clone(), spec.to_owned()).filter(|other| other != spec)
        {
            let cause =
                format!("both {} and {} would have this snapshot", other.display(), spec.display());
            return Err(InputError::new(path.display(), cause));
        }
        match self.snapshots.compare(&name, outcomes)? {
            Compared::Failed(difference) => return Ok(Some(difference)),
            Compared::Written => console::note(format_args!("wrote {}", path.display())),
            Compared::Same => {}
        }
        Ok(None)
    }

    /// The spec's path below its folder. A run of one file, or of one topic, finds the snapshot that a
    /// run of the whole folder wrote.
    fn name(&self, root: &Path, spec: &Path) -> String {
        let below = spec.strip_prefix(root).map_or(1, |below| below.iter().count().max(1));
        let names = spec.components().rev().take_while(|part| matches!(part, Component::Normal(_)));
        let mut names: Vec<_> = names.map(|part| part.as_os_str().to_string_lossy()).collect();
        names.reverse();
        let last = names.len().saturating_sub(below);
        let has_folder =
            |&first: &usize| self.snapshots.folder.join(names[first..last].join("/")).is_dir();
        names[(0..last).find(has_folder).unwrap_or(last)..].join("/")
    }
}
