//! An engine's whole view of the world.

use std::any::Any;
use std::fmt::Display;
use std::sync::Arc;

use twins_forensics::{
    Ballot, Committee, Encode, Keyring, NodeId, NodeSet, Output, Signature, Statement, Value, View,
};

use super::{
    BallotHash, Beliefs, Counterfeits, Effects, Engine, Envelope, Journey, Message, Notice,
    Schedule, Site, Timer, To, Unit, mentions,
};

use crate::plan::Trigger;

/// A step that sends this many messages would go on until memory runs out.
const MAX_MESSAGES_PER_STEP: u32 = 1_000_000;

/// Whose key an instance runs under.
pub(crate) struct Seat {
    pub(crate) node: NodeId,
    /// For a ghost: the faulty nodes, who run it and have only their own keys to give it.
    pub(crate) run_by: Option<NodeSet>,
    /// The words for which its application refuses a value. None if its own input is invalid.
    pub(crate) refuses: Arc<[Value]>,
    pub(crate) scheduling_seed: Option<u64>,
}

/// The instance at the other end of a connection. A node that runs twice is two peers. The number
/// lasts for the whole run, restarts included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Peer(pub u32);

/// Takes an engine's effects, and holds its key.
pub struct Context<'a, E: Engine> {
    pub(crate) slot: usize,
    pub(crate) speaker: Option<Peer>,
    /// Those of the message that is being handled.
    pub(crate) counterfeits: Counterfeits,
    /// The messages of this step so far.
    pub(crate) sent: u32,
    pub(crate) view: View,
    /// The ticks of all earlier views.
    pub(crate) elapsed: u64,
    pub(crate) traced: bool,
    pub(crate) beliefs: &'a Beliefs,
    /// By slot.
    pub(crate) seats: &'a [Seat],
    pub(crate) keys: &'a Keyring,
    pub(crate) schedule: &'a Schedule,
    pub(crate) effects: &'a mut Effects<E>,
}

impl<'a, E: Engine> Context<'a, E> {
    /// This context, for an engine that `E` wraps and passes its events on to.
    pub fn delegate<Inner>(&mut self) -> Context<'_, Inner>
    where
        Inner: Engine<Message = E::Message, Evidence = E::Evidence>,
    {
        Context {
            slot: self.slot,
            speaker: self.speaker,
            counterfeits: self.counterfeits.clone(),
            sent: self.sent,
            view: self.view,
            elapsed: self.elapsed,
            traced: self.traced,
            beliefs: self.beliefs,
            seats: self.seats,
            keys: self.keys,
            schedule: self.schedule,
            effects: &mut *self.effects,
        }
    }

    /// This replica's identity.
    pub fn me(&self) -> NodeId {
        self.seats[self.slot].node
    }

    /// The committee, with the protocol's own thresholds. Read its quorum at each event, so that a `mislead` rule can change it.
    pub fn committee(&self) -> &'a Committee {
        &self.beliefs.committees[0]
    }

    /// The committee with the validators, weights and thresholds of `height`, for a protocol that
    /// declares [epochs](crate::ProtocolBuilder::epochs). [`Context::committee`] is that of height 0.
    pub fn committee_at(&self, height: u64) -> &'a Committee {
        self.beliefs.at(height)
    }

    /// The weight of a quorum by the protocol's own thresholds, or what a `mislead` rule says.
    pub fn quorum(&self) -> u64 {
        self.committee().quorum()
    }

    /// The most faulty weight that the protocol tolerates, t.
    pub fn tolerated(&self) -> u64 {
        self.committee().thresholds().tolerated
    }

    /// The quorum that a `mislead` rule gives for this event, for a host to pass on to its engine.
    pub fn told_quorum(&self) -> Option<u64> {
        self.beliefs.false_quorum
    }

    /// Whether a `mislead` rule tells this replica that it validates every height. Its committees
    /// then give it a weight, so only a host that passes the lie on needs to ask.
    pub fn told_member(&self) -> bool {
        self.beliefs.false_member
    }

    /// Whether this replica's application accepts `value`: one without the word `invalid`, or any if
    /// its own input has that word. See [`ProtocolBuilder::validates`](crate::ProtocolBuilder::validates).
    pub fn is_valid(&self, value: &Value) -> bool {
        !self.seats[self.slot].refuses.iter().any(|words| mentions(value, words.as_str()))
    }

    /// Whether the signature would verify on a vote that some message has
    /// [relayed](crate::Message::relayed). Give the ballot as that does. See
    /// [`ProtocolBuilder::verifies`](crate::ProtocolBuilder::verifies).
    pub fn is_genuine(&self, voter: NodeId, ballot: &Ballot) -> bool {
        if self.counterfeits.is_empty() && self.effects.uncast.is_empty() {
            return true;
        }
        let claim = (voter, BallotHash::of(ballot));
        !self.counterfeits.contains(&claim) && !self.effects.uncast.contains(&claim)
    }

    /// The leader of `view`.
    #[inline]
    pub fn leader(&self, view: View) -> NodeId {
        let schedule = self.schedule;
        if !schedule.false_leaders.is_empty() && schedule.misleads(self.slot, view) {
            return self.me();
        }
        schedule.leader(view)
    }

    /// The leader of `view`, even while a `mislead` rule says otherwise. It is for a party that
    /// the protocol trusts, such as the dealer of a coin.
    pub fn scheduled_leader(&self, view: View) -> NodeId {
        self.schedule.leader(view)
    }

    /// The view that is open.
    pub fn view(&self) -> View {
        self.view
    }

    /// The ticks since the run began. Every earlier view counts with its whole budget.
    pub fn now(&self) -> u64 {
        self.elapsed.saturating_add(self.effects.timers.now)
    }

    /// The spec's seed, if the protocol is [seeded](crate::ProtocolBuilder::seeded). It is for a
    /// kit that orders a replica's tasks.
    pub fn scheduling_seed(&self) -> Option<u64> {
        self.seats[self.slot].scheduling_seed
    }

    /// Signs with this replica's key. A ghost has none, so its signatures do not verify.
    pub fn sign(&self, statement: &Statement<'_, impl Encode>) -> Signature {
        match &self.seats[self.slot] {
            Seat { node, run_by: None, .. } => self.keys.signer(*node).sign(statement),
            _ => Signature::INVALID,
        }
    }

    /// The MAC key that this replica shares with `peer`. A ghost holds only those that it shares
    /// with faulty nodes.
    pub fn shared_key(&self, peer: NodeId) -> Option<[u8; 32]> {
        let Seat { node, run_by, .. } = &self.seats[self.slot];
        let known = run_by.as_ref().is_none_or(|faulty| faulty.contains(peer));
        known.then(|| self.keys.shared_key(*node, peer))
    }

    /// Sends to every instance of `to`.
    pub fn send(&mut self, to: NodeId, message: E::Message) {
        self.post(To::Node(to), message);
    }

    /// The instance whose message is being handled, if any is.
    pub fn peer(&self) -> Option<Peer> {
        self.speaker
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
        self.effects.timers.set(self.slot, timer, ticks, self.view);
    }

    /// Cancels the timer with this id, if it is set.
    pub fn cancel_timer(&mut self, id: u32) {
        self.effects.timers.cancel(self.slot, id);
    }

    /// Tells the client of a decision.
    pub fn output(&mut self, output: Output<E::Evidence>) {
        self.notify(Notice::Output(output.with_certificate(None)));
        if self.effects.record.keeps(self.slot) && !self.effects.cut_short() {
            self.effects.record.outputs.push((self.slot, output));
        }
    }

    /// As [`Context::output`], with a certificate that is built only if someone will read it.
    pub fn output_with(
        &mut self,
        output: Output<E::Evidence>,
        certificate: impl FnOnce() -> E::Evidence,
    ) {
        let read = self.effects.record.keeps(self.slot);
        self.output(if read { output.certified_by(certificate()) } else { output });
    }

    /// Tells the client that a unit of a [DAG](crate::ProtocolBuilder::dag) has its place in the
    /// log. Forks are judged by outputs, so output the batch that it is in too.
    pub fn order(&mut self, unit: Unit) {
        self.notify(Notice::Ordered(unit));
    }

    /// Files checked evidence under `view` in this replica's forensic storage. The harness keeps
    /// it, so it is no part of the engine's state, and builds it only if someone will read it.
    pub fn retain(&mut self, view: View, evidence: impl FnOnce() -> E::Evidence) {
        if self.effects.record.keeps(self.slot) && !self.effects.cut_short() {
            self.effects.record.evidence.push((self.slot, view, evidence()));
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
        if self.writes_to_disk() && self.effects.disks.sync(self.slot) {
            self.notify(Notice::Synced);
        }
    }

    /// As [`Context::persist`], but the record replaces the earlier ones of its type.
    pub fn checkpoint<R: Any>(&mut self, record: impl FnOnce() -> R) {
        if self.writes_to_disk() {
            self.effects.disks.remove::<R>(self.slot);
            self.write(record, true);
        }
    }

    /// The records of this type on the replica's disk, oldest first. Read them in
    /// [`Engine::start`]: there are none unless it restarts with kept state.
    pub fn stored<R: Any + Clone>(&self) -> Vec<R> {
        self.effects.disks.read(self.slot)
    }

    /// Reports that one of the engine's own checks has failed. From an honest instance it is an
    /// `invariant` violation. Findings are told apart by `name`.
    pub fn violation(&mut self, name: &str, detail: impl Display) {
        self.notify(Notice::Violation { name: name.to_owned(), detail: detail.to_string() });
    }

    /// Reports that the engine would slash, block or log `node` as faulty. An honest instance that
    /// accuses an honest node frames it. An accusation is no proof, so it makes no culprit.
    pub fn accuse(&mut self, node: NodeId, detail: impl Display) {
        self.notify(Notice::Accusation { node, detail: detail.to_string() });
    }

    /// Marks this moment as one at which the engine does something unusual, such as taking a snapshot
    /// or rotating its log. A hunt aims faults at the heights where a plain run has marks.
    pub fn mark(&mut self) {
        self.notify(Notice::Mark);
    }

    /// Adds a line to the trace, such as why a proposal is refused. A search does not even format
    /// it, so give `format_args!`. It changes no snapshot and no trace hash.
    pub fn note(&mut self, text: impl Display) {
        if self.traced {
            self.notify(Notice::Note(text.to_string()));
        }
    }

    /// Whether anyone reads [notes](Context::note), for a host to pass on to its engine. Nothing else
    /// may depend on it.
    pub fn is_traced(&self) -> bool {
        self.traced
    }

    /// Ends the step as a panic would, for a host whose engine has died elsewhere. Findings are
    /// told apart by the first line of `cause`, less its words with digits.
    pub fn panic(&mut self, cause: impl Display) {
        let cause = cause.to_string();
        self.panic_at(Site::unplaced(&cause), cause);
    }

    /// As [`Context::panic`], for a host that knows where its engine died.
    pub fn panic_at(&mut self, site: Site, cause: impl Display) {
        self.notify(Notice::Panic { cause: cause.to_string(), site });
    }

    /// Tells the size of a message that a host has read from its engine. A storm of large ones is then
    /// noticed before it has filled the memory.
    pub fn count_bytes(&mut self, bytes: usize) {
        self.effects.bytes += bytes as u64;
    }

    /// Stops the run with an error: the engine cannot go on, and no verdict would be true.
    pub fn fail(&mut self, cause: impl Display) {
        self.notify(Notice::Failure(cause.to_string()));
    }

    fn writes_to_disk(&self) -> bool {
        let recovering = &self.schedule.recovering;
        !recovering.is_empty() && recovering.contains(&self.slot) && !self.effects.cut_short()
    }

    #[cold]
    fn write<R: Any>(&mut self, record: impl FnOnce() -> R, synced: bool) {
        self.effects.disks.append(self.slot, record());
        if synced {
            self.effects.disks.sync(self.slot);
        }
        self.notify(Notice::Persisted { synced });
    }

    fn notify(&mut self, notice: Notice) {
        if !self.effects.cut_short() {
            self.effects.notices.push(notice);
        }
    }

    #[inline(always)]
    fn post(&mut self, to: To, message: E::Message) {
        self.sent += 1;
        assert!(self.sent <= MAX_MESSAGES_PER_STEP, "it floods: it sends without end in one step");
        let due = message.view();
        let effects = &mut *self.effects;
        effects.posted = effects.posted.wrapping_add(1);
        let waits = due > self.view || effects.opening;
        let list = if waits { &mut effects.held } else { &mut effects.queue };
        list.push(Envelope {
            from: self.slot as u32,
            to,
            journey: Journey { number: effects.posted, ..Journey::default() },
            due,
            counterfeits: self.counterfeits.clone(),
            message,
        });
        if effects.tripwire.is_some() {
            self.check_tripwire(waits);
        }
    }

    /// Takes the message that was just posted back if the instance has crashed. Otherwise it may be
    /// the one that brings the crash on.
    #[cold]
    fn check_tripwire(&mut self, waits: bool) {
        let (too_late, effects) = (self.effects.cut_short(), &mut *self.effects);
        let list = if waits { &mut effects.held } else { &mut effects.queue };
        if too_late {
            list.pop();
        } else if let (Some(wire), Some(sent)) = (&mut effects.tripwire, list.last())
            && wire.tripped.is_none()
            && sent.due <= self.view
        {
            let message = &sent.message;
            let meets =
                |one: &Trigger| one.is_met(message.kind(), message.height(), message.round());
            wire.tripped = wire.triggers.iter().position(meets);
            if wire.tripped.is_some_and(|index| wire.triggers[index].before) {
                list.pop();
            }
        }
    }
}
