//! What a sweep or a hunt gives back.

use super::finding::Finding;
use super::summary::Summary;
use crate::scenario::Scenario;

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
