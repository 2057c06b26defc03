//! What a message means for the run: the ballots that it casts and relays, and the rules that it meets.

use twins_forensics::{Ballot, NodeId};

use super::{Fallible, Referee, Trouble};
use crate::engine::{BallotHash, Claim, Counterfeits, Envelope, Journey, Labelled};
use crate::plan::{FaultKind, Wait};
use crate::sim::Fate;

impl Referee<'_> {
    /// A message's fate on one link at tick `now`. The observer hears of the rules that it matches.
    #[inline]
    pub(in crate::sim) fn fate(
        &mut self,
        now: u64,
        link: (usize, usize),
        message: (&dyn Labelled, Journey),
    ) -> Fate {
        let stage = self.stage;
        let links = self.links;
        let view = self.view;
        let fate = links.fate(stage, (view, now), link, message, &mut |fault| self.applies(fault));
        let observer = self.observer.as_mut().filter(|_| fate == Fate::Delivered);
        let fate = observer.map_or(fate, |observer| observer.intercept(link.1));
        self.ledger.applied.extend(match fate {
            Fate::Partitioned => Some(FaultKind::Partition),
            Fate::Dropped { .. } => Some(FaultKind::Drop),
            Fate::Delayed { .. } => Some(FaultKind::Delay),
            _ => None,
        });
        fate
    }

    /// When a copy of a message that is delivered at tick `now` travels, if a rule makes one.
    pub(in crate::sim) fn duplicate(
        &mut self,
        now: u64,
        link: (usize, usize),
        (message, journey): (&dyn Labelled, Journey),
    ) -> Option<Wait> {
        let links = self.links;
        let view = self.view;
        let mut first = None;
        for (pattern, wait) in links.duplicates.iter().filter(|_| !journey.late) {
            let wait = links.within_budget(*wait, (view, now));
            if pattern.matches(link, message)
                && !matches!(wait, Wait::Until(until) if until <= view)
            {
                self.applies(pattern.id);
                first = first.or(Some(wait));
            }
        }
        first
    }

    /// Gives those of the votes that a message relays which were never cast, and adds them to `uncast`.
    /// Unless the protocol verifies, there may be none.
    pub(in crate::sim) fn check_relayed(
        &mut self,
        envelope: &Envelope<impl Labelled>,
        relayed: Vec<(NodeId, Ballot)>,
        uncast: &mut Vec<Claim>,
    ) -> Fallible<Counterfeits> {
        let sender = self.stage.instances[envelope.from as usize].node;
        let honest = self.stage.honest[envelope.from as usize];
        let ballots = &mut self.ledger.history.ballots;
        let mut own = Vec::new();
        let mut counterfeits = Vec::new();
        for (voter, ballot) in relayed {
            let hash = BallotHash::of(&ballot);
            if ballots.was_cast(voter, hash) {
                continue;
            } else if voter == sender {
                own.push((ballot, hash));
            } else if self.stage.declared.verifies {
                counterfeits.push((voter, hash));
            } else {
                let cause = format!(
                    "its {} relays a vote that {voter} never cast: {ballot}. A protocol that checks \
                     signatures should declare `verifies`",
                    envelope.message.kind()
                );
                return Err(Trouble::Failed(cause).into());
            }
        }
        // A certificate may hold its maker's own vote, which nobody else had to be sent. But an honest
        // node signs nothing by passing on a counterfeit: one that it has just been handed, or one
        // that a forger has listed among the others that are still in this message.
        let passes_forgery_on = !counterfeits.is_empty();
        for (ballot, hash) in own {
            let claim = (sender, hash);
            let is_copy = envelope.counterfeits.contains(&claim)
                || (passes_forgery_on && uncast.contains(&claim));
            if honest && is_copy {
                counterfeits.push(claim);
                continue;
            }
            uncast.retain(|other| *other != claim);
            if self.ledger.history.ballots.cast(sender, honest, hash, self.view) {
                self.note_equivocation(sender, Some(ballot));
            }
        }
        let new: Vec<Claim> =
            counterfeits.iter().filter(|it| !uncast.contains(it)).copied().collect();
        uncast.extend(new);
        Ok(Counterfeits::new(counterfeits))
    }

    #[cold]
    pub(in crate::sim) fn note_equivocation(&mut self, voter: NodeId, ballot: Option<Ballot>) {
        let Some(ballot) = ballot else { return };
        let known = &mut self.ledger.history.report().equivocations;
        if known.iter().all(|(_, other)| other.kind != ballot.kind) {
            known.push((voter, ballot));
        }
    }

    /// The ballots in a message that its voters really signed.
    pub(in crate::sim) fn signed_ballots(
        &self,
        from: usize,
        message: &dyn Labelled,
    ) -> Vec<(NodeId, Ballot)> {
        let stage = self.stage;
        // A ghost has no key, and what it claims of others may come from another ghost.
        if stage.is_ghost(from) {
            return Vec::new();
        }
        let own = message.ballot().map(|ballot| (stage.instances[from].node, ballot));
        // A faulty node can repeat a ghost's vote, which the real voter never signed.
        let real = |(voter, _): &(NodeId, Ballot)| {
            let slots = stage.slots_of.get(voter.index());
            slots.is_some_and(|slots| slots.iter().all(|&slot| !stage.is_ghost(slot as usize)))
        };
        own.into_iter().chain(message.relayed().into_iter().filter(real)).collect()
    }
}
