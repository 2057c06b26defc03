//! What Substrate's client keeps around the voter: blocks, votes, a disk, and gossip.

use std::collections::{BTreeMap, BTreeSet};

use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use twins_harness::prelude::*;

use crate::block::Block;
use crate::packet::{Commit, Completed, Packet, Vote, kind};

pub(crate) type Outbox = twins_async::Outbox<Packet, Record>;

/// What survives a restart.
#[derive(Clone)]
pub(crate) enum Record {
    Imported(Block),
    Cast(u64, Vote),
    /// A round may need a faulty node's vote to complete, and that node need not send it again.
    Heard(u64, Vote),
    Completed(Completed),
    Finalized(u64, Commit),
}

#[derive(Default)]
pub(crate) struct Node {
    pub(crate) outbox: Outbox,
    pub(crate) completed: Completed,
    pub(crate) finalized: Block,
    /// The number of the highest block that a completed round has finalized.
    pub(crate) finalized_in_rounds: u64,
    last_commit: Option<Packet>,
    blocks: BTreeSet<Block>,
    /// Its own votes, by round and kind.
    cast: BTreeMap<(u64, &'static str), Vote>,
    rounds: BTreeMap<u64, RoundVotes>,
}

#[derive(Default)]
struct RoundVotes {
    heard: Vec<Vote>,
    to_voter: Option<UnboundedSender<Vote>>,
}

impl Node {
    pub(crate) fn write(&mut self, record: Record) {
        self.outbox.persist(record.clone());
        self.apply(record);
    }

    pub(crate) fn apply(&mut self, record: Record) {
        match record {
            Record::Imported(block) => drop(self.blocks.insert(block)),
            Record::Cast(round, vote) => drop(self.cast.insert((round, kind(&vote.message)), vote)),
            Record::Heard(round, vote) => {
                let RoundVotes { heard, to_voter } = self.rounds.entry(round).or_default();
                // The voter hangs up on a round that it is done with.
                to_voter.take_if(|voter| voter.unbounded_send(vote.clone()).is_err());
                heard.push(vote);
            }
            Record::Completed(completed) => self.completed = completed,
            Record::Finalized(round, commit) => {
                self.finalized = commit.target_hash.clone();
                self.last_commit = Some(Packet::Commit(round, commit));
            }
        }
    }

    pub(crate) fn import(&mut self, block: &Block) {
        if !self.blocks.contains(block) {
            self.write(Record::Imported(block.clone()));
        }
    }

    /// The head of the longest known chain through `base`.
    pub(crate) fn best(&self, base: &Block) -> Block {
        let descendants = self.blocks.range(base..).take_while(|block| block.extends(base));
        descendants.max_by_key(|block| block.number()).unwrap_or(base).clone()
    }

    /// Sends the voter's vote, or after a restart the one that it cast before.
    pub(crate) fn cast(&mut self, round: u64, vote: Vote) {
        let slot = (round, kind(&vote.message));
        if !self.cast.contains_key(&slot) {
            self.write(Record::Cast(round, vote));
        }
        let vote = self.cast[&slot].clone();
        self.outbox.broadcast_to_others(Packet::Vote(round, vote.clone()));
        self.hear(round, &vote);
    }

    pub(crate) fn hear(&mut self, round: u64, vote: &Vote) {
        if !self.rounds.get(&round).is_some_and(|votes| votes.heard.contains(vote)) {
            self.import(vote.message.target().0);
            self.write(Record::Heard(round, vote.clone()));
        }
    }

    /// The votes of `round`: those heard so far, and those to come.
    pub(crate) fn subscribe(&mut self, round: u64) -> UnboundedReceiver<Vote> {
        let (sender, receiver) = unbounded();
        let RoundVotes { heard, to_voter } = self.rounds.entry(round).or_default();
        heard.iter().try_for_each(|vote| sender.unbounded_send(vote.clone())).expect("it is open");
        *to_voter = Some(sender);
        receiver
    }

    pub(crate) fn status(&self) -> Packet {
        let round = self.completed.round + 1;
        let finalized = self.finalized.number();
        Packet::Status { round, best: self.best(&self.finalized), finalized }
    }

    /// GRANDPA assumes that what one honest node has heard, all will. So a peer that tells where it
    /// stands is sent the votes of the rounds near its own, and the means to catch up.
    pub(crate) fn answer_status(&self, peer: NodeId, round: u64, finalized: u64) {
        for (&near, votes) in self.rounds.range(round - 1..=round + 1) {
            if !votes.heard.is_empty() {
                self.outbox.send(peer, Packet::Gossip(near, votes.heard.clone()));
            }
        }
        if let Some(commit) = &self.last_commit
            && self.finalized.number() > finalized
        {
            self.outbox.send(peer, commit.clone());
        }
        if self.completed.round > round {
            self.outbox.send(peer, Packet::CatchUp(self.completed.clone()));
        }
    }
}
