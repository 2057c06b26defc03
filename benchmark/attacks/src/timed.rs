//! An engine that depends on real time, and decides one value. Each of its mutations shows under one
//! fault of time alone.
//!
//! A leader builds a value, which takes a while, and stamps it with its clock. The others check it, which
//! takes a while too, and prevote if the stamp is timely. A quorum of prevotes locks a value, and a quorum
//! of precommits decides it. Each message shows its sender's lock. Timeouts and the window for stamps grow
//! with the round.

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use twins_harness::prelude::*;

const LATENCY: u64 = 10;
const SKEW: u64 = 30;
/// In round r, a stamp may be r + 1 times this old, and the round lasts five times as long.
const WINDOW: u64 = 20;

const TIMERS: [&str; 4] = ["round", "build", "check", "patience"];
const ROUND: u32 = 0;
const BUILD: u32 = 1;
const CHECK: u32 = 2;
/// It ends the wait for a check.
const PATIENCE: u32 = 3;

const FIXED_WINDOW: &str = "fixed-window";
const ACCUSE_EARLY_STAMP: &str = "accuse-early-stamp";
const BLAME_SLOW_CHECK: &str = "blame-slow-check";
const REBUILD_ON_WAKING: &str = "rebuild-on-waking";
const JOIN_ANYONE: &str = "join-anyone";

pub(crate) fn protocol() -> Protocol {
    let kinds = ["proposal", "prevote", "precommit", "timeout"];
    let replica = |setup: &Setup| Replica {
        input: setup.input.clone(),
        bug: setup.mutation.unwrap_or_default().to_owned(),
        ..Replica::default()
    };
    Protocol::builder("timed", &kinds, replica)
        .description("An engine with stamped proposals, a slow application and growing timeouts")
        .mutation(FIXED_WINDOW, "the window for stamps never widens")
        .mutation(ACCUSE_EARLY_STAMP, "a stamp that is ahead of the own clock is an offence")
        .mutation(BLAME_SLOW_CHECK, "a check that takes too long is blamed on the proposer")
        .mutation(REBUILD_ON_WAKING, "a leader that was suspended builds its value again")
        .mutation(JOIN_ANYONE, "a replica joins the timeouts of t nodes, which may all be faulty")
        .latency(LATENCY)
        .view_ticks(100)
        .skew(SKEW)
        .backoff()
        .double_vote_detector()
        .build()
}

#[derive(Clone, Serialize)]
struct Lock {
    round: u64,
    value: Value,
    voters: NodeSet,
}

#[derive(Clone, Serialize)]
struct Packet {
    kind: &'static str,
    round: u64,
    /// A timeout has none.
    value: Option<Value>,
    stamp: u64,
    lock: Option<Lock>,
}

impl Message for Packet {
    fn kind(&self) -> &str {
        self.kind
    }

    fn round(&self) -> Option<u64> {
        Some(self.round)
    }

    fn ballot(&self) -> Option<Ballot> {
        let value = self.value.clone()?;
        Some(Ballot::new(self.kind, View::GENESIS, 0, value))
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.value.iter().try_for_each(|value| write!(f, "for \"{value}\""))
    }
}

#[derive(Default)]
struct Replica {
    input: Value,
    bug: String,
    round: u64,
    lock: Option<Lock>,
    /// In this round: whether it has taken a proposal, and the one that is being checked.
    has_proposal: bool,
    checking: Option<Value>,
    voters: BTreeMap<(&'static str, u64, Value), NodeSet>,
    /// The highest round that each node has asked for.
    wanted: BTreeMap<NodeId, u64>,
    has_decided: bool,
    /// When it was last told of a view, and how long after the one before.
    last_view: Option<u64>,
    view_length: u64,
}

impl Engine for Replica {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, _: View, ctx: &mut Context<Self>) {
        self.enter(0, ctx);
    }

    /// Views come at a steady pace, unless the process was suspended.
    fn on_view(&mut self, _: View, ctx: &mut Context<Self>) {
        let Some(last) = self.last_view.replace(ctx.now()) else { return };
        let length = std::mem::replace(&mut self.view_length, ctx.now() - last);
        if self.bug == REBUILD_ON_WAKING && self.view_length < length {
            self.build(ctx);
        }
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<Self>) {
        let Packet { kind, round, value, stamp, lock } = packet.clone();
        lock.into_iter().for_each(|lock| self.consider(lock, ctx));
        match (kind, value) {
            ("proposal", Some(value)) if round == self.round && from == self.leader(ctx) => {
                self.on_proposal(value, stamp, ctx)
            }
            ("prevote" | "precommit", Some(value)) => self.on_vote(from, kind, round, value, ctx),
            ("timeout", _) => self.on_timeout(from, round, ctx),
            _ => {}
        }
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<Self>) {
        match timer.id {
            ROUND => {
                let wanted = self.wanted.get(&ctx.me()).copied().unwrap_or(0);
                self.ask_for(wanted.max(self.round + 1), ctx);
                ctx.set_timer(timer, 5 * self.window());
            }
            BUILD => {
                let fresh = || format!("{}@{}", self.input, ctx.now()).into();
                let value = self.lock.as_ref().map_or_else(fresh, |lock| lock.value.clone());
                self.send("proposal", self.round, Some(value), ctx);
            }
            CHECK => {
                let is_safe = |value: &Value| self.lock.iter().all(|lock| lock.value == *value);
                if let Some(value) = self.checking.take().filter(is_safe) {
                    self.send("prevote", self.round, Some(value), ctx);
                }
            }
            _ if self.checking.take().is_some() && self.bug == BLAME_SLOW_CHECK => {
                ctx.accuse(self.leader(ctx), "its value took too long to check")
            }
            _ => {}
        }
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        Some(TIMERS[timer.id as usize].to_owned())
    }
}

impl Replica {
    fn leader(&self, ctx: &Context<Self>) -> NodeId {
        NodeId((self.round % ctx.committee().size() as u64) as u32)
    }

    fn window(&self) -> u64 {
        WINDOW * (self.round + 1)
    }

    fn enter(&mut self, round: u64, ctx: &mut Context<Self>) {
        self.round = round;
        self.has_proposal = false;
        self.checking = None;
        ctx.set_timer(Timer::new(ROUND), 5 * self.window());
        self.build(ctx);
    }

    /// The others may enter the round later, and have a newer lock to show.
    fn build(&self, ctx: &mut Context<Self>) {
        match self.leader(ctx) == ctx.me() {
            true => ctx.set_timer(Timer::new(BUILD), self.window()),
            false => ctx.cancel_timer(BUILD),
        }
    }

    fn on_proposal(&mut self, value: Value, stamp: u64, ctx: &mut Context<Self>) {
        let window = if self.bug == FIXED_WINDOW { WINDOW } else { self.window() };
        if self.bug == ACCUSE_EARLY_STAMP && stamp > ctx.now() {
            return ctx.accuse(self.leader(ctx), "its stamp lies in the future");
        }
        let is_timely = stamp <= ctx.now() + SKEW && ctx.now() <= stamp + SKEW + window;
        if is_timely && !std::mem::replace(&mut self.has_proposal, true) {
            self.checking = Some(value);
            ctx.set_timer(Timer::new(CHECK), 1);
            ctx.set_timer(Timer::new(PATIENCE), self.window());
        }
    }

    fn on_vote(
        &mut self,
        from: NodeId,
        kind: &'static str,
        round: u64,
        value: Value,
        ctx: &mut Context<Self>,
    ) {
        let voters = self.voters.entry((kind, round, value.clone())).or_default();
        voters.insert(from);
        let voters = voters.clone();
        if ctx.committee().weight_of(&voters) < ctx.quorum() {
            return;
        }
        if kind == "prevote" {
            self.consider(Lock { round, value, voters }, ctx);
        } else if !std::mem::replace(&mut self.has_decided, true) {
            ctx.output(Output::new(View(round), value));
        }
    }

    fn consider(&mut self, lock: Lock, ctx: &mut Context<Self>) {
        let is_newer = self.lock.iter().all(|held| held.round < lock.round);
        if is_newer && ctx.committee().weight_of(&lock.voters) >= ctx.quorum() {
            let Lock { round, value, .. } = self.lock.insert(lock).clone();
            if round == self.round {
                self.send("precommit", round, Some(value), ctx);
            }
        }
    }

    fn on_timeout(&mut self, from: NodeId, round: u64, ctx: &mut Context<Self>) {
        let wanted = self.wanted.entry(from).or_default();
        *wanted = round.max(*wanted);
        let backed_by = |weight: u64| {
            let backers =
                |round| self.wanted.iter().filter(|it| *it.1 >= round).map(|it| *it.0).collect();
            self.wanted
                .values()
                .copied()
                .filter(|&it| ctx.committee().weight_of(&backers(it)) >= weight)
                .max()
        };
        let enough = ctx.tolerated() + u64::from(self.bug != JOIN_ANYONE);
        let joined = backed_by(enough).filter(|it| Some(it) > self.wanted.get(&ctx.me()));
        let opened = backed_by(ctx.quorum()).filter(|&it| it > self.round);
        joined.into_iter().for_each(|round| self.ask_for(round, ctx));
        opened.into_iter().for_each(|round| self.enter(round, ctx));
    }

    fn ask_for(&mut self, round: u64, ctx: &mut Context<Self>) {
        self.wanted.insert(ctx.me(), round);
        self.send("timeout", round, None, ctx);
    }

    fn send(&self, kind: &'static str, round: u64, value: Option<Value>, ctx: &mut Context<Self>) {
        ctx.broadcast(Packet { kind, round, value, stamp: ctx.now(), lock: self.lock.clone() });
    }
}
