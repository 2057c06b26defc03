//! What Malachite's validators sign, in the form that replicas retain and proofs hold.

use std::fmt;

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Certificate, Committee, Encode, Invalid, NodeId, Signature, Sink, Statement, Value, View,
};

pub(crate) const PROPOSAL: &str = "proposal";
pub(crate) const PROPOSAL_PART: &str = "proposal-part";

/// The height of a run without a latency, which decides no other. A chain starts at height 1.
pub(crate) const ONLY_HEIGHT: u64 = 0;

fn is_only_height(height: &u64) -> bool {
    *height == ONLY_HEIGHT
}

/// Signed content, followed by its height if it belongs to a chain.
struct AtHeight<C>(C, u64);

impl<C: Encode> Encode for AtHeight<C> {
    fn encode(&self, sink: &mut impl Sink) {
        self.0.encode(sink);
        if self.1 != ONLY_HEIGHT {
            sink.number(self.1);
        }
    }
}

/// Where something was signed, in words: "view 2", or in a chain "height 5, round 1".
pub(crate) fn place(height: u64, view: View) -> String {
    match height {
        ONLY_HEIGHT => format!("view {view}"),
        _ => format!("height {height}, round {}", i128::from(view.0) - 1),
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Step {
    Prevote,
    Precommit,
}

impl Step {
    pub(crate) const fn kind(self) -> &'static str {
        match self {
            Step::Prevote => "prevote",
            Step::Precommit => "precommit",
        }
    }
}

/// What a vote signs. It leaves out the voter, so that votes aggregate.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct VoteBody {
    pub(crate) step: Step,
    #[serde(default, skip_serializing_if = "is_only_height")]
    pub(crate) height: u64,
    /// The round plus one.
    pub(crate) view: View,
    /// `None` is nil.
    pub(crate) value: Option<Value>,
}

impl VoteBody {
    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(self.step.kind(), self.view, AtHeight(&self.value, self.height))
    }
}

impl fmt::Display for VoteBody {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "for \"{value}\""),
            None => f.write_str("for nil"),
        }
    }
}

/// One vote, or the aggregate of equal ones.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Votes {
    pub(crate) vote: VoteBody,
    pub(crate) certificate: Certificate,
}

impl Votes {
    /// Checks the signature, and that the signers have `weight` at the vote's own height.
    pub(crate) fn verify(&self, committee: &Committee, weight: u64) -> Result<(), Invalid> {
        let committee = committee.at(self.vote.height);
        committee.verify_certificate(&self.vote.statement(), &self.certificate, weight)
    }
}

/// What a proposal signs.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Offer {
    #[serde(default, skip_serializing_if = "is_only_height")]
    pub(crate) height: u64,
    /// The round plus one.
    pub(crate) view: View,
    pub(crate) value: Value,
    /// The view of the polka for a value that is proposed again, and otherwise 0.
    pub(crate) polka: View,
}

impl Offer {
    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(PROPOSAL, self.view, AtHeight((&self.value, self.polka), self.height))
    }

    /// What the proposer's application signs as it streams the value.
    pub(crate) fn part(&self) -> Statement<'_, impl Encode> {
        Statement::new(PROPOSAL_PART, self.view, AtHeight((&self.value, self.polka), self.height))
    }
}

impl fmt::Display for Offer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "of \"{}\"", self.value)?;
        match self.polka {
            View::GENESIS => Ok(()),
            polka => write!(f, " with a polka of {}", place(self.height, polka)),
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SignedOffer {
    pub(crate) proposal: Offer,
    pub(crate) proposer: NodeId,
    pub(crate) signature: Signature,
}

impl SignedOffer {
    pub(crate) fn verify(&self, committee: &Committee) -> Result<(), Invalid> {
        committee.verify(self.proposer, &self.proposal.statement(), &self.signature)
    }
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(untagged, expecting = "neither votes nor a proposal of Malachite")]
pub(crate) enum Evidence {
    Votes(Votes),
    Proposal(SignedOffer),
}
