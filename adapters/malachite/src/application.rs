//! The application: it builds values, judges those of others, and keeps the decisions.

use std::collections::{BTreeMap, VecDeque};

use malachite_consensus::{Input, LocallyProposedValue, ProposedValue};
use malachite_types::{Round, SignedMessage, SignedProposal, Validity, ValueOrigin};
use twins_harness::{Context, Engine, Setup};

use crate::messages::{Answer, Decision, Message};
use crate::mode::Mode;
use crate::types::{Address, Height, Proposal, Signature, Tendermint, Value};

pub(crate) struct Application {
    mode: Mode,
    /// A message to a node reaches its twin too, so an answer says whose it is.
    pub(crate) instance: usize,
    pub(crate) input: Value,
    pub(crate) decisions: BTreeMap<Height, Decision>,
    /// The height and round for which it is building a value.
    building: Option<(Height, Round)>,
    /// Answers that the engine gets as soon as it is done with its present input.
    pub(crate) answers: VecDeque<Input<Tendermint>>,
    /// The parts that it has accepted at the latest height, to stream them again.
    parts: Vec<SignedProposal<Tendermint>>,
}

impl Application {
    pub(crate) fn new(mode: Mode, setup: &Setup<'_>) -> Application {
        let instance = setup.index;
        let input = Value(setup.input.clone());
        Application {
            mode,
            instance,
            input,
            decisions: BTreeMap::new(),
            building: None,
            answers: VecDeque::new(),
            parts: Vec::new(),
        }
    }

    pub(crate) fn start_building(&mut self, height: Height, round: Round) {
        self.building = Some((height, round));
    }

    /// Answers with the value, and says whether one was being built.
    pub(crate) fn finish_building(
        &mut self,
        ctx: &mut Context<'_, impl Engine<Message = Message>>,
    ) -> bool {
        let Some((height, round)) = self.building.take() else { return false };
        let value = LocallyProposedValue::new(height, round, self.input.clone());
        self.answer(Answer::Built(value), ctx);
        true
    }

    /// Answers with its verdict on the value that `proposal` offers.
    pub(crate) fn judge(
        &mut self,
        proposal: Proposal,
        origin: ValueOrigin,
        ctx: &mut Context<'_, impl Engine<Message = Message>>,
    ) {
        let Proposal { height, round, value, pol_round: valid_round, proposer } = proposal;
        let validity = Validity::from_bool(ctx.is_valid(&value.0));
        let judged = ProposedValue { height, round, valid_round, proposer, value, validity };
        self.answer(Answer::Verdict(judged, origin), ctx);
    }

    /// As a message to its own node, an answer can be made late by a rule.
    fn answer(&mut self, answer: Answer, ctx: &mut Context<'_, impl Engine<Message = Message>>) {
        match self.mode {
            Mode::Plain => self.answers.push_back(answer.into()),
            Mode::Parts => ctx.send(ctx.me(), Message::Answer(self.instance, answer)),
        }
    }

    /// Takes a part of the present height, if it is signed by `proposer`, whose turn it is.
    pub(crate) fn on_part(
        &mut self,
        part: &SignedProposal<Tendermint>,
        proposer: Address,
        ctx: &mut Context<'_, impl Engine<Message = Message>>,
    ) {
        let offer = part.offer();
        let signed = || ctx.committee().verify(proposer.0, &offer.part(), &part.signature.0);
        let built_here = proposer.0 == ctx.me() && part.value == self.input;
        if built_here || part.proposer != proposer || signed().is_err() {
            return;
        }
        self.parts.retain(|kept| kept.height == part.height && kept != part);
        self.parts.push(part.clone());
        self.judge(part.message.clone(), ValueOrigin::Consensus, ctx);
    }

    /// Sends out the value of `proposal`. That of another proposer needs the signature it came with.
    pub(crate) fn stream(
        &self,
        proposal: Proposal,
        ctx: &mut Context<'_, impl Engine<Message = Message>>,
    ) {
        let part = match self.mode {
            Mode::Plain => None,
            Mode::Parts if proposal.proposer.0 == ctx.me() => {
                let signature = Signature(ctx.sign(&proposal.offer().part()));
                Some(SignedMessage::new(proposal, signature))
            }
            Mode::Parts => self.parts.iter().find(|part| part.message == proposal).cloned(),
        };
        if let Some(part) = part {
            ctx.broadcast(Message::Part(part));
        }
    }
}
