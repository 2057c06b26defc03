//! One step of one engine. Every fault that acts on an instance acts here.

use super::event_loop::{Fallible, OpenView, Trouble};
use super::links::{FalseQuorum, Reboot};
use super::panics::{self, Caught};
use super::{Accusation, FailedCheck, Happening, Purpose};
use crate::engine::{Context, Effects, Engine, Message, Notice, Setup, Tripwire};
use crate::plan::{Lie, Restart};

/// A misled instance that is its own quorum and leader can decide for ever with no time passing.
/// It is silenced after this many steps of its own making in one tick, for each instance.
const MONOLOGUE: u64 = 50;

type Handler<'e, E> = dyn FnMut(&mut E, &mut Context<'_, E>) + 'e;

impl<'a, E: Engine> OpenView<'a, E> {
    /// Gives the engine of `slot` an event that `cause` brought about, and carries out its effects.
    pub(super) fn step(
        &mut self,
        slot: usize,
        cause: usize,
        message: Option<&E::Message>,
        mut event: impl FnMut(&mut E, &mut Context<'_, E>),
    ) -> Fallible {
        self.ctx.slot = slot;
        if self.careful {
            return self.careful_step(slot, cause, message.map(Message::kind), &mut event);
        }
        event(&mut self.state.engines[slot], &mut self.ctx);
        if self.ctx.effects.notices.is_empty() { Ok(()) } else { self.take_notices(slot) }
    }

    fn careful_step(
        &mut self,
        slot: usize,
        cause: usize,
        kind: Option<&str>,
        event: &mut Handler<'_, E>,
    ) -> Fallible {
        if self.state.silenced.contains(&slot) {
            return Ok(());
        }
        if cause == slot && self.state.misled.contains(&slot) && self.talks_to_itself(slot) {
            let cause = "it answers itself for ever".to_owned();
            return self.excuse(slot, Trouble::Failed(cause).into());
        }
        self.ctx.told = self.false_quorum(slot, kind).map(|rule| &rule.committee);
        let crashes = self.arm_tripwire(slot);
        let (queued, held) = (self.ctx.effects.queue.len(), self.ctx.effects.held.len());

        let caught = panics::catch(|| event(&mut self.state.engines[slot], &mut self.ctx));

        self.ctx.told = None;
        // What comes after a crash never happens, a panic included.
        let caught = if self.ctx.effects.cut_short() { Ok(()) } else { caught };
        let tripped = self.ctx.effects.tripwire.take().and_then(|wire| wire.tripped);
        if !self.ctx.schedule.false_leaders.is_empty() {
            for (fault, view) in self.ctx.schedule.take_lies() {
                self.note_misled(slot, Happening::Misled { fault, lie: Lie::Leads, view });
            }
        }
        if let Some(observer) = &mut self.observer {
            let Effects { queue, held: waiting, .. } = &*self.ctx.effects;
            let sent = queue[queued..].iter().chain(&waiting[held..]);
            sent.for_each(|envelope| observer.sent(slot, &envelope.message));
        }
        let ended = self.take_notices(slot).and(caught.map_err(|c| Trouble::Panic(c).into()));
        match (ended, tripped) {
            (Err(trouble), _) => self.excuse(slot, trouble),
            (Ok(()), Some(index)) => {
                self.struck.push(crashes[index]);
                self.restart(&self.links.restarts[crashes[index]])
            }
            (Ok(()), None) => Ok(()),
        }
    }

    pub(super) fn take_notices(&mut self, slot: usize) -> Fallible {
        let mut notices = std::mem::take(&mut self.ctx.effects.notices);
        let taken = notices.drain(..).try_for_each(|notice| self.take_notice(slot, notice));
        self.ctx.effects.notices = notices;
        taken
    }

    fn take_notice(&mut self, slot: usize, notice: Notice) -> Fallible {
        let (by, honest, view) =
            (self.stage.instances[slot], self.stage.honest[slot], self.ctx.view);
        match notice {
            Notice::Output(output) => {
                let history = &mut self.state.history;
                if honest {
                    history.decisions.enter(&output);
                    if history.served.insert(by.node) {
                        history.served_in = view;
                    }
                }
                self.tell(slot, Happening::Output(output));
            }
            Notice::Persisted => self.tell(slot, Happening::Persisted),
            Notice::Violation { name, detail } => {
                self.tell(slot, Happening::Invariant { name: &name, detail: &detail });
                let history = &mut self.state.history;
                if honest && history.failed_checks().iter().all(|known| known.name != name) {
                    history.report().failed_checks.push(FailedCheck { by, view, name, detail });
                }
            }
            Notice::Accusation { node, .. } if node.index() >= self.stage.slots_of.len() => {
                return Err(
                    Trouble::Failed(format!("it accused {node}, which does not exist")).into()
                );
            }
            Notice::Accusation { node, detail } => {
                self.tell(slot, Happening::Accusation { node, detail: &detail });
                let history = &mut self.state.history;
                if honest && history.accusations().iter().all(|a| (a.by, a.node) != (by, node)) {
                    history.report().accusations.push(Accusation { by, view, node, detail });
                }
            }
            Notice::Panic(cause) => return Err(Trouble::Panic(Caught::of(cause)).into()),
            Notice::Failure(cause) => return Err(Trouble::Failed(cause).into()),
        }
        Ok(())
    }

    /// Makes the replica of `slot` as the run begins, and starts it.
    pub(super) fn start(&mut self, slot: usize) -> Fallible {
        let engine = self.make(slot, None);
        self.state.engines.push(engine);
        self.boot(slot)
    }

    fn boot(&mut self, slot: usize) -> Fallible {
        let view = self.ctx.view;
        self.tell(slot, Happening::Opening);
        self.step(slot, slot, None, |engine, ctx| engine.start(view, ctx))
    }

    fn make(&mut self, slot: usize, restart: Option<Restart>) -> E {
        self.ctx.slot = slot;
        let (stage, told) = (self.stage, self.false_quorum(slot, None));
        (self.factory.make)(&Setup {
            node: stage.instances[slot].node,
            input: &stage.inputs[slot],
            committee: told.map_or(stage.keys.committee(), |rule| &rule.committee),
            mutation: stage.mutation.as_deref(),
            seed: stage.seed,
            index: slot,
            latency: stage.latency,
            restart,
            searching: stage.purpose == Purpose::Search,
            shared: &self.state.shared,
        })
    }

    /// A crash loses the instance's timers and what it has yet to send. Delayed messages have left.
    pub(super) fn restart(&mut self, reboot: &Reboot) -> Fallible {
        let Reboot { id, slot, state, .. } = *reboot;
        self.applies(id);
        if self.state.silenced.contains(&slot) {
            return Ok(());
        }
        self.ctx.slot = slot;
        self.tell(slot, Happening::Restart { state, after: reboot.after.as_deref() });
        self.state.engines[slot] = if state == Restart::Kept && !self.stage.profile.durable {
            self.state.engines[slot].durable().ok_or(Trouble::NothingDurable)?
        } else {
            self.make(slot, Some(state))
        };
        if state == Restart::Lost {
            self.ctx.effects.disk.retain(|(owner, _)| *owner != slot);
        }
        self.power_off(slot, reboot.after.is_some());
        self.boot(slot)
    }

    /// In `mid_view`, what it has sent for this view has left, even while instances still start.
    fn power_off(&mut self, slot: usize, mid_view: bool) {
        let (view, effects) = (self.ctx.view, &mut *self.ctx.effects);
        effects.timers.cancel_all(slot);
        effects.held.retain(|held| {
            held.from as usize != slot || held.journey.departed || (mid_view && held.due <= view)
        });
    }

    /// Gives the places of the restarts that may strike in this step, as the tripwire orders them.
    fn arm_tripwire(&mut self, slot: usize) -> Vec<usize> {
        let restarts = self.links.restarts.iter().enumerate();
        let waiting = restarts.filter(|(at, one)| one.slot == slot && !self.struck.contains(at));
        let (places, kinds): (Vec<usize>, Vec<String>) =
            waiting.filter_map(|(at, one)| Some((at, one.after.clone()?))).unzip();
        if !places.is_empty() {
            // `Engine::durable` gives the state after a whole step, so the step must end.
            let forgets = |&at: &usize| self.links.restarts[at].state == Restart::Lost;
            let within_step = self.stage.profile.durable || places.iter().all(forgets);
            self.ctx.effects.tripwire = Some(Tripwire { kinds, within_step, tripped: None });
        }
        places
    }

    /// The first rule that gives `slot` a wrong quorum while it handles `kind`, or any other event.
    fn false_quorum(&mut self, slot: usize, kind: Option<&str>) -> Option<&'a FalseQuorum> {
        let (links, mut first) = (self.links, None);
        for rule in links.false_quorums.iter().filter(|rule| rule.slot == slot) {
            if rule.kinds.as_ref().is_some_and(|kinds| !kinds.iter().any(|k| Some(&**k) == kind)) {
                continue;
            }
            self.applies(rule.id);
            first = first.or(Some(rule));
        }
        first.inspect(|rule| {
            let (lie, view) = (Lie::Quorum(rule.committee.quorum()), self.ctx.view);
            self.note_misled(slot, Happening::Misled { fault: rule.id, lie, view });
        })
    }

    fn note_misled(&mut self, slot: usize, how: Happening<'_>) {
        if let Happening::Misled { fault, .. } = how {
            self.applies(fault);
        }
        self.tell(slot, how);
        if !self.state.misled.contains(&slot) {
            self.state.misled.push(slot);
        }
    }

    fn talks_to_itself(&mut self, slot: usize) -> bool {
        let now = self.ctx.effects.timers.now;
        self.monologues.retain(|&(_, tick, _)| tick == now);
        let Some((.., steps)) = self.monologues.iter_mut().find(|one| one.0 == slot) else {
            self.monologues.push((slot, now, 1));
            return false;
        };
        *steps += 1;
        *steps > MONOLOGUE * self.stage.instances.len() as u64
    }

    /// Silences an instance that fails after it has been misled. Any other failure stands.
    pub(super) fn excuse(&mut self, slot: usize, trouble: Box<Trouble>) -> Fallible {
        match &*trouble {
            Trouble::Panic(Caught { cause, .. }) | Trouble::Failed(cause)
                if self.state.misled.contains(&slot) =>
            {
                self.tell(slot, Happening::Silenced { cause });
                self.state.silenced.push(slot);
                self.power_off(slot, true);
                Ok(())
            }
            _ => Err(trouble),
        }
    }

    /// Asks the engine of `slot` for a forgery of its own message. Its effects go nowhere.
    pub(super) fn rewrite(
        &mut self,
        slot: usize,
        forgery: &str,
        message: &E::Message,
    ) -> Fallible<Option<E::Message>> {
        if self.state.silenced.contains(&slot) {
            return Ok(None);
        }
        self.ctx.slot = slot;
        let mut effects = Effects::new();
        effects.timers.now = self.ctx.effects.timers.now;
        let mut ctx = Context { effects: &mut effects, ..self.ctx };
        let forged = panics::catch(|| self.state.engines[slot].forge(forgery, message, &mut ctx));
        self.ctx.schedule.take_lies();
        let failures = effects.notices.into_iter();
        let mut failures = failures.filter(|n| matches!(n, Notice::Panic(_) | Notice::Failure(_)));
        let ended = failures.try_for_each(|failure| self.take_notice(slot, failure));
        let ended = ended.and(forged.map_err(|caught| Trouble::Panic(caught).into()));
        ended.or_else(|trouble| self.excuse(slot, trouble).map(|()| None))
    }
}
