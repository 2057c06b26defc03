//! The PBFT-MAC replica.

use twins_forensics::{NodeId, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, Payload, Step};
use super::view_change::{self, LockReport, VotesCast};
use crate::common::mutation::Mutation;
use crate::common::vote_count::VoteCount;
use crate::phases::VIEW_TIMEOUT;

type Ctx<'a> = Context<'a, Replica>;

/// Nothing can have been decided before it, so its proposal needs no reports.
const FIRST: View = View(1);

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    input: Value,
    view: View,
    history: VotesCast,
    current: ViewState,
}

/// The state of one view.
#[derive(Clone, Default, Hash)]
struct ViewState {
    /// As a leader: the valid reports so far.
    reports: Vec<LockReport>,
    proposed: bool,
    /// The value of the first valid new-view.
    accepted: Option<Value>,
    prepares: VoteCount<Value>,
    commits: VoteCount<Value>,
    decided: bool,
}

impl Replica {
    pub(super) fn new(input: &Value, mutation: Option<Mutation>) -> Replica {
        Replica {
            mutation,
            input: input.clone(),
            view: View::GENESIS,
            history: Default::default(),
            current: Default::default(),
        }
    }

    /// Writes to disk what it has said, but not what it has heard.
    fn save(&self, ctx: &mut Ctx<'_>) {
        ctx.checkpoint(|| {
            let ViewState { proposed, ref accepted, decided, .. } = self.current;
            let current =
                ViewState { proposed, accepted: accepted.clone(), decided, ..ViewState::default() };
            Replica { current, ..self.clone() }
        });
    }

    fn enter(&mut self, view: View, ctx: &mut Ctx<'_>) {
        if view > self.view {
            self.view = view;
            self.current = ViewState::default();
            self.save(ctx);
        }
        let view = self.view;
        let leader = ctx.leader(self.view);
        if view > FIRST {
            let signature = ctx.sign(&self.history.statement(view));
            let report = LockReport { sender: ctx.me(), history: self.history.clone(), signature };
            ctx.send(leader, Message::ViewChange(view, report));
        } else if leader == ctx.me() {
            self.multicast(Step::NewView([].into()), self.input.clone(), ctx);
        }
        ctx.set_timer(Timer::in_view(view), VIEW_TIMEOUT);
    }

    /// Sends each peer a copy with its own MAC. A replica shares no key with itself, so it handles its
    /// own message directly, without the network.
    fn multicast(&mut self, step: Step, value: Value, ctx: &mut Ctx<'_>) {
        self.save(ctx);
        let payload = Payload { view: self.view, value, step };
        let me = ctx.me();
        let committee = ctx.committee();
        for peer in committee.nodes().filter(|&peer| peer != me) {
            if let Some(key) = ctx.shared_key(peer) {
                let mac = payload.mac(&key, (me, peer), committee);
                ctx.send(peer, Message::Authenticated(payload.clone(), mac));
            }
        }
        self.on_payload(me, &payload, ctx);
    }

    /// As a leader: propose as soon as the reports allow some value.
    fn on_view_change(&mut self, report: &LockReport, ctx: &mut Ctx<'_>) {
        let current = &mut self.current;
        let committee = ctx.committee();
        if current.proposed
            || ctx.leader(self.view) != ctx.me()
            || current.reports.iter().any(|known| known.sender == report.sender)
            || !report.is_valid(self.view, committee)
        {
            return;
        }
        current.reports.push(report.clone());
        if let Some(value) = view_change::choose(&current.reports, &self.input, committee) {
            current.proposed = true;
            let reports = current.reports.drain(..).collect();
            self.multicast(Step::NewView(reports), value, ctx);
        }
    }

    fn is_justified(&self, value: &Value, reports: &[LockReport], ctx: &Ctx<'_>) -> bool {
        self.view == FIRST
            || self.mutation == Some(Mutation::UncheckedNewView)
            || (reports.iter().all(|report| report.is_valid(self.view, ctx.committee()))
                && view_change::allow(reports, value, ctx.committee()))
    }

    fn on_payload(&mut self, from: NodeId, payload: &Payload, ctx: &mut Ctx<'_>) {
        let value = payload.value.clone();
        let committee = ctx.committee();
        let recount = self.mutation == Some(Mutation::CountDuplicates);
        match &payload.step {
            Step::NewView(reports) => {
                if from == ctx.leader(self.view)
                    && self.current.accepted.is_none()
                    && self.is_justified(&value, reports, ctx)
                {
                    self.current.accepted = Some(value.clone());
                    self.history.accepted.insert(value.clone(), self.view);
                    self.multicast(Step::Prepare, value, ctx);
                }
            }
            Step::Prepare => {
                self.current.prepares.add_or_repeat(from, value, recount, committee);
                let prepared = self.current.prepares.reaching(committee.quorum()).next();
                if let Some(value) = self.current.accepted.clone().filter(|v| Some(v) == prepared)
                    && self.history.lock.as_ref().is_none_or(|(locked, _)| *locked < self.view)
                {
                    self.history.lock = Some((self.view, value.clone()));
                    self.multicast(Step::Commit, value, ctx);
                }
            }
            Step::Commit => {
                self.current.commits.add_or_repeat(from, value, recount, committee);
                if let Some(value) = self.current.commits.reaching(committee.quorum()).next()
                    && !std::mem::replace(&mut self.current.decided, true)
                {
                    ctx.output(Output::new(self.view, value.clone()));
                    self.save(ctx);
                }
            }
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = ();
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Ctx<'_>) {
        crate::common::recover(self, ctx);
        self.enter(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        if twins_harness::Message::view(message) != self.view {
            return;
        }
        match message {
            Message::ViewChange(_, report) => self.on_view_change(report, ctx),
            Message::Authenticated(payload, mac) => {
                let expected = |key| payload.mac(&key, (from, ctx.me()), ctx.committee());
                if ctx.shared_key(from).map(expected) == Some(*mac) {
                    self.on_payload(from, payload, ctx);
                }
            }
        }
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Ctx<'_>) {
        self.enter(self.view.next(), ctx);
    }
}
