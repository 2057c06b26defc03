//! A many-height, three-phase engine with round changes, a write-ahead log and block sync.
//!
//! Every epoch one node sits out and follows the chain without voting: the last node first, and
//! then the one before it. So n nodes make sets of n-1 validators.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use twins_harness::ProtocolBuilder;
use twins_harness::forensics::Thresholds;
use twins_harness::prelude::*;

use super::common::{Flaws, Shared, declare, flaw, hash, is_quorum, short};

const BATCH: usize = 8;
const VALID_BLOCK: &str = "valid-block";
const KINDS: &[&str] =
    &["proposal", "prepare", "commit", "round-change", "status", "request", "response"];

const ROUND: u32 = 0;
const STATUS: u32 = 1;
const SYNC: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    RetiredSilent,
    BatchOldSet,
    GateNotRebuilt,
    RequestStuck,
    TallestPeer,
    OwnProposal,
    MixedPrepared,
    HeaderOnly,
    LoserAccused,
}

const FLAWS: Flaws<Flaw> = &[
    (Flaw::RetiredSilent, "retired-silent", "A node that has left the set serves no blocks."),
    (
        Flaw::BatchOldSet,
        "batch-old-set",
        "A batch of synced blocks is checked against the set of its first.",
    ),
    (
        Flaw::GateNotRebuilt,
        "gate-not-rebuilt",
        "After a restart the sender filter has the first set, until the epoch ends.",
    ),
    (
        Flaw::RequestStuck,
        "request-stuck",
        "A request that times out with no other peer to ask stays pending.",
    ),
    (
        Flaw::TallestPeer,
        "tallest-peer",
        "The node catches up, and does not vote, below the greatest height ever claimed.",
    ),
    (
        Flaw::OwnProposal,
        "own-proposal",
        "A quorum of commits decides the accepted proposal, whatever they are for.",
    ),
    (
        Flaw::MixedPrepared,
        "mixed-prepared",
        "A proposal must match every prepared round change, not only the highest.",
    ),
    (Flaw::HeaderOnly, "header-only", "Only the header of a proposal is validated."),
    (
        Flaw::LoserAccused,
        "loser-accused",
        "A commit vote for a block that was not decided is taken for evidence.",
    ),
];

pub(super) fn protocol() -> Protocol {
    describe("epochs", 3).thresholds(thresholds).build()
}

/// The same, with longer epochs.
pub(super) fn long() -> Protocol {
    describe("epochs-long", 30).thresholds(thresholds).build()
}

fn describe(name: &str, epoch: u64) -> ProtocolBuilder<Replica> {
    let replica = move |setup: &Setup| Replica {
        epoch,
        flaw: flaw(FLAWS, setup),
        delta: setup.latency.max(1),
        input: setup.input.clone(),
        peers: vec![0; setup.committee.size()],
        ..Replica::default()
    };
    declare(Protocol::builder(name, KINDS, replica), FLAWS)
        .rule("proposer", VotingRule::Proposed { by: "proposal", before: "prepare" })
        .rule("prepared", VotingRule::Quorum { of: "prepare", before: "commit" })
        .rule("forward", VotingRule::Order { kinds: vec!["prepare", "commit"] })
        .chained()
        .durable()
        .latency(10)
        .view_ticks(60)
        .equal_weights()
        .invariant(VALID_BLOCK)
        .forgery("bad-body", "Proposes a block that fails execution.")
        .forgery("tall", "Claims a height that nobody has reached.")
        .double_vote_detector()
}

/// Those of one epoch's set, among `nodes` nodes.
fn thresholds(nodes: u64) -> Thresholds {
    let mut thresholds = Thresholds::byzantine(nodes.max(2) - 1);
    thresholds.total = nodes;
    thresholds
}

#[derive(Serialize)]
struct Block {
    height: u64,
    parent: u64,
    payload: Value,
    digest: u64,
}

impl Block {
    fn new(height: u64, parent: u64, payload: Value, time: u64) -> Shared<Block> {
        Shared::new(Block {
            height,
            parent,
            digest: hash((height, parent, &payload, time)),
            payload,
        })
    }

    fn executes(&self) -> bool {
        !self.payload.as_str().starts_with("bad")
    }
}

/// A block with a quorum of prepares, or of commits.
#[derive(Clone, Serialize)]
struct Certified {
    block: Shared<Block>,
    round: u64,
    voters: NodeSet,
}

type Changes = Vec<(NodeId, Option<Certified>)>;

#[derive(Clone, Serialize)]
enum Body {
    Proposal(Shared<Block>, Changes),
    Prepare(u64),
    Commit(u64),
    RoundChange(Option<Certified>),
    Status,
    Request,
    Response(Vec<Certified>),
}

#[derive(Clone, Serialize)]
struct Packet {
    height: u64,
    round: u64,
    body: Body,
}

impl Message for Packet {
    fn kind(&self) -> &str {
        KINDS[match self.body {
            Body::Proposal(..) => 0,
            Body::Prepare(_) => 1,
            Body::Commit(_) => 2,
            Body::RoundChange(_) => 3,
            Body::Status => 4,
            Body::Request => 5,
            Body::Response(_) => 6,
        }]
    }

    fn height(&self) -> Option<u64> {
        Some(self.height)
    }

    fn round(&self) -> Option<u64> {
        let syncs = matches!(self.body, Body::Status | Body::Request | Body::Response(_));
        (!syncs).then_some(self.round)
    }

    fn ballot(&self) -> Option<Ballot> {
        let digest = match &self.body {
            Body::Proposal(block, _) => block.digest,
            Body::Prepare(digest) | Body::Commit(digest) => *digest,
            _ => return None,
        };
        Some(Ballot::new(self.kind(), View::GENESIS, 0, short(digest)))
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.body {
            Body::Proposal(block, _) => write!(f, "{} of {}", short(block.digest), block.payload),
            Body::Prepare(digest) | Body::Commit(digest) => write!(f, "{}", short(*digest)),
            Body::RoundChange(Some(it)) => {
                write!(f, "prepared {} in {}", short(it.block.digest), it.round)
            }
            Body::Response(blocks) => write!(f, "{} blocks", blocks.len()),
            _ => Ok(()),
        }
    }
}

/// What the node has promised at its height. It is on disk before any message that depends on it.
#[derive(Clone, Default)]
struct Promises {
    height: u64,
    round: u64,
    proposed: bool,
    accepted: Option<Shared<Block>>,
    prepared: Option<Certified>,
}

#[derive(Default)]
struct Replica {
    flaw: Option<Flaw>,
    /// The heights of an epoch.
    epoch: u64,
    delta: u64,
    input: Value,
    chain: Vec<Certified>,
    validators: NodeSet,
    /// Whose consensus messages are let in.
    gate: NodeSet,
    now: Promises,
    /// Whether a quorum has reached this round, so that it may be left.
    joined: bool,
    prepares: BTreeMap<(u64, u64), NodeSet>,
    commits: BTreeMap<(u64, u64), NodeSet>,
    /// The latest round change of each validator.
    changes: BTreeMap<NodeId, (u64, Option<Certified>)>,
    future: Vec<(NodeId, Packet)>,
    /// The height that each peer claims, and the greatest ever claimed.
    peers: Vec<u64>,
    tallest: u64,
    last_asked: usize,
    pending: bool,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<Self>) {
        self.chain = ctx.stored();
        let height = self.chain.len() as u64 + 1;
        self.validators = self.set_at(height);
        self.gate = self.set_at(if self.flaw == Some(Flaw::GateNotRebuilt) { 1 } else { height });
        let logged = ctx.stored::<Promises>().pop().filter(|logged| logged.height == height);
        self.now = logged.unwrap_or(Promises { height, ..Promises::default() });
        self.joined = self.now.round == 0;
        ctx.set_timer(Timer::new(STATUS), 4 * self.delta);
        self.begin(ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        match &packet.body {
            Body::Status => {
                self.peers[from.index()] = packet.height;
                self.tallest = self.tallest.max(packet.height);
                self.sync(ctx);
            }
            Body::Request => {
                let serves =
                    self.validators.contains(ctx.me()) || self.flaw != Some(Flaw::RetiredSilent);
                if serves && packet.height < self.now.height {
                    let blocks = self.chain[packet.height as usize - 1..].iter().take(BATCH);
                    let body = Body::Response(blocks.cloned().collect());
                    ctx.send(from, Packet { height: packet.height, round: 0, body });
                }
            }
            Body::Response(blocks) => self.import(blocks, ctx),
            _ if packet.height == self.now.height => self.consensus(from, packet, ctx),
            _ if packet.height == self.now.height + 1 => self.future.push((from, packet.clone())),
            _ => {}
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        match timer.id {
            ROUND => self.change_round(self.now.round + u64::from(self.joined), ctx),
            STATUS => {
                ctx.broadcast_to_others(Packet {
                    height: self.now.height,
                    round: 0,
                    body: Body::Status,
                });
                ctx.set_timer(timer, 4 * self.delta);
            }
            _ => {
                self.peers[self.last_asked] = 0;
                let others = self.peers.iter().any(|&height| height > self.now.height);
                self.pending = !others && self.flaw == Some(Flaw::RequestStuck);
                self.sync(ctx);
            }
        }
    }

    fn forge(&mut self, forgery: &str, packet: &Packet, _: &mut Context<Self>) -> Option<Packet> {
        match (forgery, &packet.body) {
            ("tall", Body::Status) => {
                Some(Packet { height: packet.height + 1000, ..packet.clone() })
            }
            ("bad-body", Body::Proposal(block, changes)) => {
                let block = Block::new(block.height, block.parent, "bad".into(), 0);
                Some(Packet { body: Body::Proposal(block, changes.clone()), ..*packet })
            }
            _ => None,
        }
    }
}

impl Replica {
    fn set_at(&self, height: u64) -> NodeSet {
        let nodes = self.peers.len() as u64;
        let resting = nodes - 1 - (height - 1) / self.epoch % nodes;
        (0..nodes).filter(|&node| node != resting).map(|node| NodeId(node as u32)).collect()
    }

    fn proposer(&self, round: u64) -> NodeId {
        let turn = (self.now.height - 1 + round) as usize % self.validators.len();
        self.validators.iter().nth(turn).expect("a validator")
    }

    fn tip(&self) -> u64 {
        self.chain.last().map_or(0, |last| last.block.digest)
    }

    fn catching_up(&self, ctx: &Context<Self>) -> bool {
        let far = |height: &&u64| **height > self.now.height + 1;
        if self.flaw == Some(Flaw::TallestPeer) {
            return far(&&self.tallest);
        }
        self.peers.iter().filter(far).count() as u64
            > thresholds(ctx.committee().size() as u64).tolerated
    }

    fn cast(&self, body: Body, ctx: &mut Context<Self>) {
        if self.validators.contains(ctx.me()) && !self.catching_up(ctx) {
            ctx.checkpoint(|| self.now.clone());
            ctx.broadcast(Packet { height: self.now.height, round: self.now.round, body });
        }
    }

    fn begin(&mut self, ctx: &mut Context<Self>) {
        ctx.name_leader(self.now.height, self.now.round, self.proposer(self.now.round));
        ctx.set_timer(Timer::new(ROUND), 5 * self.delta + 5);
        if self.now.round == 0 {
            self.propose(Vec::new(), ctx);
        }
    }

    fn propose(&mut self, changes: Changes, ctx: &mut Context<Self>) {
        if self.proposer(self.now.round) == ctx.me() && !self.now.proposed {
            self.now.proposed = true;
            let fresh = || Block::new(self.now.height, self.tip(), self.input.clone(), ctx.now());
            let block = highest(&changes).map_or_else(fresh, |best| best.block.clone());
            self.cast(Body::Proposal(block, changes), ctx);
        }
    }

    fn enter(&mut self, round: u64, ctx: &mut Context<Self>) {
        if round > self.now.round {
            self.now.round = round;
            self.now.proposed = false;
            self.now.accepted = None;
            self.joined = false;
            ctx.name_leader(self.now.height, round, self.proposer(round));
        }
        ctx.set_timer(Timer::new(ROUND), 5 * self.delta + 5);
    }

    fn change_round(&mut self, round: u64, ctx: &mut Context<Self>) {
        self.enter(round, ctx);
        self.cast(Body::RoundChange(self.now.prepared.clone()), ctx);
    }

    fn consensus(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        if !self.gate.contains(from) || !self.validators.contains(from) {
            return;
        }
        let round = packet.round;
        match &packet.body {
            Body::Proposal(block, changes) => {
                let open = round > self.now.round
                    || round == self.now.round && self.now.accepted.is_none();
                if open
                    && from == self.proposer(round)
                    && self.is_justified(round, block, changes, ctx)
                {
                    self.enter(round, ctx);
                    self.now.accepted = Some(block.clone());
                    self.joined = true;
                    self.cast(Body::Prepare(block.digest), ctx);
                }
            }
            Body::Prepare(digest) => {
                self.prepares.entry((round, *digest)).or_default().insert(from);
            }
            Body::Commit(digest) => {
                self.commits.entry((round, *digest)).or_default().insert(from);
            }
            Body::RoundChange(prepared) => {
                let newer = self.changes.get(&from).is_none_or(|known| known.0 < round);
                if newer && prepared.as_ref().is_none_or(|it| certifies(it, &self.validators, ctx))
                {
                    self.changes.insert(from, (round, prepared.clone()));
                }
                self.follow_changes(ctx);
            }
            _ => {}
        }
        self.count(ctx);
    }

    fn is_justified(
        &self,
        round: u64,
        block: &Block,
        changes: &Changes,
        ctx: &Context<Self>,
    ) -> bool {
        let mut prepared = changes.iter().flat_map(|change| &change.1);
        let matches = |it: &Certified| it.block.digest == block.digest;
        (block.height, block.parent) == (self.now.height, self.tip())
            && (block.executes() || self.flaw == Some(Flaw::HeaderOnly))
            && (round == 0 || is_quorum(&changes.iter().map(|change| change.0).collect(), ctx))
            && prepared.clone().all(|it| certifies(it, &self.validators, ctx))
            && highest(changes).is_none_or(matches)
            && (self.flaw != Some(Flaw::MixedPrepared) || prepared.all(matches))
    }

    fn follow_changes(&mut self, ctx: &mut Context<Self>) {
        let mut rounds: Vec<u64> = self.changes.values().map(|change| change.0).collect();
        rounds.sort_unstable_by(|a, b| b.cmp(a));
        let backed = rounds.get(thresholds(ctx.committee().size() as u64).tolerated as usize);
        if let Some(&round) = backed.filter(|&&round| round > self.now.round) {
            self.change_round(round, ctx);
        }
        let round = self.now.round;
        if !self.joined
            && rounds.iter().filter(|&&other| other >= round).count() as u64 >= ctx.quorum()
        {
            self.joined = true;
            self.enter(round, ctx);
        }
        let here = self.changes.iter().filter(|(_, change)| change.0 == round);
        if here.clone().count() as u64 >= ctx.quorum() {
            self.propose(here.map(|(node, change)| (*node, change.1.clone())).collect(), ctx);
        }
    }

    fn count(&mut self, ctx: &mut Context<Self>) {
        let (Some(block), round) = (self.now.accepted.clone(), self.now.round) else { return };
        if self.now.prepared.as_ref().is_none_or(|it| it.round < round)
            && let Some(voters) =
                self.prepares.get(&(round, block.digest)).filter(|set| is_quorum(set, ctx))
        {
            self.now.prepared =
                Some(Certified { block: block.clone(), round, voters: voters.clone() });
            self.cast(Body::Commit(block.digest), ctx);
        }
        let decides = |((at, digest), voters): &(&(u64, u64), &NodeSet)| {
            (*digest == block.digest || *at == round && self.flaw == Some(Flaw::OwnProposal))
                && is_quorum(voters, ctx)
        };
        if let Some((&(round, _), voters)) = self.commits.iter().find(decides) {
            self.append(Certified { block, round, voters: voters.clone() }, ctx);
            self.resume(ctx);
        }
    }

    fn append(&mut self, decided: Certified, ctx: &mut Context<Self>) {
        let block = decided.block.clone();
        if !block.executes() {
            ctx.violation(VALID_BLOCK, format_args!("block {} fails execution", block.height));
        }
        if self.flaw == Some(Flaw::LoserAccused) {
            let rivals = self.commits.iter().filter(|(key, _)| key.1 != block.digest);
            for node in rivals.flat_map(|(_, voters)| voters.iter()) {
                ctx.accuse(
                    node,
                    format_args!("a commit for another block at height {}", block.height),
                );
            }
        }
        ctx.persist(|| decided.clone());
        ctx.output(Output::new(ctx.view(), short(block.digest)).at_height(block.height));
        self.chain.push(decided);
        self.now = Promises { height: block.height + 1, ..Promises::default() };
        self.joined = true;
        self.pending = false;
        ctx.cancel_timer(SYNC);
        self.prepares.clear();
        self.commits.clear();
        self.changes.clear();
        if block.height.is_multiple_of(self.epoch) {
            self.validators = self.set_at(self.now.height);
            self.gate = self.validators.clone();
        }
    }

    fn resume(&mut self, ctx: &mut Context<Self>) {
        self.begin(ctx);
        for (from, packet) in std::mem::take(&mut self.future) {
            self.on_message(from, &packet, ctx);
        }
        self.sync(ctx);
    }

    fn sync(&mut self, ctx: &mut Context<Self>) {
        let nodes = self.peers.len();
        let mut turns = (1..=nodes).map(|step| (self.last_asked + step) % nodes);
        if !self.pending
            && let Some(peer) = turns.find(|&peer| self.peers[peer] > self.now.height)
        {
            self.last_asked = peer;
            self.pending = true;
            ctx.send(
                NodeId(peer as u32),
                Packet { height: self.now.height, round: 0, body: Body::Request },
            );
            ctx.set_timer(Timer::new(SYNC), 3 * self.delta);
        }
    }

    fn import(&mut self, blocks: &[Certified], ctx: &mut Context<Self>) {
        let first = self.now.height;
        let fresh = || blocks.iter().filter(move |it| it.block.height >= first);
        let mut parent = self.tip();
        let sound = fresh().all(|it| {
            let height = if self.flaw == Some(Flaw::BatchOldSet) { first } else { it.block.height };
            std::mem::replace(&mut parent, it.block.digest) == it.block.parent
                && certifies(it, &self.set_at(height), ctx)
        });
        if sound && fresh().next().is_some() {
            fresh().for_each(|it| self.append(it.clone(), ctx));
            self.resume(ctx);
        }
    }
}

fn certifies(it: &Certified, validators: &NodeSet, ctx: &Context<Replica>) -> bool {
    is_quorum(&it.voters.intersection(validators), ctx)
}

fn highest(changes: &Changes) -> Option<&Certified> {
    changes.iter().flat_map(|change| &change.1).max_by_key(|it| it.round)
}
