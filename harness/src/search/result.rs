//! What a sweep or a hunt gives back.

use super::finding::{Excused, Finding};
use super::summary::Summary;
use crate::scenario::Scenario;

/// What a search covered and found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Searched {
    /// The counts.
    pub summary: Summary,
    /// The violations, shrunk, and one of each shape.
    pub findings: Vec<Finding>,
    /// A spec for each of the summary's warnings about scenarios that failed and are no findings.
    #[doc(hidden)]
    pub excused: Vec<Excused>,
    /// The forks that a hunt's `keep_forks` asked for, as they were played.
    #[doc(hidden)]
    pub forks: Vec<Scenario>,
}
