//! `twins run --snapshots`: insta's files and `INSTA_UPDATE`, for an engine that `cargo test` cannot run.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use similar::TextDiff;
use twins_harness::{InputError, Outcome, files};

use crate::console::{self, Result};

/// What becomes of a snapshot that differs.
#[derive(Clone, Copy, PartialEq)]
enum Update {
    No,
    /// The new one is written beside it, for review.
    New,
    /// It is replaced if it is missing, and otherwise as [`Update::New`].
    Unseen,
    Always,
}

pub(super) struct Snapshots {
    folder: PathBuf,
    update: Update,
    /// The spec of each snapshot so far.
    taken: BTreeMap<PathBuf, PathBuf>,
}

impl Snapshots {
    pub(super) fn new(folder: PathBuf) -> Result<Snapshots> {
        let in_ci = env::var("CI").is_ok_and(|value| !["", "0", "false"].contains(&value.as_str()));
        let update = match env::var("INSTA_UPDATE").unwrap_or_default().as_str() {
            "" | "auto" if in_ci => Update::No,
            "" | "auto" | "new" => Update::New,
            "no" => Update::No,
            "unseen" => Update::Unseen,
            "always" | "1" | "force" => Update::Always,
            other => {
                return Err(format!(
                    "INSTA_UPDATE is {other:?}; expected auto, always, new, unseen or no"
                )
                .into());
            }
        };
        Ok(Snapshots { folder, update, taken: BTreeMap::new() })
    }

    /// Compares the runs of one case with their snapshot, and gives the failure if they differ.
    pub(super) fn check(
        &mut self,
        (root, spec): (&Path, &Path),
        outcomes: &[Outcome],
    ) -> std::result::Result<Option<String>, InputError> {
        let (name, path) = self.place(root, spec, outcomes[0].run.scenario.protocol.name());
        if let Some(other) =
            self.taken.insert(path.clone(), spec.to_owned()).filter(|other| other != spec)
        {
            let cause =
                format!("both {} and {} would have this snapshot", other.display(), spec.display());
            return Err(InputError::new(path.display(), cause));
        }
        let worlds: Vec<String> = outcomes.iter().map(|one| one.snapshot().to_string()).collect();
        let new = format!("{}\n", worlds.join("\n").trim_end());
        let stored = path.exists().then(|| files::read_text(&path)).transpose()?;
        let unreadable = || {
            InputError::new(
                path.display(),
                "no snapshot: it lacks the header between two `---` lines",
            )
        };
        let stored =
            stored.as_deref().map(|text| split(text).ok_or_else(unreadable)).transpose()?;
        let pending = path.with_extension("snap.new");
        let old = stored.map(|(_, body)| format!("{}\n", body.trim_end()));
        let header = stored.map_or_else(
            || format!("source: {}\n", serde_json::json!(name)),
            |(header, _)| header.into(),
        );
        let write = |path: &Path| {
            files::write_file(path, &format!("---\n{header}---\n{new}"), |old| {
                old.starts_with("---")
            })
        };

        let is_same = old.as_ref() == Some(&new);
        if is_same
            || self.update == Update::Always
            || (self.update == Update::Unseen && old.is_none())
        {
            if !is_same {
                write(&path)?;
                console::note(format_args!("wrote {}", path.display()));
            }
            if self.update != Update::No {
                // It is out of date, if it is there at all.
                let _ = fs::remove_file(pending);
            }
            return Ok(None);
        }
        if self.update != Update::No {
            write(&pending)?;
        }
        let how = if old.is_some() { "differs" } else { "is missing" };
        let diff = TextDiff::from_lines(old.as_deref().unwrap_or_default(), new.as_str());
        let diff = diff.unified_diff().header("stored", "this run").to_string();
        let diff = diff.lines().map(|line| format!("\n  {}", line.replace(char::is_control, " ")));
        Ok(Some(format!(
            "the snapshot {} {how}; INSTA_UPDATE=always accepts this run{}",
            path.display(),
            diff.collect::<String>()
        )))
    }

    /// The spec's path below its folder, and its snapshot's. A run of one file, or of one topic, finds
    /// the snapshot that a run of the whole folder wrote.
    fn place(&self, root: &Path, spec: &Path, protocol: &str) -> (String, PathBuf) {
        let below = spec.strip_prefix(root).map_or(1, |below| below.iter().count().max(1));
        let names = spec
            .components()
            .rev()
            .take_while(|part| matches!(part, std::path::Component::Normal(_)));
        let mut names: Vec<_> = names.map(|part| part.as_os_str().to_string_lossy()).collect();
        names.reverse();
        let last = names.len().saturating_sub(below);
        let has_folder = |&first: &usize| self.folder.join(names[first..last].join("/")).is_dir();
        let name = names[(0..last).find(has_folder).unwrap_or(last)..].join("/");
        let stem = Path::new(&name).with_extension("");
        (name, self.folder.join(format!("{}@{protocol}.snap", stem.display())))
    }
}

/// A snapshot's header, and its body.
fn split(text: &str) -> Option<(&str, &str)> {
    let rest = text.strip_prefix("---\n")?;
    let end = if rest.starts_with("---\n") { 0 } else { rest.find("\n---\n")? + 1 };
    Some((&rest[..end], &rest[end + "---\n".len()..]))
}
