//! The methods by which an engine has its [`Effect`]s.

use std::any::{Any, type_name};
use std::fmt::Display;

use twins_forensics::{NodeId, Output, View};

use super::{Context, Effect, Engine, Notice, Peer, Site, Timer, To, Unit, bare_output};

impl<E: Engine> Context<'_, E> {
    /// Carries out an effect that a host has queued or read.
    #[doc(hidden)]
    pub fn apply<R: Any>(&mut self, effect: Effect<E::Message, R>) {
        let open = self.view;
        match effect {
            Effect::Send { to, message } => self.send(to, message),
            Effect::Reply { peer, message } => match peer.or(self.speaker) {
                Some(peer) => self.reply(peer, message),
                None => self.fail("it gave a `reply` without `peer`, and no message has arrived"),
            },
            Effect::Broadcast { message, others: false } => self.broadcast(message),
            Effect::Broadcast { message, others: true } => self.broadcast_to_others(message),
            Effect::SetTimer { id, view, ticks, .. } => {
                self.set_timer(Timer::in_view(view.unwrap_or(open)).with_id(id), ticks)
            }
            Effect::CancelTimer { id } => self.cancel_timer(id),
            Effect::Output { view, value, height, block } => {
                self.output(bare_output(view.unwrap_or(open), value, height, block))
            }
            Effect::Order { author, round, value } => self.order(Unit::new(author, round, value)),
            Effect::Retain { view, evidence } => match evidence.downcast_ref::<E::Evidence>() {
                Some(evidence) => self.retain(view, || evidence.clone()),
                None => self.fail(format_args!(
                    "it retained evidence that is no {}",
                    type_name::<E::Evidence>()
                )),
            },
            Effect::Persist { record, sync: true } => self.persist(|| record),
            Effect::Persist { record, sync: false } => self.persist_unsynced(|| record),
            Effect::Checkpoint { record } => self.checkpoint(|| record),
            Effect::Sync {} => self.sync(),
            Effect::Violation { name, detail } => self.violation(&name, detail),
            Effect::Accuse { node, detail } => self.accuse(node, detail),
            Effect::Leader { height, round, node } => self.name_leader(height, round, node),
            Effect::Agree { name, key, value } => self.agree(&name, key, value),
            Effect::Mark {} => self.mark(),
            Effect::Note { text } => self.note(text),
            Effect::Panic { detail, site } => self.panic_at(site, detail),
            Effect::Error { detail } => self.fail(detail),
        }
    }

    /// Sends to every instance of `to`.
    pub fn send(&mut self, to: NodeId, message: E::Message) {
        self.post(To::Node(to), message);
    }

    /// Sends to the one instance that spoke, in this step or an earlier one. See [`Context::peer`].
    pub fn reply(&mut self, to: Peer, message: E::Message) {
        match (to.0 as usize) < self.seats.len() {
            true => self.post(To::Slot(to.0), message),
            false => self.fail(format_args!("it replied to peer {}, which does not exist", to.0)),
        }
    }

    /// Sends to every instance, this one included.
    pub fn broadcast(&mut self, message: E::Message) {
        self.post(To::All, message);
    }

    /// Sends to every instance of every other identity.
    pub fn broadcast_to_others(&mut self, message: E::Message) {
        self.post(To::Others, message);
    }

    /// Sets `timer` to fire after `ticks` of virtual time in its view. Time passes only when no
    /// message is due.
    pub fn set_timer(&mut self, timer: Timer, ticks: u64) {
        self.outflow.timers.set(self.slot, timer, ticks, self.view);
    }

    /// Cancels the timer with this id, if it is set.
    pub fn cancel_timer(&mut self, id: u32) {
        self.outflow.timers.cancel(self.slot, id);
    }

    /// Tells the client of a decision.
    pub fn output(&mut self, output: Output<E::Evidence>) {
        self.notify(output.with_certificate(None).into());
        if self.outflow.record.keeps(self.slot) && !self.outflow.cut_short() {
            self.outflow.record.outputs.push((self.slot, output));
        }
    }

    /// As [`Context::output`], with a certificate that is built only if someone will read it.
    pub fn output_with(
        &mut self,
        output: Output<E::Evidence>,
        certificate: impl FnOnce() -> E::Evidence,
    ) {
        let read = self.outflow.record.keeps(self.slot);
        self.output(if read { output.certified_by(certificate()) } else { output });
    }

    /// Tells the client that a unit of a [DAG](crate::ProtocolBuilder::dag) has its place in the
    /// log. Forks are judged by outputs, so output the batch that it is in too.
    pub fn order(&mut self, unit: Unit) {
        self.notify(unit.into());
    }

    /// Files checked evidence under `view` in this replica's forensic storage. The harness keeps
    /// it, so it is no part of the engine's state, and builds it only if someone will read it.
    pub fn retain(&mut self, view: View, evidence: impl FnOnce() -> E::Evidence) {
        if self.outflow.record.keeps(self.slot) && !self.outflow.cut_short() {
            self.outflow.record.evidence.push((self.slot, view, evidence()));
        }
    }

    /// Appends a record to this replica's disk, in order with its other effects: a crash right
    /// after an earlier message of this step loses it. The record is built only in a scenario that
    /// restarts this instance. See [`ProtocolBuilder::durable`](crate::ProtocolBuilder::durable).
    pub fn persist<R: Any>(&mut self, record: impl FnOnce() -> R) {
        if self.writes_to_disk() {
            self.write(record, true);
        }
    }

    /// As [`Context::persist`], but the record waits in a buffer, which a crash loses. It reaches
    /// the disk with the next record that is synced, or at [`Context::sync`].
    pub fn persist_unsynced<R: Any>(&mut self, record: impl FnOnce() -> R) {
        if self.writes_to_disk() {
            self.write(record, false);
        }
    }

    /// Brings this replica's buffered records to its disk.
    pub fn sync(&mut self) {
        if self.writes_to_disk() && self.outflow.disks.sync(self.slot) {
            self.notify(Effect::Sync {});
        }
    }

    /// As [`Context::persist`], but the record replaces the earlier ones of its type.
    pub fn checkpoint<R: Any>(&mut self, record: impl FnOnce() -> R) {
        if self.writes_to_disk() {
            self.outflow.disks.remove::<R>(self.slot);
            self.write(record, true);
        }
    }

    /// Reports that one of the engine's own checks has failed. From an honest instance it is an
    /// `invariant` violation. Findings are told apart by `name`.
    pub fn violation(&mut self, name: &str, detail: impl Display) {
        self.notify(Effect::Violation { name: name.to_owned(), detail: detail.to_string() });
    }

    /// Reports that the engine would slash, block or log `node` as faulty. An honest instance that
    /// accuses an honest node frames it. An accusation is no proof, so it makes no culprit.
    pub fn accuse(&mut self, node: NodeId, detail: impl Display) {
        self.notify(Effect::Accuse { node, detail: detail.to_string() });
    }

    /// Says who leads one of the engine's own rounds, for the [rule](crate::ProtocolBuilder::rule)
    /// `Proposed`. The height is 0 if ballots have none.
    pub fn name_leader(&mut self, height: u64, round: u64, node: NodeId) {
        self.notify(Effect::Leader { height, round, node });
    }

    /// States something on which honest replicas must agree, such as the state after a height. Two
    /// values for one `name` and `key`, within the fault bound, are an `invariant` violation.
    pub fn agree(&mut self, name: &str, key: impl Display, value: impl Display) {
        let name = name.to_owned();
        self.notify(Effect::Agree { name, key: key.to_string(), value: value.to_string() });
    }

    /// Marks this moment as one at which the engine does something unusual, such as taking a snapshot
    /// or rotating its log. A hunt aims faults at the heights where a plain run has marks.
    pub fn mark(&mut self) {
        self.notify(Effect::Mark {});
    }

    /// Adds a line to the trace, such as why a proposal is refused. A search does not even format
    /// it, so give `format_args!`. It changes no snapshot and no trace hash.
    pub fn note(&mut self, text: impl Display) {
        if self.traced {
            self.notify(Effect::Note { text: text.to_string() });
        }
    }

    /// Ends the step as a panic would, for a host whose engine has died elsewhere. Findings are
    /// told apart by the first line of `cause`, less its words with digits.
    pub fn panic(&mut self, cause: impl Display) {
        let cause = cause.to_string();
        self.panic_at(Site::unplaced(&cause), cause);
    }

    /// As [`Context::panic`], for a host that knows where its engine died.
    #[doc(hidden)]
    pub fn panic_at(&mut self, site: Site, cause: impl Display) {
        self.notify(Effect::Panic { detail: cause.to_string(), site });
    }

    /// Stops the run with an error: the engine cannot go on, and no verdict would be true.
    pub fn fail(&mut self, cause: impl Display) {
        self.notify(Effect::Error { detail: cause.to_string() });
    }

    /// Whether anyone will read this replica's records, for a host to pass on to its engine. Nothing else
    /// may depend on it.
    #[doc(hidden)]
    pub fn has_disk(&self) -> bool {
        let recovering = &self.schedule.recovering;
        !recovering.is_empty() && recovering.contains(&self.slot)
    }

    fn writes_to_disk(&self) -> bool {
        self.has_disk() && !self.outflow.cut_short()
    }

    #[cold]
    fn write<R: Any>(&mut self, record: impl FnOnce() -> R, synced: bool) {
        self.outflow.disks.append(self.slot, record());
        if synced {
            self.outflow.disks.sync(self.slot);
        }
        self.notify(Effect::Persist { record: (), sync: synced });
    }

    fn notify(&mut self, notice: Notice) {
        if !self.outflow.cut_short() {
            self.outflow.notices.push(notice);
        }
    }
}
