//! The replica of LibraBFT and Jolteon: its votes and its pacemaker.
//!
//! Round r is played in view r. Its leader enters it on a QC or a timeout certificate of round
//! r-1, and proposes. Votes go to the next leader, whose proposal shows everyone the QC. A replica
//! that is shown nothing broadcasts its timeout of round r-1, so view r gets a second chance.

use twins_forensics::{NodeId, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, Proposal, Timeout};
use super::safety::SafetyRules;
use crate::chained::evidence::Evidence;
use crate::chained::rules::Rules;
use crate::chained::store::{BlockStore, Refusal};
use crate::chained::votes::{self, Qc, Vote, VotesByBlock};
use crate::common::mutation::Mutation;

/// Timer ids: no certificate has opened the view's round; the round is over; it is time to propose.
const STALLED: u32 = 0;
const EXPIRED: u32 = 1;
const PROPOSE: u32 = 2;

/// A leader lets fetches finish before it proposes, which is well before anyone gives up on it.
const PROPOSE_TICKS: u64 = 1;
const PATIENCE_TICKS: u64 = 100;

#[derive(Clone, Hash)]
pub(in crate::chained) struct Replica<S: SafetyRules> {
    store: BlockStore,
    /// The highest round that it has entered or given up on.
    round: View,
    /// The highest round that it has voted in or given up on.
    last_voted: View,
    votes: VotesByBlock,
    /// A QC whose votes overtook their proposal. The voter who is asked for the block may be faulty.
    early_qc: Option<Box<Qc>>,
    /// The timeouts of the highest round that any has come for.
    timeouts: Option<(View, S)>,
    /// The certificate that opened a round which it leads, until it proposes.
    tc: Option<S::Tc>,
    /// A proposal whose ancestors are being fetched.
    waiting: Option<Box<Proposal<S::Tc>>>,
}

/// On disk beside its blocks and its latest proposal. What it is collecting is not.
#[derive(Clone)]
struct LastVoted(View);

impl<S: SafetyRules> Replica<S> {
    pub(in crate::chained) fn new(rules: Rules, input: Value) -> Self {
        let store = BlockStore::new(rules, input);
        Replica {
            store,
            round: View::GENESIS,
            last_voted: View::GENESIS,
            votes: Default::default(),
            early_qc: Default::default(),
            timeouts: Default::default(),
            tc: Default::default(),
            waiting: Default::default(),
        }
    }

    /// Enters `round`, which a QC or else `tc` has opened.
    fn enter(&mut self, round: View, tc: Option<&S::Tc>, ctx: &mut Context<'_, Self>) {
        if round > self.round {
            self.round = round;
            if ctx.leader(round) == ctx.me() {
                self.tc = tc.cloned();
                ctx.set_timer(Timer::in_view(View::GENESIS).with_id(PROPOSE), PROPOSE_TICKS);
            } else {
                self.tc = None;
                ctx.cancel_timer(PROPOSE);
            }
        }
    }

    fn follow_high_qc(&mut self, ctx: &mut Context<'_, Self>) {
        self.enter(self.store.high_round().next(), None, ctx);
    }

    fn follow_timeouts(&mut self, ctx: &mut Context<'_, Self>) {
        if let Some((round, timeouts)) = &self.timeouts
            && *round >= self.round
            && let Some(tc) = timeouts.certificate(&self.store, ctx.committee())
        {
            self.enter(round.next(), Some(&tc), ctx);
        }
    }

    /// Casts no further vote up to `round`, and waits for the next one to open.
    fn finish(&mut self, round: View, ctx: &mut Context<'_, Self>) {
        self.last_voted = self.last_voted.max(round);
        self.round = self.round.max(round);
        self.early_qc = None;
        self.timeouts = None;
        self.waiting = None;
        self.store.forget_before(round, ctx);
        ctx.checkpoint(|| LastVoted(self.last_voted));
        self.votes.forget_before(round);
        ctx.cancel_timer(EXPIRED);
        ctx.set_timer(Timer::in_view(round.next()).with_id(STALLED), PATIENCE_TICKS);
    }

    fn propose(&mut self, ctx: &mut Context<'_, Self>) {
        let block = self.store.extend(self.round);
        let tc = self.tc.take().filter(|_| block.parent_round.next() != block.round);
        let signature = ctx.sign(&block.name().proposal());
        let proposal = Proposal { block, tc, signature };
        ctx.checkpoint(|| proposal.clone());
        ctx.broadcast(Message::Proposal(proposal));
    }

    fn on_proposal(&mut self, proposal: &Proposal<S::Tc>, ctx: &mut Context<'_, Self>) {
        let Proposal { block, tc, signature } = proposal;
        let name = block.name();
        let committee = ctx.committee();
        let rules = self.store.rules();
        let round = name.round;
        let leader = ctx.leader(name.round);
        let before = View(round.0.saturating_sub(1));
        let timed_out =
            |tc| S::verify(tc, before, block.parent_round, committee, rules.quorum(committee));
        let opened = tc.as_ref().map_or(block.parent_round.next() == round, timed_out);
        if !opened || committee.verify(leader, &name.proposal(), signature).is_err() {
            return;
        }
        if let Some((tc, evidence)) = tc.as_ref().zip(S::EVIDENCE) {
            ctx.retain(before, || evidence(before, tc));
        }
        if let Err(refusal) = self.store.admit_block(leader, block, ctx) {
            let first = self.waiting.as_ref().is_none_or(|other| other.block.round < round);
            if refusal == Refusal::Fetching && first {
                self.waiting = Some(Box::new(proposal.clone()));
            }
            return;
        }
        self.enter(round, tc.as_ref(), ctx);

        let early_qc = self.early_qc.take_if(|qc| qc.block == name);
        let again = round == self.last_voted && rules.has(Mutation::VoteTwice);
        if (round > self.last_voted || again) && S::permits(&self.store, block) {
            self.finish(round, ctx);
            let vote = Vote { block: name, signature: ctx.sign(&name.vote()) };
            ctx.send(ctx.leader(round.next()), Message::Vote(vote));
        }
        if let Some(qc) = early_qc
            && self.store.admit_qc(leader, &qc, ctx).is_ok()
        {
            self.follow_high_qc(ctx);
        }
    }

    fn on_vote(&mut self, from: NodeId, vote: &Vote, ctx: &mut Context<'_, Self>) {
        let round = vote.block.round;
        let committee = ctx.committee();
        let certified = self.store.high_block().is_some_and(|high| high.name() == vote.block);
        if certified || round < self.last_voted || ctx.leader(round.next()) != ctx.me() {
            return;
        }
        let quorum = self.store.rules().quorum(committee);
        let Some(qc) = self.votes.add((from, vote), committee, quorum) else { return };
        match self.store.admit_qc(from, &qc, ctx) {
            Ok(_) => self.follow_high_qc(ctx),
            Err(Refusal::Fetching) => self.early_qc = Some(Box::new(qc)),
            Err(Refusal::Invalid) => {}
        }
    }

    fn on_timeout(&mut self, from: NodeId, timeout: &Timeout, ctx: &mut Context<'_, Self>) {
        let Timeout { round, high_qc, signature } = timeout;
        let committee = ctx.committee();
        let high_round = votes::round_of(high_qc.as_ref());
        if high_round > *round
            || committee.verify(from, &S::timeout(*round, high_round), signature).is_err()
        {
            return;
        }
        if let Some(qc) = high_qc
            && qc.block.round > self.store.high_round()
            && self.store.admit_qc(from, qc, ctx).is_ok()
        {
            self.follow_high_qc(ctx);
        }
        if *round < self.round {
            return;
        }
        self.timeouts.take_if(|(counted, _)| *counted < *round);
        let (counted, timeouts) = self.timeouts.get_or_insert_with(|| (*round, S::default()));
        if counted == round {
            timeouts.add(from, high_round, signature, committee);
            self.follow_timeouts(ctx);
        }
    }
}

impl<S: SafetyRules> Engine for Replica<S> {
    type Message = Message<S::Tc>;
    type Evidence = Evidence;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::coarse());

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        crate::common::recover(&mut self.store, ctx);
        let last_voted = ctx.stored().pop().map_or(View::GENESIS, |LastVoted(round)| round);
        self.finish(last_voted.max(View(view.0 - 1)), ctx);
        if let Some(proposal) =
            ctx.stored::<Proposal<S::Tc>>().pop().filter(|it| it.block.round >= view)
        {
            // It may know a higher QC by now, and must not propose a second block.
            self.round = self.round.max(proposal.block.round);
            ctx.broadcast(Message::Proposal(proposal));
        } else if self.store.high_round().next() == view && self.round < view {
            self.round = view;
            if ctx.leader(view) == ctx.me() {
                self.propose(ctx);
            }
        } else if self.store.high_round() >= view {
            self.follow_high_qc(ctx);
        }
    }

    fn on_message(&mut self, from: NodeId, message: &Self::Message, ctx: &mut Context<'_, Self>) {
        match message {
            Message::Timeout(timeout) => self.on_timeout(from, timeout, ctx),
            Message::Proposal(proposal) => self.on_proposal(proposal, ctx),
            Message::Vote(vote) => self.on_vote(from, vote, ctx),
            Message::Fetch(fetch) => {
                let Some(fetched) = self.store.on_fetch(from, fetch, ctx) else { return };
                self.early_qc.take_if(|qc| qc.block == fetched);
                self.follow_high_qc(ctx);
                self.follow_timeouts(ctx);
                if let Some(proposal) = self.waiting.take_if(|p| p.block.parent_name() == fetched) {
                    self.on_proposal(&proposal, ctx);
                }
            }
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        match timer.id {
            PROPOSE => self.propose(ctx),
            STALLED => {
                if self.round < timer.view {
                    let round = self.round;
                    let high_qc = self.store.high_qc();
                    let signature = ctx.sign(&S::timeout(round, self.store.high_round()));
                    ctx.broadcast(Message::Timeout(Timeout { round, high_qc, signature }));
                }
                ctx.set_timer(timer.with_id(EXPIRED), PATIENCE_TICKS);
            }
            _ => self.finish(timer.view, ctx),
        }
    }
}
