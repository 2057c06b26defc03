//! The event loop of one view: messages first, then the earliest late message or timer.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use twins_forensics::View;

use super::flood::{self, Gauge};
use super::pulse::{Pulse, Stimulus};
use super::referee::{Fallible, Referee, Trouble};
use super::state::{Backlogged, Simulator, State};
use super::{Factory, Links, Observer, RunError, Stage, panics};
use crate::engine::{Context, Counterfeits, Engine, Envelope, Keep, Promise, Schedule};
use crate::plan::FaultKind;

/// A patient view lasts this many times the longest timer, so that a replica which has fallen
/// several rounds behind catches up. With a latency, a replica needs no view to open to go on.
const PATIENCE: u64 = 8;
const PATIENCE_WITH_LATENCY: u64 = 2;
/// Past its budget, a patient view ends after this many events for each pair of instances, of at
/// least five: some engines rebroadcast for ever.
const PATIENT_EVENTS: u64 = 200;

/// The view that is being played. `delivery` moves its messages, and `steps` runs its engines.
pub(super) struct OpenView<'a, E: Engine> {
    pub(super) factory: &'a Factory<E>,
    pub(super) stage: &'a Stage,
    pub(super) state: &'a mut State<E>,
    pub(super) links: &'a Links,
    pub(super) referee: Referee<'a>,
    pub(super) ctx: Context<'a, E>,
    pub(super) pulse: Arc<Pulse>,
    /// Whether steps need more than a call of the engine: someone watches, judges, crashes or is misled.
    pub(super) careful: bool,
    /// Whether delivery needs no more than a look at the partitions.
    pub(super) plain: bool,
    /// Whether `duplicate` rules act. They stop once copies, of this view or an earlier one, have
    /// made a flood.
    pub(super) copies: bool,
}

impl<'a, E: Engine> OpenView<'a, E> {
    pub(super) fn new(
        simulator: &'a mut Simulator<E>,
        links: &'a Links,
        schedule: &'a Schedule,
        observer: Option<&'a mut (dyn Observer + 'a)>,
    ) -> Self {
        let Simulator { factory, stage, outflow, state, ledger, view, elapsed } = simulator;
        let careful = observer.is_some()
            || ledger.history.conduct.is_some()
            || stage.promise == Promise::Ordered
            || !links.restarts.is_empty()
            || !links.lies.is_empty()
            || !links.pauses.is_empty()
            || !links.late.is_empty()
            || !links.early.is_empty()
            || !state.pauses.is_empty()
            || !state.outages.is_empty()
            || !schedule.false_leaders.is_empty()
            || !ledger.misled.is_empty();
        let plain = !careful
            && links.only_partition()
            && stage.time.is_lockstep()
            && stage.promise == Promise::Lossy
            && !stage.is_ghost(stage.instances.len() - 1)
            && (factory.sign_ballot.is_none() || matches!(outflow.record.keep, Keep::Nothing));
        let ctx = Context {
            slot: 0,
            speaker: None,
            counterfeits: Counterfeits::default(),
            sent: 0,
            view: *view,
            elapsed: *elapsed,
            traced: stage.is_traced(),
            beliefs: &stage.beliefs,
            seats: &stage.seats,
            keys: &stage.keys,
            schedule,
            outflow,
        };
        let referee = Referee::new(stage, links, *view, ledger, observer);
        let pulse = Pulse::of_this_thread();
        OpenView { factory, stage, state, links, referee, ctx, pulse, careful, plain, copies: true }
    }

    /// Plays the view to its end, and gives the ticks that it counts for.
    pub(super) fn play(&mut self) -> Result<u64, Box<RunError>> {
        self.pulse.enter(self.ctx.view);
        let played = panics::catch(|| self.run());
        self.pulse.enter(View::GENESIS);
        played.unwrap_or_else(|caught| Err(Trouble::Panic(caught).into())).or_else(|mut trouble| {
            let engine = self.state.engines.get_mut(self.ctx.slot);
            if let (Trouble::Failed(cause), Some(engine)) = (&mut *trouble, engine) {
                cause.extend(engine.post_mortem());
            }
            self.referee.end(self.ctx.slot, *trouble).map(|()| 0)
        })
    }

    fn run(&mut self) -> Fallible<u64> {
        self.open()?;
        let mut gauge = Gauge::new(self.stage, self.ctx.view);
        loop {
            if gauge.has_flooded() {
                self.stem(&mut gauge)?;
            }
            if !self.ctx.outflow.queue.is_empty() {
                self.deliver_batch(&mut gauge)?;
                continue;
            }
            let before = self.ctx.outflow.timers.now;
            let end = if self.is_over() { before } else { self.end(gauge.events) };
            if !self.wake(end, &mut gauge)? {
                self.close(end);
                return Ok(end);
            }
            if self.ctx.outflow.timers.now > before {
                gauge.begin_instant()?;
            }
        }
    }

    /// Messages are large, so they are delivered where they lie. What they cause goes to the other
    /// list, and so comes after them all.
    fn deliver_batch(&mut self, gauge: &mut Gauge) -> Fallible {
        let spare = std::mem::take(&mut self.ctx.outflow.spare);
        let mut batch = std::mem::replace(&mut self.ctx.outflow.queue, spare);
        for index in 0..batch.len() {
            gauge.note(&batch[index]);
            let receivers = self.route(&mut batch[index])?;
            gauge.count(1 + receivers, &mut self.ctx.outflow.bytes);
            if gauge.has_flooded() {
                self.ctx.outflow.queue.splice(..0, batch.drain(index + 1..));
                break;
            }
        }
        batch.clear();
        self.ctx.outflow.spare = batch;
        let heights = &self.referee.ledger.history.heights;
        gauge.end_batch(!self.ctx.outflow.queue.is_empty(), || heights.top());
        Ok(())
    }

    /// Moves on to whatever is due next, and says whether anything is by the tick `end`. At equal
    /// times an instance comes back first, then one resumes, then a late message arrives, then a timer fires.
    fn wake(&mut self, end: u64, gauge: &mut Gauge) -> Fallible<bool> {
        let arrival = self.state.in_flight.front().map(|(due, _)| *due);
        let comeback = self.state.outages.front().map(|(due, _)| *due);
        let paused = self.state.pauses.iter().map(|it| (it.until, it.slot)).min();
        let resumption = paused.map(|(due, _)| due);
        let in_time = |deadline: u64| {
            deadline <= end
                && [arrival, comeback, resumption].into_iter().flatten().all(|due| deadline < due)
        };
        let is_next = |due: u64| {
            due <= end && [arrival, resumption].into_iter().flatten().all(|at| due <= at)
        };
        let comes_back = |(due, _): &mut (u64, _)| is_next(*due);
        if let Some((slot, timer)) = self.ctx.outflow.timers.fire(self.ctx.view, in_time) {
            gauge.note_waking(slot);
            self.tell_time();
            match self.state.paused(slot) {
                Some(paused) => {
                    paused.backlog.push_back(Backlogged::Timer(timer.id));
                    self.ctx.outflow.timers.hold(slot, timer.id);
                }
                None => self.fire(slot, timer)?,
            }
        } else if let Some((due, outage)) = self.state.outages.pop_front_if(comes_back) {
            gauge.note_waking(outage.slot);
            self.ctx.outflow.timers.now = due;
            self.tell_time();
            self.come_back(outage)?;
        } else if let Some((due, slot)) = paused.filter(|&(due, _)| is_next(due)) {
            gauge.note_waking(slot);
            self.ctx.outflow.timers.now = due;
            self.tell_time();
            self.resume(slot)?;
        } else if let Some((due, late)) = self.state.in_flight.pop_front_if(|(due, _)| *due <= end)
        {
            self.ctx.outflow.timers.now = due;
            self.tell_time();
            self.ctx.outflow.queue.push(late);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Takes from a flood what faulty instances add to it, or else what the network does. A flood
    /// that goes on without either is the honest replicas' own.
    #[cold]
    fn stem(&mut self, gauge: &mut Gauge) -> Fallible {
        let mut flooders = gauge.faulty_talkers(self.stage);
        flooders.retain(|&slot| !self.referee.has_silenced(slot));
        if !flooders.is_empty() {
            for &slot in &flooders {
                self.referee.silence(slot, "it floods the network");
                self.power_off(slot, true);
            }
            self.retain_travelling(|envelope| !flooders.contains(&(envelope.from as usize)));
        } else if self.referee.ledger.applied.contains(FaultKind::Duplicate)
            && self.stage.promise != Promise::Ordered
            && std::mem::take(&mut self.copies)
        {
            let mut seen = FxHashSet::default();
            self.retain_travelling(|envelope| flood::is_new(&mut seen, envelope));
            seen.clear();
            self.ctx.outflow.held.retain(|envelope| flood::is_new(&mut seen, envelope));
        } else {
            return Err(gauge.livelock(self.stage).into());
        }
        gauge.begin_instant()
    }

    fn retain_travelling(&mut self, mut keeps: impl FnMut(&Envelope<E::Message>) -> bool) {
        self.ctx.outflow.queue.retain(&mut keeps);
        self.state.in_flight.retain(|(_, envelope)| keeps(envelope));
    }

    fn tell_time(&mut self) {
        if let Some(observer) = &mut self.referee.observer {
            observer.at(self.ctx.true_time());
        }
    }

    /// An accusation that is owed must have all its time.
    fn is_over(&self) -> bool {
        let history = &self.referee.ledger.history;
        self.links.healing.is_some()
            && self.referee.observer.as_ref().is_some_and(|it| it.has_seen_enough(history))
            && !history.conduct.as_ref().is_some_and(|conduct| conduct.has_debts())
    }

    /// The tick at which the view ends.
    fn end(&self, events: u64) -> u64 {
        let budget = self.links.budget;
        let timers = &self.ctx.outflow.timers;
        let Some(longest_wait) = self.links.patience else { return budget };
        let factor = if !self.stage.time.is_lockstep() { PATIENCE_WITH_LATENCY } else { PATIENCE };
        let most = PATIENT_EVENTS * (self.stage.instances.len().max(5) as u64).pow(2);
        let longest = if events < most { timers.longest_below(longest_wait) } else { 0 };
        let stretched = longest.saturating_mul(factor);
        budget.max(stretched).max(timers.now)
    }

    /// Starts and restarts instances, then releases held messages sender by sender.
    fn open(&mut self) -> Fallible {
        let stage = self.stage;
        let view = self.ctx.view;
        if self.links.healing.is_some() && !self.referee.ledger.history.healed {
            self.heal();
        }
        self.ctx.outflow.timers.open(view);
        self.tell_time();
        self.ctx.outflow.opening = true;
        self.pulse.present(Stimulus::Opening);
        for slot in self.state.engines.len()..stage.instances.len() {
            self.start(slot)?;
        }
        while let Some((_, outage)) =
            self.state.outages.pop_front_if(|_| self.links.healing.is_some())
        {
            self.come_back(outage)?;
        }
        while let Some(paused) = self.state.pauses.first().filter(|_| self.links.healing.is_some())
        {
            self.resume(paused.slot)?;
        }
        for reboot in self.links.restarts.iter().filter(|reboot| reboot.trigger.is_none()) {
            self.restart(reboot)?;
        }
        self.begin_pauses();
        for slot in (0..stage.instances.len()).filter(|_| stage.declared.keeps_time()) {
            match self.state.paused(slot) {
                Some(paused) => paused.backlog.push_back(Backlogged::Opening(view)),
                None => self.announce(slot, view)?,
            }
        }
        let outflow = &mut *self.ctx.outflow;
        outflow.opening = false;
        outflow.held.sort_by_key(|envelope| envelope.from);
        if outflow.held.iter().all(|envelope| envelope.due <= view) {
            std::mem::swap(&mut outflow.queue, &mut outflow.held);
        } else {
            outflow.queue.extend(outflow.held.extract_if(.., |envelope| envelope.due <= view));
        }
        Ok(())
    }

    /// The first healed view opens.
    fn heal(&mut self) {
        let history = &mut self.referee.ledger.history;
        let undelivered = &mut self.state.undelivered;
        history.healed = true;
        self.ctx.outflow.timers.end_lateness();
        if self.stage.outputs_a_log() {
            history.heights.heal(self.links.heights);
        }
        // What was stopped was sent before what is held.
        undelivered.append(&mut self.ctx.outflow.held);
        std::mem::swap(undelivered, &mut self.ctx.outflow.held);
    }

    /// What is still running goes on in the next view, with the time that it has left.
    fn close(&mut self, end: u64) {
        self.ctx.outflow.timers.close(self.ctx.view, end);
        self.state.in_flight.iter_mut().for_each(|(due, _)| *due -= end);
        self.state.outages.iter_mut().for_each(|(due, _)| *due -= end);
        self.state.pauses.iter_mut().for_each(|paused| paused.until -= end);
        self.referee.ledger.history.ballots.close_view();
        self.referee.call_in_debts();
        if let Some(observer) = &mut self.referee.observer {
            observer.closes(&self.referee.ledger.history, &self.ctx.outflow.timers);
        }
    }

    /// Puts a message off by `ticks`, behind those that are due no later.
    pub(super) fn put_off(&mut self, ticks: u64, envelope: Envelope<E::Message>) {
        let due = self.ctx.outflow.timers.now.saturating_add(ticks);
        let in_flight = &mut self.state.in_flight;
        in_flight.insert(in_flight.partition_point(|(other, _)| *other <= due), (due, envelope));
    }
}
