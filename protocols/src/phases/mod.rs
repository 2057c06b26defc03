//! What PBFT-PK and HotStuff share: rounds of votes that a leader turns into certificates, and
//! the blame for signing two of one round.

mod blame;
mod collector;
mod qc;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use blame::{check_commit, double_vote};
use twins_forensics::{Value, View};

pub(crate) use collector::Collector;
pub(crate) use qc::{Info, Phase, Qc, Vote, describe, outranks, view_of};

pub(crate) const VIEW_CHANGE: &str = "view-change";
pub(crate) const NEW_VIEW: &str = "new-view";

/// How long a replica stays in a view. Messages take no time, so any duration would do.
pub(crate) const VIEW_TIMEOUT: u64 = 100;

/// A replica's view and lock, for a trace.
pub(crate) fn describe_state(view: View, lock: Option<(View, &Value)>) -> String {
    match lock {
        Some((locked, value)) => format!("in view {view}, locked on \"{value}\" of view {locked}"),
        None => format!("in view {view}, with no lock"),
    }
}
