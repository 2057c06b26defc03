//! What a form of rule is shown, and what it answers.

use std::ops::RangeBounds;

use twins_forensics::{Ballot, Committee, NodeId, Value, VotingRule};

use super::record::HeightRecord;

/// Each method is asked before the record has its ballot.
pub(super) trait Form: Send + Sync {
    /// The replica casts a ballot that it has not cast before.
    fn cast(&self, _: &Standpoint<'_>, _: &Ballot) -> Observance {
        Observance::Idle
    }

    /// It hears a ballot for the first time from anyone.
    fn hear(&self, _: &Standpoint<'_>, _: &Ballot) -> Observance {
        Observance::Idle
    }

    /// It hears a ballot from the voter itself for the first time, while it has reason to listen.
    fn hear_directly(&self, _: &Standpoint<'_>, _: NodeId, _: &Ballot) -> Observance {
        Observance::Idle
    }

    /// It outputs a new height.
    fn output(&self, _: &Standpoint<'_>, _: &Value) -> Observance {
        Observance::Idle
    }
}

/// The words follow the replica's name.
pub(super) enum Observance {
    /// The rule has nothing to say.
    Idle,
    /// It is put to the test, and holds so far.
    Tested,
    Broken(String),
    /// It is broken unless the replica accuses this node in time.
    Owes(NodeId, String),
}

impl Observance {
    pub(super) fn tested_if(is_tested: bool) -> Observance {
        if is_tested { Observance::Tested } else { Observance::Idle }
    }
}

/// What a replica knows of one height.
pub(super) struct Standpoint<'a> {
    pub(super) me: NodeId,
    pub(super) height: u64,
    pub(super) record: &'a HeightRecord,
    pub(super) committee: &'a Committee,
    /// The ballots of the message that it is handling.
    pub(super) in_hand: &'a [(NodeId, Ballot)],
    /// The ballot that it casts, and whether it shows that only inside a certificate.
    pub(super) judged: Option<&'a Ballot>,
    pub(super) is_carried: bool,
    /// Who leads that ballot's round, if the replica has named no leader.
    pub(super) view_leader: &'a dyn Fn() -> Option<NodeId>,
}

impl Standpoint<'_> {
    /// How far it is from a quorum of `kind` for `value` in one of `rounds`, in words. `None` if it has
    /// heard one.
    pub(super) fn shortage(
        &self,
        kind: &str,
        value: &Value,
        rounds: impl RangeBounds<u64> + Clone,
    ) -> Option<String> {
        let Standpoint { me, record, committee, judged, .. } = *self;
        let polls = || record.heard_in(rounds.clone()).filter(|it| it.is_for(kind, value));
        let quorum = committee.quorum();
        if committee.weight(me) >= quorum
            || polls().any(|it| record.is_quorum(it, me, committee, judged))
        {
            return None;
        }
        let most = polls().map(|it| committee.weight_of(&it.voters)).max().unwrap_or(0);
        let heard = match committee.epoch().weights.iter().all(|&weight| weight <= 1) {
            true => format!("{most} of the {quorum} {kind}s for \"{value}\""),
            false => format!("{kind}s for \"{value}\" that weigh {most} of the {quorum} needed"),
        };
        Some(format!("had heard {heard}{}", self.caveat(kind)))
    }

    /// A replica that acts on a certificate looks guilty if its message hides the votes. That is no
    /// worry while it acts on a vote of that very kind.
    pub(super) fn caveat(&self, kind: &str) -> &'static str {
        match self.in_hand.iter().any(|(_, ballot)| ballot.kind == kind) {
            true => "",
            false => " (a certificate counts only if its message lists the votes as relayed)",
        }
    }

    /// The breach of a provable rule by `ballot` and one that the replica has cast before.
    pub(super) fn contradiction(&self, rule: &VotingRule, ballot: &Ballot) -> Option<Observance> {
        let below = self.record.cast_in(rule.reach(ballot)).map(|earlier| (earlier, ballot));
        let above = self.record.cast_in(ballot.round_or_view()..).map(|later| (ballot, later));
        let (earlier, later) = below.chain(above).find(|(a, b)| rule.forbids(a, b))?;
        Some(Observance::Broken(rule.offence(earlier, later)))
    }
}

/// `cast its prevote for "b" at height 1, round 1`.
pub(super) fn deed(ballot: &Ballot) -> String {
    let at = if ballot.height.is_some() { "at" } else { "in" };
    format!("cast its {} for {} {at} {}", ballot.kind, ballot.choice(), ballot.occasion())
}

/// `round 1`, or `view 1` if the engine labels no rounds.
pub(super) fn round_of(ballot: &Ballot) -> String {
    format!("{} {}", if ballot.round.is_some() { "round" } else { "view" }, ballot.round_or_view())
}
