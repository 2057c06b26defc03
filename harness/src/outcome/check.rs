//! Expected beside found.

use std::collections::BTreeSet;
use std::fmt::Display;

use itertools::Itertools;

use crate::check::Violation;
use crate::input::names;
use crate::plan::Fault;
use crate::run::{Run, text};
use crate::spec::{Expect, ExpectedOutput};

/// Differences in outputs that are spelt out.
const LISTED: usize = 12;

pub(crate) fn failures(run: &Run, expect: &Expect) -> Vec<String> {
    let verdict = &run.verdict;
    let fork = compare("fork", expect.fork.as_ref(), &verdict.fork).map(|failure| {
        if verdict.fork { failure } else { format!("{failure}\n{}", why_no_fork(run)) }
    });
    let transcripts = expect.transcripts.and_then(|expected| {
        let found = run.transcripts().map_or("no proof".to_owned(), |count| count.to_string());
        compare("transcripts", Some(&expected.to_string()), &found)
    });
    let fork_height = verdict.fork_height().map_or("no fork".to_owned(), |at| at.to_string());
    let failures = [
        compare("violations", Some(&listed(&expect.violations)), &listed(&verdict.violations)),
        fork,
        compare("fork_height", expect.fork_height.map(|at| at.to_string()).as_ref(), &fork_height),
        compare("conflict", expect.conflict.as_ref(), &verdict.conflict),
        compare("culprits", expect.culprits.as_ref(), &verdict.culprits),
        compare_names("rules", expect.rules.as_ref(), &verdict.rules()),
        compare("unjustified", expect.unjustified.as_ref(), &verdict.unjustified()),
        compare_names("checks", expect.checks.as_ref(), &verdict.checks()),
        compare("accused", expect.accused.as_ref(), &verdict.accused),
        transcripts,
        expect.heights.and_then(|least| heights(run, least)),
        expect.outputs.as_ref().and_then(|expected| outputs(expected, run)),
    ];
    failures.into_iter().flatten().collect()
}

fn listed(set: &BTreeSet<impl Display>) -> String {
    if set.is_empty() { "none".to_owned() } else { set.iter().join(", ") }
}

fn compare_names(
    what: &str,
    expected: Option<&BTreeSet<String>>,
    found: &BTreeSet<String>,
) -> Option<String> {
    let expected = expected.filter(|expected| !names::are_alike(expected, found))?;
    let printable = |all: &BTreeSet<String>| listed(&all.iter().map(|name| text(name)).collect());
    Some(format!("{what}: expected {}, found {}", printable(expected), printable(found)))
}

pub(super) fn compare<T: PartialEq + Display>(
    what: &str,
    expected: Option<&T>,
    found: &T,
) -> Option<String> {
    let expected = expected.filter(|&expected| expected != found)?;
    Some(format!("{what}: expected {expected}, found {found}"))
}

fn outputs(expected: &BTreeSet<ExpectedOutput>, run: &Run) -> Option<String> {
    let found = &ExpectedOutput::found(expected, run);
    let missing = expected.difference(found).map(|output| format!("expected, not found: {output}"));
    let extra = found.difference(expected).map(|output| format!("found, not expected: {output}"));
    let lines = missing.take(LISTED).chain(extra.take(LISTED)).join("\n  ");
    let counts = format!("expected {}, found {}", expected.len(), found.len());
    (expected != found).then(|| format!("outputs: {counts}\n  {lines}"))
}

fn heights(run: &Run, least: u64) -> Option<String> {
    let Some((instance, fewest)) = run.fewest_heights() else {
        return Some(format!("heights: expected at least {least}, and no node is honest"));
    };
    (fewest < least)
        .then(|| format!("heights: expected at least {least}, found {fewest} at {instance}"))
}

fn why_no_fork(run: &Run) -> String {
    let mut lines = Vec::new();
    let mut shortfalls = run.trace.views.iter().flat_map(|view| run.shortfalls(view));
    match shortfalls.next() {
        None if run.scenario.protocol.is_dag() => {
            lines.push("`--trace` shows which units each node received".to_owned());
        }
        None => lines.push(
            "no quorum was seen to fall short; `--trace` shows what each node received".to_owned(),
        ),
        Some(first) => {
            lines.push(format!("the first quorum to fall short: {first}"));
            lines.extend(shortfalls.take(2).map(|later| format!("then: {later}")));
        }
    }
    if run.first_beyond_bound().is_none() && run.scenario.mutation.is_none() {
        let (weight, tolerated) = run.faults_at(0);
        lines.push(match run.scenario.epochs.is_empty() {
        true => format!("the faulty weight is {weight}, and a sound protocol needs more than t = {tolerated} to fork"),
        false => "every epoch is within its fault bound, so a sound protocol cannot fork".to_owned(),
    });
    }
    lines.iter().flat_map(|line| line.lines()).map(|line| format!("  {line}")).join("\n")
}

pub(super) fn idle_rules(run: &Run) -> Vec<String> {
    // A panic or a livelock ends the run before the later rules have had their chance.
    if !run.verdict.is_whole() {
        return Vec::new();
    }
    let idle = run.scenario.faults().filter(|(id, _)| run.trace.idle.binary_search(id).is_ok());
    let describe = |(_, fault): (_, &Fault)| {
        let place = place(fault);
        match fault {
            Fault::Drop(rule) | Fault::Delay(rule, _) | Fault::Duplicate(rule, _) => {
                format!("the rule {rule}{place} matched no message")
            }
            _ => format!("the {} rule {fault}{place} never applied", fault.kind()),
        }
    };
    idle.map(describe).collect()
}

/// The ways in which a run checks less than its spec seems to ask for.
pub(super) fn cautions(run: &Run) -> Vec<String> {
    let scenario = &run.scenario;
    let verdict = &run.verdict;
    let is_excused = |_: &&String| !verdict.violations.contains(&Violation::Liveness);
    let idle_heal = |height: u64| {
        let (faulty, tolerated) = run.faults_at(height);
        let from = if scenario.epochs.is_empty() {
            String::new()
        } else {
            format!(" from height {height}")
        };
        format!(
            "`heal` checks nothing: liveness is owed only up to t = {tolerated}, and f = {faulty}{from}"
        )
    };
    let cautions = [
        verdict.livelock.as_ref().filter(is_excused).map(|livelock| {
            format!(
                "with more than t faults this is no violation, but the run ends in a {livelock}"
            )
        }),
        (scenario.honest().is_empty())
            .then(|| "no node is honest, so nothing can fork and nobody can be framed".to_owned()),
        run.first_beyond_bound()
            .filter(|_| scenario.heal.views > 0 && !verdict.owes_liveness)
            .map(idle_heal),
        (!scenario.is_within_skew()).then(|| {
            "honest clocks differ by more than the protocol's `skew`, so a sound engine may fail".to_owned()
        }),
        run.describe_silence(),
    ];
    cautions.into_iter().flatten().chain(bypassed_rules(run)).collect()
}

fn bypassed_rules(run: &Run) -> impl Iterator<Item = String> {
    run.scenario.faults().filter_map(|(id, fault)| {
        let (rule, bypass) = fault.rule().zip(run.trace.bypassed.get(&id))?;
        Some(format!("the rule {rule}{} drops a vote that still arrives: {bypass}", place(fault)))
    })
}

fn place(fault: &Fault) -> String {
    let place = fault.position().map(|at| format!(" at line {}, column {}", at.line, at.column));
    place.unwrap_or_default()
}
