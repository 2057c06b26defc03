//! The part of a summary that only a diff has.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use twins_forensics::Value;

use crate::search::space::Count;

/// What came of comparing two builds.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The other build's command.
    pub against: String,
    /// Whether an honest replica acted differently.
    pub differs: bool,
    /// The scenarios in which one did.
    pub differing: Count,
    /// What this build's honest replicas did in the scenarios that both builds played.
    pub compared: ActCounts,
    /// Each distinct difference in words, by its name.
    pub differences: BTreeMap<String, String>,
}

/// The things that honest replicas did, each counted once in a run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ActCounts {
    /// The ballots that they cast.
    pub ballots: Count,
    /// Their outputs.
    pub outputs: Count,
    /// Their accusations.
    pub accusations: Count,
}

impl ActCounts {
    pub(in crate::search) fn add(&mut self, ballots: u64, outputs: u64, accusations: u64) {
        self.ballots.0 += ballots;
        self.outputs.0 += outputs;
        self.accusations.0 += accusations;
    }
}

impl Comparison {
    /// Adds that of another shard.
    pub(super) fn join(mut self, other: Comparison) -> Comparison {
        self.differs |= other.differs;
        self.differing.0 += other.differing.0;
        self.compared.ballots.0 += other.compared.ballots.0;
        self.compared.outputs.0 += other.compared.outputs.0;
        self.compared.accusations.0 += other.compared.accusations.0;
        self.differences = other.differences.into_iter().chain(self.differences).collect();
        self
    }

    pub(super) fn write_differences(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for difference in self.differences.values() {
            difference.lines().try_for_each(|line| writeln!(f, "{}", Value::from(line)))?;
            writeln!(f)?;
        }
        Ok(())
    }

    pub(super) fn write_counts(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ActCounts { ballots, outputs, accusations } = &self.compared;
        writeln!(
            f,
            "  compared       ballots {ballots}; outputs {outputs}; accusations {accusations}"
        )?;
        match self.differences.len() {
            0 => writeln!(f, "  differences    none"),
            distinct => writeln!(
                f,
                "  differences    {distinct} distinct, in {} of the scenarios",
                self.differing
            ),
        }
    }
}
