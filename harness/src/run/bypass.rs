//! Votes that a rule drops, and that reach their receiver all the same inside another message. The spec
//! then does less than it seems to.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use twins_forensics::{Ballot, NodeId};

use super::text;
use crate::engine::Labelled;
use crate::plan::{Fault, FaultId, Instance};
use crate::scenario::Scenario;
use crate::sim::Fate;

type Vote = (NodeId, Ballot);

pub(super) struct Bypasses<'a> {
    scenario: &'a Scenario,
    plan: usize,
    /// Whether the plan has a drop rule that names a kind.
    is_watching: bool,
    travelling: Option<Carrier>,
    /// In this plan: the votes that were kept from each receiver, and by which rule.
    dropped: FxHashMap<Vote, FxHashMap<Instance, FaultId>>,
    /// For each rule, the first that got past it.
    pub(super) found: BTreeMap<FaultId, String>,
}

struct Carrier {
    from: Instance,
    kind: String,
    votes: Vec<Vote>,
}

fn names_a_kind(fault: &Fault) -> bool {
    matches!(fault, Fault::Drop(rule) if rule.kinds.is_some())
}

impl<'a> Bypasses<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        Bypasses {
            scenario,
            plan: usize::MAX,
            is_watching: false,
            travelling: None,
            dropped: FxHashMap::default(),
            found: BTreeMap::new(),
        }
    }

    /// A view of this plan opens. Once a rule has ended, its votes may well arrive.
    pub(super) fn open(&mut self, plan: Option<usize>) {
        let plan = plan.unwrap_or(self.scenario.views.len());
        if std::mem::replace(&mut self.plan, plan) != plan {
            self.dropped.clear();
            self.is_watching = self.scenario.faults_of(plan).iter().any(names_a_kind);
        }
    }

    /// `None` is a message that is not to be looked at.
    pub(super) fn travels(&mut self, from: Instance, message: Option<&dyn Labelled>) {
        self.travelling = message.filter(|_| self.is_watching).map(|message| {
            let own = message.ballot().map(|ballot| (from.node, ballot));
            let votes = own.into_iter().chain(message.relayed()).collect();
            Carrier { from, kind: message.kind().to_owned(), votes }
        });
    }

    pub(super) fn arrives(&mut self, to: Instance, fate: Fate) {
        let Some(Carrier { from, kind, votes }) = &self.travelling else { return };
        for vote @ (voter, ballot) in votes.iter().filter(|(voter, _)| *voter != to.node) {
            let is_plain = ballot.kind == *kind;
            match fate {
                Fate::Dropped { rule } if is_plain => {
                    let fault = &self.scenario.faults_of(self.plan)[rule as usize];
                    if names_a_kind(fault) {
                        let id = FaultId::new(self.plan, rule, fault);
                        self.dropped.entry(vote.clone()).or_default().insert(to, id);
                    }
                }
                Fate::Delivered => {
                    let rule = self.dropped.get_mut(vote).and_then(|kept| kept.remove(&to));
                    if let Some(rule) = rule.filter(|_| !is_plain) {
                        self.found.entry(rule).or_insert_with(|| {
                            format!(
                                "{to} gets {voter}'s {ballot} inside a {} from {from}",
                                text(kind)
                            )
                        });
                    }
                }
                _ => {}
            }
        }
    }
}
