//! The Fast-HotStuff replica.
//!
//! It leaves each round with one message to the next leader: a vote, or after a timeout a
//! new-view. That leader proposes on a quorum of either.

use twins_forensics::{NodeId, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, NEW_VIEW, NewView, Proposal};
use crate::chained::aggregate::AggregateQc;
use crate::chained::evidence::Evidence;
use crate::chained::rules::Rules;
use crate::chained::store::{BlockStore, Refusal};
use crate::chained::votes::{self, Vote, VotesByBlock};

const ROUND_TICKS: u64 = 100;

#[derive(Clone, Hash)]
pub(in crate::chained) struct Replica {
    store: BlockStore,
    /// It has voted or timed out in every earlier round.
    round: View,
    proposed: bool,
    votes: VotesByBlock,
    new_views: AggregateQc,
    /// A proposal of this round whose ancestors are being fetched.
    waiting: Option<Box<Proposal>>,
}

/// What it keeps on disk beside its blocks. What it is collecting does not survive a restart.
#[derive(Clone, Default)]
struct SafetyData {
    round: View,
    proposed: bool,
}

impl Replica {
    pub(in crate::chained) fn new(rules: Rules, input: Value) -> Replica {
        Replica {
            store: BlockStore::new(rules, input),
            round: View::GENESIS,
            proposed: Default::default(),
            votes: Default::default(),
            new_views: Default::default(),
            waiting: Default::default(),
        }
    }

    fn save(&self, ctx: &mut Context<'_, Self>) {
        ctx.checkpoint(|| SafetyData { round: self.round, proposed: self.proposed });
    }

    fn enter(&mut self, round: View, ctx: &mut Context<'_, Self>) {
        self.store.forget_before(self.round, ctx);
        self.votes.forget_before(round);
        self.round = round;
        self.proposed = false;
        self.new_views = AggregateQc::default();
        self.waiting = None;
        self.save(ctx);
        ctx.set_timer(Timer::in_view(round), ROUND_TICKS);
    }

    /// Whether it has yet to propose in `round`, which is its current one.
    fn is_gathering(&self, round: View, ctx: &Context<'_, Self>) -> bool {
        round == self.round && !self.proposed && ctx.leader(round) == ctx.me()
    }

    /// Proposes if it holds the last round's QC, or one as high as those of a quorum of new-views.
    fn try_to_propose(&mut self, ctx: &mut Context<'_, Self>) {
        let high_round = self.store.high_round();
        let committee = ctx.committee();
        let quorum = self.store.rules().quorum(committee);
        let aggregate_qc = if high_round.next() == self.round {
            AggregateQc::default()
        } else if high_round < self.round && self.new_views.allows(high_round, committee, quorum) {
            std::mem::take(&mut self.new_views)
        } else {
            return;
        };
        self.proposed = true;
        self.save(ctx);
        let block = self.store.extend(self.round);
        let signature = ctx.sign(&block.name().proposal());
        ctx.broadcast(Message::Proposal(Proposal { block, aggregate_qc, signature }));
    }

    fn on_vote(&mut self, from: NodeId, vote: &Vote, ctx: &mut Context<'_, Self>) {
        let committee = ctx.committee();
        let quorum = self.store.rules().quorum(committee);
        if self.is_gathering(vote.block.round.next(), ctx)
            && let Some(qc) = self.votes.add((from, vote), committee, quorum)
            && self.store.admit_qc(from, &qc, ctx).is_ok()
        {
            self.try_to_propose(ctx);
        }
    }

    fn on_new_view(&mut self, from: NodeId, new_view: &NewView, ctx: &mut Context<'_, Self>) {
        let NewView { round, high_qc, signature } = new_view;
        let high_round = votes::round_of(high_qc.as_ref());
        let statement = NewView::statement(*round, high_round);
        if !self.is_gathering(*round, ctx)
            || high_round >= *round
            || ctx.committee().verify(from, &statement, signature).is_err()
        {
            return;
        }
        if let Some(qc) = high_qc
            && high_round > self.store.high_round()
            && let Err(Refusal::Invalid) = self.store.admit_qc(from, qc, ctx)
        {
            return;
        }
        self.new_views.add(from, high_round, signature);
        self.try_to_propose(ctx);
    }

    fn on_proposal(&mut self, proposal: &Proposal, ctx: &mut Context<'_, Self>) {
        let Proposal { block, aggregate_qc, signature } = proposal;
        let name = block.name();
        let committee = ctx.committee();
        let round = name.round;
        let leader = ctx.leader(name.round);
        let quorum = self.store.rules().quorum(committee);
        let justified = block.parent_round.next() == round
            || (aggregate_qc.allows(block.parent_round, committee, quorum)
                && aggregate_qc.verify(NEW_VIEW, round, committee).is_ok());
        if !justified || committee.verify(leader, &name.proposal(), signature).is_err() {
            return;
        }
        match self.store.admit_block(leader, block, ctx) {
            Ok(()) if round == self.round && self.store.permits(block) => {
                let vote = Vote { block: name, signature: ctx.sign(&name.vote()) };
                self.enter(round.next(), ctx);
                ctx.send(ctx.leader(round.next()), Message::Vote(vote));
            }
            Err(Refusal::Fetching) if round == self.round => {
                self.waiting.get_or_insert_with(|| Box::new(proposal.clone()));
            }
            _ => {}
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Evidence;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::coarse());

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        crate::common::recover(&mut self.store, ctx);
        let SafetyData { round, proposed } = ctx.stored().pop().unwrap_or_default();
        self.round = round.max(view);
        self.proposed = proposed && round >= view;
        ctx.set_timer(Timer::in_view(self.round), ROUND_TICKS);
        if self.is_gathering(view, ctx) {
            self.try_to_propose(ctx);
        }
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        match message {
            Message::Vote(vote) => self.on_vote(from, vote, ctx),
            Message::NewView(new_view) => self.on_new_view(from, new_view, ctx),
            Message::Proposal(proposal) => self.on_proposal(proposal, ctx),
            Message::Fetch(fetch) => {
                let Some(fetched) = self.store.on_fetch(from, fetch, ctx) else { return };
                if self.is_gathering(self.round, ctx) {
                    self.try_to_propose(ctx);
                }
                if let Some(proposal) = self.waiting.take_if(|p| p.block.parent_name() == fetched) {
                    self.on_proposal(&proposal, ctx);
                }
            }
        }
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        let round = self.round.next();
        let high_qc = self.store.high_qc();
        let signature = ctx.sign(&NewView::statement(round, self.store.high_round()));
        self.enter(round, ctx);
        ctx.send(ctx.leader(round), Message::NewView(NewView { round, high_qc, signature }));
    }
}
