//! Lockstep: a small BFT protocol, to show how an engine plugs into twins.
//!
//! In each view the leader proposes, and everyone broadcasts a prevote and then a precommit.
//! A quorum of prevotes locks a value, and a quorum of precommits decides it. A locked replica
//! prevotes for nothing else, so once a value is decided no other can gather a quorum. Each message
//! shows its sender's lock, and a newer lock replaces an older one, so nobody stays locked in vain.

use std::collections::BTreeMap;
use std::fmt;

use twins_harness::prelude::*;

/// The protocol, as specs name it.
pub fn protocol() -> Protocol {
    use VotingRule::{Lock, Proposed, Quorum};

    let replica = |setup: &Setup| Replica { input: setup.input.clone(), ..Replica::default() };
    Protocol::builder("lockstep", &["proposal", "prevote", "precommit"], replica)
        .rule("proposer", Proposed { by: "proposal", before: "prevote" })
        .rule("locked", Lock { on: "precommit", binds: "prevote", unless: Some("prevote") })
        .rule("polka", Quorum { of: "prevote", before: "precommit" })
        .rule("commit", Quorum { of: "precommit", before: "output" })
        .double_vote_detector()
        .durable()
        .build()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
enum Step {
    Proposal,
    Prevote,
    Precommit,
}

/// The prevotes of one view for one value. The list of voters stands for their signatures.
#[derive(Clone, Hash, serde::Serialize)]
struct Lock {
    view: View,
    value: Value,
    voters: NodeSet,
}

#[derive(Clone, Hash, serde::Serialize)]
struct Packet {
    step: Step,
    view: View,
    value: Value,
    lock: Option<Lock>,
}

impl Message for Packet {
    fn view(&self) -> View {
        self.view
    }

    fn kind(&self) -> &str {
        match self.step {
            Step::Proposal => "proposal",
            Step::Prevote => "prevote",
            Step::Precommit => "precommit",
        }
    }

    /// The harness signs this for the sender, and blames whoever signs two values for one slot.
    fn ballot(&self) -> Option<Ballot> {
        Some(Ballot::new(self.kind(), self.view, 0, self.value.clone()))
    }

    /// Whoever gets this message has heard the prevotes behind its lock.
    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let Some(Lock { view, value, voters }) = &self.lock else { return Vec::new() };
        voters
            .iter()
            .map(|voter| (voter, Ballot::new("prevote", *view, 0, value.clone())))
            .collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "for \"{}\"", self.value)
    }
}

#[derive(Clone, Default, Hash)]
struct Replica {
    input: Value,
    view: View,
    lock: Option<Lock>,
    /// In this view: the steps that are over, and who has voted for what.
    done: Vec<Step>,
    voters: BTreeMap<(Step, Value), NodeSet>,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;
    /// Optional: lets sweeps merge equal states.
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        // After a crash, the last record says what this replica has promised.
        if let Some(record) = ctx.stored().pop() {
            (self.view, self.lock, self.done) = record;
        }
        self.enter(view.max(self.view), ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let Packet { step, view, value, lock } = packet.clone();
        if let Some(lock) = lock {
            self.consider(lock, ctx);
        }
        if view != self.view || self.done.contains(&step) {
            return;
        }
        let voters = self.voters.entry((step, value.clone())).or_default();
        voters.insert(from);
        match step {
            Step::Proposal if from == ctx.leader(view) => {
                self.done.push(step);
                if self.lock.as_ref().is_none_or(|lock| lock.value == value) {
                    self.send(Step::Prevote, value, ctx);
                }
            }
            Step::Prevote => {
                let lock = Lock { view, value, voters: voters.clone() };
                self.consider(lock, ctx);
            }
            Step::Precommit if is_quorum(voters, ctx) => {
                self.done.push(step);
                ctx.output(Output::new(view, value));
            }
            _ => {}
        }
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<Self>) {
        self.enter(self.view.next(), ctx);
    }
}

impl Replica {
    fn enter(&mut self, view: View, ctx: &mut Context<Self>) {
        if view > self.view {
            self.view = view;
            self.done.clear();
            self.voters.clear();
            if ctx.leader(view) == ctx.me() {
                let value = self.lock.as_ref().map_or(&self.input, |lock| &lock.value);
                self.send(Step::Proposal, value.clone(), ctx);
            }
        }
        ctx.set_timer(Timer::in_view(view), 100);
    }

    /// Takes `lock` if a quorum backs it and it is newer, and precommits if it is of this view.
    fn consider(&mut self, lock: Lock, ctx: &mut Context<Self>) {
        let is_newer = self.lock.as_ref().is_none_or(|held| held.view < lock.view);
        if is_newer && is_quorum(&lock.voters, ctx) {
            self.lock = Some(lock.clone());
            if lock.view == self.view {
                self.send(Step::Precommit, lock.value, ctx);
            }
        }
    }

    /// The record goes first: a vote that a crash could erase might be cast again for another value.
    fn send(&self, step: Step, value: Value, ctx: &mut Context<Self>) {
        ctx.persist(|| (self.view, self.lock.clone(), self.done.clone()));
        ctx.broadcast(Packet { step, view: self.view, value, lock: self.lock.clone() });
    }
}

fn is_quorum(voters: &NodeSet, ctx: &Context<Replica>) -> bool {
    ctx.committee().weight_of(voters) >= ctx.committee().quorum()
}
