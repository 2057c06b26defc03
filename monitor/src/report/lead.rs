//! The main fact of a run, and the view in which to see it.

use serde::Serialize;
use twins_forensics::View;
use twins_harness::{Event, Outcome, Run, ViewTrace, Violation};

#[derive(Serialize)]
pub(super) struct Lead {
    text: String,
    pub(super) view: Option<View>,
}

impl Lead {
    pub(super) fn of(Outcome { run, moment, .. }: &Outcome) -> Lead {
        let verdict = &run.verdict;
        let moment = moment.as_ref().map(|moment| Lead {
            text: moment.text.lines().next().unwrap_or_default().to_owned(),
            view: Some(moment.view),
        });
        let violation = verdict.violations.first().map(|&found| {
            let text = format!("{found} violation: {}", run.describe_violation(found));
            Lead { text: text.lines().next().unwrap_or_default().to_owned(), view: None }
        });
        let found = fork(run).or(moment).or_else(|| stall(run)).or(violation).or_else(|| wait(run));
        found.unwrap_or_else(|| Lead { text: run.headline(), view: None })
    }
}

fn fork(run: &Run) -> Option<Lead> {
    let conflict = run.verdict.conflicts.first().filter(|_| run.verdict.fork)?;
    let place = run.describe_conflict().map(|_| format!(" at height {}", conflict.height));
    let first_output = |branch: &twins_harness::Branch| {
        let tellers = run.testimonies().iter().filter(|one| branch.by.contains(&one.instance));
        let outputs = tellers.flat_map(|one| &one.outputs).filter(|told| {
            (told.output.height, &told.output.value) == (conflict.height, &branch.value)
        });
        outputs.map(|told| told.during).min()
    };
    Some(Lead {
        text: format!("Fork{}: {}", place.unwrap_or_default(), conflict.sides()),
        view: conflict.branches.iter().filter_map(first_output).max(),
    })
}

fn stall(run: &Run) -> Option<Lead> {
    run.verdict.violations.contains(&Violation::Liveness).then_some(())?;
    let heights = run.describe_heights().map(|it| it.trim_start_matches("stall: ").to_owned());
    let text = heights.unwrap_or_else(|| run.describe_violation(Violation::Liveness));
    Some(Lead { text: format!("Stall: {text}"), view: last_busy_view(run).map(|last| last.view) })
}

/// A chain that has stopped for want of a quorum is no violation unless the network has healed.
fn wait(run: &Run) -> Option<Lead> {
    let last = last_busy_view(run).filter(|_| run.latency() > 0)?;
    let short = run.shortfalls(last).first()?.to_string();
    let text = format!("{}; the run ends waiting in {}", run.headline(), short.lines().next()?);
    Some(Lead { text, view: Some(last.view) })
}

fn last_busy_view(run: &Run) -> Option<&ViewTrace> {
    let is_message = |event: &Event| matches!(event, Event::Message { .. });
    run.trace.views.iter().rfind(|view| view.events.iter().any(is_message))
}
