//! An engine in the manner of Tendermint, which decides one value.
//!
//! A round has a proposal, prevotes and precommits, each with a timeout that ends in a vote for nil
//! or in the next round. A quorum of prevotes for a value is a polka, and locks it. A locked
//! replica prevotes another value only if the proposal shows a polka that is no older than the lock.
//!
//! Tendermint's liveness rests on gossip. In its place every message carries its sender's latest
//! polka, and a replica that stays in a round repeats its votes and shows how it got there.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use twins_harness::prelude::*;

use self::Bug::*;
use super::{Bugs, describe, weigh};
use twins_harness::prelude::VotingRule::{Lock, Order, Proposed, Quorum};

/// Timers, as id and ticks. The precommit timeout is the longer of the two for votes, so that the
/// next proposer has heard of every lock.
const PROPOSE: (u32, u64) = (0, 100);
const PREVOTE: (u32, u64) = (1, 30);
const PRECOMMIT: (u32, u64) = (2, 60);
const REPEAT: (u32, u64) = (3, 400);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bug {
    CountDuplicates,
    NoCatchUp,
    PrevoteLateProposal,
    PersistAfterSend,
    ShortPolka,
    TrustPolka,
    UnlockOnNil,
    ForgetLock,
    UnlockOnOldPolka,
    MixRounds,
}

const BUGS: Bugs<Bug> = &[
    (CountDuplicates, "count-duplicates", "a vote that arrives twice counts twice"),
    (NoCatchUp, "no-catch-up", "a replica never shows others how it entered its round"),
    (PrevoteLateProposal, "prevote-late-proposal", "a proposal draws a prevote after one for nil"),
    (PersistAfterSend, "persist-after-send", "a vote leaves before it is on the disk"),
    (ShortPolka, "short-polka", "a polka needs one prevote less than a quorum"),
    (TrustPolka, "trust-polka", "the prevotes behind a proposal's valid round are not counted"),
    (UnlockOnNil, "unlock-on-nil", "a quorum of prevotes for nil unlocks"),
    (ForgetLock, "forget-lock", "the lock is not read back after a restart"),
    (UnlockOnOldPolka, "unlock-on-old-polka", "a polka unlocks though it is older than the lock"),
    (MixRounds, "mix-rounds", "precommits of different rounds add up to a decision"),
];

pub(super) fn protocol() -> Protocol {
    let kinds = ["proposal", "prevote", "precommit", "catch-up"];
    let replica = |input, bug| Replica { input, bug, ..Replica::default() };
    describe("mini-tendermint", &kinds, BUGS, replica)
        .description("An engine in the manner of Tendermint, for one height")
        .rule("proposer", Proposed { by: "proposal", before: "prevote" })
        .rule("locked", Lock { on: "precommit", binds: "prevote", unless: Some("prevote") })
        .rule("polka", Quorum { of: "prevote", before: "precommit" })
        .rule("commit", Quorum { of: "precommit", before: "output" })
        .rule("forward", Order { kinds: vec!["prevote", "precommit"] })
        .build()
}

/// A value, or nil.
type Choice = Option<Value>;

#[derive(Clone, Hash, Serialize)]
struct Polka {
    round: View,
    value: Value,
    voters: Vec<NodeId>,
}

/// What entitles a replica to be in a round.
#[derive(Clone, Hash, Serialize)]
enum Entry {
    /// A quorum precommitted in the round before.
    Precommits(Vec<NodeId>),
    /// f+1 were in it already.
    Skip(Vec<NodeId>),
}

#[derive(Clone, Hash, Serialize)]
enum Body {
    Proposal(Value),
    Prevote(Choice),
    Precommit(Choice),
    CatchUp(Entry),
}

#[derive(Clone, Hash, Serialize)]
struct Packet {
    round: View,
    body: Body,
    /// The sender's latest polka. In a proposal, its round is the valid round.
    valid: Option<Polka>,
}

#[derive(Clone, Default, Hash)]
struct Disk {
    round: View,
    entry: Option<Entry>,
    /// What this replica has signed in `round`.
    proposed: bool,
    prevote: Option<Choice>,
    precommit: Option<Choice>,
    lock: Option<(View, Value)>,
    valid: Option<Polka>,
}

/// What was heard of one round.
#[derive(Clone, Default, Hash)]
struct Heard {
    senders: Vec<NodeId>,
    proposal: Option<(Value, Option<Polka>)>,
    prevotes: Vec<(NodeId, Choice)>,
    precommits: Vec<(NodeId, Choice)>,
}

#[derive(Clone, Default, Hash)]
struct Replica {
    input: Value,
    bug: Option<Bug>,
    disk: Disk,
    heard: BTreeMap<View, Heard>,
    /// The ids of the timers that were set in this round.
    timers: Vec<u32>,
    decided: Vec<Value>,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        let Some(disk) = ctx.stored().pop() else { return self.enter(view, None, ctx) };
        self.disk = disk;
        if self.has(ForgetLock) {
            self.disk.lock = None;
        }
        self.begin(ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let Packet { round, body, valid } = packet;
        let is_news =
            |polka: &&Polka| self.disk.valid.as_ref().is_none_or(|v| v.round < polka.round);
        if let Some(polka) = valid.as_ref().filter(is_news)
            && self.is_quorum(polka.voters.iter().copied(), ctx)
        {
            self.disk.valid = Some(polka.clone());
        }

        let heard = self.heard.entry(*round).or_default();
        if !heard.senders.contains(&from) {
            heard.senders.push(from);
        }
        match body {
            Body::Proposal(value) if from == ctx.leader(*round) && heard.proposal.is_none() => {
                heard.proposal = Some((value.clone(), valid.clone()));
                if self.has(PrevoteLateProposal) && *round == self.disk.round {
                    self.disk.prevote = None;
                }
            }
            Body::Prevote(choice) => heard.prevotes.push((from, choice.clone())),
            Body::Precommit(choice) => {
                heard.precommits.push((from, choice.clone()));
                self.try_to_decide(*round, choice, ctx);
            }
            Body::CatchUp(entry) if *round > self.disk.round && self.entitles(entry, ctx) => {
                self.enter(*round, Some(entry.clone()), ctx);
            }
            _ => {}
        }
        if *round > self.disk.round {
            let skip = Entry::Skip(self.heard[round].senders.clone());
            if self.entitles(&skip, ctx) {
                self.enter(*round, Some(skip), ctx);
            }
        }
        self.advance(ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        let Disk { round, prevote, precommit, entry, .. } = self.disk.clone();
        if timer.id == PROPOSE.0 && prevote.is_none() {
            self.sign(Body::Prevote(None), ctx);
        } else if timer.id == PREVOTE.0 && precommit.is_none() {
            self.sign(Body::Precommit(None), ctx);
        } else if timer.id == PRECOMMIT.0 {
            let voters = everyone(&self.heard[&round].precommits).collect();
            self.enter(round.next(), Some(Entry::Precommits(voters)), ctx);
        } else if timer.id == REPEAT.0 {
            let catch_up = entry.filter(|_| !self.has(NoCatchUp)).map(Body::CatchUp);
            let bodies = [catch_up, prevote.map(Body::Prevote), precommit.map(Body::Precommit)];
            bodies.into_iter().flatten().for_each(|body| self.broadcast(body, ctx));
            ctx.set_timer(timer, REPEAT.1);
        }
        self.advance(ctx);
    }
}

impl Replica {
    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    fn is_quorum(&self, voters: impl Iterator<Item = NodeId>, ctx: &Context<Self>) -> bool {
        weigh(voters, self.has(CountDuplicates), ctx) >= ctx.quorum()
    }

    fn entitles(&self, entry: &Entry, ctx: &Context<Self>) -> bool {
        match entry {
            Entry::Precommits(voters) => self.is_quorum(voters.iter().copied(), ctx),
            Entry::Skip(senders) => weigh(senders.iter().copied(), false, ctx) > tolerated(ctx),
        }
    }

    fn is_polka(&self, voters: impl Iterator<Item = NodeId>, ctx: &Context<Self>) -> bool {
        let needed = ctx.quorum().saturating_sub(self.has(ShortPolka).into());
        weigh(voters, self.has(CountDuplicates), ctx) >= needed
    }

    fn enter(&mut self, round: View, entry: Option<Entry>, ctx: &mut Context<Self>) {
        let lock = self.disk.lock.take();
        let valid = self.disk.valid.take();
        self.disk = Disk { round, entry, lock, valid, ..Disk::default() };
        ctx.persist(|| self.disk.clone());
        self.begin(ctx);
    }

    /// Starts the round's timers and proposes, on entering it and after a restart.
    fn begin(&mut self, ctx: &mut Context<Self>) {
        self.timers.drain(..).for_each(|id| ctx.cancel_timer(id));
        self.heard.entry(self.disk.round).or_default();
        self.set_once(PROPOSE, ctx);
        self.set_once(REPEAT, ctx);
        if ctx.leader(self.disk.round) == ctx.me() && !self.disk.proposed {
            let valid = self.disk.valid.as_ref().map(|polka| &polka.value);
            self.sign(Body::Proposal(valid.unwrap_or(&self.input).clone()), ctx);
        }
    }

    fn set_once(&mut self, (id, ticks): (u32, u64), ctx: &mut Context<Self>) {
        if !self.timers.contains(&id) {
            self.timers.push(id);
            ctx.set_timer(Timer::in_view(self.disk.round).with_id(id), ticks);
        }
    }

    fn broadcast(&self, body: Body, ctx: &mut Context<Self>) {
        ctx.broadcast(Packet { round: self.disk.round, body, valid: self.disk.valid.clone() });
    }

    fn sign(&mut self, body: Body, ctx: &mut Context<Self>) {
        match &body {
            Body::Prevote(choice) => self.disk.prevote = Some(choice.clone()),
            Body::Precommit(choice) => self.disk.precommit = Some(choice.clone()),
            _ => self.disk.proposed = true,
        }
        if !self.has(PersistAfterSend) {
            ctx.persist(|| self.disk.clone());
        }
        self.broadcast(body, ctx);
        if self.has(PersistAfterSend) {
            ctx.persist(|| self.disk.clone());
        }
    }

    /// The voting rule.
    fn may_prevote(&self, value: &Value, valid: &Option<Polka>, ctx: &Context<Self>) -> bool {
        let Some((locked_round, locked)) = &self.disk.lock else { return true };
        locked == value
            || valid.as_ref().is_some_and(|polka| {
                polka.value == *value
                    && (polka.round >= *locked_round || self.has(UnlockOnOldPolka))
                    && (self.is_quorum(polka.voters.iter().copied(), ctx) || self.has(TrustPolka))
            })
    }

    /// Takes every step of this round that what was heard allows.
    fn advance(&mut self, ctx: &mut Context<Self>) {
        let round = self.disk.round;
        if let (None, Some((value, valid))) = (&self.disk.prevote, &self.heard[&round].proposal) {
            let choice = self.may_prevote(value, valid, ctx).then(|| value.clone());
            self.sign(Body::Prevote(choice), ctx);
        }
        let prevotes = &self.heard[&round].prevotes;
        if self.disk.prevote.is_some()
            && self.disk.precommit.is_none()
            && self.is_quorum(everyone(prevotes), ctx)
        {
            let mut choices = prevotes.iter().map(|(_, choice)| choice);
            match choices.find(|choice| self.is_polka(backers(prevotes, choice), ctx)) {
                Some(choice) => {
                    self.precommit(choice.clone(), backers(prevotes, choice).collect(), ctx)
                }
                None => self.set_once(PREVOTE, ctx),
            }
        }
        if self.is_quorum(everyone(&self.heard[&round].precommits), ctx) {
            self.set_once(PRECOMMIT, ctx);
        }
    }

    fn precommit(&mut self, choice: Choice, voters: Vec<NodeId>, ctx: &mut Context<Self>) {
        let round = self.disk.round;
        if let Some(value) = &choice {
            self.disk.lock = Some((round, value.clone()));
            self.disk.valid = Some(Polka { round, value: value.clone(), voters });
        } else if self.has(UnlockOnNil) {
            self.disk.lock = None;
        }
        self.sign(Body::Precommit(choice), ctx);
    }

    fn try_to_decide(&mut self, round: View, choice: &Choice, ctx: &mut Context<Self>) {
        let Some(value) = choice.as_ref().filter(|value| !self.decided.contains(value)) else {
            return;
        };
        let rounds = self.heard.iter().filter(|(at, _)| **at == round || self.has(MixRounds));
        if self.is_quorum(rounds.flat_map(|(_, heard)| backers(&heard.precommits, choice)), ctx) {
            self.decided.push(value.clone());
            ctx.output(Output::new(round, value.clone()));
        }
    }
}

fn tolerated(ctx: &Context<Replica>) -> u64 {
    ctx.committee().thresholds().tolerated
}

fn everyone(votes: &[(NodeId, Choice)]) -> impl Iterator<Item = NodeId> {
    votes.iter().map(|(voter, _)| *voter)
}

fn backers(votes: &[(NodeId, Choice)], choice: &Choice) -> impl Iterator<Item = NodeId> {
    votes.iter().filter(move |(_, voted)| voted == choice).map(|(voter, _)| *voter)
}

impl Message for Packet {
    fn view(&self) -> View {
        self.round
    }

    fn kind(&self) -> &str {
        match self.body {
            Body::Proposal(_) => "proposal",
            Body::Prevote(_) => "prevote",
            Body::Precommit(_) => "precommit",
            Body::CatchUp(_) => "catch-up",
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        match &self.body {
            Body::Proposal(value) | Body::Prevote(Some(value)) | Body::Precommit(Some(value)) => {
                Some(Ballot::new(self.kind(), self.round, 0, value.clone()))
            }
            Body::Prevote(None) | Body::Precommit(None) => {
                Some(Ballot::nil(self.kind(), self.round, 0))
            }
            Body::CatchUp(_) => None,
        }
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let Some(Polka { round, value, voters }) = &self.valid else { return Vec::new() };
        voters
            .iter()
            .map(|&voter| (voter, Ballot::new("prevote", *round, 0, value.clone())))
            .collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "of round {}", self.round)?;
        if let Some(ballot) = self.ballot() {
            write!(f, " for {}", ballot.choice())?;
        }
        match &self.valid {
            Some(Polka { round, value, .. }) => write!(f, ", \"{value}\" valid in round {round}"),
            None => Ok(()),
        }
    }
}
