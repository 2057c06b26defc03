//! `cites`: a ballot owns up to its voter's highest lock.

use twins_forensics::{Ballot, VotingRule};

use super::form::{Form, Observance, Standpoint};

pub(super) struct CitesRule {
    pub(super) rule: VotingRule,
    pub(super) kind: String,
    pub(super) lock: String,
}

impl Form for CitesRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        let is_locked = || {
            let mut earlier = at.record.cast_in(..ballot.round_or_view());
            earlier.any(|own| own.kind == self.lock && own.value.is_some())
        };
        let is_tested = ballot.kind == self.kind && ballot.value.is_some() && is_locked();
        at.contradiction(&self.rule, ballot).unwrap_or(Observance::tested_if(is_tested))
    }
}
