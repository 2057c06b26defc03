//! Lockstep: a small BFT protocol, to show how an engine plugs into twins.
//!
//! In each view the leader proposes, and everyone broadcasts a prevote and then a precommit.
//! A quorum of prevotes locks a value, and a quorum of precommits decides it. A locked replica
//! prevotes for nothing else, so once a value is decided no other can gather a quorum.

use std::collections::BTreeMap;
use std::fmt;

use twins_harness::prelude::*;

/// The protocol, as specs name it.
pub fn protocol() -> Protocol {
    let replica = |setup: &Setup| Replica { input: setup.input.clone(), ..Replica::default() };
    Protocol::builder("lockstep", &["proposal", "prevote", "precommit"], replica)
        .double_vote_detector()
        .build()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
enum Step {
    Proposal,
    Prevote,
    Precommit,
}

#[derive(Clone, Hash, serde::Serialize)]
struct Packet {
    step: Step,
    view: View,
    value: Value,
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
        let is_vote = self.step != Step::Proposal;
        is_vote.then(|| Ballot::new(self.kind(), self.view, 0, self.value.clone()))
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
    lock: Option<Value>,
    /// In this view: the steps that are over, and who has sent what.
    done: Vec<Step>,
    senders: BTreeMap<(Step, Value), NodeSet>,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;
    /// Optional: lets sweeps merge equal states.
    const CLONING: Option<Cloning<Self>> = Some(Cloning::derived());

    fn start(&mut self, view: View, ctx: &mut Context<Self>) {
        self.view = view;
        self.done.clear();
        self.senders.clear();
        if ctx.leader(view) == ctx.me() {
            let value = self.lock.as_ref().unwrap_or(&self.input).clone();
            ctx.broadcast(Packet { step: Step::Proposal, view, value });
        }
        ctx.set_timer(Timer::in_view(view), 100);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let Packet { step, view, value } = packet.clone();
        if view != self.view || self.done.contains(&step) {
            return;
        }
        let senders = self.senders.entry((step, value.clone())).or_default();
        senders.insert(from);
        let quorum = ctx.committee().weight_of(senders) >= ctx.committee().quorum();
        match step {
            Step::Proposal if from == ctx.leader(view) => {
                if self.lock.as_ref().is_none_or(|lock| *lock == value) {
                    ctx.broadcast(Packet { step: Step::Prevote, view, value });
                }
            }
            Step::Prevote if quorum => {
                self.lock = Some(value.clone());
                ctx.broadcast(Packet { step: Step::Precommit, view, value });
            }
            Step::Precommit if quorum => ctx.output(Output::new(view, value)),
            _ => return,
        }
        self.done.push(step);
    }

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<Self>) {
        self.start(self.view.next(), ctx);
    }
}
