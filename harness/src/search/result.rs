//! What a sweep or a hunt gives back.

use super::findings::{FailedScenario, Finding};
use super::summary::{Count, Summary};
use crate::scenario::Scenario;
use crate::sim::RunError;

/// What a search covered and found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Explored {
    /// The counts.
    pub summary: Summary,
    /// The violations, shrunk, and one of each shape.
    pub findings: Vec<Finding>,
    /// The forks that [`Sweep::keep_forks`](crate::explore::Sweep::keep_forks) asked for, as they were played.
    pub forks: Vec<Scenario>,
}

/// Why a search has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// The settings make no sense.
    #[error("{0}")]
    Invalid(String),
    /// The space is beyond exhaustive search.
    #[error(
        "{0} scenarios are too many to finish. Use --sample N, with --guided to steer it; or \
         share them out with --shard; or cover what you can with --time-budget"
    )]
    TooLarge(Count),
    /// An engine failed, or never came to rest.
    #[error("{error}")]
    #[non_exhaustive]
    Run {
        /// What went wrong.
        error: RunError,
        /// Where.
        scenario: Box<Scenario>,
    },
}

impl From<FailedScenario> for SweepError {
    fn from((error, scenario): FailedScenario) -> SweepError {
        SweepError::Run { error, scenario }
    }
}
