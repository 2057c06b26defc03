//! `quorum`: no step without a quorum of the one before.

use twins_forensics::{Ballot, Value};

use super::form::{Form, Observance, Standpoint, deed};
use crate::engine::OUTPUT;

pub(super) struct QuorumRule {
    pub(super) of: String,
    pub(super) before: String,
}

impl Form for QuorumRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        let Some(value) = ballot.value.as_ref().filter(|_| ballot.kind == self.before) else {
            return Observance::Idle;
        };
        let round = ballot.round_or_view();
        match at.shortage(&self.of, value, round..=round) {
            Some(shortage) => Observance::Broken(format!("{}, and {shortage}", deed(ballot))),
            None => Observance::Tested,
        }
    }

    fn output(&self, at: &Standpoint<'_>, value: &Value) -> Observance {
        if self.before != OUTPUT {
            return Observance::Idle;
        }
        let Some(shortage) = at.shortage(&self.of, value, ..) else { return Observance::Tested };
        let place = if at.height > 0 { format!(" at height {}", at.height) } else { String::new() };
        Observance::Broken(format!("output \"{value}\"{place}, and in its best round {shortage}"))
    }
}
