//! GRANDPA's own traits, through which the voter sees the chain, the clock and the network.

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;

use finality_grandpa::voter::{self, RoundData};
use finality_grandpa::{
    Chain, Equivocation, Error, HistoricalVotes, Message as Step, Precommit, Prevote,
    PrimaryPropose, round::State, validate_commit, voter_set::VoterSet,
};
use futures::future::{self, BoxFuture};
use futures::{FutureExt, Sink, StreamExt, stream::BoxStream};
use twins_harness::prelude::*;

use crate::block::Block;
use crate::node::{Node, Outbox, Record};
use crate::packet::{Commit, Completed, Signature, Vote, sign};

pub(crate) const VALID_COMMIT: &str = "valid-commit";

type Votes = HistoricalVotes<Block, u64, Signature, NodeId>;

pub(crate) struct Environment {
    pub(crate) me: NodeId,
    pub(crate) voters: VoterSet<NodeId>,
    /// The paper's T: how long a message may take to reach everyone.
    pub(crate) gossip_ticks: u64,
    pub(crate) node: Rc<RefCell<Node>>,
    pub(crate) outbox: Outbox,
}

/// A sink that is always ready.
pub(crate) fn sink<T: 'static>(take: impl Fn(T) + 'static) -> Pin<Box<dyn Sink<T, Error = Error>>> {
    Box::pin(futures::sink::unfold((), move |(), item| {
        take(item);
        future::ok(())
    }))
}

impl Environment {
    fn timer(&self, ticks: u64) -> BoxFuture<'static, Result<(), Error>> {
        self.outbox.sleep(ticks).map(Ok).boxed()
    }

    /// Other voters, and light clients, accept a commit only if it passes the crate's own check.
    fn check_commit(&self, round: u64, commit: &Commit) -> Result<(), Error> {
        let checked = validate_commit(commit, &self.voters, self)?;
        let valid = checked.is_valid();
        if !valid {
            let votes = commit.precommits.iter();
            let votes: Vec<_> =
                votes.map(|it| format!("{} \"{}\"", it.id, it.precommit.target_hash)).collect();
            let target = &commit.target_hash;
            let votes = votes.join(", ");
            let detail = format_args!(
                "its commit of \"{target}\" in round {round} fails validate_commit: {votes}"
            );
            self.outbox.violation(VALID_COMMIT, detail);
        }
        Ok(())
    }
}

impl Chain<Block, u64> for Environment {
    fn ancestry(&self, base: Block, block: Block) -> Result<Vec<Block>, Error> {
        if !block.extends(&base) {
            return Err(Error::NotDescendent);
        }
        Ok((base.number() + 1..block.number()).rev().map(|number| block.ancestor(number)).collect())
    }
}

impl voter::Environment<Block, u64> for Environment {
    type Timer = BoxFuture<'static, Result<(), Error>>;
    type BestChain = future::Ready<Result<Option<(Block, u64)>, Error>>;
    type Id = NodeId;
    type Signature = Signature;
    type In = BoxStream<'static, Result<Vote, Error>>;
    type Out = Pin<Box<dyn Sink<Step<Block, u64>, Error = Error>>>;
    type Error = Error;

    fn best_chain_containing(&self, base: Block) -> Self::BestChain {
        future::ok(Some(self.node.borrow().best(&base).numbered()))
    }

    fn round_data(&self, round: u64) -> RoundData<NodeId, Self::Timer, Self::In, Self::Out> {
        let id = self.me;
        let node = Rc::clone(&self.node);
        RoundData {
            voter_id: Some(id),
            prevote_timer: self.timer(self.gossip_ticks.saturating_mul(2)),
            precommit_timer: self.timer(self.gossip_ticks.saturating_mul(4)),
            incoming: self.node.borrow_mut().subscribe(round).map(Ok).boxed(),
            outgoing: sink(move |message| {
                node.borrow_mut().cast(round, sign(id, round, message));
            }),
        }
    }

    /// Substrate waits a random time, so that one voter's commit spares the others theirs.
    fn round_commit_timer(&self) -> Self::Timer {
        self.timer((self.gossip_ticks / 2).saturating_mul(u64::from(self.me.0 % 4)))
    }

    fn completed(
        &self,
        round: u64,
        state: State<Block, u64>,
        (base, _): (Block, u64),
        votes: &Votes,
    ) -> Result<(), Error> {
        let mut node = self.node.borrow_mut();
        node.write(Record::Completed(Completed { round, base, votes: votes.seen().to_vec() }));
        let finalized = state.finalized.map_or(0, |(_, number)| number);
        node.finalized_in_rounds = node.finalized_in_rounds.max(finalized);
        Ok(())
    }

    fn finalize_block(
        &self,
        block: Block,
        _: u64,
        round: u64,
        commit: Commit,
    ) -> Result<(), Error> {
        self.check_commit(round, &commit)?;
        let mut node = self.node.borrow_mut();
        // After a restart the voter finalizes some blocks again.
        if node.finalized.extends(&block) {
            return Ok(());
        }
        for number in block.common_number(&node.finalized) + 1..=block.number() {
            let value = block.ancestor(number).to_string().into();
            self.outbox.output(Output::new(View(round), value).at_height(number));
        }
        node.write(Record::Finalized(round, commit));
        Ok(())
    }

    fn prevote_equivocation(
        &self,
        round: u64,
        it: Equivocation<NodeId, Prevote<Block, u64>, Signature>,
    ) {
        self.outbox.accuse(it.identity, format_args!("two prevotes in round {round}"));
    }

    fn precommit_equivocation(
        &self,
        round: u64,
        it: Equivocation<NodeId, Precommit<Block, u64>, Signature>,
    ) {
        self.outbox.accuse(it.identity, format_args!("two precommits in round {round}"));
    }

    // `Node::cast` writes each vote to the disk as it leaves, so these three need not.
    fn proposed(&self, _: u64, _: PrimaryPropose<Block, u64>) -> Result<(), Error> {
        Ok(())
    }

    fn prevoted(&self, _: u64, _: Prevote<Block, u64>) -> Result<(), Error> {
        Ok(())
    }

    fn precommitted(&self, _: u64, _: Precommit<Block, u64>) -> Result<(), Error> {
        Ok(())
    }

    fn concluded(
        &self,
        _: u64,
        _: State<Block, u64>,
        _: (Block, u64),
        _: &Votes,
    ) -> Result<(), Error> {
        Ok(())
    }
}
