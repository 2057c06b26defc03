//! An engine's whole view of the world.

use std::fmt::Display;

use twins_forensics::{Committee, Encode, NodeId, Output, Signature, Statement, View};

use crate::sim::{Effects, Envelope, Leaders, Stage, To};
use crate::{Engine, Message, Timer};

/// Takes an engine's effects, and holds its key.
pub struct Context<'a, E: Engine> {
    pub(crate) slot: usize,
    pub(crate) view: View,
    pub(crate) stage: &'a Stage,
    pub(crate) leaders: &'a Leaders,
    pub(crate) effects: &'a mut Effects<E>,
}

impl<'a, E: Engine> Context<'a, E> {
    /// This replica's identity.
    #[inline]
    pub fn me(&self) -> NodeId {
        self.stage.instances[self.slot].node
    }

    /// The committee.
    #[inline]
    pub fn committee(&self) -> &'a Committee {
        self.stage.keys.committee()
    }

    /// The leader of `view`.
    #[inline]
    pub fn leader(&self, view: View) -> NodeId {
        self.leaders.ask(view)
    }

    /// Signs with this replica's key. A ghost has none, so its signatures do not verify.
    #[inline]
    pub fn sign(&self, statement: &Statement<'_, impl Encode>) -> Signature {
        if self.stage.is_ghost(self.slot) {
            return Signature::INVALID;
        }
        self.stage.keys.signer(self.me()).sign(statement)
    }

    /// The MAC key that this replica shares with `peer`. A ghost holds only those that it shares
    /// with faulty nodes.
    pub fn shared_key(&self, peer: NodeId) -> Option<[u8; 32]> {
        let known = !self.stage.is_ghost(self.slot) || self.stage.faulty.contains(peer);
        known.then(|| self.stage.keys.shared_key(self.me(), peer))
    }

    /// Sends to every instance of `to`.
    #[inline]
    pub fn send(&mut self, to: NodeId, message: E::Message) {
        self.post(To::Node(to), message);
    }

    /// Sends to every instance, this one included.
    #[inline]
    pub fn broadcast(&mut self, message: E::Message) {
        self.post(To::All, message);
    }

    /// Sets `timer` to fire after `ticks` of virtual time in its view. Time passes only while no
    /// message is in flight.
    #[inline]
    pub fn set_timer(&mut self, timer: Timer, ticks: u64) {
        self.effects.timers.set(self.slot, timer, ticks, self.view);
    }

    /// Cancels the timer with this id, if it is set.
    #[inline]
    pub fn cancel_timer(&mut self, id: u32) {
        self.effects.timers.cancel(self.slot, id);
    }

    /// Tells the client of a decision.
    #[inline]
    pub fn output(&mut self, output: Output<E::Evidence>) {
        self.effects.ledger.enter(&output, self.stage.honest[self.slot]);
        if let Some(activity) = self.effects.activity.get_mut(self.slot) {
            activity.outputs = activity.outputs.saturating_add(1);
        }
        if self.effects.record.keeps(self.slot) {
            self.effects.record.outputs.push((self.slot, output));
        }
    }

    /// As [`Context::output`], with a certificate that is built only if someone will read it.
    #[inline]
    pub fn output_with(
        &mut self,
        output: Output<E::Evidence>,
        certificate: impl FnOnce() -> E::Evidence,
    ) {
        let read = self.effects.record.keeps(self.slot);
        self.output(if read { output.certified_by(certificate()) } else { output });
    }

    /// Files checked evidence under `view` in this replica's forensic storage. The harness keeps
    /// it, so it is no part of the engine's state, and builds it only if someone will read it.
    #[inline]
    pub fn retain(&mut self, view: View, evidence: impl FnOnce() -> E::Evidence) {
        if self.effects.record.keeps(self.slot) {
            self.effects.record.evidence.push((self.slot, view, evidence()));
        }
    }

    /// Stops the run with an error: the engine cannot go on, and no verdict would be true.
    pub fn fail(&mut self, cause: impl Display) {
        self.effects.failure.get_or_insert_with(|| cause.to_string());
    }

    #[inline(always)]
    fn post(&mut self, to: To, message: E::Message) {
        let due = message.view();
        let envelope = Envelope { from: self.slot as u32, to, due, message };
        if due > self.view || self.effects.opening {
            self.effects.held.push(envelope);
        } else {
            self.effects.queue.push_back(envelope);
        }
    }
}
