//! Where a hunt's time went.

use std::fmt;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::search::space::Count;

/// The events that engines were given, by what for. An event is a message, a timer or a start. They
/// stand for time, which differs from run to run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spent {
    /// To learn the engine's pace and its landmarks.
    pub start_up: u64,
    /// To play each scenario.
    pub scenarios: u64,
    /// To tell a stall from a slow recovery.
    pub stalls: u64,
    /// To check that the engine is deterministic.
    pub purity: u64,
    /// To tell which bug a scenario shows.
    pub naming: u64,
    /// To shrink and confirm findings.
    pub shrinking: u64,
}

impl Spent {
    fn named(self) -> [(&'static str, u64); 6] {
        [
            ("start-up", self.start_up),
            ("scenarios", self.scenarios),
            ("stalls", self.stalls),
            ("purity", self.purity),
            ("naming", self.naming),
            ("shrinking", self.shrinking),
        ]
    }

    /// All of them.
    pub fn total(self) -> u64 {
        self.named().iter().fold(0, |sum, (_, events)| sum.saturating_add(*events))
    }
}

impl AddAssign for Spent {
    fn add_assign(&mut self, other: Spent) {
        self.start_up = self.start_up.saturating_add(other.start_up);
        self.scenarios = self.scenarios.saturating_add(other.scenarios);
        self.stalls = self.stalls.saturating_add(other.stalls);
        self.purity = self.purity.saturating_add(other.purity);
        self.naming = self.naming.saturating_add(other.naming);
        self.shrinking = self.shrinking.saturating_add(other.shrinking);
    }
}

/// A table, as a summary has it.
impl fmt::Display for Spent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {:31}{:>14}{:>7}", "time", "events", "share")?;
        self.named().into_iter().try_for_each(|(name, events)| {
            let percent = 100.0 * events as f64 / self.total().max(1) as f64;
            writeln!(f, "    {name:29}{:>14}{percent:>6.0}%", Count::from(u128::from(events)))
        })
    }
}
