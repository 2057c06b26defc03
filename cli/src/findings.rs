//! The folder that a search writes to, each finding as soon as it is made.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use parking_lot::{Mutex, MutexGuard};
use twins_forensics::Digest;
use twins_harness::{Excused, Finding, News, Searched, Summary};
use twins_harness::{InputError, Violation, files};

use crate::console;

pub(crate) struct Folder {
    path: PathBuf,
    written: Mutex<Written>,
}

#[derive(Default)]
struct Written {
    findings: Vec<String>,
    /// The scenarios that stand in for findings until those are shrunk.
    unshrunk: Vec<(Violation, PathBuf)>,
    has_failed: bool,
}

impl Folder {
    pub(crate) fn new(path: PathBuf) -> Folder {
        Folder { path, written: Mutex::default() }
    }

    /// An error says that a finding does not replay.
    pub(crate) fn hear(&self, news: News<'_>) -> Result<(), String> {
        match news {
            News::Met(met) => {
                let path = self.save(&format!("unshrunk-{}", met.file_name()), &met.spec);
                self.written().unshrunk.extend(path.ok().map(|path| (met.violation, path)));
            }
            News::Found(finding) if passes_in_a_new_process(finding) => {
                return Err("new processes do not".to_owned());
            }
            News::Found(finding) => {
                self.keep(finding.violation, &finding.file_name(), &finding.spec);
                self.written().remove_unshrunk(|violation| violation == finding.violation);
            }
            News::Differs { file_name, spec, outcome, .. } => {
                if let Some(path) = self.keep("a difference", file_name, spec) {
                    let page = twins_monitor::Report::new(file_name, outcome).html();
                    let is_ours = |old: &str| old.contains(r#"<div id="verdict">"#);
                    let written = files::write_file(&path.with_extension("html"), &page, is_ours);
                    written.unwrap_or_else(console::warn);
                }
            }
            News::Hang { cause, spec, .. } => {
                let replay = self.save_failure("hang", spec);
                console::error(format_args!("{cause}; --engine-timeout allows more\n{replay}"));
            }
            _ => {}
        }
        Ok(())
    }

    fn keep(&self, what: impl Display, name: &str, spec: &str) -> Option<PathBuf> {
        let mut written = self.written();
        match self.save(name, spec) {
            Ok(path) => {
                console::note(format_args!("found {what}: {}", path.display()));
                written.findings.push(path.display().to_string());
                Some(path)
            }
            Err(error) => {
                console::error(format_args!("{error}\nThe finding is:\n{spec}"));
                written.has_failed = true;
                None
            }
        }
    }

    /// Writes a scenario that ended the search, and says how to play it again.
    pub(crate) fn save_failure(&self, sort: &str, spec: &str) -> String {
        match self.save(&format!("{sort}-{:.8}.yaml", Digest::of(&spec)), spec) {
            Ok(path) => format!("`twins run {}` plays the scenario again", path.display()),
            Err(error) => format!("{error}\nThe scenario is:\n{spec}"),
        }
    }

    /// The search has ended. Says whether all its findings could be written.
    pub(crate) fn close(&self) -> bool {
        let mut written = self.written();
        written.remove_unshrunk(|_| true);
        !written.has_failed
    }

    /// Writes the specs that a search's warnings speak of, and gives its summary with all the paths.
    pub(crate) fn summary_of(&self, explored: Searched) -> Summary {
        let Searched { mut summary, findings, excused, .. } = explored;
        summary.findings.clone_from(&self.written().findings);
        for warning in &mut summary.warnings {
            let Some(excused) = excused.iter().find(|it| it.warning == *warning) else { continue };
            *warning += &match self
                .save(&format!("{}/{}", Excused::FOLDER, excused.file_name), &excused.spec)
            {
                Ok(path) => format!("; see {}", path.display()),
                Err(_) => format!("; one is:\n{}", excused.spec),
            };
        }
        summary.warnings.extend(findings.iter().filter(|one| !one.confirmed).map(|finding| {
            format!("{} is not confirmed under BLS; `twins run` tells", finding.file_name())
        }));
        summary
    }

    /// A file of this name with the same spec, whatever its comments, is that spec. One that has
    /// been changed in more than that stays, and the new one gets a number.
    fn save(&self, name: &str, spec: &str) -> Result<PathBuf, InputError> {
        let first = self.path.join(name);
        let mut number = 1;
        let mut path = first.clone();
        while path.symlink_metadata().is_ok() {
            if files::read_text(&path).is_ok_and(|old| content(&old).eq(content(spec))) {
                return Ok(path);
            }
            number += 1;
            path = first.with_extension(format!("{number}.yaml"));
        }
        files::write_file(&path, spec, |_| false).map(|()| path)
    }

    fn written(&self) -> MutexGuard<'_, Written> {
        self.written.lock()
    }
}

impl Written {
    fn remove_unshrunk(&mut self, is_done: impl Fn(Violation) -> bool) {
        for (_, path) in self.unshrunk.extract_if(.., |(violation, _)| is_done(*violation)) {
            // Another shard may have met the same scenario, and removed it.
            let _ = std::fs::remove_file(path);
        }
    }
}

/// The lines of a spec, without comments.
fn content(spec: &str) -> impl Iterator<Item = &str> {
    let lines = spec.lines().map(|line| line.split(" #").next().unwrap_or(line).trim_end());
    lines.filter(|line| !line.is_empty() && !line.trim_start().starts_with('#'))
}

/// An engine that is part of this program may keep state in statics, which only a new process is
/// rid of. An external one has been confirmed in new processes already.
fn passes_in_a_new_process(finding: &Finding) -> bool {
    let violations = |folder: &Path| -> Option<Vec<Violation>> {
        let path = folder.join("finding.yaml");
        std::fs::write(&path, &finding.spec).ok()?;
        let mut run = Command::new(std::env::current_exe().ok()?);
        run.args(["run", "--json"]).arg(path).stdin(Stdio::null());
        let result: serde_json::Value = serde_json::from_slice(&run.output().ok()?.stdout).ok()?;
        serde_json::from_value(result.get("violations")?.clone()).ok()
    };
    finding.confirmed
        && !finding.scenario.protocol.is_external()
        && tempfile::tempdir()
            .ok()
            .and_then(|folder| violations(folder.path()))
            .is_some_and(|found| !found.contains(&finding.violation))
}
