//! A chained engine with two phases and timeout certificates, in the manner of Jolteon.
//!
//! Each round's leader proposes a block on its highest quorum certificate (QC), and a quorum of
//! votes is the next QC. A block commits when its child of the very next round is certified. A
//! round without a QC ends in a timeout certificate (TC), in which each signer names the round of
//! its highest QC. The next block must build on a QC at least as high.
//!
//! A block travels with its ancestors, so nothing is ever fetched.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::iter::successors;
use std::sync::Arc;

use serde::Serialize;
use twins_harness::BallotHash;
use twins_harness::forensics::Digest;
use twins_harness::prelude::*;

use self::Bug::*;
use super::{Bugs, describe, weigh};

const ROUND_TICKS: u64 = 100;
const REPEAT_TICKS: u64 = 400;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Bug {
    VoteTwice,
    BareTimeout,
    SilentAfterRestart,
    PersistAfterSend,
    CountDuplicates,
    TrustTc,
    ForgetHighQc,
    CommitAcrossGap,
    VoteAfterTimeout,
}

const BUGS: Bugs<Bug> = &[
    (VoteTwice, "vote-twice", "a vote needs a round as high as the last, and not a higher one"),
    (BareTimeout, "bare-timeout", "a timeout leaves out the TC by which its round was entered"),
    (SilentAfterRestart, "silent-after-restart", "a timeout is not repeated after a restart"),
    (PersistAfterSend, "persist-after-send", "a vote leaves before it is on the disk"),
    (CountDuplicates, "count-duplicates", "a timeout that arrives twice counts twice"),
    (TrustTc, "trust-tc", "the timeouts in a proposal's TC are not counted"),
    (ForgetHighQc, "forget-high-qc", "the highest QC is not read back after a restart"),
    (CommitAcrossGap, "commit-across-gap", "a certified child of any round commits its parent"),
    (VoteAfterTimeout, "vote-after-timeout", "a late proposal draws a vote after a timeout"),
];

pub(super) fn protocol() -> Protocol {
    let replica = |input, bug| Replica { input, bug, ..Replica::default() };
    describe("two-chain", &["proposal", "vote", "timeout"], BUGS, replica)
        .description("A chained engine with two phases and timeout certificates")
        .rule("forward", VotingRule::Order { kinds: vec!["vote"] })
        .chained()
        .build()
}

/// The default is the genesis block.
#[derive(Default, Serialize)]
struct Block {
    id: Digest,
    round: View,
    height: u64,
    value: Value,
    #[serde(skip)]
    parent: Option<Arc<Block>>,
}

impl Block {
    fn child(self: &Arc<Self>, round: View, value: Value) -> Arc<Block> {
        let id = Digest::of(&(&self.id, round.0, &value));
        Arc::new(Block { id, round, height: self.height + 1, value, parent: Some(self.clone()) })
    }

    /// Itself, then its ancestors.
    fn chain(&self) -> impl Iterator<Item = &Block> {
        successors(Some(self), |block| block.parent.as_deref())
    }
}

impl Hash for Block {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

/// Link by link, since a recursive drop of a long chain would overflow the stack.
impl Drop for Block {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut block) = next.and_then(Arc::into_inner) {
            next = block.parent.take();
        }
    }
}

#[derive(Clone, Default, Hash, Serialize)]
struct Qc {
    block: Arc<Block>,
    voters: NodeSet,
}

#[derive(Clone, Hash, Serialize)]
struct Tc {
    round: View,
    /// Each signer, and the round of its highest QC.
    timeouts: Vec<(NodeId, View)>,
}

#[derive(Clone, Hash, Serialize)]
enum Packet {
    Proposal { block: Arc<Block>, qc: Qc, tc: Option<Tc> },
    Vote(Arc<Block>),
    Timeout { round: View, qc: Qc, tc: Option<Tc> },
}

#[derive(Clone, Default, Hash)]
struct Disk {
    round: View,
    /// The TC of the round before, if that is how this one was entered.
    tc: Option<Tc>,
    high_qc: Qc,
    /// The last rounds in which this replica did each.
    proposed: View,
    voted: View,
    timed_out: View,
    committed: Arc<Block>,
}

#[derive(Clone, Default, Hash)]
struct Replica {
    input: Value,
    bug: Option<Bug>,
    disk: Disk,
    /// What is being gathered, for blocks above the highest QC and for this round and later ones.
    votes: Vec<Qc>,
    timeouts: Vec<Tc>,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        let Some(disk) = ctx.stored().pop() else { return self.enter(view, None, ctx) };
        self.disk = disk;
        if self.has(ForgetHighQc) {
            self.disk.high_qc = Qc::default();
        }
        if !(self.has(SilentAfterRestart) && self.disk.timed_out == self.disk.round) {
            self.enter(self.disk.round, self.disk.tc.clone(), ctx);
        }
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        match packet {
            Packet::Proposal { block, qc, tc } => {
                let trusted = self.has(TrustTc);
                if from == ctx.leader(block.round) && self.catch_up(qc, tc, trusted, ctx) {
                    self.vote(block, qc, tc, ctx);
                }
            }
            Packet::Vote(block) => self.count_vote(from, block, ctx),
            Packet::Timeout { round, qc, tc } => {
                if self.catch_up(qc, tc, false, ctx) && *round >= self.disk.round {
                    self.count_timeout(from, *round, qc.block.round, ctx);
                }
            }
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        self.disk.timed_out = self.disk.round;
        ctx.persist(|| self.disk.clone());
        let tc = self.disk.tc.clone().filter(|_| !self.has(BareTimeout));
        ctx.broadcast(Packet::Timeout {
            round: self.disk.round,
            qc: self.disk.high_qc.clone(),
            tc,
        });
        ctx.set_timer(timer, REPEAT_TICKS);
    }
}

impl Replica {
    fn has(&self, bug: Bug) -> bool {
        self.bug == Some(bug)
    }

    fn is_complete(&self, tc: &Tc, ctx: &Context<Self>) -> bool {
        let signers = tc.timeouts.iter().map(|(signer, _)| *signer);
        weigh(signers, self.has(CountDuplicates), ctx) >= ctx.quorum()
    }

    fn enter(&mut self, round: View, tc: Option<Tc>, ctx: &mut Context<Self>) {
        self.disk.round = round;
        self.disk.tc = tc;
        self.timeouts.retain(|gathered| gathered.round >= round);
        ctx.set_timer(Timer::in_view(round), ROUND_TICKS);
        let proposes = ctx.leader(round) == ctx.me() && self.disk.proposed < round;
        if proposes {
            self.disk.proposed = round;
        }
        ctx.persist(|| self.disk.clone());
        if proposes {
            let qc = self.disk.high_qc.clone();
            let tc = self.disk.tc.clone();
            let block = qc.block.child(round, self.input.clone());
            ctx.broadcast(Packet::Proposal { block, qc, tc });
        }
    }

    /// Takes in a message's certificates, and says whether they are valid. A TC is valid only
    /// beside a QC as high as any that it names.
    fn catch_up(
        &mut self,
        qc: &Qc,
        tc: &Option<Tc>,
        trusted: bool,
        ctx: &mut Context<Self>,
    ) -> bool {
        let certified =
            qc.block.height == 0 || ctx.committee().weight_of(&qc.voters) >= ctx.quorum();
        let covered = tc.as_ref().is_none_or(|tc| {
            (trusted || self.is_complete(tc, ctx))
                && tc.timeouts.iter().all(|(_, high)| *high <= qc.block.round)
        });
        if certified && covered {
            self.on_qc(qc, ctx);
            if let Some(tc) = tc.as_ref().filter(|tc| tc.round >= self.disk.round) {
                self.enter(tc.round.next(), Some(tc.clone()), ctx);
            }
        }
        certified && covered
    }

    /// The voting rule.
    fn vote(&mut self, block: &Arc<Block>, qc: &Qc, tc: &Option<Tc>, ctx: &mut Context<Self>) {
        let Disk { round, voted, timed_out, .. } = self.disk;
        let follows = |before: View| before.next() == round;
        if block.round == round
            && (voted < round || self.has(VoteTwice))
            && (timed_out < round || self.has(VoteAfterTimeout))
            && (follows(qc.block.round) || tc.as_ref().is_some_and(|tc| follows(tc.round)))
        {
            self.disk.voted = round;
            if !self.has(PersistAfterSend) {
                ctx.persist(|| self.disk.clone());
            }
            ctx.broadcast(Packet::Vote(block.clone()));
            if self.has(PersistAfterSend) {
                ctx.persist(|| self.disk.clone());
            }
        }
    }

    fn count_vote(&mut self, from: NodeId, block: &Arc<Block>, ctx: &mut Context<Self>) {
        if block.round <= self.disk.high_qc.block.round {
            return;
        }
        let at = self.votes.iter().position(|qc| qc.block.id == block.id).unwrap_or_else(|| {
            self.votes.push(Qc { block: block.clone(), voters: NodeSet::default() });
            self.votes.len() - 1
        });
        self.votes[at].voters.insert(from);
        if ctx.committee().weight_of(&self.votes[at].voters) >= ctx.quorum() {
            // The votes may have overtaken the proposal, and others may still need this one.
            let Disk { round, voted, timed_out, .. } = self.disk;
            let owes_vote = block.round == round && voted.max(timed_out) < round;
            let qc = self.votes.remove(at);
            self.on_qc(&qc, ctx);
            if owes_vote {
                ctx.broadcast(Packet::Vote(block.clone()));
            }
        }
    }

    fn count_timeout(&mut self, from: NodeId, round: View, high: View, ctx: &mut Context<Self>) {
        let at = self.timeouts.iter().position(|tc| tc.round == round).unwrap_or_else(|| {
            self.timeouts.push(Tc { round, timeouts: Vec::new() });
            self.timeouts.len() - 1
        });
        self.timeouts[at].timeouts.push((from, high));
        if self.is_complete(&self.timeouts[at], ctx) {
            let tc = self.timeouts.remove(at);
            self.enter(round.next(), Some(tc), ctx);
        }
    }

    fn on_qc(&mut self, qc: &Qc, ctx: &mut Context<Self>) {
        let round = qc.block.round;
        if let Some(parent) = &qc.block.parent
            && (parent.round.next() == round || self.has(CommitAcrossGap))
        {
            self.commit(parent, ctx);
        }
        if round > self.disk.high_qc.block.round {
            self.disk.high_qc = qc.clone();
            self.votes.retain(|gathered| gathered.block.round > round);
        }
        if round >= self.disk.round {
            self.enter(round.next(), None, ctx);
        }
    }

    /// Outputs `tip` and its ancestors, as far down as they differ from what was committed.
    fn commit(&mut self, tip: &Arc<Block>, ctx: &mut Context<Self>) {
        let is_new = |block: &&Block| {
            let known = self.disk.committed.chain().find(|known| known.height <= block.height);
            known.is_none_or(|known| known.id != block.id)
        };
        let new: Vec<&Block> = tip.chain().take_while(is_new).collect();
        for block in new.iter().rev() {
            let output = Output::new(block.round, block.value.clone());
            ctx.output(output.at_height(block.height).in_block(block.id));
        }
        if !new.is_empty() {
            self.disk.committed = tip.clone();
        }
    }
}

impl Message for Packet {
    fn view(&self) -> View {
        match self {
            Packet::Proposal { block, .. } | Packet::Vote(block) => block.round,
            Packet::Timeout { round, .. } => *round,
        }
    }

    fn kind(&self) -> &str {
        match self {
            Packet::Proposal { .. } => "proposal",
            Packet::Vote(_) => "vote",
            Packet::Timeout { .. } => "timeout",
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Packet::Vote(block) = self else { return None };
        Some(Ballot::new("vote", block.round, 0, format!("{:.16}", block.id).into()))
    }

    fn ballot_hash(&self) -> Option<BallotHash> {
        let Packet::Vote(block) = self else { return None };
        Some(BallotHash::new("vote", block.round, 0, &block.id))
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Packet::Proposal { block, qc, .. } => {
                write!(f, "of block {:.8}, on the QC of round {}", block.id, qc.block.round)
            }
            Packet::Vote(block) => write!(f, "for block {:.8} of round {}", block.id, block.round),
            Packet::Timeout { round, qc, .. } => {
                write!(f, "of round {round}, with the QC of round {}", qc.block.round)
            }
        }
    }
}
