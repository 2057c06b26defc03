//! Snapshots on disk, for `cargo test` and `twins run --snapshots` alike.
//!
//! The files and `INSTA_UPDATE` are insta's, so that cargo-insta can review them. Its library cannot
//! serve: it needs a Cargo project, and reports by printing and panicking.

use std::path::{Path, PathBuf};
use std::{env, fs};

use itertools::Itertools;
use similar::TextDiff;

use super::Outcome;
use crate::input::{InputError, files};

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

/// A folder of snapshots.
#[derive(Clone)]
pub struct Snapshots {
    /// The folder.
    pub folder: PathBuf,
    update: Update,
}

/// How a run compares with its snapshot.
pub enum Compared {
    /// They are equal.
    Same,
    /// The run has become the snapshot.
    Written,
    /// With the difference.
    Failed(String),
}

impl Snapshots {
    /// Reads from the environment whether they are to be updated.
    pub fn new(folder: PathBuf) -> Result<Snapshots, String> {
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
                ));
            }
        };
        Ok(Snapshots { folder, update })
    }

    /// The file for one protocol of a spec, which is given by its path below the folder of specs.
    pub fn path(&self, spec: &str, protocol: &str) -> PathBuf {
        self.folder
            .join(format!("{}@{protocol}.snap", Path::new(spec).with_extension("").display()))
    }

    /// Compares the runs of one case of `spec` with their snapshot.
    pub fn compare(&self, spec: &str, outcomes: &[Outcome]) -> Result<Compared, InputError> {
        let path = self.path(spec, outcomes[0].run.scenario.protocol.name());
        let new = format!("{}\n", outcomes.iter().map(Outcome::snapshot).join("\n").trim_end());
        let stored = path.exists().then(|| files::read_text(&path)).transpose()?;
        let unreadable = || {
            InputError::new(
                path.display(),
                "no snapshot: it lacks the header between two `---` lines",
            )
        };
        let stored =
            stored.as_deref().map(|text| split(text).ok_or_else(unreadable)).transpose()?;
        let old = stored.map(|(_, body)| format!("{}\n", body.trim_end()));
        let header = match stored {
            Some((header, _)) => header.to_owned(),
            None => format!("source: {}\n", serde_json::json!(spec)),
        };
        let write = |path: &Path| {
            files::write_file(path, &format!("---\n{header}---\n{new}"), |old| {
                old.starts_with("---")
            })
        };

        let pending = path.with_extension("snap.new");
        let compared = match (self.update, &old) {
            (_, Some(old)) if *old == new => Compared::Same,
            (Update::Always, _) | (Update::Unseen, None) => {
                write(&path).map(|()| Compared::Written)?
            }
            _ => Compared::Failed(difference(&path, old.as_deref(), &new)),
        };
        match compared {
            _ if self.update == Update::No => {}
            Compared::Failed(_) => write(&pending)?,
            // It is out of date, if it is there at all.
            _ => _ = fs::remove_file(pending),
        }
        Ok(compared)
    }
}

/// A snapshot's header, and its body.
fn split(text: &str) -> Option<(&str, &str)> {
    let rest = text.strip_prefix("---\n")?;
    let end = if rest.starts_with("---\n") { 0 } else { rest.find("\n---\n")? + 1 };
    Some((&rest[..end], &rest[end + "---\n".len()..]))
}

fn difference(path: &Path, old: Option<&str>, new: &str) -> String {
    let how = if old.is_some() { "differs" } else { "is missing" };
    let diff = TextDiff::from_lines(old.unwrap_or_default(), new);
    let diff = diff.unified_diff().header("stored", "this run").to_string();
    let diff = diff.lines().map(|line| line.replace(char::is_control, " ")).join("\n  ");
    format!("the snapshot {} {how}; INSTA_UPDATE=always accepts this run\n  {diff}", path.display())
}
