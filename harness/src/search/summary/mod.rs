//! What a sweep or a hunt covered, as it is printed and stored.

mod assurance;
mod comparison;
mod merge;
mod spent;

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use twins_forensics::{Format, FormatError, Value};

pub(super) use self::assurance::Reached;
pub use self::comparison::{ActCounts, Comparison};
pub use self::spent::Spent;
use super::space::{Count, Shard, Space, Strategy};
use crate::check::Violation;
use crate::engine::{Declarations, list_params};
use crate::input::counted;
use crate::plan::FaultKind;
use crate::protocol::Protocol;

const FORMAT: Format = Format::new("twins-sweep", 1);

/// The sizes that a hunt was held to. `None` is one that it varied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HuntScope {
    /// The number of nodes.
    pub nodes: Option<usize>,
    /// The number of twins.
    pub twins: Option<usize>,
}

impl fmt::Display for HuntScope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sizes = [(self.nodes, "node"), (self.twins, "twin")].into_iter();
        match sizes.filter_map(|(count, noun)| Some(counted(count?, noun))).join(", ") {
            sizes if sizes.is_empty() => f.write_str("any size"),
            sizes => f.write_str(&sizes),
        }
    }
}

/// How far into a run the faults of a hunt reached.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Depth {
    /// The highest height that honest replicas were at when a fault applied: 0 unless they output a log.
    pub height: u64,
    /// The highest round: the engine's own if it has any, or else the view.
    pub round: u64,
}

impl Depth {
    pub(in crate::search) fn max_each(self, other: Depth) -> Depth {
        Depth { height: self.height.max(other.height), round: self.round.max(other.round) }
    }
}

/// What one generator, mutator or feedback was worth in a hunt.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartStats {
    /// Its name.
    pub name: String,
    /// `generator`, `mutator` or `feedback`.
    pub role: String,
    /// The scenarios that it had a part in.
    pub uses: Count,
    /// The events that they took.
    #[serde(default)]
    pub events: Count,
    /// Those that showed a new behaviour.
    pub additions: Count,
    /// Those that became findings.
    pub findings: Count,
}

/// The settings that decide a search's scenarios, and what came of them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    pub(in crate::search) format: String,
    pub(in crate::search) version: u64,
    /// The protocol's name.
    pub protocol: String,
    /// The mutation's name.
    pub mutation: Option<String>,
    /// The parameters that were set.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub params: BTreeMap<String, String>,
    /// Those that a hunt varied.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub varied: Vec<String>,
    /// `None` for a sweep.
    #[serde(default)]
    pub hunt: Option<HuntScope>,
    /// `None` unless the hunt compared two builds.
    #[serde(flatten)]
    pub diff: Option<Comparison>,
    /// The space; for a hunt, the largest sizes that it draws.
    pub space: Space,
    /// Which of its scenarios were to be played; `None` if they were only counted.
    pub strategy: Option<Strategy>,
    /// The most drop rules per view.
    pub drops: usize,
    /// The healed views that a sweep appends to each scenario.
    #[serde(default)]
    pub heal: u64,
    /// The seed of samples.
    pub seed: u64,
    /// The share.
    pub shard: Shard,
    /// Whether it reached the end that it was given.
    pub complete: bool,
    /// The scenarios covered.
    pub scenarios: Count,
    /// Those in which an honest node output something.
    pub with_output: Count,
    /// Those in which honest replicas output conflicting values.
    pub forks: Count,
    /// The forks whose own evidence was judged.
    pub blame_checked: Count,
    /// Those of them with proven culprits, in which the engine itself accused nobody. It measures an
    /// engine's own detector, and is no violation.
    #[serde(default)]
    pub unaccused: Count,
    /// The scenarios in which a faulty instance panicked, and fell silent.
    #[serde(default)]
    pub halts: Count,
    /// The scenarios with each violation that was found.
    pub violations: BTreeMap<Violation, Count>,
    /// The scenarios with each bug that a hunt was told is known, by the file of its finding.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub known: BTreeMap<String, Count>,
    /// How far a hunt's faults reached.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deepest: Option<Depth>,
    /// The scenarios that a hunt took from specs and from its corpus.
    #[serde(default)]
    pub loaded: Count,
    /// What each generator and mutator was worth, if a hunt was asked.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stats: Vec<PartStats>,
    /// Where its time went, if a hunt was asked.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spent: Option<Spent>,
    /// In a sample: how many scenarios it took to meet each violation.
    pub first_found: BTreeMap<Violation, Count>,
    /// The paths of the findings' specs.
    pub findings: Vec<String>,
    /// The kinds of fault that a hunt drew its scenarios from.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<FaultKind>,
    /// The violations that it was told not to check.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub skipped: Vec<Violation>,
    /// The kinds of fault that had an effect in some scenario.
    #[serde(default)]
    pub tried: Vec<FaultKind>,
    /// The other kinds, each with the reason.
    #[serde(default)]
    pub not_tried: BTreeMap<FaultKind, String>,
    /// The violations that some scenario could have shown.
    #[serde(default)]
    pub checked: Vec<Violation>,
    /// The other violations, each with the reason.
    #[serde(default)]
    pub not_checked: BTreeMap<Violation, String>,
    /// How often each rule and refused forgery was put to the test. One that never was is not checked.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub rules: BTreeMap<String, Count>,
    /// Whatever makes a clean result weaker than it looks.
    #[serde(default)]
    pub warnings: Vec<String>,
}

impl Summary {
    /// With nothing played yet.
    pub(in crate::search) fn new(
        protocol: &Protocol,
        mutation: Option<String>,
        space: Space,
    ) -> Summary {
        Summary {
            format: FORMAT.name.to_owned(),
            version: FORMAT.version,
            protocol: protocol.name().to_owned(),
            mutation,
            space,
            complete: true,
            ..Summary::default()
        }
    }

    /// Adds to how often each of the protocol's rules and refused forgeries was put to the test.
    pub(in crate::search) fn count_tests(
        &mut self,
        declared: &Declarations,
        tested: &[impl Copy + Into<u128>],
    ) {
        if self.skipped.contains(&Violation::Conduct) {
            return;
        }
        for (name, &times) in declared.checks().zip(tested) {
            self.rules.entry(name.clone()).or_default().0 += times.into();
        }
    }

    /// Reads what `twins explore --json` printed.
    pub fn from_json(json: &str) -> Result<Summary, FormatError> {
        FORMAT.read(json)
    }

    /// Whether it has found a violation or a difference.
    pub fn has_found(&self) -> bool {
        !self.violations.is_empty() || self.diff.as_ref().is_some_and(|diff| diff.differs)
    }

    fn write_forks(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  forks          {}", self.forks)?;
        let spread = Count::default() < self.blame_checked && self.blame_checked < self.forks;
        let partial = if spread { " (--blame all checks every fork)" } else { "" };
        writeln!(f, "  blame checked  {}{partial}", self.blame_checked)?;
        if self.unaccused > Count::default() {
            writeln!(
                f,
                "  unaccused      {} (proven forks in which the engine itself accused nobody)",
                self.unaccused
            )?;
        }
        Ok(())
    }

    /// The protocol and the scenarios in a line.
    pub(in crate::search) fn title(&self) -> String {
        let mut title = self.protocol.clone();
        if let Some(mutation) = &self.mutation {
            title += &format!(" with {mutation}");
        }
        if !self.params.is_empty() {
            title += &format!(" ({})", list_params(&self.params));
        }
        title += &match (self.hunt, &self.diff) {
            (Some(scope), Some(diff)) => format!(": diff against `{}`, of {scope}", diff.against),
            (Some(scope), None) => format!(": hunt of {scope}"),
            (None, _) => format!(": {}", self.space),
        };
        match self.strategy {
            Some(Strategy::Sample(_)) => title += &format!("; sampled with seed {}", self.seed),
            Some(Strategy::Guided(_)) => title += &format!("; guided with seed {}", self.seed),
            _ => {}
        }
        if self.drops > 0 {
            title += &format!(", up to {} drop rules a view", self.drops);
        }
        if self.heal > 0 {
            title += &format!("; {}", counted(self.heal as usize, "healed view"));
        }
        if self.shard != Shard::WHOLE {
            title += &format!("; shard {}", self.shard);
        }
        Value::from(title).to_string()
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.diff.iter().try_for_each(|diff| diff.write_differences(f))?;
        writeln!(f, "{}", self.title())?;
        writeln!(
            f,
            "  scenarios      {}{}",
            self.scenarios,
            if self.complete { "" } else { " (stopped early)" }
        )?;
        if self.loaded > Count::default() {
            writeln!(f, "  loaded         {}", self.loaded)?;
        }
        if !self.varied.is_empty() {
            writeln!(f, "  varied         {}", Value::from(self.varied.join(", ")))?;
        }
        match self.deepest {
            Some(Depth { height: 0, round }) => writeln!(f, "  deepest fault  round {round}")?,
            Some(Depth { height, round }) => {
                writeln!(f, "  deepest fault  height {height}, round {round}")?
            }
            None => {}
        }
        writeln!(f, "  with output    {}", self.with_output)?;
        if self.diff.is_none() {
            self.write_forks(f)?;
        }
        write_claim(f, "tried", &self.tried, &self.not_tried)?;
        write_claim(f, "checked", &self.checked, &self.not_checked)?;
        for (name, times) in &self.rules {
            let name = Value::from(name.as_str());
            let plural = if *times == 1.into() { "" } else { "s" };
            match *times == Count::default() {
                true => writeln!(f, "  not checked    rule {name}: it was never put to the test")?,
                false => writeln!(f, "  rule tested    {name} {times} time{plural}")?,
            }
        }
        self.spent.iter().try_for_each(|spent| spent.fmt(f))?;
        for (place, PartStats { name, role, uses, events, additions, findings }) in
            self.stats.iter().enumerate()
        {
            if place == 0 {
                writeln!(f, "  {:31}{:>14}{:>10}  additions  findings", "stats", "events", "uses")?;
            }
            let [role, name] = [role, name].map(|words| Value::from(words.as_str()).to_string());
            writeln!(
                f,
                "    {role:13}{name:16}{events:>14}{uses:>10}{additions:>11}{findings:>10}"
            )?;
        }
        for (path, count) in &self.known {
            writeln!(f, "  known          {} in {count}", Value::from(path.as_str()))?;
        }
        if let Some(diff) = &self.diff {
            diff.write_counts(f)?;
        } else if self.violations.is_empty() {
            writeln!(f, "  violations     none")?;
        }
        for (violation, count) in &self.violations {
            let first =
                self.first_found.get(violation).map(|at| format!(", the first in scenario {at}"));
            writeln!(f, "  violation      {violation} in {count}{}", first.unwrap_or_default())?;
        }
        self.findings
            .iter()
            .try_for_each(|path| writeln!(f, "  finding        {}", Value::from(path.as_str())))
    }
}

/// A line for what was `done`, and one for each reason that the rest was not.
fn write_claim<T: fmt::Display>(
    f: &mut fmt::Formatter<'_>,
    verb: &str,
    done: &[T],
    not_done: &BTreeMap<T, String>,
) -> fmt::Result {
    if !done.is_empty() {
        writeln!(f, "  {verb:15}{}", done.iter().format(", "))?;
    }
    not_done.values().unique().try_for_each(|reason| {
        let alike = not_done.iter().filter(|(_, own)| *own == reason).map(|(one, _)| one);
        writeln!(f, "  not {verb:11}{}: {}", alike.format(", "), Value::from(reason.as_str()))
    })
}
