//! Why a search has no result.

use super::space::Count;
use crate::scenario::Scenario;
use crate::sim::RunError;
use crate::spec::Expect;

/// Why a search has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SearchError {
    /// The settings make no sense.
    #[error("{0}")]
    Invalid(String),
    /// The space is beyond exhaustive search.
    #[error(
        "{0} scenarios are too many to finish. Use --sample N, or `twins hunt`; or \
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
    /// An adapter failed, or an engine broke the line protocol.
    #[error("{error}")]
    #[non_exhaustive]
    Run {
        /// What went wrong.
        error: RunError,
        /// Where.
        scenario: Box<Scenario>,
    },
}

impl SearchError {
    /// The scenario in which an engine failed, as a spec.
    pub fn spec(&self) -> Option<String> {
        let (SearchError::Run { scenario, .. } | SearchError::Impure { scenario, .. }) = self
        else {
            return None;
        };
        Some(scenario.to_yaml("An engine failed in this scenario of a search.", &Expect::default()))
    }
    pub(super) fn run(error: RunError, scenario: &Scenario) -> SearchError {
        SearchError::Run { error, scenario: Box::new(scenario.clone()) }
    }

    pub(super) fn is_cancellation(&self) -> bool {
        matches!(self, SearchError::Run { error: RunError::Cancelled, .. })
    }
}

pub(super) fn invalid(cause: impl ToString) -> SearchError {
    SearchError::Invalid(cause.to_string())
}
