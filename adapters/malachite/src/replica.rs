//! Turns the harness's events into Malachite's inputs, and adds what Malachite leaves to its
//! host: value sync, and recovery from the write-ahead log.

use std::convert::Infallible;

use malachite_consensus::{Error, Input, Params, PeerId, State, ValuePayload, process};
use malachite_types::{
    CommitCertificate, ExtendedCommitCertificate, ThresholdParams, Timeout, ValueResponse,
    VoteExtensionPolicy, VoteExtensions,
};
use twins_forensics::{self as forensics, NodeId, View};
use twins_harness::{Context, Engine, Message as _, Timer};

use crate::blame::Votes;
use crate::host::{Host, STEP_TIMEOUTS};
use crate::messages::Message;
use crate::types::{Address, HEIGHT, Tendermint, Validators, Value, round_of, view_of};

/// The timer that fires as each view opens. The links of a view do not change, so rebroadcasting
/// more often than that would reach nobody new.
const NEW_VIEW: u32 = STEP_TIMEOUTS.len() as u32;

pub(crate) struct Replica {
    thresholds: ThresholdParams,
    host: Host,
    /// From the start to the decision.
    engine: Option<Box<State<Tendermint>>>,
}

impl Replica {
    pub(crate) fn new(input: forensics::Value, thresholds: ThresholdParams) -> Replica {
        Replica { thresholds, host: Host::new(Value(input)), engine: None }
    }

    /// Runs the engine on one input of `view`, or of an earlier one.
    fn step(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        let Some(state) = self.engine.as_deref_mut() else { return };
        let known = state.ctx.proposers.len() as u64;
        state.ctx.proposers.extend((known + 1..=view.next().0).map(|view| ctx.leader(View(view))));
        // The macro would log a handler's error and carry on, so the handler has none.
        let result: Result<(), Error<Tendermint>> = process!(
            input: input,
            state: state,
            metrics: &(),
            with: effect => Ok::<_, Infallible>(self.host.handle(effect, ctx))
        );
        if let Err(error) = result {
            ctx.fail(format_args!("Malachite: {error}"));
        }
        // A node would go on to the next height, and drop what comes for this one.
        if self.host.decision.is_some() {
            self.engine = None;
        }
    }

    fn feed(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        self.step(view, input, ctx);
        self.answer(view, ctx);
    }

    fn answer(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        while let Some(answer) = self.host.answers.pop_front() {
            self.step(view, answer, ctx);
        }
    }

    fn on_new_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if self.engine.is_none() {
            return;
        }
        ctx.broadcast(Message::SyncRequest(view));
        if let Some(timeout) = self.host.rebroadcast.take_if(|set| view_of(set.round) < view) {
            self.feed(view, Input::TimeoutElapsed(timeout), ctx);
        }
        ctx.set_timer(Timer::in_view(view.next()).with_id(NEW_VIEW), 0);
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Votes;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if self.host.decision.is_some() {
            return;
        }
        if ctx.committee().thresholds().total.checked_mul(3).is_none() {
            return ctx
                .fail(format_args!("Malachite takes a total weight of at most {}", u64::MAX / 3));
        }
        let validators = Validators::of(ctx.committee());
        let params = Params {
            address: Address(ctx.me()),
            threshold_params: self.thresholds,
            value_payload: ValuePayload::ProposalOnly,
            enabled: true,
        };
        // The queue is for other heights, so it needs no room.
        let mut state = State::new(Tendermint::default(), HEIGHT, validators.clone(), params, 0, 0);
        let log = std::mem::take(&mut self.host.log);
        state.index_wal_entries(&self.host.signed);
        self.engine = Some(Box::new(state));

        // A target time would make the engine act on the wall clock.
        let start =
            Input::StartHeight(HEIGHT, validators, false, None, VoteExtensionPolicy::Disabled);
        for input in std::iter::once(start).chain(log.iter().cloned()) {
            self.step(view, input, ctx);
        }
        self.host.log = log;
        if let Some(state) = &mut self.engine {
            state.reset_entries_index();
        }
        // A new value is offered only now, lest it take the place of one in the log.
        self.answer(view, ctx);
        ctx.set_timer(Timer::in_view(view.max(View(2))).with_id(NEW_VIEW), 0);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        let input = match (message, &self.host.decision) {
            (Message::SyncRequest(_), Some(commit)) => {
                return ctx.send(from, Message::SyncResponse(commit.clone()));
            }
            (Message::SyncRequest(_), None) | (_, Some(_)) => return,
            (Message::Proposal(proposal), _) => Input::Proposal(proposal.clone()),
            (Message::Vote(vote), _) => Input::Vote(vote.clone()),
            (Message::Polka(polka), _) => Input::PolkaCertificate(polka.clone()),
            (Message::Round(certificate), _) => Input::RoundCertificate(certificate.clone()),
            (Message::SyncResponse(commit), _) => Input::SyncValueResponse(response(from, commit)),
        };
        self.feed(message.view(), input, ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        match STEP_TIMEOUTS.get(timer.id as usize) {
            Some(&kind) => {
                let timeout = Timeout::new(round_of(timer.view), kind);
                self.feed(timer.view, Input::TimeoutElapsed(timeout), ctx);
            }
            None => self.on_new_view(timer.view, ctx),
        }
    }

    /// The write-ahead log and the decision survive.
    fn durable(&self) -> Option<Self> {
        let host = Host { rebroadcast: None, ..self.host.clone() };
        Some(Replica { thresholds: self.thresholds, host, engine: None })
    }
}

fn response(from: NodeId, commit: &CommitCertificate<Tendermint>) -> ValueResponse<Tendermint> {
    let [a, b, c, d] = from.0.to_be_bytes();
    let peer =
        PeerId::from_bytes(&[0, 4, a, b, c, d]).expect("an identity multihash of four bytes");
    let no_extensions = VoteExtensions::new(Vec::new());
    let certificate = ExtendedCommitCertificate::from_commit_certificate_and_extensions(
        commit.clone(),
        no_extensions,
    );
    ValueResponse::new(peer, commit.value_id.0.as_str().to_owned().into(), certificate)
}
