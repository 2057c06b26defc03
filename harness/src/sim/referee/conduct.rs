//! Shows the voting rules what a step has heard and done.

use twins_forensics::{Ballot, NodeId, View};

use super::Referee;
use crate::engine::{BallotHash, Claim, Envelope, Message, Notice, Schedule, own_ballot};
use crate::rules::{Arrival, Scrutiny};
use crate::sim::{FailedCheck, Happening};

/// One step of one instance.
pub(in crate::sim) struct Transcript<'a, M> {
    pub(in crate::sim) slot: usize,
    pub(in crate::sim) handled: Option<&'a Envelope<M>>,
    /// Whether a timer that was due went off within the step, as those of a hosted runtime do when its
    /// clock moves. What the replica then did need be no answer to a forgery.
    pub(in crate::sim) has_timed_out: bool,
    pub(in crate::sim) sent: [&'a [Envelope<M>]; 2],
    pub(in crate::sim) notices: &'a [Notice],
    /// The votes that forgers have listed, and that their voters have not cast.
    pub(in crate::sim) uncast: &'a [Claim],
}

/// A ballot that a step sends.
struct OwnVote {
    ballot: Ballot,
    /// Whether it is inside a certificate.
    is_carried: bool,
    /// The view whose leader leads its round, if that can be told.
    view: Option<View>,
}

impl Referee<'_> {
    pub(in crate::sim) fn judge_step<M: Message>(
        &mut self,
        step: &Transcript<'_, M>,
        schedule: &Schedule,
    ) {
        let stage = self.stage;
        let has_asked = schedule.take_question();
        if !stage.honest[step.slot] && self.ledger.challenge.is_none() {
            return;
        }
        let instance = stage.instances[step.slot];
        let mut arrival = step.handled.map(|envelope| self.arrival(envelope)).unwrap_or_default();
        if let Some((_, named)) = arrival.refused.as_mut().filter(|_| step.has_timed_out) {
            named.clear();
        }
        let votes = step.own_votes(instance.node);
        if let Some(challenge) = &mut self.ledger.challenge {
            arrival.ballots.iter().for_each(|(voter, it)| challenge.hears(instance, *voter, it));
            votes.iter().for_each(|it| challenge.casts(instance, &it.ballot, &stage.beliefs));
        }
        let conduct = self.ledger.history.conduct.as_mut();
        let Some(conduct) = conduct.filter(|_| stage.honest[step.slot]) else { return };
        let mut scrutiny = Scrutiny::new(
            &stage.rules,
            conduct,
            instance.node,
            self.view,
            &stage.beliefs,
            &arrival,
        );
        scrutiny.tests = self.observer.as_ref().filter(|it| it.follows_tests()).map(|_| Vec::new());
        scrutiny.hear(stage.outputs_a_log());
        if has_asked {
            scrutiny.asks_leader();
        }
        for notice in step.notices {
            match *notice {
                Notice::Leader { height, round, node } => {
                    scrutiny.names_leader(height, round, node)
                }
                Notice::Accuse { node, .. } if node.index() < stage.slots_of.len() => {
                    scrutiny.accuses(node)
                }
                _ => {}
            }
        }
        // For each breach so far: the ballot that made it.
        let mut ballots = vec![None; scrutiny.breaches.len()];
        for OwnVote { ballot, is_carried, view } in &votes {
            scrutiny.casts(ballot, *is_carried, || view.map(|view| schedule.leader(view)));
            ballots.resize(scrutiny.breaches.len(), Some(ballot));
        }
        for notice in step.notices {
            if let Notice::Output { height, value, .. } = notice {
                scrutiny.outputs(*height, value);
            }
        }
        let Scrutiny { breaches, tests, .. } = scrutiny;
        for test in tests.into_iter().flatten() {
            self.tell(step.slot, Happening::Test(test));
        }
        ballots.resize(breaches.len(), None);
        for ((check, words), ballot) in breaches.into_iter().zip(ballots) {
            self.note_breach(step.slot, self.view, check, &words, ballot);
        }
    }

    /// The view ends, and with it the time for the accusations of the one before.
    pub(in crate::sim) fn call_in_debts(&mut self) {
        let Some(conduct) = &mut self.ledger.history.conduct else { return };
        for (node, debt) in conduct.overdue(self.view) {
            if !self.ledger.slowed.contains(&node.index()) {
                self.note_breach(node.index(), debt.view, debt.check, &debt.words, None);
            }
        }
    }

    fn arrival(&self, envelope: &Envelope<impl Message>) -> Arrival {
        let Envelope { from, journey, counterfeits, message, .. } = envelope;
        let sender = self.stage.instances[*from as usize].node;
        let own = own_ballot(message).map(|ballot| (sender, ballot));
        let has_own = own.is_some();
        let relayed = message.relayed().into_iter().filter(|(voter, ballot)| {
            counterfeits.is_empty() || !counterfeits.contains(&(*voter, BallotHash::of(ballot)))
        });
        let refusal = journey.forgery.and_then(|forgery| self.stage.rules.refusal(forgery));
        Arrival {
            ballots: own.into_iter().chain(relayed).collect(),
            has_own,
            refused: refusal.map(|check| (check, message.purported())),
        }
    }

    fn note_breach(
        &mut self,
        slot: usize,
        view: View,
        check: usize,
        words: &str,
        ballot: Option<&Ballot>,
    ) {
        let name = &self.stage.rules.names[check];
        let history = &mut self.ledger.history;
        if history.breaches().iter().any(|known| known.name == *name) {
            return;
        }
        let by = self.stage.instances[slot];
        let detail = format!("{by} {words}");
        let within_bound = !history.beyond_bound;
        let ballot = ballot.cloned().map(Box::new);
        let breach = FailedCheck { by, view, name: name.clone(), detail, within_bound, ballot };
        history.report().breaches.push(breach.clone());
        self.tell(slot, Happening::Breach(breach));
    }
}

impl<M: Message> Transcript<'_, M> {
    /// In the order of sending.
    fn own_votes(&self, me: NodeId) -> Vec<OwnVote> {
        let mut sent: Vec<&Envelope<M>> = self.sent.into_iter().flatten().collect();
        sent.sort_by_key(|envelope| envelope.journey.number);
        let mut votes = Vec::new();
        for Envelope { message, counterfeits, .. } in sent {
            // To pass on a counterfeit in its own name is to sign nothing.
            let is_signed = |ballot: &Ballot| {
                let claim = (me, BallotHash::of(ballot));
                !counterfeits.contains(&claim) && !self.uncast.contains(&claim)
            };
            let view = |ballot: &Ballot, of_message: View| {
                [ballot.view, of_message].into_iter().find(|&view| view != View::GENESIS)
            };
            for (_, ballot) in message.relayed().into_iter().filter(|(voter, _)| *voter == me) {
                let view = view(&ballot, View::GENESIS);
                votes.extend(is_signed(&ballot).then_some(OwnVote {
                    ballot,
                    is_carried: true,
                    view,
                }));
            }
            votes.extend(own_ballot(message).map(|ballot| {
                let view = view(&ballot, message.view());
                OwnVote { ballot, is_carried: false, view }
            }));
        }
        votes
    }
}
