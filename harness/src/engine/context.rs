//! An engine's whole view of the world.

use std::any::Any;
use std::sync::Arc;

use twins_forensics::{
    Ballot, Committee, Encode, Keyring, NodeId, NodeSet, Signature, Statement, Thresholds, Value,
    View,
};

use super::{
    BallotHash, Beliefs, Counterfeits, Engine, Envelope, Journey, Message, Outflow, Peer, Schedule,
    To, mentions,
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
    /// The ticks by which its clock is ahead.
    pub(crate) clock: u64,
}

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
    pub(crate) outflow: &'a mut Outflow<E>,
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
            outflow: &mut *self.outflow,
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

    /// The thresholds of height 0 without any `mislead` rule, for a host to pass on to its engine.
    #[doc(hidden)]
    pub fn true_thresholds(&self) -> Thresholds {
        self.beliefs.true_thresholds
    }

    /// The quorum that a `mislead` rule gives for this event, for a host to pass on to its engine.
    #[doc(hidden)]
    pub fn told_quorum(&self) -> Option<u64> {
        self.beliefs.false_quorum
    }

    /// Whether a `mislead` rule tells this replica that it validates every height. Its committees
    /// then give it a weight, so only a host that passes the lie on needs to ask.
    #[doc(hidden)]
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
        if self.counterfeits.is_empty() && self.outflow.uncast.is_empty() {
            return true;
        }
        let claim = (voter, BallotHash::of(ballot));
        !self.counterfeits.contains(&claim) && !self.outflow.uncast.contains(&claim)
    }

    /// The leader of `view`.
    #[inline]
    pub fn leader(&self, view: View) -> NodeId {
        let schedule = self.schedule;
        schedule.question.set(true);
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

    /// This replica's clock: the ticks since the run began, and more if a spec's `clocks` puts it ahead.
    pub fn now(&self) -> u64 {
        self.true_time().saturating_add(self.seats[self.slot].clock)
    }

    /// Every earlier view counts with its whole budget.
    pub(crate) fn true_time(&self) -> u64 {
        self.elapsed.saturating_add(self.outflow.timers.now)
    }

    /// The spec's seed, if the protocol is [seeded](crate::ProtocolBuilder::seeded). It is for a
    /// kit that orders a replica's tasks.
    #[doc(hidden)]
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

    /// The instance whose message is being handled, if any is.
    pub fn peer(&self) -> Option<Peer> {
        self.speaker
    }

    /// The records of this type on the replica's disk, oldest first. Read them in
    /// [`Engine::start`]: there are none unless it restarts with kept state. It is an error to
    /// ask for a type that has no record, and leave those of another unread.
    pub fn stored<R: Any + Clone>(&self) -> Vec<R> {
        self.outflow.disks.read(self.slot)
    }

    /// Whether anyone reads [notes](Context::note), for a host to pass on to its engine. Nothing else
    /// may depend on it.
    #[doc(hidden)]
    pub fn is_traced(&self) -> bool {
        self.traced
    }

    /// Tells the size of a message that a host has read from its engine. A storm of large ones is then
    /// noticed before it has filled the memory.
    #[doc(hidden)]
    pub fn count_bytes(&mut self, bytes: usize) {
        self.outflow.bytes += bytes as u64;
    }

    #[inline(always)]
    pub(super) fn post(&mut self, to: To, message: E::Message) {
        self.sent += 1;
        assert!(self.sent <= MAX_MESSAGES_PER_STEP, "it floods: it sends without end in one step");
        let due = message.view();
        let outflow = &mut *self.outflow;
        outflow.posted = outflow.posted.wrapping_add(1);
        let waits = due > self.view || outflow.opening;
        let list = if waits { &mut outflow.held } else { &mut outflow.queue };
        list.push(Envelope {
            from: self.slot as u32,
            to,
            journey: Journey { number: outflow.posted, ..Journey::default() },
            due,
            counterfeits: self.counterfeits.clone(),
            message,
        });
        if outflow.tripwire.is_some() {
            self.check_tripwire(waits);
        }
    }

    /// Takes the message that was just posted back if the instance has crashed. Otherwise it may be
    /// the one that brings the crash on.
    #[cold]
    fn check_tripwire(&mut self, waits: bool) {
        let too_late = self.outflow.cut_short();
        let outflow = &mut *self.outflow;
        let list = if waits { &mut outflow.held } else { &mut outflow.queue };
        if too_late {
            list.pop();
        } else if let (Some(wire), Some(sent)) = (&mut outflow.tripwire, list.last())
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
