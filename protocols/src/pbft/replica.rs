//! The replica of the paper's algorithm "PBFT-PK protocol".

use twins_forensics::{NodeId, NodeSet, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::blame::Evidence;
use super::messages::{LockReport, Message, StatusCertificate};
use crate::common::blame::QuorumCertificate;
use crate::common::mutation::{self, Mutation};
use crate::phases::{Collector, Info, Phase, Qc, VIEW_TIMEOUT, Vote};

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    input: Value,
    view: View,
    /// The latest prepare certificate; `None` is genesis.
    lock: Option<Qc>,
    voted: bool,
    committed: bool,
    /// As a leader: the reports so far, and then the votes for its proposal.
    reports: Vec<LockReport>,
    reporters: NodeSet,
    collector: Option<Collector>,
}

impl Replica {
    pub(super) fn new(input: Value, mutation: Option<Mutation>) -> Replica {
        Replica {
            mutation,
            input,
            view: View::GENESIS,
            lock: None,
            voted: false,
            committed: false,
            reports: Vec::new(),
            reporters: NodeSet::default(),
            collector: None,
        }
    }

    fn quorum(&self, ctx: &Context<'_, Self>) -> u64 {
        mutation::quorum(ctx.committee(), self.mutation)
    }

    /// Writes to disk all that it has signed or locked on, but not the reports that it is gathering.
    fn save(&self, ctx: &mut Context<'_, Self>) {
        ctx.checkpoint(|| Replica {
            reports: Vec::new(),
            reporters: NodeSet::default(),
            ..self.clone()
        });
    }

    /// Procedure `ViewChange`. It does not wait for Blame messages, which an isolated instance
    /// would never get.
    fn enter(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if view > self.view {
            let fresh = Replica::new(self.input.clone(), self.mutation);
            *self = Replica { view, lock: self.lock.take(), ..fresh };
            self.save(ctx);
        }
        let signature = ctx.sign(&LockReport::statement(self.view, self.lock.as_ref()));
        let report = LockReport { sender: ctx.me(), lock: self.lock.clone(), signature };
        ctx.send(ctx.leader(self.view), Message::ViewChange(self.view, report));
        ctx.set_timer(Timer::in_view(self.view), VIEW_TIMEOUT);
    }

    /// As a leader: propose the highest locked value among the first quorum of reports.
    fn on_view_change(&mut self, report: &LockReport, ctx: &mut Context<'_, Self>) {
        let view = self.view;
        let committee = ctx.committee();
        let quorum = self.quorum(ctx);
        if self.collector.is_some()
            || ctx.leader(view) != ctx.me()
            || report.verify(view, None, committee, quorum).is_err()
            || !self.reporters.insert(report.sender)
        {
            return;
        }
        self.reports.push(report.clone());
        if committee.weight_of(&self.reporters) >= quorum {
            let status = StatusCertificate { view, reports: self.reports.drain(..).collect() };
            let value = status.highest_lock().map_or(&self.input, |lock| &lock.vote.value).clone();
            self.collector = Some(Collector::new(value.clone(), Info::None));
            self.save(ctx);
            ctx.broadcast(Message::NewView(value, status));
        }
    }

    /// Votes for the first new-view that passes function `Valid`.
    fn on_new_view(
        &mut self,
        value: &Value,
        status: &StatusCertificate,
        ctx: &mut Context<'_, Self>,
    ) {
        if status.highest_lock().is_some_and(|lock| lock.vote.value != *value)
            || status.verify(ctx.committee(), self.quorum(ctx)).is_err()
        {
            return;
        }
        ctx.retain(self.view, || Evidence::Status(status.clone()));
        if !std::mem::replace(&mut self.voted, true) {
            let view = self.view;
            let value = value.clone();
            self.vote(Vote { phase: Phase::Prepare, view, value, info: Info::None }, ctx);
        }
    }

    /// The first valid certificate of a phase counts, whatever was missed or refused before it.
    fn on_qc(&mut self, qc: &Qc, ctx: &mut Context<'_, Self>) {
        if qc.verify(ctx.committee(), self.quorum(ctx)).is_err() {
            return;
        }
        match qc.vote.phase {
            Phase::Prepare if self.lock.as_ref().is_none_or(|lock| lock.vote.view < self.view) => {
                self.lock = Some(qc.clone());
                self.vote(qc.vote.then(Phase::Commit), ctx);
            }
            Phase::Commit if !self.committed => {
                self.committed = true;
                let output = Output::new(self.view, qc.vote.value.clone());
                ctx.output(output.certified_by(Evidence::Commit(qc.clone())));
                self.save(ctx);
            }
            _ => {}
        }
    }

    fn vote(&self, vote: Vote, ctx: &mut Context<'_, Self>) {
        self.save(ctx);
        let signature = ctx.sign(&vote.statement());
        ctx.send(ctx.leader(self.view), Message::Vote(vote, signature));
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Evidence;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        crate::common::recover(self, ctx);
        self.enter(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        if twins_harness::Message::view(message) != self.view {
            return;
        }
        match message {
            Message::ViewChange(_, report) => self.on_view_change(report, ctx),
            Message::NewView(value, status) if from == ctx.leader(self.view) => {
                self.on_new_view(value, status, ctx);
            }
            Message::NewView(..) => {}
            Message::Vote(vote, signature) => {
                let committee = ctx.committee();
                let quorum = self.quorum(ctx);
                if let Some(collector) = &mut self.collector
                    && let Some(qc) = collector.add(from, (vote, signature), committee, quorum)
                {
                    self.save(ctx);
                    ctx.broadcast(Message::Qc(qc));
                }
            }
            Message::Qc(qc) => self.on_qc(qc, ctx),
        }
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        self.enter(self.view.next(), ctx);
    }
}
