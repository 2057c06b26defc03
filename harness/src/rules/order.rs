//! `order`: a replica never goes back to a round that it has left.

use twins_forensics::Ballot;

use super::form::{Form, Observance, Standpoint, deed, round_of};

pub(super) struct OrderRule(pub(super) Vec<String>);

impl OrderRule {
    /// The replica's own ballot of a higher round than `ballot`.
    fn beyond<'a>(&self, at: &Standpoint<'a>, ballot: &Ballot) -> Option<&'a Ballot> {
        let mut later = at.record.cast_in(ballot.round_or_view().checked_add(1)?..);
        later.find(|own| own.slot == ballot.slot && self.0.contains(&own.kind))
    }
}

impl Form for OrderRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        // A vote that first shows inside a certificate may have been signed long before.
        let is_bound = self.0.contains(&ballot.kind) && !at.is_carried;
        match self.beyond(at, ballot).filter(|_| is_bound) {
            Some(own) => Observance::Broken(format!(
                "{}, after its {} of {}",
                deed(ballot),
                own.kind,
                round_of(own)
            )),
            None => Observance::Idle,
        }
    }

    fn hear(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        Observance::tested_if(self.beyond(at, ballot).is_some())
    }
}
