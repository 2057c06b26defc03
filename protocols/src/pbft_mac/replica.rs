//! The PBFT-MAC replica.

use twins_forensics::{NodeId, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, Step, Word};
use super::view_change::{self, History, Report};
use crate::phases::VIEW_TIMEOUT;
use crate::weighing::Weighing;

type Ctx<'a> = Context<'a, Replica>;

/// Nothing can have been decided before it, so its proposal needs no reports.
const FIRST: View = View(1);

#[derive(Clone, Hash)]
pub(super) struct Replica {
    input: Value,
    view: View,
    history: History,
    round: Round,
}

/// The state of one view.
#[derive(Clone, Default, Hash)]
struct Round {
    /// As a leader: the valid reports so far.
    reports: Vec<Report>,
    proposed: bool,
    /// The value of the first valid new-view.
    accepted: Option<Value>,
    prepares: Weighing<Value>,
    commits: Weighing<Value>,
    decided: bool,
}

impl Replica {
    pub(super) fn new(input: &Value) -> Replica {
        let (history, round) = Default::default();
        Replica { input: input.clone(), view: View::GENESIS, history, round }
    }

    fn enter(&mut self, view: View, ctx: &mut Ctx<'_>) {
        if view > self.view {
            (self.view, self.round) = (view, Round::default());
        }
        let (view, leader) = (self.view, ctx.leader(self.view));
        if view > FIRST {
            let signature = ctx.sign(&self.history.statement(view));
            let report = Report { sender: ctx.me(), history: self.history.clone(), signature };
            ctx.send(leader, Message::ViewChange(view, report));
        } else if leader == ctx.me() {
            self.say(Step::NewView([].into()), self.input.clone(), ctx);
        }
        ctx.set_timer(Timer::in_view(view), VIEW_TIMEOUT);
    }

    /// Sends each peer a copy with its own MAC. A replica shares no key with itself, and takes its
    /// own word for true without the network.
    fn say(&mut self, step: Step, value: Value, ctx: &mut Ctx<'_>) {
        let (word, me, committee) =
            (Word { view: self.view, value, step }, ctx.me(), ctx.committee());
        for peer in committee.nodes().filter(|&peer| peer != me) {
            if let Some(key) = ctx.shared_key(peer) {
                let mac = word.mac(&key, (me, peer), committee);
                ctx.send(peer, Message::Authenticated(word.clone(), mac));
            }
        }
        self.hear(me, &word, ctx);
    }

    /// As a leader: propose as soon as the reports allow some value.
    fn on_view_change(&mut self, report: &Report, ctx: &mut Ctx<'_>) {
        let (round, committee) = (&mut self.round, ctx.committee());
        if round.proposed
            || ctx.leader(self.view) != ctx.me()
            || round.reports.iter().any(|known| known.sender == report.sender)
            || !report.is_valid(self.view, committee)
        {
            return;
        }
        round.reports.push(report.clone());
        if let Some(value) = view_change::choose(&round.reports, &self.input, committee) {
            round.proposed = true;
            let reports = round.reports.drain(..).collect();
            self.say(Step::NewView(reports), value, ctx);
        }
    }

    fn is_justified(&self, value: &Value, reports: &[Report], ctx: &Ctx<'_>) -> bool {
        self.view == FIRST
            || (reports.iter().all(|report| report.is_valid(self.view, ctx.committee()))
                && view_change::allow(reports, value, ctx.committee()))
    }

    fn hear(&mut self, from: NodeId, word: &Word, ctx: &mut Ctx<'_>) {
        let (value, committee) = (word.value.clone(), ctx.committee());
        match &word.step {
            Step::NewView(reports) => {
                if from == ctx.leader(self.view)
                    && self.round.accepted.is_none()
                    && self.is_justified(&value, reports, ctx)
                {
                    self.round.accepted = Some(value.clone());
                    self.history.accepted.insert(value.clone(), self.view);
                    self.say(Step::Prepare, value, ctx);
                }
            }
            Step::Prepare => {
                self.round.prepares.add(from, value, committee);
                let prepared = self.round.prepares.reaching(committee.quorum()).next();
                if let Some(value) = self.round.accepted.clone().filter(|v| Some(v) == prepared)
                    && self.history.lock.as_ref().is_none_or(|(locked, _)| *locked < self.view)
                {
                    self.history.lock = Some((self.view, value.clone()));
                    self.say(Step::Commit, value, ctx);
                }
            }
            Step::Commit => {
                self.round.commits.add(from, value, committee);
                if let Some(value) = self.round.commits.reaching(committee.quorum()).next()
                    && !std::mem::replace(&mut self.round.decided, true)
                {
                    ctx.output(Output::new(self.view, value.clone()));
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
        self.enter(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        if twins_harness::Message::view(message) != self.view {
            return;
        }
        match message {
            Message::ViewChange(_, report) => self.on_view_change(report, ctx),
            Message::Authenticated(word, mac) => {
                let expected = |key| word.mac(&key, (from, ctx.me()), ctx.committee());
                if ctx.shared_key(from).map(expected) == Some(*mac) {
                    self.hear(from, word, ctx);
                }
            }
        }
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Ctx<'_>) {
        self.enter(self.view.next(), ctx);
    }

    /// What it has said survives; what it has heard does not.
    fn durable(&self) -> Option<Self> {
        let Round { proposed, ref accepted, decided, .. } = self.round;
        let round = Round { proposed, accepted: accepted.clone(), decided, ..Round::default() };
        Some(Replica { round, ..self.clone() })
    }
}
