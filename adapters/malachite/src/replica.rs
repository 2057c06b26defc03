//! Turns the harness's events into Malachite's inputs, and adds what Malachite leaves to its
//! host: the next height, value sync, and recovery from the write-ahead log.

use std::convert::Infallible;

use malachite_consensus::{Error, Input, Params, PeerId, State, ValuePayload, process};
use malachite_types::{
    CommitCertificate, ExtendedCommitCertificate, ThresholdParams, TimeoutKind, ValueResponse,
    VoteExtensionPolicy, VoteExtensions,
};
use twins_forensics::{NodeId, View};
use twins_harness::{Context, Engine, Message as _, Setup, Timer};

use crate::evidence::{Evidence, ONLY_HEIGHT};
use crate::host::{DiskEntry, Host};
use crate::messages::Message;
use crate::quorum::{MAX_TOTAL, total_for};
use crate::timeouts::VALUE_BUILT;
use crate::types::{Address, Height, Tendermint, Validators, Value, view_of};

/// With one height, the timer that fires as each view opens, after the messages that were held
/// for it. A view's links do not change, so rebroadcasting more often would reach nobody new.
const NEW_VIEW: u32 = VALUE_BUILT + 1;

/// How many heights ahead the engine queues messages for, and one sync request is answered with.
const HEIGHTS_AHEAD: usize = 16;

/// How many messages the engine queues for each later height and each node.
const QUEUED_PER_NODE: usize = 32;

pub(crate) struct Replica {
    /// Whether it goes on from height to height, as it does when messages take time.
    chain: bool,
    host: Host,
    engine: Box<State<Tendermint>>,
}

impl Replica {
    pub(crate) fn new(setup: &Setup<'_>, threshold_params: ThresholdParams) -> Replica {
        let params = Params {
            address: Address(setup.node),
            threshold_params,
            value_payload: ValuePayload::ProposalOnly,
            enabled: true,
        };
        let engine = State::new(
            Tendermint::default(),
            Height(ONLY_HEIGHT),
            Validators::of(setup.committee),
            params,
            HEIGHTS_AHEAD,
            QUEUED_PER_NODE * setup.committee.size(),
        );
        let host = Host::new(Value(setup.input.clone()), setup.latency);
        Replica { chain: setup.latency > 0, host, engine: Box::new(engine) }
    }

    /// The lowest height that is not decided, unless there is only one and it is.
    fn open_height(&self) -> Option<Height> {
        let last = self.host.decisions.last_key_value().map(|(height, _)| height.0);
        match (self.chain, last) {
            (true, last) => Some(Height(last.unwrap_or(0) + 1)),
            (false, None) => Some(Height(ONLY_HEIGHT)),
            (false, Some(_)) => None,
        }
    }

    fn start_height(&self, height: Height) -> Input<Tendermint> {
        let validators = self.engine.validator_set().clone();
        // A target time would make the engine act on the wall clock.
        Input::StartHeight(height, validators, false, None, VoteExtensionPolicy::Disabled)
    }

    /// Runs the engine on one input of `view`, or of an earlier one.
    fn step(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        if self.open_height().is_none() {
            return;
        }
        let state = &mut *self.engine;
        if !self.chain {
            let known = state.ctx.proposers.len() as u64;
            let leaders = (known + 1..=view.next().0).map(|view| ctx.leader(View(view)));
            state.ctx.proposers.extend(leaders);
        }
        let misled =
            ctx.told_quorum().map(|told| total_for(state.params.threshold_params.quorum, told));
        state.validator_set().set_total(misled.unwrap_or(ctx.committee().thresholds().total));
        // The macro would log a handler's error and carry on, so the handler has none.
        let result: Result<(), Error<Tendermint>> = process!(
            input: input,
            state: state,
            metrics: &(),
            with: effect => Ok::<_, Infallible>(self.host.handle(effect, ctx))
        );
        if let Err(error) = result {
            ctx.panic(format_args!("Malachite: {error}"));
        }
    }

    fn feed(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        self.step(view, input, ctx);
        self.follow_up(view, ctx);
    }

    /// Gives the engine what it has asked for, and the next height if it has decided.
    fn follow_up(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        while let Some(height) = self.open_height() {
            let input = if height != self.engine.height() {
                self.start_height(height)
            } else if let Some(synced) = self.host.next_synced() {
                synced
            } else if let Some(value) = self.host.wanted.take_if(|_| !self.chain) {
                Input::Propose(value)
            } else {
                break;
            };
            self.step(view, input, ctx);
        }
    }

    fn on_new_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        let Some(height) = self.open_height() else { return };
        ctx.broadcast(Message::SyncRequest(height, view));
        let rebroadcast = self.host.timeouts.rebroadcast();
        if let Some(timeout) = rebroadcast.take_if(|set| view_of(set.round) < view) {
            self.feed(view, Input::TimeoutElapsed(timeout), ctx);
        }
        ctx.set_timer(Timer::in_view(view.next()).with_id(NEW_VIEW), 0);
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Evidence;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if ctx.committee().thresholds().total > MAX_TOTAL {
            return ctx.fail(format_args!("Malachite takes a total weight of at most {MAX_TOTAL}"));
        }
        let records = ctx.stored::<DiskEntry>();
        for record in &records {
            if let DiskEntry::Decided(commit) = record {
                self.host.decisions.insert(commit.height, commit.clone());
            }
        }
        let Some(height) = self.open_height() else { return };
        let (mut log, mut signed) = (vec![self.start_height(height)], Vec::new());
        for record in records {
            match record {
                DiskEntry::Logged(at, input) if at == height => log.push(input),
                DiskEntry::Signed(at, input) if at == height => signed.push(input),
                _ => {}
            }
        }
        self.engine.index_wal_entries(&signed);
        self.host.replaying = true;
        for input in log {
            self.step(view, input, ctx);
        }
        self.host.replaying = false;
        self.engine.reset_entries_index();
        // A new value is offered only now, lest it take the place of one in the log.
        self.follow_up(view, ctx);
        if !self.chain {
            ctx.set_timer(Timer::in_view(view.max(View(2))).with_id(NEW_VIEW), 0);
        }
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        let input = match message {
            Message::SyncRequest(height, _) => {
                for (_, commit) in self.host.decisions.range(height..).take(HEIGHTS_AHEAD) {
                    ctx.send(from, Message::SyncResponse(commit.clone()));
                }
                return;
            }
            Message::Proposal(proposal) => Input::Proposal(proposal.clone()),
            Message::Vote(vote) => Input::Vote(vote.clone()),
            Message::Polka(polka) => Input::PolkaCertificate(polka.clone()),
            Message::Round(certificate) => Input::RoundCertificate(certificate.clone()),
            Message::SyncResponse(commit) => Input::SyncValueResponse(response(from, commit)),
        };
        self.feed(message.view(), input, ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        let input = match timer.id {
            NEW_VIEW => return self.on_new_view(timer.view, ctx),
            VALUE_BUILT => self.host.wanted.take().map(Input::Propose),
            _ => self.host.timeouts.elapsed(timer).map(Input::TimeoutElapsed),
        };
        // A replica that has to rebroadcast is stuck, perhaps because the others have gone ahead.
        if matches!(&input, Some(Input::TimeoutElapsed(it)) if it.kind == TimeoutKind::Rebroadcast)
        {
            ctx.broadcast_to_others(Message::SyncRequest(self.engine.height(), View::GENESIS));
        }
        if let Some(input) = input {
            self.feed(timer.view, input, ctx);
        }
    }

    /// Those that keep hearing each other never rebroadcast, so they ask as each view opens too.
    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if self.chain && view > View(1) {
            ctx.broadcast_to_others(Message::SyncRequest(self.engine.height(), View::GENESIS));
        }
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
