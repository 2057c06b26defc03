//! One run, for people and for scripts.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};
use std::path::Path;

use serde::Serialize;
use twins_forensics::{Digest, NodeSet, Value};
use twins_harness::{
    Accusation, Conflict, Decision, FailedCheck, Instance, Outcome, Spec, Violation,
};

use crate::console::{self, BAD, GOOD};

pub(super) fn title(name: &str, outcome: &Outcome, with_seed: bool) -> String {
    let scenario = &outcome.run.scenario;
    let world = outcome.world.as_ref().map(|world| format!(", {world}")).unwrap_or_default();
    let seed = if with_seed { format!(", seed {}", scenario.seed) } else { String::new() };
    format!("{name} [{}{world}{seed}]", scenario.protocol.name())
}

pub(super) fn verdict(title: &str, outcome: &Outcome) -> String {
    let (style, word) = if outcome.passed() { (GOOD, "PASS") } else { (BAD, "FAIL") };
    format!("{style}{word}{style:#} {title}")
}

pub(super) fn story(
    title: &str,
    spec: &Spec,
    outcome: &Outcome,
    folder: Option<&Path>,
    trace: Option<&str>,
) -> impl Display {
    fmt::from_fn(move |f| {
        writeln!(f, "{}", verdict(title, outcome))?;
        if let Some(description) = &spec.description {
            writeln!(f, "  {}", Value::from(description.as_str()))?;
        }
        if let Some(trace) = trace {
            f.write_str(&console::indent(trace))?;
        }
        f.write_str(&console::indent(outcome.story()))?;
        for failure in &outcome.failures {
            f.write_str(&console::indent(format_args!("{BAD}failed:{BAD:#} {failure}")))?;
        }
        if let Some(folder) = folder {
            writeln!(f, "  wrote {}", folder.display())?;
        }
        writeln!(f)
    })
}

#[derive(Serialize)]
pub(super) struct Line<'a> {
    spec: &'a str,
    protocol: &'a str,
    world: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
    passed: bool,
    fork: bool,
    conflict: bool,
    conflicts: &'a [Conflict],
    /// By honest node.
    highest: BTreeMap<Instance, Option<u64>>,
    outputs: Vec<&'a Decision>,
    culprits: Vec<String>,
    rules: BTreeSet<String>,
    unjustified: Vec<String>,
    accused: Vec<String>,
    framed: Vec<String>,
    violations: Vec<Violation>,
    transcripts: Option<usize>,
    arbitrary_transcripts: Option<usize>,
    blameable: Option<Vec<String>>,
    trace_hash: Digest,
    failures: &'a [String],
    warnings: Vec<&'a String>,
    accusations: &'a [Accusation],
    invariants: &'a [FailedCheck],
    breaches: &'a [FailedCheck],
    #[serde(skip_serializing_if = "Option::is_none")]
    out: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<Vec<String>>,
}

pub(super) fn json<'a>(
    spec: &'a str,
    outcome: &'a Outcome,
    folder: Option<&Path>,
    trace: Option<&str>,
) -> Line<'a> {
    let run = &outcome.run;
    let verdict = &outcome.run.verdict;
    Line {
        spec,
        protocol: run.scenario.protocol.name(),
        world: outcome.world.as_deref(),
        seed: run.scenario.protocol.is_seeded().then_some(run.scenario.seed),
        passed: outcome.passed(),
        fork: verdict.fork,
        conflict: verdict.conflict,
        conflicts: &verdict.conflicts,
        highest: run.highest_outputs().into_iter().collect(),
        outputs: verdict.outputs.iter().collect(),
        culprits: verdict.culprits.names(),
        rules: verdict.rules(),
        unjustified: verdict.unjustified().names(),
        accused: verdict.accused.names(),
        framed: verdict.framed.names(),
        violations: verdict.violations.iter().copied().collect(),
        transcripts: run.transcripts(),
        arbitrary_transcripts: run.arbitrary_transcripts(),
        blameable: outcome.blameable.as_ref().map(NodeSet::names),
        trace_hash: run.trace.hash,
        failures: &outcome.failures,
        warnings: outcome.warnings.iter().chain(&outcome.cautions).collect(),
        accusations: &verdict.accusations,
        invariants: &verdict.invariants,
        breaches: &verdict.breaches,
        out: folder.map(|folder| folder.display().to_string()),
        trace: trace.map(|text| text.lines().map(str::to_owned).collect()),
    }
}
