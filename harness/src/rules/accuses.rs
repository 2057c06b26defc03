//! `accuses`: the engine's own detector notices a double vote that is put before it.

use twins_forensics::{Ballot, NodeId};

use super::form::{Form, Observance, Standpoint};

pub(super) struct AccusesRule(pub(super) Vec<String>);

impl Form for AccusesRule {
    fn hear_directly(&self, at: &Standpoint<'_>, voter: NodeId, ballot: &Ballot) -> Observance {
        let round = ballot.round_or_view();
        let mut heard = at.record.heard_in(round..=round).filter(|it| it.direct.contains(voter));
        let rival = heard.find(|it| {
            (&it.ballot.kind, it.ballot.slot) == (&ballot.kind, ballot.slot)
                && it.ballot.value != ballot.value
        });
        // An engine may well forget the rounds below one in which a value has a quorum.
        let is_obsolete = || {
            let mut later = at.record.heard_in(round.saturating_add(1)..);
            later.any(|it| {
                it.ballot.value.is_some() && at.record.is_quorum(it, at.me, at.committee, None)
            })
        };
        let is_bound = self.0.contains(&ballot.kind) && at.committee.weight(voter) > 0;
        match rival.filter(|_| is_bound && !is_obsolete()) {
            Some(first) => Observance::Owes(
                voter,
                format!(
                    "heard {voter} cast the {} and one for {}, and had not accused it by the end of \
                     the next view",
                    first.ballot,
                    ballot.choice()
                ),
            ),
            None => Observance::Idle,
        }
    }
}
