//! `proposed`: votes go only to what the round's leader proposed.

use twins_forensics::Ballot;

use super::form::{Form, Observance, Standpoint, deed};

pub(super) struct ProposedRule {
    pub(super) by: String,
    pub(super) before: String,
}

impl Form for ProposedRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        let Some(value) = ballot.value.as_ref().filter(|_| ballot.kind == self.before) else {
            return Observance::Idle;
        };
        let round = ballot.round_or_view();
        let named = at.record.rounds.get(&round).and_then(|it| it.leader);
        let Some(leader) = named.or_else(at.view_leader) else { return Observance::Idle };
        let proposals =
            || at.record.heard_in(round..=round).filter(|it| it.is_for(&self.by, value));
        if leader == at.me || proposals().any(|it| it.voters.contains(leader)) {
            return Observance::Tested;
        }
        let others = proposals().next().map(|it| format!(", only from {}", it.voters));
        Observance::Broken(format!(
            "{}, and had heard no {} for \"{value}\" from the leader, {leader}{}",
            deed(ballot),
            self.by,
            others.as_deref().unwrap_or(at.caveat(&self.by))
        ))
    }
}
