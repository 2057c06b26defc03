//! `exclusive`: at most one of several kinds in a round.

use twins_forensics::{Ballot, VotingRule};

use super::form::{Form, Observance, Standpoint};

pub(super) struct ExclusiveRule(pub(super) VotingRule);

impl Form for ExclusiveRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        at.contradiction(&self.0, ballot).unwrap_or(Observance::Idle)
    }

    /// Another replica has taken the way that this one has closed to itself.
    fn hear(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        Observance::tested_if(at.contradiction(&self.0, ballot).is_some())
    }
}
