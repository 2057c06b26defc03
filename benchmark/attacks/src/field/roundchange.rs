//! A round-change engine in the manner of QBFT, which decides one value.
//!
//! A round lasts a fixed time. It opens with round changes, which carry what their senders last
//! prepared. The leader proposes the highest of a quorum of those, a quorum of prepares is answered
//! by commits, and a quorum of commits decides.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use twins_harness::prelude::*;

use self::Bug::*;
use super::{Bugs, describe, weigh};
use twins_harness::prelude::VotingRule::{Cites, Order, Quorum};

const ROUND_TICKS: u64 = 100;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bug {
    VoteInLeftRound,
    DropEarlyCommit,
    NeverUnlock,
    CountDuplicates,
    TrustClaims,
    AnyProposer,
    DieOnSecondProposal,
    NilAfterVote,
    WrongHighest,
    PersistAfterSend,
}

const BUGS: Bugs<Bug> = &[
    (VoteInLeftRound, "vote-in-left-round", "late prepares draw a commit in a round that is over"),
    (DropEarlyCommit, "drop-early-commit", "a commit that overtakes the proposal is lost"),
    (NeverUnlock, "never-unlock", "a replica that has prepared a value prepares no other"),
    (CountDuplicates, "count-duplicates", "a vote that arrives twice counts twice"),
    (TrustClaims, "trust-claims", "the prepares behind a round change are not counted"),
    (AnyProposer, "any-proposer", "a proposal need not be the leader's"),
    (DieOnSecondProposal, "die-on-second-proposal", "two proposals in a round fail an assertion"),
    (NilAfterVote, "nil-after-vote", "a timeout prepares nil, even after a prepare for a value"),
    (WrongHighest, "wrong-highest", "the first prepared value is kept, and not the highest"),
    (PersistAfterSend, "persist-after-send", "a vote leaves before it is on the disk"),
];

pub(super) fn protocol() -> Protocol {
    let kinds = ["round-change", "proposal", "prepare", "commit"];
    describe("roundchange", &kinds, BUGS, |input, bug| Replica { input, bug, ..Replica::default() })
        .description("A round-change engine in the manner of QBFT")
        .rule("prepared", Quorum { of: "prepare", before: "commit" })
        .rule("decided", Quorum { of: "commit", before: "output" })
        .rule("reported", Cites { kind: "round-change", lock: "commit" })
        .rule("forward", Order { kinds: vec!["round-change", "prepare", "commit"] })
        .build()
}

/// A quorum of prepares.
#[derive(Clone, Hash, Serialize)]
struct Prepared {
    round: View,
    value: Value,
    voters: Vec<NodeId>,
}

/// Round changes, in the order in which they arrived.
type Reports = Vec<(NodeId, Option<Prepared>)>;

#[derive(Clone, Hash, Serialize)]
enum Body {
    RoundChange(Option<Prepared>),
    Proposal(Value, Reports),
    Prepare(Value),
    Commit(Value),
}

#[derive(Clone, Hash, Serialize)]
struct Packet {
    round: View,
    body: Body,
}

#[derive(Clone, Default, Hash)]
struct Disk {
    round: View,
    prepared: Option<Prepared>,
    voted: Option<(View, Value)>,
}

#[derive(Clone, Default, Hash)]
struct Round {
    proposal: Option<Value>,
    proposed: bool,
    committed: bool,
    reports: Reports,
    prepares: Vec<(NodeId, Value)>,
    commits: Vec<(NodeId, Value)>,
}

#[derive(Clone, Default, Hash)]
struct Replica {
    input: Value,
    bug: Option<Bug>,
    /// As told at the start. It holds wherever an event brings no other.
    quorum: u64,
    disk: Disk,
    leader: Option<NodeId>,
    rounds: BTreeMap<View, Round>,
    future: Vec<(NodeId, Packet)>,
    decided: Vec<Value>,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        self.quorum = ctx.quorum();
        self.disk = ctx.stored().pop().unwrap_or_default();
        self.enter(view.max(self.disk.round), ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let round = packet.round;
        if round > self.disk.round {
            return self.future.push((from, packet.clone()));
        }
        if round < self.disk.round && !(self.has(VoteInLeftRound) && packet.vote().is_some()) {
            return;
        }
        let Some(mut state) = self.rounds.get_mut(&round).map(std::mem::take) else { return };
        match &packet.body {
            Body::RoundChange(claim) => self.on_round_change(from, claim, &mut state, ctx),
            Body::Proposal(value, reports) => {
                if (self.leader == Some(from) || self.has(AnyProposer))
                    && self.is_justified(value, reports, ctx)
                {
                    self.on_proposal(value, &mut state, ctx);
                }
            }
            Body::Prepare(value) => state.prepares.push((from, value.clone())),
            Body::Commit(_) if state.proposal.is_none() && self.has(DropEarlyCommit) => {}
            Body::Commit(value) => state.commits.push((from, value.clone())),
        }
        self.advance(round, &mut state, ctx);
        self.rounds.insert(round, state);
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<Self>) {
        let round = self.disk.round;
        if self.has(NilAfterVote) && !self.rounds[&round].committed {
            ctx.broadcast(Packet { round, body: Body::Prepare("nil".into()) });
        }
        self.enter(round.next(), ctx);
    }
}

impl Replica {
    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    fn enough(&self, voters: impl Iterator<Item = NodeId>, ctx: &Context<Self>) -> bool {
        weigh(voters, self.has(CountDuplicates), ctx) >= ctx.told_quorum().unwrap_or(self.quorum)
    }

    fn enter(&mut self, round: View, ctx: &mut Context<Self>) {
        self.disk.round = round;
        self.leader = Some(ctx.leader(round));
        if !self.has(VoteInLeftRound) {
            self.rounds.clear();
        }
        self.rounds.insert(round, Round::default());
        ctx.persist(|| self.disk.clone());
        if round > View(1) {
            ctx.broadcast(Packet { round, body: Body::RoundChange(self.disk.prepared.clone()) });
        } else if self.leader == Some(ctx.me()) {
            ctx.broadcast(Packet { round, body: Body::Proposal(self.input.clone(), Vec::new()) });
        }
        ctx.set_timer(Timer::in_view(round), ROUND_TICKS);
        for (from, packet) in std::mem::take(&mut self.future) {
            self.on_message(from, &packet, ctx);
        }
    }

    fn vote(&self, round: View, body: Body, ctx: &mut Context<Self>) {
        if !self.has(PersistAfterSend) {
            ctx.persist(|| self.disk.clone());
        }
        ctx.broadcast(Packet { round, body });
        if self.has(PersistAfterSend) {
            ctx.persist(|| self.disk.clone());
        }
    }

    fn is_credible(&self, claim: &Option<Prepared>, ctx: &Context<Self>) -> bool {
        self.has(TrustClaims)
            || claim.as_ref().is_none_or(|claim| self.enough(claim.voters.iter().copied(), ctx))
    }

    fn highest<'r>(&self, reports: &'r Reports) -> Option<&'r Value> {
        let claims = reports.iter().filter_map(|(_, claim)| claim.as_ref());
        let higher = |best: &'r Prepared, claim: &'r Prepared| {
            if claim.round > best.round && !self.has(WrongHighest) { claim } else { best }
        };
        claims.reduce(higher).map(|best| &best.value)
    }

    fn is_justified(&self, value: &Value, reports: &Reports, ctx: &Context<Self>) -> bool {
        let backed = self.enough(reports.iter().map(|(node, _)| *node), ctx)
            && reports.iter().all(|(_, claim)| self.is_credible(claim, ctx));
        (self.disk.round == View(1) || backed)
            && self.highest(reports).is_none_or(|highest| highest == value)
    }

    fn on_round_change(
        &self,
        from: NodeId,
        claim: &Option<Prepared>,
        state: &mut Round,
        ctx: &mut Context<Self>,
    ) {
        if self.leader != Some(ctx.me()) || state.proposed {
            return;
        }
        if self.is_credible(claim, ctx) && state.reports.iter().all(|(node, _)| *node != from) {
            state.reports.push((from, claim.clone()));
        }
        if self.enough(state.reports.iter().map(|(node, _)| *node), ctx) {
            state.proposed = true;
            let value = self.highest(&state.reports).unwrap_or(&self.input).clone();
            let body = Body::Proposal(value, state.reports.clone());
            ctx.broadcast(Packet { round: self.disk.round, body });
        }
    }

    fn on_proposal(&mut self, value: &Value, state: &mut Round, ctx: &mut Context<Self>) {
        if let Some(first) = &state.proposal {
            if first != value && self.has(DieOnSecondProposal) {
                ctx.panic("two proposals in one round");
            }
            return;
        }
        let Disk { round, prepared, voted } = &self.disk;
        let voted_other =
            voted.as_ref().is_some_and(|voted| voted.0 == *round && voted.1 != *value);
        let locked = self.has(NeverUnlock) && prepared.as_ref().is_some_and(|p| p.value != *value);
        if !voted_other && !locked {
            state.proposal = Some(value.clone());
            self.disk.voted = Some((*round, value.clone()));
            self.vote(self.disk.round, Body::Prepare(value.clone()), ctx);
        }
    }

    fn advance(&mut self, round: View, state: &mut Round, ctx: &mut Context<Self>) {
        let Some(value) = &state.proposal else { return };
        if !state.committed && self.enough(voters(&state.prepares, value), ctx) {
            state.committed = true;
            if self.disk.prepared.as_ref().is_none_or(|prepared| prepared.round < round) {
                let voters = voters(&state.prepares, value).collect();
                self.disk.prepared = Some(Prepared { round, value: value.clone(), voters });
            }
            self.vote(round, Body::Commit(value.clone()), ctx);
        }
        if !self.decided.contains(value) && self.enough(voters(&state.commits, value), ctx) {
            self.decided.push(value.clone());
            ctx.output(Output::new(round, value.clone()));
        }
    }
}

fn voters(votes: &[(NodeId, Value)], value: &Value) -> impl Iterator<Item = NodeId> {
    votes.iter().filter(move |(_, voted)| voted == value).map(|(voter, _)| *voter)
}

impl Packet {
    fn vote(&self) -> Option<&Value> {
        match &self.body {
            Body::Prepare(value) | Body::Commit(value) => Some(value),
            _ => None,
        }
    }
}

impl Message for Packet {
    fn view(&self) -> View {
        self.round
    }

    fn kind(&self) -> &str {
        match self.body {
            Body::RoundChange(_) => "round-change",
            Body::Proposal(..) => "proposal",
            Body::Prepare(_) => "prepare",
            Body::Commit(_) => "commit",
        }
    }

    /// A leader that restarts may propose again, so a proposal is no ballot.
    fn ballot(&self) -> Option<Ballot> {
        let Body::RoundChange(prepared) = &self.body else {
            return Some(Ballot::new(self.kind(), self.round, 0, self.vote()?.clone()));
        };
        let cites = prepared.as_ref().map(|prepared| prepared.round.0);
        Some(Ballot::new(self.kind(), self.round, 0, "next".into()).citing(cites))
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.body {
            Body::RoundChange(None) => f.write_str("with nothing prepared"),
            Body::RoundChange(Some(Prepared { round, value, .. })) => {
                write!(f, "with \"{value}\" prepared in round {round}")
            }
            Body::Proposal(value, _) | Body::Prepare(value) | Body::Commit(value) => {
                write!(f, "for \"{value}\"")
            }
        }
    }
}
