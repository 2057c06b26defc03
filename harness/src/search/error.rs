//! Why a search has no result.

use super::count::Count;
use crate::scenario::Scenario;
use crate::sim::RunError;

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
    /// The engine played one scenario in two ways, so no result of the search can be trusted.
    #[error("{cause}")]
    #[non_exhaustive]
    Impure {
        /// How the runs differ, and the likely reason.
        cause: String,
        /// The scenario.
        scenario: Box<Scenario>,
    },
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

impl SweepError {
    pub(super) fn run(error: RunError, scenario: &Scenario) -> SweepError {
        SweepError::Run { error, scenario: Box::new(scenario.clone()) }
    }

    pub(super) fn is_cancellation(&self) -> bool {
        matches!(self, SweepError::Run { error: RunError::Cancelled, .. })
    }
}

pub(super) fn invalid(cause: impl ToString) -> SweepError {
    SweepError::Invalid(cause.to_string())
}
