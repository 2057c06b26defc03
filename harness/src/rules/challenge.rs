//! Who broke a lock in a fork, where no signature can show it: those whom Tendermint's or GRANDPA's
//! challenge would ask in vain for the quorum that freed them.
//!
//! Only the harness knows what each instance had heard. So this names no culprit, and no detector sees it.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::RangeBounds;

use twins_forensics::{Ballot, NamedRule, NodeId, VotingRule};

use super::record::HeightRecord;
use crate::engine::Beliefs;
use crate::plan::Instance;

/// Two ballots of one signer that break a lock, with no quorum between them that it had heard.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Lapse {
    /// The signer.
    pub node: NodeId,
    rule: String,
    lock: Ballot,
    vote: Ballot,
    unless: String,
}

impl fmt::Display for Lapse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Lapse { node, rule, lock, vote, unless } = self;
        write!(f, "{rule}: {node} cast the {lock} and the {vote}, and had heard no quorum of ")?;
        write!(f, "{unless}s for {} in between", vote.choice())
    }
}

/// A `lock` with `unless`, or a `polc`.
struct LooseLock {
    name: String,
    on: String,
    binds: String,
    unless: String,
    /// Whether a later quorum frees whatever it is for.
    is_polc: bool,
}

/// What every instance, faulty or not, has heard and cast up to some height.
pub(crate) struct Challenge {
    locks: Vec<LooseLock>,
    highest: u64,
    /// By height, with 0 for a ballot that has none, and then by node.
    records: BTreeMap<(u64, NodeId), BTreeMap<Instance, HeightRecord>>,
    /// The votes whose signers had by then heard a quorum of that very round or a later one, each with
    /// the index of its lock.
    pleas: Vec<(usize, NodeId, Ballot)>,
}

impl Challenge {
    /// `None` if no rule leaves room for one.
    pub(crate) fn new(rules: &[NamedRule], highest: u64) -> Option<Challenge> {
        let locks = rules.iter().cloned().filter_map(|NamedRule { name, rule, .. }| match rule {
            VotingRule::Lock { on, binds, unless } => {
                Some(LooseLock { name, on, binds, unless: unless?, is_polc: false })
            }
            VotingRule::Polc { on, binds, unless } => {
                Some(LooseLock { name, on, binds, unless, is_polc: true })
            }
            _ => None,
        });
        let locks: Vec<LooseLock> = locks.collect();
        let is_needed = !locks.is_empty();
        is_needed.then(|| Challenge { locks, highest, records: BTreeMap::new(), pleas: Vec::new() })
    }

    pub(crate) fn hears(&mut self, instance: Instance, voter: NodeId, ballot: &Ballot) {
        if let Some(record) = self.record(instance, ballot) {
            record.backers(ballot).voters.insert(voter);
        }
    }

    pub(crate) fn casts(&mut self, instance: Instance, ballot: &Ballot, committees: &Beliefs) {
        if self.record(instance, ballot).is_none_or(|record| record.has_cast(ballot)) {
            return;
        }
        for (index, lock) in self.locks.iter().enumerate().filter(|(_, it)| it.binds == ballot.kind)
        {
            let rounds = ballot.round_or_view()..;
            if self.knows_quorum(instance.node, lock, ballot, rounds, committees) {
                self.pleas.push((index, instance.node, ballot.clone().citing(None)));
            }
        }
        self.record(instance, ballot)
            .into_iter()
            .for_each(|it| it.note_cast(instance.node, ballot));
    }

    /// One for each node that `witnesses` could challenge in vain over a conflict at `height`.
    pub(crate) fn lapses(
        &self,
        height: u64,
        witnesses: &[Instance],
        committees: &Beliefs,
    ) -> Vec<Lapse> {
        let mut held: BTreeMap<NodeId, Vec<&Ballot>> = BTreeMap::new();
        for (at, witness) in
            [0, height].into_iter().flat_map(|at| witnesses.iter().map(move |w| (at, w)))
        {
            let record = self.records.get(&(at, witness.node)).and_then(|all| all.get(witness));
            let heard = record.into_iter().flat_map(|record| record.heard_in(..));
            for backers in heard.filter(|it| it.ballot.height.is_none_or(|at| at == height)) {
                for voter in backers.voters.iter() {
                    held.entry(voter).or_default().push(&backers.ballot);
                }
            }
        }
        let lapse = |(node, mut ballots): (NodeId, Vec<&Ballot>)| {
            ballots.sort_by_key(|it| (it.round_or_view(), &it.kind, &it.value));
            ballots.dedup();
            let mut cases =
                (0..self.locks.len()).flat_map(|lock| ballots.iter().map(move |it| (lock, it)));
            cases.find_map(|(lock, vote)| self.lapse(lock, node, vote, &ballots, committees))
        };
        held.into_iter().filter_map(lapse).collect()
    }

    /// `held` is all that the witnesses have of `node`, in the order of its rounds.
    fn lapse(
        &self,
        index: usize,
        node: NodeId,
        vote: &Ballot,
        held: &[&Ballot],
        committees: &Beliefs,
    ) -> Option<Lapse> {
        let rule =
            self.locks.get(index).filter(|it| it.binds == vote.kind && vote.value.is_some())?;
        let round = vote.round_or_view();
        let is_lock = |it: &Ballot| {
            it.kind == rule.on
                && it.value.is_some()
                && (it.height, it.slot) == (vote.height, vote.slot)
        };
        let earlier = &held[..held.partition_point(|it| it.round_or_view() < round)];
        let lock = earlier.iter().rfind(|it| is_lock(it) && it.value != vote.value)?;
        let since = lock.round_or_view();
        let has_moved = self
            .instances(node, vote)
            .flat_map(|it| it.cast_in(since + 1..round))
            .any(|own| is_lock(own) && own.value == vote.value);
        let is_excused = has_moved
            || self.knows_quorum(
                node,
                rule,
                vote,
                since + u64::from(rule.is_polc)..round,
                committees,
            )
            || self.pleas.iter().any(|(at, who, plea)| (*at, *who, plea) == (index, node, vote));
        (!is_excused).then(|| Lapse {
            node,
            rule: rule.name.clone(),
            lock: (*lock).clone(),
            vote: vote.clone(),
            unless: rule.unless.clone(),
        })
    }

    /// Whether an instance of `node` has heard a quorum that would excuse `vote` in one of `rounds`.
    fn knows_quorum(
        &self,
        node: NodeId,
        lock: &LooseLock,
        vote: &Ballot,
        rounds: impl RangeBounds<u64> + Clone,
        committees: &Beliefs,
    ) -> bool {
        let committee = committees.at(vote.height.unwrap_or(0));
        self.instances(node, vote).any(|record| {
            let mut polls = record.heard_in(rounds.clone());
            polls.any(|it| {
                it.ballot.kind == lock.unless
                    && (lock.is_polc || it.ballot.value == vote.value)
                    && record.is_quorum(it, node, committee, Some(vote))
            })
        })
    }

    fn instances(&self, node: NodeId, at: &Ballot) -> impl Iterator<Item = &HeightRecord> {
        self.records.get(&(at.height.unwrap_or(0), node)).into_iter().flat_map(BTreeMap::values)
    }

    /// `None` for a ballot that no challenge could concern.
    fn record(&mut self, instance: Instance, ballot: &Ballot) -> Option<&mut HeightRecord> {
        let height = ballot.height.unwrap_or(0);
        let mentions = |it: &LooseLock| [&it.on, &it.binds, &it.unless].contains(&&ballot.kind);
        let matters = height <= self.highest && self.locks.iter().any(mentions);
        matters.then(|| {
            self.records.entry((height, instance.node)).or_default().entry(instance).or_default()
        })
    }
}
