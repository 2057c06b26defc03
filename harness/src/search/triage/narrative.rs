//! The few lines at the top of a finding that tell its story.

use itertools::Itertools;

use crate::check::Violation;
use crate::plan::{Fault, Instance};
use crate::run::{Event, Run, ViewTrace, describe_output};

/// The views that get a line of their own.
const TOLD_VIEWS: usize = 10;
/// The lines of an engine's own words that are quoted.
pub(super) const QUOTED_LINES: usize = 12;

/// What is wrong, then what the adversary did and what was decided, view by view.
pub(in crate::search) fn tell(run: &Run) -> String {
    let verdict = &run.verdict;
    let violations =
        verdict.violations.iter().filter(|&&it| it != Violation::Conduct).flat_map(|&violation| {
            let told = format!("{violation} violation: {}", run.describe_violation(violation));
            told.lines().take(QUOTED_LINES).map(str::to_owned).collect_vec()
        });
    let views = run.trace.views.iter().enumerate().filter_map(|(index, view)| {
        let repeated = index > 0 && run.trace.views[index - 1].plan == view.plan;
        tell_view(run, view, repeated)
    });
    let proofs =
        verdict.convictions.iter().map(|c| format!("{} {}", c.culprits, c.explanation.offence));
    let ending = run.describe_stall().into_iter().chain([run.headline()]).chain(proofs.take(4));
    run.describe_breaches()
        .into_iter()
        .chain(run.describe_conflict())
        .chain(run.describe_heights())
        .chain(violations)
        .chain(views.take(TOLD_VIEWS))
        .chain(ending)
        .chain(run.describe_lapses())
        .join("\n")
}

/// `None` if nothing is done or decided in it.
fn tell_view(run: &Run, view: &ViewTrace, repeated: bool) -> Option<String> {
    let scenario = &run.scenario;
    let honest = run.scenario.honest();
    let faults = scenario.faults_of(view.plan.unwrap_or(scenario.views.len()));
    let outputs = view.events.iter().filter_map(|event| match event {
        Event::Output { instance, output } if honest.contains(instance) => {
            Some((*instance, output))
        }
        _ => None,
    });
    // Of a log, each replica's newest entry is enough.
    let newest = outputs.into_grouping_map().reduce(|_, _, later| later);
    let decided = newest.into_iter().map(|(who, output)| (describe_output(output), who));
    let decided = decided.sorted_unstable().chunk_by(|(what, _)| what.clone());
    let decided = decided.into_iter().map(|(what, group)| {
        let who = group.map(|(_, who)| who).collect_vec();
        format!(
            "{} {} {what}",
            Instance::list(&who),
            if who.len() == 1 { "outputs" } else { "output" }
        )
    });
    let done = faults.iter().filter(|_| !repeated).map(Fault::in_words);
    let events = done.chain(decided).collect_vec();
    let setting = match view.plan.map(|plan| scenario.views[plan].partitions.as_ref()) {
        Some(Some(parts)) if !parts.is_empty() => {
            let listed = parts.iter().map(|part| format!("[{}]", Instance::list(part))).join(" | ");
            let all =
                scenario.instances().iter().all(|one| parts.iter().any(|part| part.contains(one)));
            format!(
                "{}: {listed}{}",
                run.name_view(view),
                if all { "" } else { ", the rest cut off" }
            )
        }
        _ => run.describe_view(view),
    };
    (!repeated || !events.is_empty()).then(|| [setting].into_iter().chain(events).join("; "))
}
