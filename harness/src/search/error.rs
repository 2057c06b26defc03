//! Why a search has no result.

use super::count::Count;
use crate::scenario::Scenario;
use crate::sim::RunError;

/// An error of an engine, with the scenario in which it arose.
pub(super) type FailedScenario = (RunError, Box<Scenario>);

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
