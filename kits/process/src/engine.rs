//! The engine that stands for a child process: events to lines, and lines to effects.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde_json::Value as Json;
use twins_forensics::{Committee, NodeId, SignedVote, Thresholds, Value, View};
use twins_harness::host::Effect;
use twins_harness::{Context, Engine, Restart, Setup, Timer};

use crate::child::Failure;
use crate::packet::{Packet, excerpt};
use crate::pool::Pool;
use crate::session::{MAX_EFFECTS_PER_STEP, Session};
use crate::stderr::site_of_report;
use crate::wire::{Epoch, Event, Line, Moment, OwnThresholds};

const ASKS_WITHOUT_END: &str = "it floods: it asks for leaders without end";

pub(crate) struct Remote {
    session: Session,
    input: Value,
    mutation: Option<String>,
    params: BTreeMap<String, String>,
    index: usize,
    seed: u64,
    searching: bool,
    restart: Option<Restart>,
    /// Whether its process has failed, and takes no more events.
    dead: bool,
    skips_views: bool,
    /// What it last said of itself, and of each timer.
    state: Option<String>,
    timer_names: BTreeMap<u32, Option<String>>,
}

impl Remote {
    pub(crate) fn new(pool: &Arc<Pool>, setup: &Setup<'_>) -> Remote {
        Remote {
            session: Session::new(pool, setup),
            input: setup.input.clone(),
            mutation: setup.mutation.map(str::to_owned),
            params: setup.params.clone(),
            index: setup.index,
            seed: setup.seed,
            searching: setup.searching,
            restart: setup.restart,
            dead: false,
            skips_views: false,
            state: None,
            timer_names: BTreeMap::new(),
        }
    }

    fn moment(&self, ctx: &Context<'_, Self>) -> Moment {
        let about = &self.session.pool.about;
        Moment {
            quorum: ctx.told_quorum(),
            member: ctx.told_member(),
            now: about.latency.or(about.skew).map(|_| ctx.now()),
        }
    }

    fn apply(&mut self, mut effect: Effect<Packet, Arc<Json>>, ctx: &mut Context<'_, Self>) {
        if let Some(packet) = effect.message_mut() {
            packet.sender = Some(ctx.me());
            packet.sent_in = ctx.view();
            ctx.count_bytes(packet.message.bytes);
        }
        match &mut effect {
            Effect::SetTimer { id, name, .. } => _ = self.timer_names.insert(*id, name.take()),
            Effect::Panic { detail, site } => *site = site_of_report(detail),
            _ => {}
        }
        ctx.apply(effect);
    }

    /// Sends one event, and carries out effects up to the end-of-step mark. Gives any forgery.
    fn step(&mut self, mut event: Event, ctx: &mut Context<'_, Self>) -> Option<Packet> {
        // A program that cannot even start is set up wrongly, and has no bug to find.
        let first = matches!(event, Event::Start { .. }) && self.restart.is_none();
        let mut waited = Duration::ZERO;
        let mut effects = 0;
        let mut forged = None;
        while !self.dead {
            let answer = self.session.ask(event, &mut waited);
            for line in &answer.effects {
                match line {
                    Line::Effect(effect) => self.apply(effect.clone(), ctx),
                    Line::State { text } => self.state = Some(text.clone()),
                    Line::Forged { message } => forged = Some(message.clone()),
                    Line::SkipViews {} => self.skips_views = true,
                    Line::Protocol(_) | Line::GetLeader { .. } | Line::Done {} => {}
                }
            }
            effects += answer.effects.len();
            self.dead = answer.failure.is_some() || effects > MAX_EFFECTS_PER_STEP;
            match (&answer.failure, answer.question()) {
                (Some(Failure::Died(cause, site)), _) if !first => {
                    ctx.panic_at(site.clone(), cause)
                }
                (Some(Failure::Died(cause, _) | Failure::Broken(cause)), _) => ctx.fail(cause),
                _ if self.dead && first => ctx.fail(ASKS_WITHOUT_END),
                _ if self.dead => ctx.panic(ASKS_WITHOUT_END),
                (None, Some(view)) => {
                    event = Event::Leader { view, node: ctx.leader(view) };
                    continue;
                }
                _ => {}
            }
            break;
        }
        forged
    }
}

impl Engine for Remote {
    type Message = Packet;
    type Evidence = SignedVote;

    fn start(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        let committee = ctx.committee();
        let about = &self.session.pool.about;
        if let Some(why) = about.unsearchable.as_ref().filter(|_| self.searching) {
            self.dead = true;
            return ctx.fail(format_args!("it cannot be searched: {}", excerpt(why.as_bytes())));
        }
        let describe = |one: Committee| Epoch {
            height: one.epoch().height,
            weights: one.epoch().weights.clone(),
            quorum: one.quorum(),
        };
        let start = Event::Start {
            view,
            node: ctx.me(),
            weights: committee.epoch().weights.clone(),
            epochs: about.epochs.then(|| committee.epochs().map(describe).collect()),
            member: ctx.told_member(),
            quorum: committee.quorum(),
            thresholds: about.thresholds.as_ref().map(|_| {
                let Thresholds { tolerated, quorum, .. } = ctx.true_thresholds();
                OwnThresholds { tolerated, quorum }
            }),
            input: self.input.clone(),
            mutation: self.mutation.clone(),
            params: self.params.clone(),
            stored: (self.restart == Some(Restart::Kept)).then(|| ctx.stored()),
            index: about.index.then_some(self.index),
            seed: about.seeded.then_some(self.seed),
            trace: about.notes && ctx.is_traced(),
            diskless: about.records && !ctx.has_disk(),
            now: self.moment(ctx).now,
        };
        self.step(start, ctx);
    }

    fn on_message(&mut self, from: NodeId, packet: &Packet, ctx: &mut Context<'_, Self>) {
        let message = match self.session.pool.about.verifies {
            true => packet.checked(|voter, ballot| ctx.is_genuine(voter, ballot)),
            false => packet.message.clone(),
        };
        let peer = ctx.peer().filter(|_| self.session.pool.about.peers).map(|peer| peer.0);
        self.step(Event::Message { from, peer, message, moment: self.moment(ctx) }, ctx);
    }

    fn on_timer(&mut self, timer: Timer, ctx: &mut Context<'_, Self>) {
        self.step(Event::Timer { id: timer.id, view: timer.view, moment: self.moment(ctx) }, ctx);
    }

    fn on_view(&mut self, view: View, ctx: &mut Context<'_, Self>) {
        if !self.skips_views {
            self.step(Event::View { view, moment: self.moment(ctx) }, ctx);
        }
    }

    fn forge(
        &mut self,
        forgery: &str,
        packet: &Packet,
        ctx: &mut Context<'_, Self>,
    ) -> Option<Packet> {
        let forgery = forgery.to_owned();
        let message = packet.message.clone();
        let forged = self.step(Event::Forge { forgery, message, moment: self.moment(ctx) }, ctx);
        forged.map(|forged| Packet { message: forged.message, ..*packet })
    }

    fn describe(&self) -> Option<String> {
        self.state.clone()
    }

    fn timer_name(&self, timer: Timer) -> Option<String> {
        self.timer_names.get(&timer.id)?.clone()
    }

    fn post_mortem(&mut self) -> Option<String> {
        self.session.post_mortem()
    }
}
