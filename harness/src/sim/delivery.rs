//! A message's way to its receivers. Every fault that acts on messages acts here.

use twins_forensics::View;

use super::event_loop::OpenView;
use super::referee::{Fallible, Trouble};
use super::state::Backlogged;
use super::{Fate, Stage, Stimulus};
use crate::engine::{
    BallotHash, Counterfeits, Engine, Envelope, Journey, Log, Message, Promise, To, own_ballot,
};
use crate::plan::{FaultKind, Wait};

/// A message's ballots, signed once for all its receivers and filed by view.
type Signed<E> = Option<Vec<(View, <E as Engine>::Evidence)>>;

impl<E: Engine> OpenView<'_, E> {
    /// Takes a message to each of its receivers, and says how many those are.
    pub(super) fn route(&mut self, envelope: &mut Envelope<E::Message>) -> Fallible<u64> {
        let from = envelope.from as usize;
        let kind = envelope.message.kind();
        let Some(kind) = self.stage.kind_index(kind) else {
            self.ctx.slot = from;
            let cause = format!("it sent the kind {kind:?}, which it did not declare");
            return self.excuse(from, Trouble::Failed(cause).into()).map(|()| 0);
        };
        self.pulse.present(Stimulus::Message(kind));
        if !envelope.journey.departed && !self.depart(envelope)? {
            return Ok(0);
        }
        // Sweeps spend their time in views that have nothing but partitions.
        let stage = self.stage;
        let envelope = &*envelope;
        let receivers: &[u32] = match envelope.to {
            To::All if self.plain => &stage.every_slot,
            To::Node(node) if self.plain => {
                stage.slots_of.get(node.index()).map_or(&[], Vec::as_slice)
            }
            _ => return self.deliver(envelope),
        };
        let links = self.links;
        let sender = stage.seats[from].node;
        let part = links.home[from];
        for to in receivers.iter().map(|&to| to as usize) {
            if links.home[to] == part {
                self.step(to, from, Some(envelope), |engine, ctx| {
                    engine.on_message(sender, &envelope.message, ctx)
                })?;
            } else {
                self.referee.ledger.applied.insert(FaultKind::Partition);
            }
        }
        Ok(receivers.len() as u64)
    }

    /// Gives a message that has departed its fate at each receiver. Inlined, it would slow the plain
    /// path of [`Self::route`].
    #[inline(never)]
    fn deliver(&mut self, envelope: &Envelope<E::Message>) -> Fallible<u64> {
        let stage = self.stage;
        let links = self.links;
        let Envelope { journey, ref message, .. } = *envelope;
        let from = envelope.from as usize;
        let (receivers, left_out) = stage.addressees(from, &envelope.to);
        if let Some(observer) = &mut self.referee.observer {
            self.ctx.slot = from;
            observer.travels(from, message, journey).map_err(Trouble::Failed)?;
        }
        let (mut signed, mut forged): (Signed<E>, _) = (None, Vec::new());
        for &receiver in receivers {
            let to = receiver as usize;
            if (journey.crossed && to == from)
                || (!left_out.is_empty() && left_out.contains(&receiver))
            {
                continue;
            }
            let now = self.ctx.outflow.timers.now;
            let mut fate = self.referee.fate(now, (from, to), (message, journey));
            if fate == Fate::Delivered && self.state.is_down(to) {
                fate = Fate::Down;
            }
            if stage.promise == Promise::Ordered {
                fate = self.keep_order(envelope, to, fate);
            }
            if fate == Fate::Delivered && !links.forgeries.is_empty() {
                fate = self.forge(envelope, to, &mut forged)?;
            }
            if let Some(paused) = self.state.paused(to).filter(|_| fate == Fate::Delivered) {
                paused.backlog.push_back(Backlogged::Message(envelope.clone()));
                fate = Fate::Waiting;
            }
            if let Some(observer) = &mut self.referee.observer {
                observer.arrives(to, fate);
            }
            match fate {
                Fate::Delivered | Fate::Waiting => {
                    if self.copies
                        && !links.duplicates.is_empty()
                        && (stage.promise != Promise::Ordered || !stage.honest[from])
                        && let Some(wait) =
                            self.referee.duplicate(now, (from, to), (message, journey))
                    {
                        self.postpone(envelope, to, wait, true);
                    }
                    if fate == Fate::Delivered {
                        self.receive(envelope, to, &mut signed)?;
                    }
                }
                Fate::Partitioned | Fate::Dropped { .. } | Fate::Down if links.will_heal => {
                    self.keep_for_healing(envelope, to);
                }
                Fate::Late { ticks, .. } => self.postpone(envelope, to, Wait::Ticks(ticks), false),
                Fate::Delayed { until, .. } => {
                    self.postpone(envelope, to, Wait::Until(until), false)
                }
                _ => {}
            }
        }
        if !forged.is_empty() {
            self.route_forgeries(forged)?;
        }
        Ok(receivers.len() as u64)
    }

    #[inline]
    pub(super) fn receive(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        signed: &mut Signed<E>,
    ) -> Fallible {
        if self.factory.sign_ballot.is_some() && self.ctx.outflow.record.keeps(to) {
            self.retain_ballots(envelope, to, signed);
        }
        let from = envelope.from as usize;
        let sender = self.stage.instances[from].node;
        self.step(to, from, Some(envelope), |engine, ctx| {
            engine.on_message(sender, &envelope.message, ctx)
        })
    }

    fn route_forgeries(&mut self, forged: Vec<Envelope<E::Message>>) -> Fallible {
        forged.into_iter().try_for_each(|mut forgery| self.route(&mut forgery).map(drop))
    }

    /// The message leaves its sender. With a latency, only the sender's own copy travels now. Says
    /// whether anything does.
    fn depart(&mut self, envelope: &mut Envelope<E::Message>) -> Fallible<bool> {
        envelope.journey.departed = true;
        if !self.cast_ballots(envelope)? {
            return Ok(false);
        }
        Ok(self.stage.time.is_lockstep()
            || envelope.journey.forgery.is_some()
            || self.set_out(envelope))
    }

    /// Puts a message in flight to the other instances, and says whether its sender hears it too.
    fn set_out(&mut self, envelope: &mut Envelope<E::Message>) -> bool {
        let stage = self.stage;
        let from = envelope.from as usize;
        let own = stage.instances[from].node;
        let (to_itself, to_another) = match envelope.to {
            To::All => (true, stage.instances.len() > 1),
            To::Node(node) => (node == own, node != own || stage.slots_of[own.index()].len() > 1),
            To::Others => (false, true),
            To::Slot(slot) => (slot == envelope.from, slot != envelope.from),
        };
        if to_another {
            let journey = Journey { crossed: true, ..envelope.journey };
            self.put_off(stage.time.latency(), Envelope { journey, ..envelope.clone() });
        }
        envelope.to = To::Slot(envelope.from);
        to_itself
    }

    /// Notes the sender's ballots, and checks those that it relays. Says whether the message may
    /// travel, which one with a false claim may not.
    fn cast_ballots(&mut self, envelope: &mut Envelope<E::Message>) -> Fallible<bool> {
        let from = envelope.from as usize;
        let message = &envelope.message;
        let sender = self.stage.instances[from].node;
        let honest = self.stage.honest[from];
        let history = &mut self.referee.ledger.history;
        if (honest || !history.ballots.ignores_faulty())
            && let Some(ballot) = message.ballot_hash()
            && history.ballots.cast(sender, honest, ballot, self.ctx.view)
        {
            self.referee.note_equivocation(sender, own_ballot(message));
        }
        let history = &mut self.referee.ledger.history;
        if self.stage.log == Log::Dag
            && honest
            && !history.healed
            && let Some(round) = own_ballot(message).and_then(|unit| unit.round)
        {
            history.heights.units.get_or_insert_default().author(sender, round);
        }
        let uncast = &mut self.ctx.outflow.uncast;
        if !uncast.is_empty() {
            let cast = message.ballot_hash().map(|ballot| (sender, ballot));
            uncast.retain(|&claim| Some(claim) != cast);
        }
        let relayed = message.relayed();
        if relayed.is_empty() {
            envelope.counterfeits = Counterfeits::default();
            return Ok(true);
        }
        match self.referee.check_relayed(envelope, relayed, uncast) {
            Ok(counterfeits) => envelope.counterfeits = counterfeits,
            Err(trouble) => {
                self.ctx.slot = from;
                return self.excuse(from, trouble).map(|()| false);
            }
        }
        Ok(true)
    }

    /// Files the message's ballots as the receiver's evidence, each under its voter's signature.
    fn retain_ballots(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        signed: &mut Signed<E>,
    ) {
        let (stage, Some(sign)) = (self.stage, self.factory.sign_ballot) else { return };
        let signed = signed.get_or_insert_with(|| {
            let ballots = self.referee.signed_ballots(envelope.from as usize, &envelope.message);
            ballots
                .into_iter()
                .filter(|(voter, ballot)| {
                    !envelope.counterfeits.contains(&(*voter, BallotHash::of(ballot)))
                })
                .map(|(voter, ballot)| (ballot.view, sign(stage.keys.signer(voter), ballot)))
                .collect()
        });
        let filed = signed.iter().map(|(view, vote)| (to, *view, vote.clone()));
        self.ctx.outflow.record.evidence.extend(filed);
    }

    /// Lets one receiver's copy of a message travel later.
    pub(super) fn postpone(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        wait: Wait,
        copy: bool,
    ) {
        let late = matches!(wait, Wait::Ticks(_));
        let journey = Journey { late, copy: copy || envelope.journey.copy, ..envelope.journey };
        let later = Envelope { to: To::Slot(to as u32), journey, ..envelope.clone() };
        match wait {
            Wait::Ticks(ticks) => self.put_off(ticks, later),
            Wait::Until(due) => self.ctx.outflow.held.push(Envelope { due, ..later }),
        }
    }

    /// Has a faulty sender rewrite a message that would be delivered, by the first rule that it can
    /// carry out. The forgery joins `forged`.
    fn forge(
        &mut self,
        envelope: &Envelope<E::Message>,
        to: usize,
        forged: &mut Vec<Envelope<E::Message>>,
    ) -> Fallible<Fate> {
        let stage = self.stage;
        let links = self.links;
        let from = envelope.from as usize;
        if stage.honest[from] || envelope.journey.forgery.is_some() {
            return Ok(Fate::Delivered);
        }
        for (pattern, forgery) in &links.forgeries {
            let name = &stage.declared.forgeries[usize::from(*forgery)].name;
            if pattern.matches((from, to), &envelope.message)
                && let Some(message) = self.rewrite(from, name, &envelope.message)?
            {
                self.referee.applies(pattern.id);
                if stage.declared.verifies {
                    self.referee.ledger.applied.insert(FaultKind::Signature);
                }
                let journey =
                    Journey { departed: false, forgery: Some(*forgery), ..envelope.journey };
                let to = To::Slot(to as u32);
                let counterfeits = Counterfeits::default();
                forged.push(Envelope { to, journey, counterfeits, message, ..*envelope });
                return Ok(Fate::Forged { rule: pattern.id.index });
            }
        }
        Ok(Fate::Delivered)
    }

    fn keep_for_healing(&mut self, envelope: &Envelope<E::Message>, to: usize) {
        let Stage { honest, promise, .. } = self.stage;
        if *promise == Promise::Reliable && honest[envelope.from as usize] && honest[to] {
            let journey = Journey { late: false, ..envelope.journey };
            let kept = Envelope { to: To::Slot(to as u32), journey, ..envelope.clone() };
            self.state.undelivered.push(kept);
        }
    }
}
