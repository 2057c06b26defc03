//! Instances that are out of step: paused, or late or early with their timers.

use std::collections::VecDeque;

use twins_forensics::View;

use super::event_loop::OpenView;
use super::referee::{Fallible, Trouble};
use super::state::{Backlogged, Paused};
use super::{Fate, Happening, Stimulus};
use crate::engine::{Engine, Envelope, Message, Timer};
use crate::input::names;

/// Names often end in a round, which a rule may leave out.
fn is_called(name: &str, wanted: &str) -> bool {
    let mut ends = name.match_indices(' ').map(|(end, _)| end).chain([name.len()]);
    ends.any(|end| names::fold(&name[..end]) == names::fold(wanted))
}

impl<E: Engine> OpenView<'_, E> {
    /// One that is paused already stays so for the longer of the two.
    pub(super) fn begin_pauses(&mut self) {
        for lag in &self.links.pauses {
            self.referee.slows(lag);
            self.referee.tell(lag.slot, Happening::Pause { ticks: lag.ticks });
            match self.state.paused(lag.slot) {
                Some(paused) => paused.until = paused.until.max(lag.ticks),
                None => self.state.pauses.push(Paused {
                    slot: lag.slot,
                    until: lag.ticks,
                    backlog: VecDeque::new(),
                }),
            }
        }
    }

    /// Hands an instance all that has waited for it. If it is down, that waits on until it is back.
    pub(super) fn resume(&mut self, slot: usize) -> Fallible {
        self.referee.tell(slot, Happening::Resume);
        loop {
            let comeback =
                self.state.outages.iter().find(|(_, it)| it.slot == slot).map(|(due, _)| *due);
            let paused = self.state.paused(slot).expect("only this ends a pause");
            if let Some(comeback) = comeback {
                paused.until = comeback;
                return Ok(());
            }
            match paused.backlog.pop_front() {
                Some(Backlogged::Message(envelope)) => self.hand_over(&envelope, slot)?,
                Some(Backlogged::Opening(view)) => self.announce(slot, view)?,
                Some(Backlogged::Timer(id)) => {
                    let timer = self.ctx.outflow.timers.release(slot, id);
                    timer.map_or(Ok(()), |timer| self.fire(slot, timer))?
                }
                None => break,
            }
        }
        self.state.pauses.retain(|it| it.slot != slot);
        Ok(())
    }

    /// The network has delivered it already, so no rule judges it again.
    fn hand_over(&mut self, envelope: &Envelope<E::Message>, to: usize) -> Fallible {
        let from = envelope.from as usize;
        let kind = self.stage.kind_index(envelope.message.kind());
        self.pulse.present(Stimulus::Message(kind.unwrap_or(0)));
        if let Some(observer) = &mut self.referee.observer {
            observer.travels(from, &envelope.message, envelope.journey).map_err(Trouble::Failed)?;
            observer.arrives(to, Fate::Delivered);
        }
        self.receive(envelope, to, &mut None)
    }

    /// Tells an instance that `view` has opened.
    pub(super) fn announce(&mut self, slot: usize, view: View) -> Fallible {
        self.pulse.present(Stimulus::Opening);
        self.referee.tell(slot, Happening::Opening);
        self.step(slot, slot, None, |engine, ctx| engine.on_view(view, ctx))
    }

    /// Brings forward a timer that `slot` has just set. Its first rule decides.
    pub(super) fn make_early(&mut self, slot: usize, timer: Timer) {
        if let Some(rule) = self.links.early.iter().find(|it| it.slot == slot)
            && self.ctx.outflow.timers.hasten(slot, timer.id, rule.ticks, self.ctx.view)
        {
            self.referee.note_haste(rule);
        }
    }

    /// Puts off a timer that `slot` has just set. Of the rules that match it, the first decides.
    pub(super) fn make_late(&mut self, slot: usize, timer: Timer) {
        let name = self.state.engines[slot].timer_name(timer);
        let matches = |wanted: &String| name.as_ref().is_some_and(|name| is_called(name, wanted));
        let rules =
            self.links.late.iter().filter(|it| it.slot == slot && it.timer.iter().all(matches));
        rules.clone().for_each(|rule| self.referee.slows(rule));
        if let Some(ticks) = rules.map(|rule| rule.ticks).next() {
            self.ctx.outflow.timers.put_off(slot, timer.id, ticks, self.ctx.view);
            self.referee.tell(slot, Happening::Late { id: timer.id, name, ticks });
        }
    }
}

#[test]
fn a_rule_may_give_the_first_words_of_a_name() {
    let name = "propose timeout of round 1";
    assert!(["propose", "Propose-Timeout", name].iter().all(|wanted| is_called(name, wanted)));
    assert!(
        !["prop", "timeout", "propose timeout of round 12"]
            .iter()
            .any(|wanted| is_called(name, wanted))
    );
}
