//! What a finding that is accepted for now excuses: the bug that it records, and no other that its
//! scenario may show today.

use std::path::Path;

use itertools::Itertools;
use twins_forensics::Scheme;

use super::narrative::QUOTED_LINES;
use super::oracle::Oracle;
use super::signature::Signature;
use crate::check::{Violation, Violations};
use crate::run::{Run, text};
use crate::scenario::Scenario;
use crate::search::trial::{self, Bug};
use crate::sim::RunError;
use crate::spec::{Expect, Spec};

/// What a known finding's scenario shows today.
pub(super) struct Replay {
    pub(super) recorded: Vec<Signature>,
    pub(super) others: Vec<Signature>,
}

pub(super) fn replay(
    path: &Path,
    spec: &Spec,
    scenario: &Scenario,
    expect: &Expect,
    skipped: Violations,
) -> Result<Replay, RunError> {
    let shown = trial::alone(scenario, skipped)?.bugs.into_iter().map(|bug| {
        let oracle = Oracle::new(scenario, &bug, skipped);
        Signature::of(&oracle.fair_form(scenario), &oracle).0
    });
    let shown = shown.collect_vec();
    let recorded = match &spec.bug {
        Some(record) => shown.iter().filter(|it| it.record() == *record).cloned().collect_vec(),
        None if !spec.story.contains(" violation: ") => shown
            .iter()
            .filter(|it| expect.violations.contains(&it.bug.violation))
            .cloned()
            .collect(),
        None => {
            let run = scenario.run(Scheme::Ideal)?;
            let told = shown.iter().filter(|it| tells(&spec.story, &it.bug, &run));
            // The story lists every violation of the run, and the file is named after one.
            told.max_set_by_key(|it| is_named_after(path, &it.bug)).into_iter().cloned().collect()
        }
    };
    let others = shown.into_iter().filter(|it| !recorded.contains(it)).collect();
    Ok(Replay { recorded, others })
}

fn is_named_after(path: &Path, bug: &Bug) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    match bug.violation {
        Violation::Invariant | Violation::Conduct => name.ends_with(&format!("-{bug}.yaml")),
        violation => name.contains(&format!("-{violation}-")),
    }
}

/// Whether the story at the top of a finding without a `bug` tells of this one, as `run` shows it.
fn tells(story: &str, bug: &Bug, run: &Run) -> bool {
    let plain_story = plain(story);
    let says = |line: &str| plain_story.contains(&plain(line));
    let is_alike = match bug.violation {
        Violation::Invariant => story.contains(&format!(" {} fails at ", text(&bug.name))),
        Violation::Conduct => story.contains(&format!("violation: {}: ", bug.name)),
        Violation::Equivocation => story.contains(&format!("cast a {} of ", text(&bug.name))),
        Violation::Panic => {
            let told = run.describe_violation(Violation::Panic);
            told.lines().take(QUOTED_LINES).filter(|line| !line.contains("last event:")).all(says)
        }
        Violation::Liveness => run.describe_stall().last().is_some_and(|timers| says(timers)),
        Violation::Safety => {
            let mut branches =
                run.verdict.conflicts.iter().take(1).flat_map(|it| &it.branches).take(2);
            branches.all(|branch| story.contains(&format!("\"{}\"", branch.value)))
        }
        _ => true,
    };
    story.contains(&format!("{} violation: ", bug.violation)) && is_alike
}

/// Without the numbers and paths, which an edit or another machine changes.
fn plain(text: &str) -> String {
    let is_plain = |word: &&str| {
        word.contains(char::is_alphabetic) && !word.contains(|c: char| c.is_numeric() || c == '/')
    };
    text.split_whitespace().filter(is_plain).join(" ")
}
