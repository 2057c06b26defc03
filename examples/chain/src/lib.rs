//! A small BFT blockchain in the manner of Tendermint, to show how a chain plugs into twins.
//!
//! Each height is decided by its own validators, in rounds:
//!
//! 1. The round's proposer sends a value, and everyone who accepts it prevotes.
//! 2. A quorum of prevotes is a *certificate*. Whoever sees one for its current round locks the
//!    value and precommits.
//! 3. A quorum of precommits is a *block*. Whoever has one outputs it, passes it on, and moves up.
//! 4. A replica that has waited too long sends a timeout for the next round. More than t of those
//!    make the others join in, and a quorum opens that round.
//!
//! It is safe because a locked replica prevotes for another value only on a newer certificate. Behind
//! a block stand so many locks that no such certificate can form. It is live because each message
//! shows the highest certificate that its sender knows, and a proposer waits to hear them all and
//! then proposes the highest. A replica that has fallen behind times out, and is sent its blocks.

use std::collections::BTreeMap;
use std::fmt;

use twins_harness::prelude::*;

/// The protocol, as specs name it.
pub fn protocol() -> Protocol {
    use VotingRule::{Lock, Order, Proposed, Quorum};

    let kinds = ["proposal", "prevote", "precommit", "timeout", "blocks"];
    Protocol::builder("minichain", &kinds, Replica::new)
        .rule("proposer", Proposed { by: "proposal", before: "prevote" })
        .rule("locked", Lock { on: "precommit", binds: "prevote", unless: Some("prevote") })
        .rule("certified", Quorum { of: "prevote", before: "precommit" })
        .rule("decided", Quorum { of: "precommit", before: "output" })
        .rule("forward", Order { kinds: vec!["prevote", "precommit"] })
        .chained()
        .latency(10)
        .view_ticks(200)
        .epochs()
        .gapless()
        .validates()
        .verifies()
        .durable()
        .double_vote_detector()
        .forgery("wrong-signer", "A block of its own value, with precommits in everyone's name")
        .forgery("short-certificate", "A block of its own value, with no precommit but its own")
        .forgery("wrong-round", "Its certificate, passed off as one of the current round")
        .build()
}

/// In latencies. Replicas enter a height within one of each other, and a later round within two.
/// The last lock of the round before then takes a third to reach the proposer.
const FIRST_PROPOSAL_DELAY: u64 = 1;
const LATER_PROPOSAL_DELAY: u64 = 4;
/// Time for the proposer to be late, for its delay, and for the three steps.
const ROUND_TIMEOUT: u64 = 10;

const PROPOSAL_TIMER: u32 = 0;
const ROUND_TIMER: u32 = 1;

/// The votes of one round for one value. The list of voters stands for their signatures.
#[derive(Clone, serde::Serialize)]
struct Quorum {
    round: u64,
    value: Value,
    voters: NodeSet,
}

impl Quorum {
    fn ballot(&self, kind: &str, height: u64) -> Ballot {
        Ballot::new(kind, View::GENESIS, 0, self.value.clone())
            .labelled(Some(height), Some(self.round))
    }

    fn votes(&self, kind: &str, height: u64) -> Vec<(NodeId, Ballot)> {
        self.voters.iter().map(|voter| (voter, self.ballot(kind, height))).collect()
    }

    /// Only the validators of its own height count.
    fn verifies(&self, kind: &str, height: u64, ctx: &Context<Replica>) -> bool {
        let committee = ctx.committee_at(height);
        committee.weight_of(&self.voters) >= committee.quorum()
            && self.votes(kind, height).iter().all(|(voter, vote)| ctx.is_genuine(*voter, vote))
    }
}

#[derive(Clone, serde::Serialize)]
enum Body {
    Proposal(Value),
    Prevote(Value),
    Precommit(Value),
    /// Its round is the one that the sender wants to enter.
    Timeout,
    /// From the packet's height on.
    Blocks(Vec<Quorum>),
}

#[derive(Clone, serde::Serialize)]
struct Packet {
    height: u64,
    round: u64,
    body: Body,
    certificate: Option<Quorum>,
}

impl Packet {
    fn blocks(height: u64, blocks: Vec<Quorum>) -> Packet {
        Packet { height, round: blocks[0].round, body: Body::Blocks(blocks), certificate: None }
    }
}

impl Message for Packet {
    fn kind(&self) -> &str {
        match self.body {
            Body::Proposal(_) => "proposal",
            Body::Prevote(_) => "prevote",
            Body::Precommit(_) => "precommit",
            Body::Timeout => "timeout",
            Body::Blocks(_) => "blocks",
        }
    }

    fn height(&self) -> Option<u64> {
        Some(self.height)
    }

    fn round(&self) -> Option<u64> {
        Some(self.round)
    }

    /// The harness signs this for the sender, and blames whoever signs two values in one round.
    fn ballot(&self) -> Option<Ballot> {
        match &self.body {
            Body::Proposal(value) | Body::Prevote(value) | Body::Precommit(value) => {
                Some(Ballot::new(self.kind(), View::GENESIS, 0, value.clone()))
            }
            Body::Timeout | Body::Blocks(_) => None,
        }
    }

    /// The harness knows which of these were really cast, and so answers `is_genuine`.
    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let Body::Blocks(blocks) = &self.body else {
            return self
                .certificate
                .iter()
                .flat_map(|it| it.votes("prevote", self.height))
                .collect();
        };
        blocks.iter().zip(self.height..).flat_map(|(it, at)| it.votes("precommit", at)).collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.body {
            Body::Proposal(it) | Body::Prevote(it) | Body::Precommit(it) => {
                write!(f, "for \"{it}\"")
            }
            Body::Timeout => write!(f, "to enter that round"),
            Body::Blocks(blocks) => write!(f, "up to {}", self.height + blocks.len() as u64 - 1),
        }
    }
}

/// What a replica has promised at one height, and so must remember through a crash.
#[derive(Clone, Default)]
struct Promises {
    height: u64,
    round: u64,
    /// The highest round that it has asked for.
    wanted: u64,
    proposed: Option<u64>,
    prevoted: Option<u64>,
    lock: Option<Quorum>,
}

/// What it has heard at one height.
#[derive(Default)]
struct Heard {
    /// The highest, and never below its lock.
    certificate: Option<Quorum>,
    prevotes: BTreeMap<(u64, Value), NodeSet>,
    precommits: BTreeMap<(u64, Value), NodeSet>,
    wanted: BTreeMap<NodeId, u64>,
}

struct Replica {
    input: Value,
    latency: u64,
    /// The block of height 1 comes first.
    log: Vec<Quorum>,
    state: Promises,
    heard: Heard,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<Self>) {
        self.log = ctx.stored();
        self.enter_height(ctx.stored().pop(), ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let Packet { height, round, body, certificate } = packet.clone();
        let certificate = certificate.filter(|it| it.verifies("prevote", height, ctx));
        match body {
            Body::Blocks(blocks) => return self.append(height, blocks, ctx),
            Body::Timeout if (1..self.state.height).contains(&height) => {
                let missed = self.log[height as usize - 1..].to_vec();
                return ctx.send(from, Packet::blocks(height, missed));
            }
            _ if height != self.state.height => return,
            Body::Timeout => self.on_timeout(from, round, ctx),
            Body::Proposal(value) => self.on_proposal(from, round, value, &certificate, ctx),
            Body::Prevote(value) => {
                let prevotes = tally(&mut self.heard.prevotes, from, round, value);
                if prevotes.verifies("prevote", height, ctx) {
                    self.on_certificate(prevotes, ctx);
                }
            }
            Body::Precommit(value) => {
                let precommits = tally(&mut self.heard.precommits, from, round, value);
                self.append(height, vec![precommits], ctx);
            }
        }
        if let Some(certificate) = certificate.filter(|_| height == self.state.height) {
            self.on_certificate(certificate, ctx);
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        if timer.id == ROUND_TIMER {
            // It asks again and again, since any message may be lost.
            self.ask_for(self.state.wanted.max(self.state.round + 1), ctx);
            ctx.set_timer(timer, self.latency.saturating_mul(ROUND_TIMEOUT));
        } else if self.proposer(ctx) == ctx.me() && self.state.proposed != Some(self.state.round) {
            self.state.proposed = Some(self.state.round);
            let value = self.heard.certificate.as_ref().map_or(&self.input, |it| &it.value);
            self.broadcast(self.state.round, Body::Proposal(value.clone()), ctx);
        }
    }

    fn describe(&self) -> Option<String> {
        let Promises { height, round, lock, .. } = &self.state;
        let lock =
            lock.as_ref().map(|it| format!(", locked on \"{}\" of round {}", it.value, it.round));
        Some(format!("height {height}, round {round}{}", lock.unwrap_or_default()))
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        Some(if timer.id == ROUND_TIMER { "round timeout" } else { "proposal delay" }.to_owned())
    }

    /// Only a faulty instance is asked. Each forgery tests one condition of `Quorum::verifies`.
    fn forge(&mut self, name: &str, packet: &Packet, ctx: &mut Context<Self>) -> Option<Packet> {
        let voters = match name {
            "wrong-signer" => ctx.committee().nodes().collect(),
            "short-certificate" => NodeSet::from_iter([ctx.me()]),
            _ => {
                let real = packet.certificate.clone().filter(|it| it.round < packet.round)?;
                let certificate = Some(Quorum { round: packet.round, ..real });
                return Some(Packet { certificate, ..packet.clone() });
            }
        };
        let block = Quorum { round: packet.round, value: self.input.clone(), voters };
        Some(Packet::blocks(packet.height, vec![block]))
    }
}

impl Replica {
    fn new(setup: &Setup) -> Replica {
        let input = setup.input.clone();
        let latency = setup.latency.max(1);
        Replica { input, latency, log: vec![], state: Promises::default(), heard: Heard::default() }
    }

    fn enter_height(&mut self, stored: Option<Promises>, ctx: &mut Context<Self>) {
        let height = self.log.len() as u64 + 1;
        let fresh = Promises { height, ..Promises::default() };
        self.state = stored.filter(|it| it.height == height).unwrap_or(fresh);
        self.heard = Heard { certificate: self.state.lock.clone(), ..Heard::default() };
        self.enter_round(self.state.round, ctx);
    }

    fn enter_round(&mut self, round: u64, ctx: &mut Context<Self>) {
        self.state.round = round;
        ctx.name_leader(self.state.height, round, self.proposer(ctx));
        let delay = if round == 0 { FIRST_PROPOSAL_DELAY } else { LATER_PROPOSAL_DELAY };
        ctx.set_timer(Timer::new(PROPOSAL_TIMER), self.latency.saturating_mul(delay));
        ctx.set_timer(Timer::new(ROUND_TIMER), self.latency.saturating_mul(ROUND_TIMEOUT));
    }

    /// The validators take turns.
    fn proposer(&self, ctx: &Context<Self>) -> NodeId {
        let committee = ctx.committee_at(self.state.height);
        let validators: Vec<_> = committee.nodes().filter(|&it| committee.weight(it) > 0).collect();
        validators[(self.state.height - 1 + self.state.round) as usize % validators.len()]
    }

    fn on_proposal(
        &mut self,
        from: NodeId,
        round: u64,
        value: Value,
        certificate: &Option<Quorum>,
        ctx: &mut Context<Self>,
    ) {
        let is_due = round == self.state.round && self.state.prevoted != Some(round);
        let is_safe = self.state.lock.as_ref().is_none_or(|lock| {
            let unlocks = |it: &Quorum| it.value == value && it.round > lock.round;
            lock.value == value || certificate.as_ref().is_some_and(unlocks)
        });
        if is_due && from == self.proposer(ctx) && is_safe && ctx.is_valid(&value) {
            self.state.prevoted = Some(round);
            self.vote(Body::Prevote(value), ctx);
        } else {
            ctx.note(format_args!("does not prevote for \"{value}\" from {from}"));
        }
    }

    /// A late certificate makes no lock: a faulty node could show one just after each proposal.
    fn on_certificate(&mut self, certificate: Quorum, ctx: &mut Context<Self>) {
        let is_above =
            |held: &Option<Quorum>| held.as_ref().is_none_or(|it| it.round < certificate.round);
        if is_above(&self.heard.certificate) {
            self.heard.certificate = Some(certificate.clone());
        }
        if certificate.round == self.state.round && is_above(&self.state.lock) {
            self.state.lock = Some(certificate.clone());
            self.vote(Body::Precommit(certificate.value), ctx);
        }
    }

    fn on_timeout(&mut self, from: NodeId, round: u64, ctx: &mut Context<Self>) {
        let wanted = self.heard.wanted.entry(from).or_default();
        *wanted = round.max(*wanted);
        let committee = ctx.committee_at(self.state.height);
        // The highest round that this much weight wants to enter or to pass.
        let backed_by = |weight: u64| {
            let all = &self.heard.wanted;
            let backers = |round| all.keys().copied().filter(|it| all[it] >= round).collect();
            all.values().copied().filter(|&it| committee.weight_of(&backers(it)) >= weight).max()
        };
        let by_an_honest_node = backed_by(committee.thresholds().tolerated + 1);
        if let Some(round) = backed_by(committee.quorum()).filter(|&it| it > self.state.round) {
            self.enter_round(round, ctx);
        }
        if let Some(round) = by_an_honest_node.filter(|&it| it > self.state.wanted) {
            self.ask_for(round, ctx);
        }
    }

    /// Nodes without weight ask too, since that is how they get the blocks that they have missed.
    fn ask_for(&mut self, round: u64, ctx: &mut Context<Self>) {
        self.state.wanted = round;
        self.broadcast(round, Body::Timeout, ctx);
    }

    fn append(&mut self, first: u64, blocks: Vec<Quorum>, ctx: &mut Context<Self>) {
        for (block, height) in blocks.into_iter().zip(first..) {
            if height == self.log.len() as u64 + 1 && block.verifies("precommit", height, ctx) {
                ctx.output(Output::new(View(block.round), block.value.clone()).at_height(height));
                // A block that a crash loses can be fetched or decided again, so it can wait.
                ctx.persist_unsynced(|| block.clone());
                self.log.push(block);
            }
        }
        let top = self.log.len();
        if top as u64 >= self.state.height {
            ctx.broadcast_to_others(Packet::blocks(top as u64, self.log[top - 1..].to_vec()));
            self.enter_height(None, ctx);
        }
    }

    fn vote(&self, vote: Body, ctx: &mut Context<Self>) {
        if ctx.committee_at(self.state.height).weight(ctx.me()) > 0 {
            self.broadcast(self.state.round, vote, ctx);
        }
    }

    /// The record goes first, and syncs the blocks before it: a vote that a crash could erase might
    /// be cast again for another value.
    fn broadcast(&self, round: u64, body: Body, ctx: &mut Context<Self>) {
        ctx.checkpoint(|| self.state.clone());
        let certificate = self.heard.certificate.clone();
        ctx.broadcast(Packet { height: self.state.height, round, body, certificate });
    }
}

fn tally(
    votes: &mut BTreeMap<(u64, Value), NodeSet>,
    from: NodeId,
    round: u64,
    value: Value,
) -> Quorum {
    let voters = votes.entry((round, value.clone())).or_default();
    voters.insert(from);
    Quorum { round, value, voters: voters.clone() }
}
