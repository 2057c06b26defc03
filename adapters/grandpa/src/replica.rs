//! The harness's events, handed to the voter.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use finality_grandpa::voter::{Callback, CommunicationIn, CommunicationOut, Voter};
use finality_grandpa::{
    CatchUp, Error, Message as Step, SignedPrecommit, SignedPrevote, voter_set::VoterSet,
};
use futures::StreamExt;
use futures::channel::mpsc::{UnboundedSender, unbounded};
use twins_async::Task;
use twins_harness::kit::Forger;
use twins_harness::prelude::*;

use crate::block::Block;
use crate::environment::{Environment, sink};
use crate::node::Node;
use crate::packet::{Completed, Packet, Signature, Vote, verifies};

pub(crate) const FINALITY_REPORTED: &str = "finality-reported";

/// A message may have to go by way of two other nodes.
const GOSSIP_LATENCIES: u64 = 3;

type Incoming = CommunicationIn<Block, u64, Signature, NodeId>;
type VoterTask = Task<Result<(), Error>>;

pub(crate) struct Replica {
    /// Signs its blocks, so that twins author different ones.
    author: usize,
    latency: u64,
    node: Rc<RefCell<Node>>,
    /// Commits and catch-ups go to the voter through a channel, and votes through the node.
    voter: Option<(VoterTask, UnboundedSender<Incoming>)>,
}

impl Replica {
    pub(crate) fn new(setup: &Setup<'_>) -> Replica {
        Replica { author: setup.index, latency: setup.latency, node: Rc::default(), voter: None }
    }

    fn settle(&mut self, incoming: Option<Incoming>, ctx: &mut Context<'_, Self>) {
        let Some((voter, to_voter)) = &mut self.voter else { return };
        if let Some(incoming) = incoming {
            // Only a voter that has ended hangs up, and that has been reported.
            let _ = to_voter.unbounded_send(incoming);
        }
        let ended = voter.settle();
        let mut node = self.node.borrow_mut();
        node.outbox.flush(ctx);
        if let Some(result) = ended {
            ctx.panic(format_args!("the voter has stopped: {result:?}"));
        }
        let owed = std::mem::take(&mut node.finalized_in_rounds);
        let told = node.finalized.number();
        if told < owed {
            let detail = format_args!(
                "a completed round finalized block {owed}, and the node knows of {told}"
            );
            ctx.violation(FINALITY_REPORTED, detail);
        }
    }
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        let mut node = self.node.borrow_mut();
        ctx.stored().into_iter().for_each(|record| node.apply(record));
        let outbox = node.outbox.clone();
        let Completed { round, base, votes } = node.completed.clone();
        drop(node);

        let weights = ctx.committee().nodes().map(|node| (node, ctx.committee().weight(node)));
        let voters = VoterSet::new(weights).expect("a committee has weight");
        let environment = Environment {
            me: ctx.me(),
            voters: voters.clone(),
            gossip_ticks: self.latency.max(1).saturating_mul(GOSSIP_LATENCIES),
            node: Rc::clone(&self.node),
            outbox: outbox.clone(),
        };
        let (to_voter, incoming) = unbounded();
        let outgoing = sink(move |CommunicationOut::Commit(round, commit)| {
            outbox.broadcast_to_others(Packet::Commit(round, commit));
        });
        #[expect(clippy::arc_with_non_send_sync, reason = "the voter takes nothing but an Arc")]
        let environment = Arc::new(environment);
        let network = (incoming.map(Ok), outgoing);
        let base = base.numbered();
        // The last argument becomes the base of the next round, so it must not lie above that
        // round's votes. The node's finalized block may: commits of later rounds advance it too.
        let voter = Voter::new(environment, voters, network, round, votes, base.clone(), base);
        self.voter = Some((Task::new(voter), to_voter));
        self.settle(None, ctx);
    }

    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        let mut node = self.node.borrow_mut();
        if ctx.leader(view) == ctx.me() {
            let block = node.best(&node.finalized).child(self.author);
            node.import(&block);
            node.outbox.broadcast_to_others(Packet::Block(block));
        }
        node.outbox.broadcast_to_others(node.status());
        node.outbox.flush(ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<'_, Self>) {
        let mut votes = packet.votes();
        // An honest node passes on only what it has checked, so the sender is to blame.
        if !votes.iter().all(|(round, vote)| verifies(*round, vote)) {
            return ctx.accuse(from, format_args!("a bad signature in its {}", packet.kind()));
        }
        // The voter still sees a stranger's vote in a commit or a catch-up, and must not count it.
        votes.retain(|(_, vote)| ctx.committee().weight(vote.id) > 0);
        let mut node = self.node.borrow_mut();
        let mut incoming = None;
        // Those of commits and catch-ups too: this may be the only honest node that has them.
        votes.iter().for_each(|(round, vote)| node.hear(*round, vote));
        match packet {
            Packet::Vote(..) | Packet::Gossip(..) => {}
            Packet::Block(block) => node.import(block),
            Packet::Status { round, best, finalized } => {
                node.import(best);
                node.answer_status(from, *round, *finalized);
            }
            Packet::Commit(round, commit) => {
                incoming = Some(Incoming::Commit(*round, commit.clone().into(), Callback::Blank));
            }
            Packet::CatchUp(round) => {
                incoming = Some(Incoming::CatchUp(catch_up(round), Callback::Blank))
            }
        }
        drop(node);
        self.settle(incoming, ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.node.borrow().outbox.wake(timer);
        self.settle(None, ctx);
    }

    fn forge(
        &mut self,
        name: &str,
        packet: &Packet,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Packet> {
        let forger = Forger { me: ctx.me(), committee: ctx.committee(), input: None };
        crate::forgery::forge(&forger, name, packet)
    }
}

fn catch_up(completed: &Completed) -> CatchUp<Block, u64, Signature, NodeId> {
    let mut prevotes = Vec::new();
    let mut precommits = Vec::new();
    for Vote { message, signature, id } in completed.votes.iter().cloned() {
        match message {
            Step::Prevote(prevote) => prevotes.push(SignedPrevote { prevote, signature, id }),
            Step::Precommit(precommit) => {
                precommits.push(SignedPrecommit { precommit, signature, id })
            }
            Step::PrimaryPropose(_) => {}
        }
    }
    let (base_hash, base_number) = completed.base.clone().numbered();
    CatchUp { round_number: completed.round, prevotes, precommits, base_hash, base_number }
}
