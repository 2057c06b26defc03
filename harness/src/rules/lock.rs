//! `lock` and `polc`: a replica stays with the value that it has locked, until a quorum shows that it is free.

use twins_forensics::{Ballot, VotingRule};

use super::form::{Form, Observance, Standpoint, deed, round_of};

pub(super) struct LockRule {
    pub(super) rule: VotingRule,
    pub(super) on: String,
    pub(super) binds: String,
    pub(super) unless: Option<String>,
    /// The kinds in which values are proposed. If none is known, any ballot may be a proposal.
    pub(super) proposals: Vec<String>,
}

impl LockRule {
    /// The replica's lock, if `ballot` is of a later round and for another value.
    fn opposing<'a>(&self, at: &Standpoint<'a>, ballot: &Ballot) -> Option<&'a Ballot> {
        let is_lock =
            |own: &&Ballot| own.kind == self.on && own.slot == ballot.slot && own.value.is_some();
        let lock = at.record.cast_in(..).find(is_lock)?;
        let is_other = ballot.value.is_some() && ballot.value != lock.value;
        (is_other && lock.round_or_view() < ballot.round_or_view()).then_some(lock)
    }
}

impl Form for LockRule {
    fn cast(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        let Some(unless) = &self.unless else {
            return at.contradiction(&self.rule, ballot).unwrap_or(Observance::Idle);
        };
        let lock = (ballot.kind == self.binds).then(|| self.opposing(at, ballot)).flatten();
        let is_lifted = |lock: &&Ballot| {
            let mut later = at.record.heard_in(lock.round_or_view() + 1..);
            later.any(|it| {
                (it.ballot.kind == *unless && it.ballot.value != lock.value)
                    && at.record.is_quorum(it, at.me, at.committee, at.judged)
            })
        };
        let lock =
            lock.filter(|lock| !(matches!(self.rule, VotingRule::Polc { .. }) && is_lifted(lock)));
        let breach = lock.zip(ballot.value.as_ref()).and_then(|(lock, value)| {
            let shortage = at.shortage(unless, value, lock.round_or_view()..)?;
            let held = format!("locked on {} since {}", lock.choice(), round_of(lock));
            Some(Observance::Broken(format!("{}, {held}, and {shortage}", deed(ballot))))
        });
        breach.unwrap_or(Observance::Idle)
    }

    fn hear(&self, at: &Standpoint<'_>, ballot: &Ballot) -> Observance {
        let is_proposal = self.proposals.is_empty() || self.proposals.contains(&ballot.kind);
        Observance::tested_if(is_proposal && self.opposing(at, ballot).is_some())
    }
}
