//! Tendermint's voting rules, by Algorithm 1 of "The latest gossip on BFT consensus" (Buchman, Kwon and
//! Milosevic, 2018).

use twins_forensics::VotingRule;

use crate::evidence::{PROPOSAL, Step};

const PREVOTE: &str = Step::Prevote.kind();
const PRECOMMIT: &str = Step::Precommit.kind();

pub(crate) fn all() -> [(&'static str, VotingRule<&'static str>); 6] {
    [
        // Lines 22 and 28.
        ("proposer", VotingRule::Proposed { by: PROPOSAL, before: PREVOTE }),
        // Lines 23 and 29.
        ("locked", VotingRule::Lock { on: PRECOMMIT, binds: PREVOTE, unless: Some(PREVOTE) }),
        // Line 36.
        ("polka", VotingRule::Quorum { of: PREVOTE, before: PRECOMMIT }),
        // Line 49.
        ("commit", VotingRule::Quorum { of: PRECOMMIT, before: "output" }),
        // Each vote is for the current round, which only grows.
        ("forward", VotingRule::Order { kinds: vec![PREVOTE, PRECOMMIT] }),
        // Not the paper's: Malachite's vote keeper records each equivocation.
        ("evidence", VotingRule::Accuses { kinds: vec![PREVOTE, PRECOMMIT] }),
    ]
}
