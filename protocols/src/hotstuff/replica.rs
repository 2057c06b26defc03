//! The replica of the paper's algorithm "General HotStuff protocol".

use twins_forensics::{NodeId, NodeSet, Output, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::blame::Evidence;
use super::messages::{Message, NewView};
use super::rules::Rules;
use crate::common::blame::QuorumCertificate;
use crate::common::mutation::Mutation;
use crate::phases::{self, Collector, Phase, Qc, VIEW_TIMEOUT, Vote};

#[derive(Clone, Hash)]
pub(super) struct Replica {
    rules: Rules,
    input: Value,
    view: View,
    /// The highest prepare certificate; `None` is genesis.
    high_qc: Option<Qc>,
    lock: Option<(View, Value)>,
    /// Whether this view's first valid new-view has come.
    proposal_seen: bool,
    /// By phase: whether this view's first valid certificate has come.
    certified: [bool; 3],
    leading: Leading,
}

#[derive(Clone, Hash)]
enum Leading {
    /// Waits for a quorum of view-changes, if this replica leads at all.
    Gathering {
        senders: NodeSet,
        high_qc: Option<Qc>,
    },
    Proposed(Collector),
}

impl Leading {
    fn new() -> Leading {
        Leading::Gathering { senders: NodeSet::default(), high_qc: None }
    }
}

impl Replica {
    pub(super) fn new(rules: Rules, input: Value) -> Replica {
        Replica {
            rules,
            input,
            view: View::GENESIS,
            high_qc: None,
            lock: None,
            proposal_seen: false,
            certified: [false; 3],
            leading: Leading::new(),
        }
    }

    /// Writes to disk all that it has signed or locked on, but not the view-changes that it is
    /// gathering.
    fn save(&self, ctx: &mut Context<'_, Self>) {
        ctx.checkpoint(|| match self.leading {
            Leading::Gathering { .. } => Replica { leading: Leading::new(), ..self.clone() },
            Leading::Proposed(_) => self.clone(),
        });
    }

    /// Procedure `ViewChange`. It does not wait for Blame messages, which an isolated instance
    /// would never get.
    fn enter(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if view > self.view {
            self.view = view;
            self.proposal_seen = false;
            self.certified = [false; 3];
            self.leading = Leading::new();
            self.save(ctx);
        }
        let view = self.view;
        let high_qc = self.high_qc.clone();
        ctx.send(ctx.leader(view), Message::ViewChange { view, high_qc });
        ctx.set_timer(Timer::in_view(view), VIEW_TIMEOUT);
    }

    /// As a leader: propose the value of the highest certificate among the first quorum.
    fn on_view_change(&mut self, from: NodeId, theirs: Option<&Qc>, ctx: &mut Context<'_, Self>) {
        let Leading::Gathering { senders, high_qc } = &mut self.leading else { return };
        let view = self.view;
        let committee = ctx.committee();
        let quorum = self.rules.quorum(committee);
        let invalid = |qc: &Qc| qc.verify_prepared_before(view, committee, quorum).is_err();
        if ctx.leader(view) != ctx.me() || theirs.is_some_and(invalid) || !senders.insert(from) {
            return;
        }
        if phases::outranks(theirs, high_qc.as_ref()) {
            *high_qc = theirs.cloned();
        }
        if committee.weight_of(senders) >= quorum {
            let high_qc = high_qc.take();
            let value = high_qc.as_ref().map_or(&self.input, |qc| &qc.vote.value).clone();
            let signature = ctx.sign(&NewView::statement(view, &value, high_qc.as_ref()));
            let info = self.rules.info(high_qc.as_ref());
            self.leading = Leading::Proposed(Collector::new(value.clone(), info));
            self.save(ctx);
            let leader = ctx.me();
            ctx.broadcast(Message::NewView(NewView { view, value, high_qc, leader, signature }));
        }
    }

    fn on_new_view(&mut self, new_view: &NewView, ctx: &mut Context<'_, Self>) {
        let view = self.view;
        let committee = ctx.committee();
        if new_view.leader != ctx.leader(view)
            || new_view.verify(committee, self.rules.quorum(committee)).is_err()
        {
            return;
        }
        ctx.retain(view, || Evidence::NewView(new_view.clone()));
        // The certificate that convicts may reach honest replicas only inside a new-view.
        if let Some(qc) = &new_view.high_qc {
            ctx.retain(qc.vote.view, || Evidence::Qc(qc.clone()));
        }
        if !std::mem::replace(&mut self.proposal_seen, true) && self.is_safe(new_view) {
            let value = new_view.value.clone();
            let info = self.rules.info(new_view.high_qc.as_ref());
            self.vote(Vote { phase: Phase::Prepare, view, value, info }, ctx);
        }
    }

    /// The voting rule. As printed it compares the lock with the proposal, which no proposal
    /// passes at genesis; here an unlocked replica votes.
    fn is_safe(&self, new_view: &NewView) -> bool {
        let Some((locked_view, locked_value)) = &self.lock else { return true };
        let high_view = new_view.high_view();
        let same_value = new_view.value == *locked_value;
        match self.rules.mutation {
            Some(Mutation::IgnoreLock) => true,
            Some(Mutation::LockViewOnly) => high_view >= *locked_view,
            Some(Mutation::OriginalVotingRule) => high_view > *locked_view || same_value,
            _ => high_view > *locked_view || (high_view == *locked_view && same_value),
        }
    }

    /// The first valid certificate of a phase counts, whatever was missed or refused before it.
    fn on_qc(&mut self, qc: &Qc, ctx: &mut Context<'_, Self>) {
        let vote = &qc.vote;
        let committee = ctx.committee();
        if qc.verify(committee, self.rules.quorum(committee)).is_err() {
            return;
        }
        if vote.phase == Phase::Prepare {
            ctx.retain(vote.view, || Evidence::Qc(qc.clone()));
        }
        if std::mem::replace(&mut self.certified[vote.phase as usize], true) {
            return;
        }
        match vote.phase {
            Phase::Prepare => {
                self.high_qc = Some(qc.clone());
                self.vote(vote.then(Phase::Precommit), ctx);
            }
            Phase::Precommit => {
                self.lock = Some((vote.view, vote.value.clone()));
                self.vote(vote.then(Phase::Commit), ctx);
            }
            Phase::Commit => {
                let output = Output::new(vote.view, vote.value.clone());
                ctx.output(output.certified_by(Evidence::Qc(qc.clone())));
                self.save(ctx);
            }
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
            Message::ViewChange { high_qc, .. } => self.on_view_change(from, high_qc.as_ref(), ctx),
            Message::NewView(new_view) => self.on_new_view(new_view, ctx),
            Message::Vote(vote, signature) => {
                let committee = ctx.committee();
                let quorum = self.rules.quorum(ctx.committee());
                if let Leading::Proposed(collector) = &mut self.leading
                    && let Some(qc) = collector.add(from, (vote, signature), committee, quorum)
                {
                    self.save(ctx);
                    ctx.broadcast(Message::Qc(qc));
                }
            }
            Message::Qc(qc) => self.on_qc(qc, ctx),
        }
    }

    fn describe(&self) -> Option<String> {
        Some(phases::describe_state(
            self.view,
            self.lock.as_ref().map(|(view, value)| (*view, value)),
        ))
    }

    fn timer_name(&self, _: Timer) -> Option<String> {
        Some("view timeout".to_owned())
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        self.enter(self.view.next(), ctx);
    }
}
