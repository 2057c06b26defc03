//! The event loop of one view: messages first, then the earliest late message or timer.

use std::sync::Arc;

use twins_forensics::View;

use super::pulse::{Pulse, Stimulus};
use super::referee::{Fallible, Referee, Trouble};
use super::state::{Simulator, State};
use super::{Factory, Happening, Links, Observer, Stage, Stop, panics};
use crate::engine::{Context, Engine, Envelope, Keep, Schedule};

/// A patient view lasts this many times the longest timer, so that a replica which has fallen
/// several rounds behind catches up. With a latency, a replica needs no view to open to go on.
const PATIENCE: u64 = 8;
const PATIENCE_WITH_LATENCY: u64 = 2;
/// Past its budget, a patient view ends after this many events for each pair of instances, of at
/// least five: some engines rebroadcast for ever.
const PATIENT_EVENTS: u64 = 200;
/// How many times the event limit of one instant a whole view may take, when messages take time.
const INSTANTS: u64 = 50;

/// The view that is being played. `delivery` moves its messages, and `steps` runs its engines.
pub(super) struct OpenView<'a, E: Engine> {
    pub(super) factory: &'a Factory<E>,
    pub(super) stage: &'a Stage,
    pub(super) state: &'a mut State<E>,
    pub(super) links: &'a Links,
    pub(super) referee: Referee<'a>,
    pub(super) ctx: Context<'a, E>,
    pub(super) pulse: Arc<Pulse>,
    /// Whether steps need more than a call of the engine: someone watches, crashes or is misled.
    pub(super) careful: bool,
    /// Whether delivery needs no more than a look at the partitions.
    pub(super) plain: bool,
}

impl<'a, E: Engine> OpenView<'a, E> {
    pub(super) fn new(
        simulator: &'a mut Simulator<E>,
        links: &'a Links,
        schedule: &'a Schedule,
        observer: Option<&'a mut (dyn Observer + 'a)>,
    ) -> Self {
        let Simulator { factory, stage, effects, state, ledger, view, elapsed } = simulator;
        let careful = observer.is_some()
            || !links.restarts.is_empty()
            || !links.lies.is_empty()
            || !state.outages.is_empty()
            || !schedule.false_leaders.is_empty()
            || !ledger.misled.is_empty();
        let plain = !careful
            && links.only_partition()
            && stage.latency == 0
            && !stage.profile.reliable
            && !stage.profile.ordered
            && !stage.is_ghost(stage.instances.len() - 1)
            && (factory.sign_ballot.is_none() || matches!(effects.record.keep, Keep::Nothing));
        let ctx = Context {
            slot: 0,
            speaker: None,
            view: *view,
            elapsed: *elapsed,
            traced: stage.is_traced(),
            beliefs: &stage.beliefs,
            seats: &stage.seats,
            keys: &stage.keys,
            schedule,
            effects,
        };
        let referee = Referee::new((stage, links, *view), ledger, observer);
        let pulse = Pulse::of_this_thread();
        OpenView { factory, stage, state, links, referee, ctx, pulse, careful, plain }
    }

    /// Plays the view to its end, and gives the ticks that it counts for.
    pub(super) fn play(&mut self) -> Result<u64, Box<Stop>> {
        self.pulse.enter(self.ctx.view);
        let played = panics::catch(|| self.run());
        self.pulse.enter(View::GENESIS);
        played.unwrap_or_else(|caught| Err(Trouble::Panic(caught).into())).map_err(|mut trouble| {
            let engine = self.state.engines.get_mut(self.ctx.slot);
            if let (Trouble::Failed(cause), Some(engine)) = (&mut *trouble, engine) {
                cause.extend(engine.post_mortem());
            }
            self.referee.stop(self.ctx.slot, *trouble)
        })
    }

    fn run(&mut self) -> Fallible<u64> {
        let (stage, view) = (self.stage, self.ctx.view);
        self.open()?;
        // Far above any protocol here: VABA, the busiest, has about 12 events per pair.
        let per_instant = 200_000 + 200 * (stage.instances.len() as u64).pow(2);
        let (mut events, mut limit) = (0, per_instant);
        while events <= limit {
            if !self.ctx.effects.queue.is_empty() {
                // Messages are large, so they are delivered where they lie. What they cause goes to
                // the other list, and so comes after them all.
                let spare = std::mem::take(&mut self.ctx.effects.spare);
                let mut batch = std::mem::replace(&mut self.ctx.effects.queue, spare);
                for envelope in &mut batch {
                    events += 1 + self.route(envelope)?;
                    if events > limit {
                        break;
                    }
                }
                batch.clear();
                self.ctx.effects.spare = batch;
                continue;
            }
            let (end, before) = (self.end(events), self.ctx.effects.timers.now);
            let arrival = self.state.in_flight.front().map(|(due, _)| *due);
            let comeback = self.state.outages.front().map(|(due, _)| *due);
            // At equal times an instance comes back first, then a late message arrives, then a timer fires.
            let in_time = |deadline: u64| {
                deadline <= end
                    && [arrival, comeback].into_iter().flatten().all(|due| deadline < due)
            };
            let comes_back =
                |(due, _): &mut (u64, _)| *due <= end && arrival.is_none_or(|at| *due <= at);
            if let Some((slot, timer)) = self.ctx.effects.timers.fire(view, in_time) {
                events += 1;
                self.tell_time();
                let name = self.ctx.traced.then(|| self.state.engines[slot].timer_name(timer));
                let (id, tick, name) = (timer.id, self.ctx.effects.timers.now, name.flatten());
                self.referee.tell(slot, Happening::Timer { id, tick, name });
                self.pulse.present(Stimulus::Timer);
                self.step(slot, slot, None, |engine, ctx| engine.on_timer(timer, ctx))?;
            } else if let Some((due, outage)) = self.state.outages.pop_front_if(comes_back) {
                (events, self.ctx.effects.timers.now) = (events + 1, due);
                self.tell_time();
                self.come_back(outage)?;
            } else if let Some((due, late)) =
                self.state.in_flight.pop_front_if(|(due, _)| *due <= end)
            {
                self.ctx.effects.timers.now = due;
                self.tell_time();
                self.ctx.effects.queue.push(late);
            } else {
                self.close(end);
                return Ok(end);
            }
            if stage.latency > 0 && self.ctx.effects.timers.now > before {
                limit = (events + per_instant).min(INSTANTS * per_instant);
            }
        }
        Err(Trouble::Livelock { events: limit }.into())
    }

    fn tell_time(&mut self) {
        if let Some(observer) = &mut self.referee.observer {
            observer.at(self.ctx.now());
        }
    }

    /// The tick at which the view ends.
    fn end(&self, events: u64) -> u64 {
        let (budget, timers) = (self.links.budget, &self.ctx.effects.timers);
        if !self.links.patient {
            return budget;
        }
        let factor = if self.stage.latency > 0 { PATIENCE_WITH_LATENCY } else { PATIENCE };
        let most = PATIENT_EVENTS * (self.stage.instances.len().max(5) as u64).pow(2);
        let stretched = if events < most { timers.longest.saturating_mul(factor) } else { 0 };
        budget.max(stretched).max(timers.now)
    }

    /// Starts and restarts instances, then releases held messages sender by sender.
    fn open(&mut self) -> Fallible {
        let (stage, view) = (self.stage, self.ctx.view);
        if self.links.healing.is_some() && !self.referee.ledger.history.healed {
            self.heal();
        }
        self.ctx.effects.timers.open(view);
        self.tell_time();
        self.ctx.effects.opening = true;
        self.pulse.present(Stimulus::Opening);
        for slot in self.state.engines.len()..stage.instances.len() {
            self.start(slot)?;
        }
        while let Some((_, outage)) =
            self.state.outages.pop_front_if(|_| self.links.healing.is_some())
        {
            self.come_back(outage)?;
        }
        for reboot in self.links.restarts.iter().filter(|reboot| reboot.trigger.is_none()) {
            self.restart(reboot)?;
        }
        if stage.profile.keeps_time {
            for slot in 0..stage.instances.len() {
                self.referee.tell(slot, Happening::Opening);
                self.step(slot, slot, None, |engine, ctx| engine.on_view(view, ctx))?;
            }
        }
        let effects = &mut *self.ctx.effects;
        effects.opening = false;
        effects.held.sort_by_key(|envelope| envelope.from);
        if effects.held.iter().all(|envelope| envelope.due <= view) {
            std::mem::swap(&mut effects.queue, &mut effects.held);
        } else {
            effects.queue.extend(effects.held.extract_if(.., |envelope| envelope.due <= view));
        }
        Ok(())
    }

    /// The first healed view opens.
    fn heal(&mut self) {
        let (history, undelivered) =
            (&mut self.referee.ledger.history, &mut self.state.undelivered);
        history.healed = true;
        if self.stage.outputs_a_log() {
            history.heights.heal(self.links.heights);
        }
        // What was stopped was sent before what is held.
        undelivered.append(&mut self.ctx.effects.held);
        std::mem::swap(undelivered, &mut self.ctx.effects.held);
    }

    /// What is still running goes on in the next view, with the time that it has left.
    fn close(&mut self, end: u64) {
        self.ctx.effects.timers.close(self.ctx.view, end);
        self.state.in_flight.iter_mut().for_each(|(due, _)| *due -= end);
        self.state.outages.iter_mut().for_each(|(due, _)| *due -= end);
        self.referee.ledger.history.ballots.close_view();
        if let Some(observer) = &mut self.referee.observer {
            observer.closes(&self.referee.ledger.history, &self.ctx.effects.timers);
        }
    }

    /// Puts a message off by `ticks`, behind those that are due no later.
    pub(super) fn put_off(&mut self, ticks: u64, envelope: Envelope<E::Message>) {
        let (due, in_flight) =
            (self.ctx.effects.timers.now.saturating_add(ticks), &mut self.state.in_flight);
        in_flight.insert(in_flight.partition_point(|(other, _)| *other <= due), (due, envelope));
    }
}
