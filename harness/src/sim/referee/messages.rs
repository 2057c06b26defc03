//! What a message means for the run: the ballots that it casts and relays, and the rules that it meets.

use twins_forensics::{Ballot, NodeId};

use super::{Fallible, Referee, Trouble};
use crate::engine::{BallotHash, Journey, Labelled};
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
        let (stage, links, view) = (self.stage, self.links, self.view);
        let fate = links.fate(stage, (view, now), link, message, &mut |fault| self.applies(fault));
        if fate == Fate::Partitioned {
            self.ledger.applied.insert(FaultKind::Partition);
        }
        fate
    }

    /// When a copy of a message that is delivered at tick `now` travels, if a rule makes one.
    pub(in crate::sim) fn duplicate(
        &mut self,
        now: u64,
        link: (usize, usize),
        (message, journey): (&dyn Labelled, Journey),
    ) -> Option<Wait> {
        let (links, view, mut first) = (self.links, self.view, None);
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

    /// Checks that each vote which a message of this `kind` relays was cast. If the protocol
    /// verifies, one that was not joins the `counterfeits`.
    pub(in crate::sim) fn check_relayed(
        &mut self,
        from: usize,
        kind: &str,
        relayed: Vec<(NodeId, Ballot)>,
        counterfeits: &mut Vec<(NodeId, BallotHash)>,
    ) -> Fallible {
        let (sender, honest) = (self.stage.instances[from].node, self.stage.honest[from]);
        for (voter, ballot) in relayed {
            let (ballots, hash) = (&mut self.ledger.history.ballots, BallotHash::of(&ballot));
            // Not even its voter makes a counterfeit real by passing it on.
            if counterfeits.contains(&(voter, hash)) {
                continue;
            }
            // A certificate may hold its maker's own vote, which nobody else had to be sent.
            if voter == sender && !ballots.ignores_faulty() {
                if ballots.cast(voter, honest, hash, self.view) {
                    self.note_equivocation(voter, Some(ballot));
                }
            } else if ballots.was_cast(voter, hash) {
                continue;
            } else if self.stage.profile.verifies {
                counterfeits.push((voter, hash));
            } else {
                let cause = format!(
                    "its {kind} relays a vote that {voter} never cast: {} of {} for \"{}\". A protocol that \
                     checks signatures should declare `verifies`",
                    ballot.kind.escape_debug(),
                    ballot.occasion(),
                    ballot.value
                );
                return Err(Trouble::Failed(cause).into());
            }
        }
        Ok(())
    }

    #[cold]
    pub(in crate::sim) fn note_equivocation(&mut self, voter: NodeId, ballot: Option<Ballot>) {
        let first = &mut self.ledger.history.report().equivocation;
        if first.is_none() {
            *first = ballot.map(|ballot| (voter, ballot));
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
