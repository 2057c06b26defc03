//! One step of one engine. Every fault that acts on an instance acts here.

use super::event_loop::OpenView;
use super::links::Reboot;
use super::referee::{Fallible, Transcript, Trouble};
use super::state::Outage;
use super::{Happening, Purpose, Stimulus, ordering, panics};
use crate::engine::{
    Context, Counterfeits, Engine, Envelope, Message, OutflowOf, Peer, Promise, Setup, Timer,
};
use crate::plan::Restart;

type Stimulate<'e, E> = dyn FnMut(&mut E, &mut Context<'_, E>) + 'e;

impl<E: Engine> OpenView<'_, E> {
    /// Gives the engine of `slot` an event that `cause` brought about, and carries out its effects.
    pub(super) fn step(
        &mut self,
        slot: usize,
        cause: usize,
        envelope: Option<&Envelope<E::Message>>,
        mut event: impl FnMut(&mut E, &mut Context<'_, E>),
    ) -> Fallible {
        self.enter(slot)?;
        self.ctx.speaker = envelope.map(|_| Peer(cause as u32));
        if self.stage.declared.verifies {
            self.ctx.counterfeits = envelope.map(|it| it.counterfeits.clone()).unwrap_or_default();
        }
        // A faulty instance may fall silent, which takes care too.
        if self.careful || !self.stage.honest[slot] {
            return self.careful_step(slot, cause, envelope, &mut event);
        }
        event(&mut self.state.engines[slot], &mut self.ctx);
        self.take_notices(slot)
    }

    pub(super) fn fire(&mut self, slot: usize, timer: Timer) -> Fallible {
        let is_named =
            self.ctx.traced || self.referee.observer.as_ref().is_some_and(|it| it.names_timers());
        let name = is_named.then(|| self.state.engines[slot].timer_name(timer)).flatten();
        let tick = self.ctx.outflow.timers.now;
        self.referee.tell(slot, Happening::Timer { id: timer.id, tick, name });
        self.pulse.present(Stimulus::Timer);
        self.step(slot, slot, None, |engine, ctx| engine.on_timer(timer, ctx))
    }

    /// Hands control to the engine of `slot`, unless the run is cancelled.
    fn enter(&mut self, slot: usize) -> Fallible {
        self.ctx.slot = slot;
        self.ctx.sent = 0;
        self.pulse.beat(slot);
        if self.pulse.is_cancelled() { Err(Trouble::Cancelled.into()) } else { Ok(()) }
    }

    fn careful_step(
        &mut self,
        slot: usize,
        cause: usize,
        handled: Option<&Envelope<E::Message>>,
        event: &mut Stimulate<'_, E>,
    ) -> Fallible {
        if self.referee.has_silenced(slot) || self.state.is_down(slot) {
            return Ok(());
        }
        if cause == slot
            && let Err(trouble) = self.referee.hears_itself(slot, self.ctx.outflow.timers.now)
        {
            return self.excuse(slot, trouble);
        }
        if !self.links.lies.is_empty() {
            self.ctx.beliefs = self.referee.beliefs(slot, handled.map(|it| it.message.kind()));
        }
        if !self.links.restarts.is_empty() {
            self.ctx.outflow.tripwire = self.referee.tripwire(slot);
        }
        let is_retimed =
            self.links.late.iter().chain(&self.links.early).any(|rule| rule.slot == slot);
        if is_retimed {
            self.ctx.outflow.timers.take_new(slot);
        }
        let queued = self.ctx.outflow.queue.len();
        let held = self.ctx.outflow.held.len();

        let is_forged = handled.is_some_and(|it| it.journey.forgery.is_some());
        let was_due = is_forged && self.ctx.outflow.timers.is_due(slot, self.ctx.view);
        let caught = panics::catch(|| event(&mut self.state.engines[slot], &mut self.ctx));

        self.ctx.beliefs = &self.stage.beliefs;
        // What comes after a crash never happens, a panic included.
        let caught = if self.ctx.outflow.cut_short() { Ok(()) } else { caught };
        let wire = self.ctx.outflow.tripwire.take();
        if !self.ctx.schedule.false_leaders.is_empty() {
            self.referee.note_false_leaders(slot, self.ctx.schedule);
        }
        let OutflowOf { queue, held: waiting, notices, uncast, .. } = &*self.ctx.outflow;
        let sent = [&queue[queued..], &waiting[held..]];
        if self.referee.ledger.history.conduct.is_some() {
            let has_timed_out = was_due && !self.ctx.outflow.timers.is_due(slot, self.ctx.view);
            let step = Transcript { slot, handled, has_timed_out, sent, notices, uncast };
            self.referee.judge_step(&step, self.ctx.schedule);
        }
        for envelope in sent.into_iter().flatten() {
            if let Some(observer) = &mut self.referee.observer {
                observer.sent(slot, &envelope.message);
            }
            if self.stage.promise == Promise::Ordered {
                ordering::join_links(&mut self.state.ordered, self.stage, envelope);
            }
        }
        let ended = self.take_notices(slot).and(caught.map_err(|c| Trouble::Panic(c).into()));
        if let Err(trouble) = ended {
            return self.excuse(slot, trouble);
        }
        if is_retimed {
            for timer in self.ctx.outflow.timers.take_new(slot) {
                self.make_early(slot, timer);
                self.make_late(slot, timer);
            }
        }
        if self.ctx.traced
            && let Some(state) = self.state.engines[slot].describe()
        {
            self.referee.tell(slot, Happening::State(state));
        }
        let crash = wire.and_then(|wire| self.referee.strike(slot, wire));
        crash.map_or(Ok(()), |reboot| self.restart(reboot))
    }

    fn take_notices(&mut self, slot: usize) -> Fallible {
        let notices = &mut self.ctx.outflow.notices;
        if notices.is_empty() { Ok(()) } else { self.referee.take_notices(slot, notices) }
    }

    /// Makes the replica of `slot` as the run begins, and starts it.
    pub(super) fn start(&mut self, slot: usize) -> Fallible {
        self.enter(slot)?;
        let engine = self.make(slot, None);
        self.state.engines.push(engine);
        self.boot(slot)
    }

    fn boot(&mut self, slot: usize) -> Fallible {
        let view = self.ctx.view;
        self.referee.tell(slot, Happening::Opening);
        self.step(slot, slot, None, |engine, ctx| engine.start(view, ctx))
    }

    fn make(&mut self, slot: usize, restart: Option<Restart>) -> E {
        let stage = self.stage;
        let beliefs = self.referee.beliefs(slot, None);
        (self.factory.make)(&Setup {
            node: stage.instances[slot].node,
            input: &stage.inputs[slot],
            committee: beliefs.at(0),
            mutation: stage.mutation.as_deref(),
            params: &stage.params,
            seed: stage.seed,
            index: slot,
            latency: stage.time.latency(),
            now: self.ctx.now(),
            restart,
            searching: stage.purpose == Purpose::Search,
            fresh: matches!(stage.purpose, Purpose::Run(_)),
            shared: &self.state.shared,
        })
    }

    /// A crash loses the instance's timers, its buffer and what it has yet to send. Delayed messages
    /// have left. One that is down already stays so for as long as the new crash says.
    pub(super) fn restart(&mut self, reboot: &Reboot) -> Fallible {
        let Reboot { id, slot, ref crash, .. } = *reboot;
        self.referee.applies(id);
        if self.referee.has_silenced(slot) {
            return Ok(());
        }
        let lost = self.ctx.outflow.disks.crash(slot, crash.unsynced);
        self.referee.tell(slot, Happening::Restart { crash, lost });
        if let Some(conduct) = &mut self.referee.ledger.history.conduct {
            conduct.restart(self.stage.instances[slot].node);
        }
        if crash.state == Restart::Lost {
            self.ctx.outflow.disks.wipe(slot);
        }
        self.power_off(slot, reboot.trigger.is_some());

        let outages = &mut self.state.outages;
        let earlier = outages.iter().position(|(_, outage)| outage.slot == slot);
        let earlier = earlier.and_then(|place| outages.remove(place));
        let forgot = earlier.is_some_and(|(_, outage)| outage.state == Restart::Lost);
        let outage = Outage { slot, state: if forgot { Restart::Lost } else { crash.state } };
        if crash.down == 0 {
            return self.reboot(outage);
        }
        let due = self.ctx.outflow.timers.now.saturating_add(crash.down);
        outages.insert(outages.partition_point(|(other, _)| *other <= due), (due, outage));
        Ok(())
    }

    pub(super) fn come_back(&mut self, outage: Outage) -> Fallible {
        self.referee.tell(outage.slot, Happening::Back);
        self.reboot(outage)
    }

    fn reboot(&mut self, Outage { slot, state }: Outage) -> Fallible {
        self.enter(slot)?;
        let interrupted = self.pulse.present(Stimulus::Opening);
        self.state.engines[slot] = if state == Restart::Kept && !self.stage.declared.durable {
            self.state.engines[slot].durable().ok_or(Trouble::NothingDurable)?
        } else {
            self.make(slot, Some(state))
        };
        self.ctx.outflow.disks.begin_recovery(slot);
        self.boot(slot)?;
        self.ctx.outflow.disks.end_recovery().map_err(Trouble::Failed)?;
        self.pulse.present(interrupted);
        Ok(())
    }

    /// In `mid_view`, what it has sent for this view has left, even while instances still start. On a
    /// link that keeps order everything has, since later messages wait for it.
    pub(super) fn power_off(&mut self, slot: usize, mid_view: bool) {
        let view = self.ctx.view;
        let outflow = &mut *self.ctx.outflow;
        outflow.timers.cancel_all(slot);
        if self.stage.promise == Promise::Ordered {
            return;
        }
        outflow.held.retain(|held| {
            held.from as usize != slot || held.journey.departed || (mid_view && held.due <= view)
        });
    }

    /// Lets a failure stand, or switches off an instance that the referee silences for it.
    pub(super) fn excuse(&mut self, slot: usize, trouble: Box<Trouble>) -> Fallible {
        self.referee.excuse(slot, trouble)?;
        self.power_off(slot, true);
        Ok(())
    }

    /// Asks the engine of `slot` for a forgery of its own message. Its effects go nowhere.
    pub(super) fn rewrite(
        &mut self,
        slot: usize,
        forgery: &str,
        message: &E::Message,
    ) -> Fallible<Option<E::Message>> {
        if self.referee.has_silenced(slot) {
            return Ok(None);
        }
        self.enter(slot)?;
        let mut outflow = OutflowOf::new();
        outflow.timers.now = self.ctx.outflow.timers.now;
        let counterfeits = Counterfeits::default();
        let mut ctx = Context { outflow: &mut outflow, speaker: None, counterfeits, ..self.ctx };
        let forged = panics::catch(|| self.state.engines[slot].forge(forgery, message, &mut ctx));
        self.ctx.schedule.take_lies();
        self.ctx.schedule.take_question();
        let ended = self.referee.take_failures(slot, std::mem::take(&mut outflow.notices));
        let ended = ended.and(forged.map_err(|caught| Trouble::Panic(caught).into()));
        ended.or_else(|trouble| self.excuse(slot, trouble).map(|()| None))
    }
}
