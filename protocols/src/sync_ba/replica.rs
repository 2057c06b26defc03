//! The replica of the synchronous protocol.

use twins_forensics::{NodeId, Output, Signature, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, Proposal, Qc, proposal_statement, vote_statement};
use crate::common::batch_verifier::BatchVerifier;
use crate::common::blame::QuorumCertificate;
use crate::common::mutation::Mutation;

type Ctx<'a> = Context<'a, Replica>;

/// The bound on a message's delay between honest replicas, in ticks.
const DELTA: u64 = 10;
/// Statuses, proposal, votes, certificates and the wait take 7Δ at most.
const VIEW_LENGTH: u64 = 8 * DELTA;

const VIEW_TIMER: u32 = 0;
const PROPOSE_TIMER: u32 = 1;
const OUTPUT_TIMER: u32 = 2;

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    input: Value,
    view: View,
    high_qc: Option<Qc>,
    /// The view of its highest certificate as this view opened, which the leader has been told.
    lock: View,
    current: ViewState,
}

/// The state of one view.
#[derive(Clone, Default, Hash)]
struct ViewState {
    /// The first value that was proposed or certified.
    value: Option<Value>,
    /// Whether there has been another, which ends voting and forbids an output.
    equivocation: bool,
    /// Whether it has restarted since the view began, which forbids an output too.
    out_of_step: bool,
    /// As a leader: the certificate behind its proposal, once it has made one.
    proposal: Option<Option<Qc>>,
    voted: bool,
    votes: BatchVerifier,
}

impl ViewState {
    /// Whether `value` is the view's first.
    fn note(&mut self, value: &Value) -> bool {
        let first = self.value.get_or_insert_with(|| value.clone()) == value;
        self.equivocation |= !first;
        first
    }
}

fn view_of(qc: Option<&Qc>) -> View {
    qc.map_or(View::GENESIS, |qc| qc.view)
}

impl Replica {
    pub(super) fn new(input: &Value, mutation: Option<Mutation>) -> Replica {
        let view = View::GENESIS;
        let lock = View::GENESIS;
        Replica {
            mutation,
            input: input.clone(),
            view,
            high_qc: None,
            lock,
            current: ViewState::default(),
        }
    }

    /// Writes to disk its certificate, its vote and what it has seen proposed, but not the votes
    /// that it is gathering.
    fn save(&self, ctx: &mut Ctx<'_>) {
        ctx.checkpoint(|| {
            let current = ViewState { votes: BatchVerifier::default(), ..self.current.clone() };
            Replica { current, ..self.clone() }
        });
    }

    fn enter(&mut self, view: View, ctx: &mut Ctx<'_>) {
        if view > self.view {
            self.view = view;
            self.current = ViewState::default();
            self.lock = view_of(self.high_qc.as_ref());
            self.save(ctx);
        }
        let view = self.view;
        let leader = ctx.leader(self.view);
        ctx.send(leader, Message::Status(view, self.high_qc.clone()));
        ctx.cancel_timer(OUTPUT_TIMER);
        ctx.set_timer(Timer::in_view(view).with_id(VIEW_TIMER), VIEW_LENGTH);
        if leader == ctx.me() && view == View(1) {
            self.propose(ctx);
        } else if leader == ctx.me() {
            ctx.set_timer(Timer::in_view(view).with_id(PROPOSE_TIMER), 2 * DELTA);
        }
    }

    /// By now the leader has every honest replica's status. In view 1 there is none to wait for.
    fn propose(&mut self, ctx: &mut Ctx<'_>) {
        if view_of(self.high_qc.as_ref()) < self.view {
            // After a restart it repeats its proposal, though it may know a higher certificate.
            let qc = self.current.proposal.get_or_insert_with(|| self.high_qc.clone()).clone();
            self.save(ctx);
            let value = qc.as_ref().map_or(&self.input, |qc| &qc.value).clone();
            let signature = ctx.sign(&proposal_statement(self.view, &value));
            ctx.broadcast(Message::Proposal(Proposal { view: self.view, value, signature }, qc));
        }
    }

    /// Whether the leader of this view signed it, and for the view's first value.
    fn admit(&mut self, proposal: &Proposal, ctx: &Ctx<'_>) -> bool {
        let Proposal { view, value, signature } = proposal;
        let statement = proposal_statement(*view, value);
        *view == self.view
            && ctx.committee().verify(ctx.leader(*view), &statement, signature).is_ok()
            && self.current.note(value)
    }

    fn on_proposal(&mut self, proposal: &Proposal, high_qc: Option<&Qc>, ctx: &mut Ctx<'_>) {
        let justified = high_qc.is_none_or(|qc| {
            qc.view < proposal.view && qc.value == proposal.value && self.on_qc(qc, ctx)
        });
        if self.admit(proposal, ctx)
            && justified
            && (view_of(high_qc) >= self.lock || self.mutation == Some(Mutation::IgnoreLock))
            && !self.current.equivocation
            && !std::mem::replace(&mut self.current.voted, true)
        {
            self.save(ctx);
            let signature = ctx.sign(&vote_statement(self.view, &proposal.value));
            ctx.broadcast(Message::Vote(proposal.clone(), signature));
        }
    }

    fn on_vote(&mut self, proposal: &Proposal, signed: (NodeId, &Signature), ctx: &mut Ctx<'_>) {
        if !self.admit(proposal, ctx) || view_of(self.high_qc.as_ref()) == self.view {
            return;
        }
        let view = self.view;
        let value = &proposal.value;
        let committee = ctx.committee();
        let statement = vote_statement(view, value);
        let quorum = ctx.quorum();
        if let Some(certificate) = self.current.votes.add(signed, &statement, committee, quorum) {
            self.on_qc(&Qc { view, value: value.clone(), certificate }, ctx);
        }
    }

    /// Takes in a certificate, however it came, and says whether it is valid. The first one of
    /// this view is passed on, and starts the wait.
    fn on_qc(&mut self, qc: &Qc, ctx: &mut Ctx<'_>) -> bool {
        if qc.view > self.view || qc.verify(ctx.committee(), ctx.quorum()).is_err() {
            return false;
        }
        ctx.retain(qc.view, || qc.clone());
        if qc.view == self.view {
            self.current.note(&qc.value);
        }
        if qc.view > view_of(self.high_qc.as_ref()) {
            self.high_qc = Some(qc.clone());
            self.save(ctx);
            if qc.view == self.view {
                ctx.broadcast(Message::Qc(qc.clone()));
                let wait = if self.mutation == Some(Mutation::NoWait) { 0 } else { 2 * DELTA };
                self.output_after(wait, ctx);
            }
        }
        true
    }

    fn output_after(&self, wait: u64, ctx: &mut Ctx<'_>) {
        if wait > 0 {
            ctx.set_timer(Timer::in_view(self.view).with_id(OUTPUT_TIMER), wait);
        } else if !self.current.equivocation
            && !self.current.out_of_step
            && let Some(qc) = self.high_qc.clone()
        {
            ctx.output(Output::new(qc.view, qc.value.clone()).certified_by(qc));
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Qc;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Ctx<'_>) {
        crate::common::recover(self, ctx);
        // A restart in mid-view has lost the view's clock. The others may leave the view before
        // a wait of 2Δ ends here, and then the wait shows nothing.
        let proposed_late = self.current.proposal.is_some() && self.view > View(1);
        self.current.out_of_step = self.current.value.is_some() || proposed_late;
        self.enter(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        match message {
            Message::Status(_, None) => {}
            Message::Status(_, Some(qc)) | Message::Qc(qc) => _ = self.on_qc(qc, ctx),
            Message::Proposal(proposal, qc) => self.on_proposal(proposal, qc.as_ref(), ctx),
            Message::Vote(proposal, signature) => self.on_vote(proposal, (from, signature), ctx),
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Ctx<'_>) {
        match timer.id {
            PROPOSE_TIMER => self.propose(ctx),
            OUTPUT_TIMER => self.output_after(0, ctx),
            _ => self.enter(self.view.next(), ctx),
        }
    }
}
