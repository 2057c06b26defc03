//! Choosing a view's value without certificates, as in Castro and Liskov's journal paper (2002).
//!
//! Nobody can prove a lock, so a report only claims one. It also lists the proposals that its
//! sender accepted, and a claim counts once more than t reports bear it out.

use std::collections::BTreeMap;

use serde::Serialize;
use twins_forensics::{
    Committee, Encode, NodeId, NodeSet, Signature, Sink, Statement, Value, View,
};

use crate::phases::VIEW_CHANGE;

/// What a replica has voted for.
#[derive(Clone, Default, Hash, Serialize)]
pub(super) struct VotesCast {
    /// Its latest commit vote: the set P.
    pub(super) lock: Option<(View, Value)>,
    /// Its latest prepare vote for each value: the set Q.
    pub(super) accepted: BTreeMap<Value, View>,
}

impl VotesCast {
    pub(super) fn statement(&self, view: View) -> Statement<'_, &VotesCast> {
        Statement::new(VIEW_CHANGE, view, self)
    }
}

impl Encode for VotesCast {
    fn encode(&self, sink: &mut impl Sink) {
        (&self.lock, self.accepted.len() as u64).encode(sink);
        self.accepted.iter().for_each(|entry| entry.encode(sink));
    }
}

/// A view-change. It is signed, since the leader must show it to the others.
#[derive(Clone, Hash, Serialize)]
pub(super) struct LockReport {
    pub(super) sender: NodeId,
    pub(super) history: VotesCast,
    pub(super) signature: Signature,
}

impl LockReport {
    pub(super) fn is_valid(&self, view: View, committee: &Committee) -> bool {
        committee.verify(self.sender, &self.history.statement(view), &self.signature).is_ok()
    }
}

/// Whether valid `reports` show that no value but `value` can have been decided.
pub(super) fn allow(reports: &[LockReport], value: &Value, committee: &Committee) -> bool {
    let weight = |agrees: &dyn Fn(&VotesCast) -> bool| {
        let agreeing = reports.iter().filter(|report| agrees(&report.history));
        committee.weight_of(&agreeing.map(|report| report.sender).collect::<NodeSet>())
    };
    let holds = |claim @ (view, _): &(View, Value)| {
        let unopposed = weight(&|history| {
            history.lock.as_ref().is_none_or(|lock| lock.0 < *view || lock == claim)
        });
        let borne_out = weight(&|history| history.accepted.get(value).is_some_and(|at| at >= view));
        unopposed >= committee.quorum() && borne_out > committee.thresholds().tolerated
    };
    weight(&|history| history.lock.is_none()) >= committee.quorum()
        || locks(reports).filter(|(_, locked)| locked == value).any(holds)
}

/// The value to propose, or `None` if the leader must wait for more reports.
pub(super) fn choose(
    reports: &[LockReport],
    input: &Value,
    committee: &Committee,
) -> Option<Value> {
    let mut candidates = locks(reports).map(|(_, value)| value).chain([input]);
    candidates.find(|value| allow(reports, value, committee)).cloned()
}

fn locks(reports: &[LockReport]) -> impl Iterator<Item = &(View, Value)> {
    reports.iter().filter_map(|report| report.history.lock.as_ref())
}

#[cfg(test)]
mod tests {
    use twins_forensics::{Keyring, Scheme};

    use super::*;

    fn report(sender: u32, lock: Option<(u64, &str)>) -> LockReport {
        let lock = lock.map(|(view, value)| (View(view), Value::from(value)));
        let accepted = lock.iter().map(|(view, value)| (value.clone(), *view)).collect();
        let history = VotesCast { lock, accepted };
        LockReport { sender: NodeId(sender), history, signature: Signature::INVALID }
    }

    #[test]
    fn an_invented_lock_cannot_displace_a_decided_value() {
        let keys = Keyring::deal("pbft-mac", &[1; 4], 0, Scheme::Ideal).unwrap();
        let choice = |reports: &[LockReport]| choose(reports, &"own".into(), keys.committee());
        let liar = report(0, Some((9, "invented")));
        let mut reports =
            vec![liar.clone(), liar, report(1, Some((1, "decided"))), report(3, None)];
        assert_eq!(choice(&reports), None);
        reports.push(report(2, Some((1, "decided"))));
        assert_eq!(choice(&reports), Some("decided".into()));
    }
}
