//! The messages in which the exhibits of a proof travelled.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use twins_forensics::{Exhibit, NodeId, Signature};

use super::{Run, Sent};

impl Run {
    /// The messages that are the exhibit or hold it, as indices into the trace's. If it is an aggregate
    /// that never travelled, they are the votes that make it up.
    pub fn carriers(&self, exhibit: &Exhibit) -> BTreeSet<usize> {
        let signature = exhibit.signature.to_string();
        let is_its_vote = |sent: &Sent| {
            exhibit.signers.contains(sent.from.node)
                && exhibit.ballot.as_ref().is_some_and(|it| sent.ballot.as_deref() == Some(it))
        };
        let messages = self.trace.messages.iter();
        let whole = messages.positions(|sent| sent.json.contains(&signature) || is_its_vote(sent));
        let whole: BTreeSet<usize> = whole.collect();
        if whole.is_empty() { self.summands(exhibit).unwrap_or_default() } else { whole }
    }

    /// The equal ballots of the exhibit's signers whose signatures add up to its own.
    fn summands(&self, exhibit: &Exhibit) -> Option<BTreeSet<usize>> {
        let messages = &self.trace.messages;
        let votes = messages.iter().enumerate().filter_map(|(index, sent)| {
            let counts = exhibit.signers.contains(sent.from.node) && sent.forgery.is_none();
            Some(((sent.ballot.as_deref().filter(|_| counts)?, sent.tag), index))
        });
        // Adding is slow, so the height that forked is tried first.
        let forked = self.verdict.conflicts.first().map(|conflict| conflict.height);
        let groups = votes.into_group_map().into_iter();
        let groups = groups.sorted_by_key(|((it, _), all)| (it.height != forked, all[0]));
        let adds_up = |all: &Vec<usize>| {
            let by_signer = all.iter().map(|&index| (messages[index].from.node, &messages[index]));
            let by_signer: BTreeMap<NodeId, &Sent> = by_signer.collect();
            let add = |a: Vec<Signature>, b: Vec<Signature>| {
                a.iter().zip(&b).map(|(a, b)| a.aggregate(b)).collect()
            };
            let sums = || by_signer.values().map(|sent| signatures(sent)).reduce(add);
            by_signer.len() == exhibit.signers.len()
                && sums().is_some_and(|sums| sums.contains(&exhibit.signature))
        };
        groups.map(|(_, all)| all).find(adds_up).map(BTreeSet::from_iter)
    }
}

/// The strings of a message that can be read as signatures, in order.
fn signatures(sent: &Sent) -> Vec<Signature> {
    sent.json.split('"').filter_map(|word| serde_json::from_value(word.into()).ok()).collect()
}
