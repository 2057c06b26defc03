//! What an instance's step means for the run: its outputs and failures, and the faults that strike it.

use super::{Fallible, Referee, Trouble};
use twins_forensics::{NodeId, Output};

use crate::engine::{Beliefs, Log, Notice, Schedule, Tripwire, Unit, bare_output, mentions};
use crate::plan::{FaultKind, Instance, Lie, Restart, Trigger};
use crate::sim::links::{Reboot, Retiming};
use crate::sim::panics::Caught;
use crate::sim::{Accusation, FailedCheck, Happening, History};

/// A misled instance that is its own quorum and leader can decide for ever with no time passing.
/// It is silenced after this many steps of its own making in one tick, for each instance.
const MONOLOGUE: u64 = 50;

impl<'a> Referee<'a> {
    /// Empties `notices`, which the step of `slot` has left.
    pub(in crate::sim) fn take_notices(
        &mut self,
        slot: usize,
        notices: &mut Vec<Notice>,
    ) -> Fallible {
        notices.drain(..).try_for_each(|notice| self.take_notice(slot, notice))
    }

    /// Heeds only the failures among `notices`, which come from a call whose effects go nowhere.
    pub(in crate::sim) fn take_failures(
        &mut self,
        slot: usize,
        mut notices: Vec<Notice>,
    ) -> Fallible {
        notices.retain(|notice| matches!(notice, Notice::Panic { .. } | Notice::Error { .. }));
        self.take_notices(slot, &mut notices)
    }

    fn take_notice(&mut self, slot: usize, notice: Notice) -> Fallible {
        let by = self.stage.instances[slot];
        let honest = self.stage.honest[slot];
        let view = self.view;
        if !matches!(notice, Notice::Output { .. }) {
            self.tell(slot, Happening::Effect(&notice));
        }
        match notice {
            Notice::Output { view: decided_in, value, height, block } => {
                let output = bare_output(decided_in.unwrap_or(view), value, height, block);
                self.ledger.history.beyond_bound |=
                    !self.stage.within_bound_up_to(output.height.saturating_add(1));
                if honest {
                    self.note_output(by.node, &output);
                }
                self.tell(slot, Happening::Output(output));
            }
            Notice::Order { author, round, value } if honest => {
                let unit = Unit::new(author, round, value);
                let heights = &mut self.ledger.history.heights;
                let units = heights.units.get_or_insert_default();
                let was_included = units.includes(by.node, unit.author);
                units.order(by.node, &unit);
                if !was_included && units.includes(by.node, unit.author) {
                    heights.served_in = view;
                }
            }
            Notice::Violation { name, detail } if honest => self.fail_check(by, name, detail),
            Notice::Agree { name, key, value } if honest && !self.ledger.history.beyond_bound => {
                let stated = self.ledger.history.report().agreed.entry((name.clone(), key.clone()));
                let (first, other) = stated.or_insert_with(|| (value.clone(), by));
                if *first != value {
                    let detail =
                        format!("for {key}, {other} has \"{first}\" and {by} has \"{value}\"");
                    self.fail_check(by, name, detail);
                }
            }
            Notice::Accuse { node, .. } | Notice::Leader { node, .. }
                if node.index() >= self.stage.slots_of.len() =>
            {
                let deed = if matches!(notice, Notice::Accuse { .. }) {
                    "accused"
                } else {
                    "named as leader"
                };
                return Err(
                    Trouble::Failed(format!("it {deed} {node}, which does not exist")).into()
                );
            }
            Notice::Accuse { node, detail } => {
                let history = &mut self.ledger.history;
                if honest && history.accusations().iter().all(|a| (a.by, a.node) != (by, node)) {
                    history.report().accusations.push(Accusation { by, view, node, detail });
                }
            }
            Notice::Panic { detail: cause, site } => {
                return Err(Trouble::Panic(Caught { cause, site }).into());
            }
            Notice::Error { detail } => return Err(Trouble::Failed(detail).into()),
            _ => {}
        }
        Ok(())
    }

    fn fail_check(&mut self, by: Instance, name: String, detail: String) {
        let history = &mut self.ledger.history;
        if history.failed_checks().iter().all(|known| known.name != name) {
            let within_bound = !history.beyond_bound;
            let failed =
                FailedCheck { by, view: self.view, name, detail, within_bound, ballot: None };
            history.report().failed_checks.push(failed);
        }
    }

    fn note_output(&mut self, node: NodeId, output: &Output<()>) {
        let declared = &self.stage.declared;
        let history = &mut self.ledger.history;
        let History { decisions, heights, .. } = history;
        decisions.enter(output);
        let first = decisions.lowest().unwrap_or(output.height);
        if declared.gapless {
            heights.look_for_gap(node, output.height, first);
        }
        if self.stage.log == Log::Dag {
            let skips = heights.next_of(node, first) < output.height;
            heights.units.get_or_insert_default().output(node, output.height, skips);
        }
        heights.enter(node, output.height, self.view);
        let mut invalid = self.stage.invalid_inputs.iter();
        if declared.validates
            && invalid.any(|input| mentions(&output.value, input.as_str()))
            && history.invalid_output().is_none_or(|(_, known)| output.height < known.height)
        {
            history.report().invalid = Some((node, output.clone()));
        }
        if declared.epochs && self.stage.committee_at(output.height).epoch().height > 0 {
            self.ledger.applied.insert(FaultKind::Epoch);
        }
    }

    /// The tripwire for a step of `slot`, if a restart may strike in it.
    pub(in crate::sim) fn tripwire(&self, slot: usize) -> Option<Tripwire> {
        let triggers: Vec<Trigger> =
            self.waiting(slot).filter_map(|(_, one)| one.trigger.clone()).collect();
        (!triggers.is_empty()).then(|| {
            // `Engine::durable` gives the state after a whole step, so the step must end.
            let forgets = self.waiting(slot).all(|(_, one)| one.crash.state == Restart::Lost);
            Tripwire {
                triggers,
                within_step: self.stage.declared.durable || forgets,
                tripped: None,
            }
        })
    }

    /// The restart that has tripped the wire of `slot`, if one has. It strikes once in a view.
    pub(in crate::sim) fn strike(&mut self, slot: usize, wire: Tripwire) -> Option<&'a Reboot> {
        let (place, reboot) = self.waiting(slot).nth(wire.tripped?)?;
        self.struck.push(place);
        Some(reboot)
    }

    /// The restarts of `slot` that wait for it to send something, with their places in the links.
    fn waiting(&self, slot: usize) -> impl Iterator<Item = (usize, &'a Reboot)> {
        self.links.restarts.iter().enumerate().filter(move |(place, one)| {
            one.slot == slot && one.trigger.is_some() && !self.struck.contains(place)
        })
    }

    /// What `slot` believes of its committee while it handles `kind`, or any other event. Of the
    /// rules that give it a wrong quorum, the first decides.
    pub(in crate::sim) fn beliefs(&mut self, slot: usize, kind: Option<&str>) -> &'a Beliefs {
        let links = self.links;
        let mut first = None;
        for rule in links.lies.iter().filter(|rule| rule.slot == slot) {
            if rule.kinds.as_ref().is_some_and(|kinds| !kinds.iter().any(|k| Some(&**k) == kind)) {
                continue;
            }
            self.applies(rule.id);
            if first.is_none() || rule.lie == Lie::Member {
                let fault = rule.id;
                let lie = rule.lie;
                let view = self.view;
                self.note_misled(slot, Happening::Misled { fault, lie, view });
            }
            first = first.or(Some(&rule.beliefs));
        }
        first.unwrap_or(&self.stage.beliefs)
    }

    /// Notes the false leaders that `slot` was told of in its step.
    pub(in crate::sim) fn note_false_leaders(&mut self, slot: usize, schedule: &Schedule) {
        for (fault, view) in schedule.take_lies() {
            self.note_misled(slot, Happening::Misled { fault, lie: Lie::Leads, view });
        }
    }

    /// Notes that `rule` has brought a timer forward.
    pub(in crate::sim) fn note_haste(&mut self, rule: &Retiming) {
        let lie = Lie::Timeout(rule.ticks);
        self.note_misled(rule.slot, Happening::Misled { fault: rule.id, lie, view: self.view });
    }

    fn note_misled(&mut self, slot: usize, how: Happening<'_>) {
        if let Happening::Misled { fault, .. } = how {
            self.applies(fault);
        }
        self.tell(slot, how);
        if !self.ledger.misled.contains(&slot) {
            self.ledger.misled.push(slot);
        }
    }

    /// Counts a step that `slot` has brought on itself at tick `now`, of which a misled instance may
    /// take only so many.
    pub(in crate::sim) fn hears_itself(&mut self, slot: usize, now: u64) -> Fallible {
        if !self.ledger.misled.contains(&slot) {
            return Ok(());
        }
        self.monologues.retain(|&(_, tick, _)| tick == now);
        let Some((.., steps)) = self.monologues.iter_mut().find(|one| one.0 == slot) else {
            self.monologues.push((slot, now, 1));
            return Ok(());
        };
        *steps += 1;
        if *steps > MONOLOGUE * self.stage.instances.len() as u64 {
            return Err(Trouble::Failed("it answers itself for ever".to_owned()).into());
        }
        Ok(())
    }

    /// Silences an instance that fails after it has been misled, or a faulty one that panics where
    /// the scenario allows that. Any other failure stands.
    pub(in crate::sim) fn excuse(&mut self, slot: usize, trouble: Box<Trouble>) -> Fallible {
        let misled = self.ledger.misled.contains(&slot);
        let may_panic = misled || (self.stage.faulty_may_panic && !self.stage.honest[slot]);
        match *trouble {
            Trouble::Panic(caught) if may_panic => {
                self.silence(slot, &caught.cause);
                if !misled && self.ledger.history.halt().is_none() {
                    self.ledger.history.report().halt = Some(self.panic_of(slot, caught));
                }
            }
            Trouble::Failed(cause) if misled => self.silence(slot, &cause),
            _ => return Err(trouble),
        }
        Ok(())
    }

    pub(in crate::sim) fn silence(&mut self, slot: usize, cause: &str) {
        let misled = self.ledger.misled.contains(&slot);
        self.tell(slot, Happening::Silenced { cause, misled });
        self.ledger.history.report().silenced.push(slot);
    }

    #[inline]
    pub(in crate::sim) fn has_silenced(&self, slot: usize) -> bool {
        self.ledger.history.reports.as_ref().is_some_and(|reports| reports.silenced.contains(&slot))
    }
}
