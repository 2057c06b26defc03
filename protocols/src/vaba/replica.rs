//! The VABA replica: Proposal-Promotion, Leader-Election and View-Change.
//!
//! VABA has no timeout, and assumes that every message arrives in the end. The harness loses
//! messages, so a replica that has fallen behind asks its peers to repeat theirs. That is all that
//! its timer is for.

use std::collections::BTreeMap;
use std::sync::Arc;

use twins_forensics::{Certificate, NodeId, NodeSet, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Setup, Timer};

use super::blame::Evidence;
use super::coin::{Election, Shares, Toss};
use super::dealer::CoinKey;
use super::messages::{Elected, Message, NewView, Phase, Qc, ViewChange, Vote, skip_statement};
use super::promotion::{Following, Promoting};
use crate::common::batch_verifier::BatchVerifier;
use crate::common::mutation::Mutation;

type Ctx<'a> = Context<'a, Replica>;

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    input: Value,
    coin_key: CoinKey,
    view: View,
    /// The paper's KEY and LOCK; `None` is genesis.
    key: Option<Elected>,
    lock: Option<(View, Value)>,
    /// The view of its latest output.
    decided: View,
    current: ViewState,
    /// The dealer's announcements, from its own view on.
    tosses: BTreeMap<View, Toss>,
    /// Its own view-changes, oldest first, for peers that have yet to finish those views.
    /// Checkpoints share the list, so that their cost does not grow with it.
    closed: Arc<Vec<Arc<ViewChange>>>,
    /// The latest view that is known to have opened, whose messages it may have missed.
    horizon: View,
}

/// The state of one view.
#[derive(Clone, Default, Hash)]
struct ViewState {
    own: Option<Promoting>,
    /// By promoter.
    followed: Vec<Following>,
    done: NodeSet,
    skip_shares: BatchVerifier,
    skip: Option<Certificate>,
    coin_shares: Shares,
    elected: bool,
    changed: NodeSet,
}

impl ViewState {
    /// A vote cast after its view-change would bind a replica to a lock that it never took.
    fn is_abandoned(&self) -> bool {
        self.skip.is_some() || self.elected
    }
}

fn is_quorum(nodes: &NodeSet, ctx: &Ctx<'_>) -> bool {
    ctx.committee().weight_of(nodes) >= ctx.committee().quorum()
}

/// Files a prepare certificate under its own promotion, with the coin that elected it.
fn retain_key(qc: &Qc, election: &Election, ctx: &mut Ctx<'_>) {
    ctx.retain(election.view, || Evidence::Prepare(qc.clone()));
    ctx.retain(election.view, || Evidence::Election(election.clone()));
}

impl Replica {
    pub(super) fn new(setup: &Setup<'_>) -> Replica {
        Replica {
            mutation: Mutation::named(setup.mutation),
            input: setup.input.clone(),
            coin_key: CoinKey::new(setup.node, setup.seed, setup.committee),
            view: View::GENESIS,
            key: None,
            lock: None,
            decided: View::GENESIS,
            current: ViewState::default(),
            tosses: BTreeMap::new(),
            closed: Arc::default(),
            horizon: View::GENESIS,
        }
    }

    /// A vote binds until the coin is known, so all of the view's state goes to disk.
    fn save(&self, ctx: &mut Ctx<'_>) {
        ctx.checkpoint(|| self.clone());
    }

    fn broadcast(&self, message: Message, ctx: &mut Ctx<'_>) {
        self.save(ctx);
        ctx.broadcast(message);
    }

    fn cast(&self, vote: Vote, ctx: &mut Ctx<'_>) {
        self.save(ctx);
        let signature = ctx.sign(&vote.statement());
        ctx.send(vote.promoter, Message::Vote(vote, signature));
    }

    fn enter(&mut self, view: View, ctx: &mut Ctx<'_>) {
        self.tosses.remove(&self.view);
        self.view = view;
        let value = self.key.as_ref().map_or(&self.input, |key| &key.qc.vote.value).clone();
        let own =
            Promoting::new(NewView { view, promoter: ctx.me(), value, key: self.key.clone() });
        let new_view = own.latest.clone();
        let followed = vec![Following::default(); ctx.committee().size()];
        self.current = ViewState { own: Some(own), followed, ..ViewState::default() };
        self.broadcast(new_view, ctx);
        if view <= self.horizon {
            ctx.broadcast(Message::Resend(view));
        }
    }

    fn on_new_view(&mut self, new_view: &NewView, ctx: &mut Ctx<'_>) {
        if new_view.verify(ctx.committee()).is_err() {
            return;
        }
        // The certificate that convicts may reach honest replicas only as a key.
        if let Some(key) = &new_view.key {
            retain_key(&key.qc, &key.election, ctx);
        }
        let following = &mut self.current.followed[new_view.promoter.index()];
        let lock = self.lock.as_ref().filter(|_| self.mutation != Some(Mutation::IgnoreLock));
        if let Some(vote) = following.on_new_view(new_view, lock) {
            self.cast(vote, ctx);
        }
    }

    fn on_qc(&mut self, qc: &Qc, ctx: &mut Ctx<'_>) {
        if qc.verify(ctx.committee()).is_err() {
            return;
        }
        if qc.vote.phase == Phase::Prepare {
            ctx.retain(self.view, || Evidence::Prepare(qc.clone()));
        }
        let current = &mut self.current;
        if let Some(vote) = current.followed[qc.vote.promoter.index()].on_qc(qc) {
            self.cast(vote, ctx);
        } else if qc.vote.phase == Phase::Done && !is_quorum(&current.done, ctx) {
            current.done.insert(qc.vote.promoter);
            if is_quorum(&current.done, ctx) {
                self.broadcast(self.skip_share(ctx), ctx);
            }
        }
    }

    fn skip_share(&self, ctx: &Ctx<'_>) -> Message {
        Message::SkipShare(self.view, ctx.sign(&skip_statement(self.view)))
    }

    /// Abandons every promotion, and only then helps to toss the coin.
    fn skip(&mut self, skip: Certificate, ctx: &mut Ctx<'_>) {
        self.current.skip = Some(skip.clone());
        self.broadcast(Message::Skip(self.view, skip), ctx);
        ctx.broadcast(self.coin_share(ctx));
    }

    fn toss(&mut self, view: View, ctx: &Ctx<'_>) -> Toss {
        let announced = || self.coin_key.toss(ctx.committee(), view, ctx.scheduled_leader(view));
        self.tosses.entry(view).or_insert_with(announced).clone()
    }

    fn coin_share(&mut self, ctx: &Ctx<'_>) -> Message {
        let toss = self.toss(self.view, ctx);
        Message::CoinShare(self.view, self.coin_key.share(ctx.committee(), self.view, &toss))
    }

    /// Its own view-change applies first and locally. If a rule could drop it, another's could
    /// come before it or a crash could cut it short, the replica would miss the lock that its commit vote promised.
    fn elect(&mut self, election: Election, ctx: &mut Ctx<'_>) {
        ctx.retain(self.view, || Evidence::Election(election.clone()));
        self.current.elected = true;
        let qcs = self.current.followed[election.leader.index()].qcs.clone();
        let own = Arc::new(ViewChange { election, qcs });
        Arc::make_mut(&mut self.closed).push(Arc::clone(&own));
        self.apply(ctx.me(), &own, ctx);
        self.broadcast(Message::ViewChange(own), ctx);
        self.try_to_advance(ctx);
    }

    /// A view-change carries the coin, so it also serves a replica that missed the shares. Its
    /// commit certificate is a decision in whichever view the receiver is.
    fn on_view_change(&mut self, from: NodeId, change: &ViewChange, ctx: &mut Ctx<'_>) {
        if change.verify(ctx.committee()).is_err() {
            return;
        }
        if let [Some(prepare), ..] = &change.qcs {
            retain_key(prepare, &change.election, ctx);
        }
        if change.election.view == self.view && !self.current.elected {
            self.elect(change.election.clone(), ctx);
        }
        self.apply(from, change, ctx);
        self.try_to_advance(ctx);
    }

    /// Most replicas close a view alike, and a long run then keeps one view-change for all of them.
    fn share_if_equal(&mut self, change: &Arc<ViewChange>) {
        let latest = Arc::get_mut(&mut self.closed).and_then(|closed| closed.last_mut());
        if let Some(own) = latest.filter(|own| **own == *change) {
            *own = Arc::clone(change);
        }
    }

    fn apply(&mut self, from: NodeId, change: &ViewChange, ctx: &mut Ctx<'_>) {
        let ViewChange { election, qcs: [prepare, precommit, commit] } = change;
        let view = election.view;
        if let Some(qc) = commit.as_ref().filter(|_| view > self.decided) {
            self.decided = view;
            let output = Output::new(view, qc.vote.value.clone());
            ctx.output(output.certified_by(Evidence::Commit(Elected::new(qc, election))));
        }
        if view != self.view {
            return;
        }
        if let Some(qc) = prepare
            && self.key.as_ref().is_none_or(|key| key.election.view < view)
        {
            self.key = Some(Elected::new(qc, election));
        }
        if let Some(qc) = precommit
            && self.lock.as_ref().is_none_or(|(locked, _)| *locked < view)
        {
            self.lock = Some((view, qc.vote.value.clone()));
        }
        self.current.changed.insert(from);
    }

    fn try_to_advance(&mut self, ctx: &mut Ctx<'_>) {
        if is_quorum(&self.current.changed, ctx) {
            self.enter(self.view.next(), ctx);
        }
    }

    /// Repeats as much of what it sent in `view` as `peer` still needs.
    fn resend(&mut self, view: View, peer: NodeId, ctx: &mut Ctx<'_>) {
        if let Ok(at) = self.closed.binary_search_by_key(&view, |own| own.election.view) {
            ctx.send(peer, Message::ViewChange(Arc::clone(&self.closed[at])));
        } else if view != self.view {
            // It has sent nothing in that view.
        } else if let Some(skip) = self.current.skip.clone() {
            ctx.send(peer, Message::Skip(view, skip));
            ctx.send(peer, self.coin_share(ctx));
        } else {
            self.current.own.iter().for_each(|own| ctx.send(peer, own.latest.clone()));
            if let Some(vote) = &self.current.followed[peer.index()].last_vote {
                self.cast(vote.clone(), ctx);
            }
            if is_quorum(&self.current.done, ctx) {
                ctx.send(peer, self.skip_share(ctx));
            }
        }
    }

    fn handle(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        let view = twins_harness::Message::view(message);
        let committee = ctx.committee();
        self.horizon = self.horizon.max(view);
        match message {
            Message::Resend(_) => self.resend(view, from, ctx),
            Message::ViewChange(change) => {
                self.on_view_change(from, change, ctx);
                self.share_if_equal(change);
            }
            _ if view != self.view || self.current.elected => {}
            Message::CoinShare(_, share) => {
                let toss = self.toss(view, ctx);
                let shares = &mut self.current.coin_shares;
                if let Some(election) = shares.add((from, share.as_ref()), (view, &toss), committee)
                {
                    self.elect(election, ctx);
                }
            }
            _ if self.current.is_abandoned() => {}
            Message::NewView(new_view) if new_view.promoter == from => {
                self.on_new_view(new_view, ctx);
            }
            Message::Qc(qc) if qc.vote.promoter == from => self.on_qc(qc, ctx),
            Message::NewView(_) | Message::Qc(_) => {}
            Message::Vote(vote, signature) => {
                let own = self.current.own.as_mut();
                if let Some(qc) = own.and_then(|own| own.count(vote, (from, signature), committee))
                {
                    self.broadcast(qc, ctx);
                }
            }
            Message::SkipShare(_, signature) => {
                let statement = skip_statement(view);
                let shares = &mut self.current.skip_shares;
                if let Some(skip) =
                    shares.add((from, signature), &statement, committee, committee.quorum())
                {
                    self.skip(skip, ctx);
                }
            }
            Message::Skip(_, skip) => {
                let statement = skip_statement(view);
                if committee.verify_certificate(&statement, skip, committee.quorum()).is_ok() {
                    self.skip(skip.clone(), ctx);
                }
            }
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Evidence;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Ctx<'_>) {
        crate::common::recover(self, ctx);
        if self.mutation == Some(Mutation::ForgetVotes) {
            self.current.followed.fill(Following::default());
        }
        match &self.current.own {
            Some(own) => ctx.broadcast(own.latest.clone()),
            None => self.enter(view, ctx),
        }
        ctx.set_timer(Timer::in_view(view), 1);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        self.handle(from, message, ctx);
        self.save(ctx);
    }

    /// Fires once in each of the harness's views, when its traffic has died down.
    fn on_timer(&mut self, timer: Timer, ctx: &mut Ctx<'_>) {
        self.horizon = self.horizon.max(timer.view);
        if self.view <= timer.view {
            // Noted now, so that catching up never asks the schedule for a past view.
            self.toss(timer.view, ctx);
        }
        self.save(ctx);
        if self.view < timer.view {
            ctx.broadcast(Message::Resend(self.view));
        }
        ctx.set_timer(Timer::in_view(timer.view.next()), 1);
    }
}
