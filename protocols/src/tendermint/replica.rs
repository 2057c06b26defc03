//! The Tendermint replica. Line numbers are those of Algorithm 1 in "The latest gossip on BFT
//! consensus".
//!
//! The paper assumes that gossip brings every vote to everyone in the end, and the harness loses
//! messages. So a replica's timeouts run without waiting for a quorum of any votes, and polkas
//! travel as certificates: to each new proposer, and with its proposal.

use twins_forensics::{NodeId, Output, Signature, Tally, Value, View};
use twins_harness::{Cloning, Context, Engine, Timer};

use super::messages::{Message, Proposal, Qc, Step, Vote, round_of};
use crate::common::blame::QuorumCertificate;
use crate::common::mutation::{self, Mutation};
use crate::phases;

type Ctx<'a> = Context<'a, Replica>;

/// Timer ids: the current step has taken too long; it is time to propose.
const STEP_TIMER: u32 = 0;
const PROPOSE_TIMER: u32 = 1;

const STEP_TICKS: u64 = 100;
/// A proposer waits for the others' polkas, which is well before anyone gives up on it.
const PROPOSE_TICKS: u64 = 1;

#[derive(Clone, Hash)]
pub(super) struct Replica {
    mutation: Option<Mutation>,
    input: Value,
    round: View,
    /// The last step of this round that it has voted in.
    voted: Option<Step>,
    proposed: bool,
    /// The paper's `lockedRound` and `lockedValue`.
    lock: Option<(View, Value)>,
    /// The latest polka that it knows: the paper's `validRound` and `validValue`.
    valid: Option<Qc>,
    /// The round of its latest output.
    decided: View,
    /// The prevotes of this round, and the precommits of every round since its latest output.
    tallies: Vec<(Vote, Tally)>,
}

impl Replica {
    pub(super) fn new(input: Value, mutation: Option<Mutation>) -> Replica {
        Replica {
            mutation,
            input,
            round: View::GENESIS,
            voted: Default::default(),
            proposed: Default::default(),
            lock: Default::default(),
            valid: Default::default(),
            decided: View::GENESIS,
            tallies: Default::default(),
        }
    }

    fn quorum(&self, ctx: &Ctx<'_>) -> u64 {
        mutation::quorum(ctx.committee(), self.mutation)
    }

    fn save(&self, ctx: &mut Ctx<'_>) {
        ctx.checkpoint(|| self.clone());
    }

    /// `StartRound`, line 11. After a restart it takes up the round where it was.
    fn start_round(&mut self, round: View, ctx: &mut Ctx<'_>) {
        if round > self.round {
            self.round = round;
            self.voted = None;
            self.proposed = false;
            self.tallies.retain(|(vote, _)| vote.step == Step::Precommit);
            self.save(ctx);
        }
        let round = self.round;
        let proposer = ctx.leader(self.round);
        if let Some(polka) = self.valid.as_ref().filter(|polka| polka.vote.round < round) {
            ctx.send(proposer, Message::Polka(round, polka.clone()));
        }
        if proposer == ctx.me() && !self.proposed {
            ctx.set_timer(Timer::in_view(round).with_id(PROPOSE_TIMER), PROPOSE_TICKS);
        }
        ctx.set_timer(Timer::in_view(round).with_id(STEP_TIMER), STEP_TICKS);
    }

    /// Lines 15 to 19.
    fn propose(&mut self, ctx: &mut Ctx<'_>) {
        self.proposed = true;
        self.save(ctx);
        let round = self.round;
        let polka = self.valid.clone();
        let valid_value = polka.as_ref().and_then(|polka| polka.vote.value.as_ref());
        let value = valid_value.unwrap_or(&self.input).clone();
        let signature = ctx.sign(&Proposal::statement(round, &value, round_of(polka.as_ref())));
        ctx.broadcast(Message::Proposal(Proposal { round, value, polka, signature }));
    }

    /// Takes in a polka of a round before `round`, and says whether it is one.
    fn admit_polka(&mut self, polka: &Qc, round: View, ctx: &mut Ctx<'_>) -> bool {
        let valid = polka.vote.step == Step::Prevote
            && polka.vote.round < round.min(self.round)
            && polka.verify(ctx.committee(), self.quorum(ctx)).is_ok();
        if valid {
            self.learn_polka(polka, ctx);
        }
        valid
    }

    /// Lines 42 and 43.
    fn learn_polka(&mut self, polka: &Qc, ctx: &mut Ctx<'_>) {
        ctx.retain(polka.vote.round, || polka.clone());
        if polka.vote.round > round_of(self.valid.as_ref()) {
            self.valid = Some(polka.clone());
        }
    }

    /// Lines 22 to 33.
    fn on_proposal(&mut self, proposal: &Proposal, ctx: &mut Ctx<'_>) {
        let Proposal { round, value, polka, signature } = proposal;
        let valid_round = round_of(polka.as_ref());
        let statement = Proposal::statement(*round, value, valid_round);
        if *round == self.round
            && self.voted.is_none()
            && ctx.committee().verify(ctx.leader(*round), &statement, signature).is_ok()
            && polka.as_ref().is_none_or(|polka| {
                polka.vote.value.as_ref() == Some(value) && self.admit_polka(polka, *round, ctx)
            })
        {
            let choice = self.lock_allows(value, valid_round).then(|| (value.clone(), valid_round));
            self.vote(Step::Prevote, choice, ctx);
        }
    }

    /// The published lines 23 and 29 also allow the locked value, whatever the valid round. Such a
    /// prevote looks like amnesia of an earlier lock on another value, and gets its signer blamed.
    fn lock_allows(&self, value: &Value, valid_round: View) -> bool {
        self.lock.as_ref().is_none_or(|(round, locked)| match self.mutation {
            Some(Mutation::IgnoreLock) => true,
            Some(Mutation::PublishedVotingRule) => *round <= valid_round || locked == value,
            _ => *round <= valid_round,
        })
    }

    /// Votes for a value with its valid round, or for nil, and so ends the step.
    fn vote(&mut self, step: Step, choice: Option<(Value, View)>, ctx: &mut Ctx<'_>) {
        self.voted = Some(step);
        self.save(ctx);
        let round = self.round;
        let (value, valid_round) = choice.unzip();
        let vote = Vote { step, round, value, valid_round: valid_round.unwrap_or_default() };
        let signature = ctx.sign(&vote.statement());
        ctx.broadcast(Message::Vote(vote, signature));
        ctx.set_timer(Timer::in_view(round).with_id(STEP_TIMER), STEP_TICKS);
        if step == Step::Prevote {
            self.try_to_precommit(ctx);
        }
    }

    fn on_vote(&mut self, from: NodeId, vote: &Vote, signature: &Signature, ctx: &mut Ctx<'_>) {
        let useful = match vote.step {
            Step::Prevote => vote.round == self.round,
            // Line 49 decides on the precommits of any round, however late they come.
            Step::Precommit => vote.round > self.decided && vote.value.is_some(),
        };
        if !useful || ctx.committee().verify(from, &vote.statement(), signature).is_err() {
            return;
        }
        let known = self.tallies.iter().position(|(counted, _)| counted == vote);
        let index = known.unwrap_or_else(|| {
            self.tallies.push((vote.clone(), Tally::default()));
            self.tallies.len() - 1
        });
        let quorum = self.quorum(ctx);
        let tally = &mut self.tallies[index].1;
        let complete = tally.weight() >= quorum;
        tally.add(from, signature, ctx.committee());
        let Some(certificate) = tally.certificate(quorum).filter(|_| !complete) else { return };
        let qc = Qc { vote: vote.clone(), certificate };
        match (vote.step, &vote.value) {
            (Step::Precommit, Some(value)) => {
                self.decided = vote.round;
                self.tallies.retain(|(it, _)| it.step == Step::Prevote || it.round > vote.round);
                ctx.output(Output::new(vote.round, value.clone()).certified_by(qc));
                self.save(ctx);
            }
            (_, Some(_)) => self.learn_polka(&qc, ctx),
            (_, None) => {}
        }
        self.try_to_precommit(ctx);
    }

    /// Lines 36 to 46. The quorum of prevotes may have come before the replica's own prevote.
    fn try_to_precommit(&mut self, ctx: &mut Ctx<'_>) {
        if self.voted != Some(Step::Prevote) {
            return;
        }
        let quorum = self.quorum(ctx);
        let is_nil_quorum =
            |(vote, tally): &(Vote, Tally)| vote.value.is_none() && tally.weight() >= quorum;
        let polka = self.valid.as_ref().filter(|polka| polka.vote.round == self.round);
        if let Some(value) = polka.and_then(|polka| polka.vote.value.clone()) {
            self.lock = Some((self.round, value.clone()));
            self.vote(Step::Precommit, Some((value, View::GENESIS)), ctx);
        } else if self.tallies.iter().any(is_nil_quorum) {
            self.vote(Step::Precommit, None, ctx);
        }
    }
}

impl Engine for Replica {
    type Message = Message;
    type Evidence = Qc;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Ctx<'_>) {
        crate::common::recover(self, ctx);
        self.start_round(view, ctx);
    }

    fn on_message(&mut self, from: NodeId, message: &Message, ctx: &mut Ctx<'_>) {
        match message {
            Message::Polka(round, polka) => _ = self.admit_polka(polka, *round, ctx),
            Message::Proposal(proposal) => self.on_proposal(proposal, ctx),
            Message::Vote(vote, signature) => self.on_vote(from, vote, signature, ctx),
        }
    }

    /// Lines 57 to 67.
    fn describe(&self) -> Option<String> {
        Some(phases::describe_state(
            self.round,
            self.lock.as_ref().map(|(round, value)| (*round, value)),
        ))
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        Some(if timer.id == PROPOSE_TIMER { "time to propose" } else { "step timeout" }.to_owned())
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Ctx<'_>) {
        match self.voted {
            _ if timer.id == PROPOSE_TIMER => self.propose(ctx),
            None => self.vote(Step::Prevote, None, ctx),
            Some(Step::Prevote) => self.vote(Step::Precommit, None, ctx),
            Some(Step::Precommit) => self.start_round(self.round.next(), ctx),
        }
    }
}
