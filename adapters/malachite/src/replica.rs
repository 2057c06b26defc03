//! Turns the harness's events into Malachite's inputs, and adds what Malachite leaves to its
//! host: the next height, value sync, and recovery from the write-ahead log.

use std::collections::VecDeque;
use std::convert::Infallible;

use malachite_consensus::util::bounded_queue::BoundedQueue;
use malachite_consensus::{
    Error, Input, MisbehaviorEvidence, Params, PeerId, State, ValuePayload, process,
};
use malachite_types::{Round, ThresholdParams, TimeoutKind, ValueResponse};
use twins_forensics::{NodeId, View};
use twins_harness::{Context, Engine, Message as _, Setup, Timer};

use crate::evidence::{Evidence, ONLY_HEIGHT};
use crate::forge::{Forger, Forgery};
use crate::host::Host;
use crate::memory;
use crate::messages::{Answer, Decision, Message};
use crate::mode::Mode;
use crate::quorum::MAX_TOTAL;
use crate::timeouts::{NEW_VIEW, VALUE_BUILT};
use crate::types::{Address, Height, Proposal, Tendermint, view_of};
use crate::validators::Validators;
use crate::wal::DiskEntry;

/// How many heights ahead messages are queued for, and one sync request is answered with.
const HEIGHTS_AHEAD: usize = 16;

/// How many messages are queued for each later height and each node.
const QUEUED_PER_NODE: usize = 32;

pub(crate) struct Replica {
    mode: Mode,
    /// Whether it goes on from height to height, as it does when messages take time.
    chain: bool,
    host: Host,
    engine: Box<State<Tendermint>>,
    /// Parts and sync responses of later heights, with their senders. The engine queues neither.
    early: BoundedQueue<Height, (NodeId, Message)>,
    /// Those whose height has come.
    due: VecDeque<(NodeId, Message)>,
    /// Whether it takes the place of one that crashed, and so of that one's memory.
    restarted: bool,
}

impl Replica {
    pub(crate) fn new(mode: Mode, setup: &Setup<'_>, threshold_params: ThresholdParams) -> Replica {
        let params = Params {
            address: Address(setup.node),
            threshold_params,
            value_payload: match mode {
                Mode::Plain => ValuePayload::ProposalOnly,
                Mode::Parts => ValuePayload::ProposalAndParts,
            },
            enabled: true,
        };
        let queued = QUEUED_PER_NODE * setup.committee.size();
        let engine = State::new(
            Tendermint::default(),
            Height(ONLY_HEIGHT),
            Validators::of(setup.committee, setup.node),
            params,
            HEIGHTS_AHEAD,
            queued,
        );
        Replica {
            mode,
            chain: setup.latency > 0,
            host: Host::new(mode, setup),
            engine: Box::new(engine),
            early: BoundedQueue::new(HEIGHTS_AHEAD, queued),
            due: VecDeque::new(),
            restarted: setup.restart.is_some(),
        }
    }

    /// The lowest height that is not decided, unless there is only one and it is.
    fn open_height(&self) -> Option<Height> {
        let last = self.host.application.decisions.last_key_value().map(|(height, _)| height.0);
        match (self.chain, last) {
            (true, last) => Some(Height(last.unwrap_or(0) + 1)),
            (false, None) => Some(Height(ONLY_HEIGHT)),
            (false, Some(_)) => None,
        }
    }

    fn start_height(&mut self, view: View, height: Height, ctx: &mut Context<'_, Self>) {
        let validators = Validators::of(ctx.committee_at(height.0), ctx.me());
        validators.believe(height, self.engine.params.threshold_params.quorum, ctx);
        if self.chain && self.mode == Mode::Parts {
            self.host.timeouts.set_target(ctx.now());
        }
        let target = self.host.timeouts.target_time(ctx.now());
        let start = Input::StartHeight(height, validators, false, target, self.host.extensions);
        self.step(view, start, ctx);
        self.due.extend(self.early.shift_and_take(&height));
    }

    /// Tells the engine what it cannot ask the harness, for an input of `view` or of an earlier one.
    fn brief(&mut self, view: View, ctx: &Context<'_, Self>) {
        let state = &mut *self.engine;
        if !self.chain {
            state.ctx.learn_leaders(view.next(), |view| ctx.leader(view));
        }
        state.validator_set().believe(state.height(), state.params.threshold_params.quorum, ctx);
        state.target_time = self.host.timeouts.target_time(ctx.now());
    }

    /// Runs the engine on one input.
    fn step(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        if self.open_height().is_none() {
            return;
        }
        self.brief(view, ctx);
        let state = &mut *self.engine;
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
        // The engine hands its evidence over as a height ends, which it may never do.
        let driver = &self.engine.driver;
        let proposals = driver.proposals().evidence().clone();
        let votes = driver.votes().evidence().clone();
        self.host.accuse(&MisbehaviorEvidence { proposals, votes }, ctx);
    }

    fn feed(&mut self, view: View, input: Input<Tendermint>, ctx: &mut Context<'_, Self>) {
        self.step(view, input, ctx);
        self.follow_up(view, ctx);
    }

    /// Gives the engine what it is owed, and the next height once it is done with this one.
    fn follow_up(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        while let Some(height) = self.open_height() {
            if height != self.engine.height() && !self.host.finalizing {
                self.start_height(view, height, ctx);
            } else if let Some(answer) = self.host.application.answers.pop_front() {
                self.step(view, answer, ctx);
            } else if let Some((from, message)) = self.due.pop_front() {
                self.receive(from, &message, ctx);
            } else if self.chain || !self.host.application.finish_building(ctx) {
                break;
            }
        }
    }

    /// Passes a message to the engine or the application, or keeps it for its height.
    fn receive(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        let view = message.view();
        let (height, round) = message.position();
        let waits = self.mode == Mode::Parts && height > self.engine.height();
        match message {
            Message::Part(_) | Message::SyncResponse(_) if waits => {
                self.early.push(height, (from, message.clone()));
            }
            Message::Proposal(proposal) | Message::Republished(proposal) => {
                let unasked = self.engine.params.value_payload.proposal_only();
                if unasked && !ctx.is_valid(&proposal.value.0) {
                    ctx.persist(|| DiskEntry::Judging);
                    self.judge_proposals();
                }
                self.step(view, Input::Proposal(proposal.clone()), ctx);
            }
            Message::Vote(vote) => self.step(view, Input::Vote(vote.clone()), ctx),
            Message::Polka(polka) => self.step(view, Input::PolkaCertificate(polka.clone()), ctx),
            Message::Round(round) => self.step(view, Input::RoundCertificate(round.clone()), ctx),
            Message::SyncRequest(..) => {
                let decisions = self.host.application.decisions.range(height..);
                for (_, decision) in decisions.take(HEIGHTS_AHEAD) {
                    ctx.send(from, Message::SyncResponse(decision.clone()));
                }
            }
            Message::SyncResponse(decision) => {
                self.step(view, Input::SyncValueResponse(response(from, decision)), ctx);
            }
            Message::Part(part) if Some(height) == self.open_height() => {
                self.brief(view, ctx);
                let proposer = *self.engine.get_proposer(height, round);
                self.host.application.on_part(part, proposer, ctx);
            }
            Message::Answer(instance, answer) if *instance == self.host.application.instance => {
                self.step(view, answer.clone().into(), ctx);
                if let Answer::Built(built) = answer {
                    let value = built.value.clone();
                    let proposer = Address(ctx.me());
                    let own = Proposal { height, round, value, pol_round: Round::Nil, proposer };
                    self.host.application.stream(own, ctx);
                }
            }
            Message::Part(_) | Message::Answer(..) => {}
        }
    }

    /// In `ProposalOnly` the engine takes every value for valid. That is true until one comes that
    /// the application refuses; from then on the engine must wait for its verdicts.
    fn judge_proposals(&mut self) {
        self.engine.params.value_payload = ValuePayload::ProposalAndParts;
        self.host.judges_proposals = true;
    }

    /// Starts `height`, and gives the engine what the disk has logged of it.
    fn replay(
        &mut self,
        view: View,
        height: Height,
        records: Vec<DiskEntry>,
        ctx: &mut Context<'_, Self>,
    ) {
        let signed = records.iter().filter_map(|record| match record {
            DiskEntry::Signed(at, input) if *at == height => Some(input),
            _ => None,
        });
        self.engine.index_wal_entries(signed.clone());
        self.host.wal.replaying = true;
        self.start_height(view, height, ctx);
        self.engine.record_recovered_own_precommit_extensions(signed);
        for record in records {
            match record {
                DiskEntry::Logged(at, input) if at == height => self.step(view, input, ctx),
                DiskEntry::Judging => self.judge_proposals(),
                _ => {}
            }
        }
        self.host.wal.replaying = false;
        self.engine.reset_entries_index();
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
        if ctx.committee().epochs().any(|epoch| epoch.thresholds().total > MAX_TOTAL) {
            return ctx.fail(format_args!("Malachite takes a total weight of at most {MAX_TOTAL}"));
        }
        if !self.restarted
            && let Some(shortage) = memory::shortage(ctx.committee())
        {
            return ctx.fail(shortage);
        }
        let records = ctx.stored::<DiskEntry>();
        for record in &records {
            if let DiskEntry::Decided(decision) = record {
                self.host.application.decisions.insert(decision.commit.height, decision.clone());
            }
        }
        let Some(height) = self.open_height() else { return };
        self.replay(view, height, records, ctx);
        // A new value is offered only now, lest it take the place of one in the log.
        self.follow_up(view, ctx);
        if !self.chain {
            ctx.set_timer(Timer::in_view(view.max(View(2))).with_id(NEW_VIEW), 0);
        }
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Context<'_, Self>) {
        self.receive(from, message, ctx);
        self.follow_up(message.view(), ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        if timer.id == NEW_VIEW {
            self.on_new_view(timer.view, ctx);
        } else if timer.id == VALUE_BUILT {
            self.host.application.finish_building(ctx);
            self.follow_up(timer.view, ctx);
        } else if let Some(timeout) = self.host.timeouts.elapsed(timer) {
            // One that has to rebroadcast is stuck, perhaps because the others have gone ahead.
            if timeout.kind == TimeoutKind::Rebroadcast {
                ctx.broadcast_to_others(Message::SyncRequest(self.engine.height(), View::GENESIS));
            }
            self.feed(timer.view, Input::TimeoutElapsed(timeout), ctx);
        }
    }

    fn forge(
        &mut self,
        forgery: &str,
        message: &Message,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Message> {
        let forger = Forger { mode: self.mode, input: &self.host.application.input, ctx };
        forger.forge(Forgery::named(forgery)?, message)
    }

    fn describe(&self) -> Option<String> {
        let state = self.engine.driver.round_state();
        let step = format!("{:?}", state.step).to_lowercase();
        let held = [("locked on", &state.locked), ("valid", &state.valid)].map(|(what, held)| {
            held.as_ref()
                .map(|one| format!(", {what} \"{}\" of round {}", one.value.0, one.round.as_i64()))
        });
        let held: String = held.into_iter().flatten().collect();
        Some(format!(
            "height {}, round {}, step {step}{held}",
            state.height.0,
            state.round.as_i64()
        ))
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        self.host.timeouts.name(timer)
    }

    /// Those that keep hearing each other never rebroadcast, so they ask as each view opens too.
    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if self.chain && view > View(1) {
            ctx.broadcast_to_others(Message::SyncRequest(self.engine.height(), View::GENESIS));
        }
    }
}

fn response(from: NodeId, decision: &Decision) -> ValueResponse<Tendermint> {
    let [a, b, c, d] = from.0.to_be_bytes();
    let peer =
        PeerId::from_bytes(&[0, 4, a, b, c, d]).expect("an identity multihash of four bytes");
    let value = decision.commit.value_id.0.as_str().to_owned();
    ValueResponse::new(peer, value.into(), decision.extended())
}
