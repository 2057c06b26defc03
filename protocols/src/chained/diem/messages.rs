//! The messages of LibraBFT and Jolteon. `Tc` is the protocol's timeout certificate.

use std::fmt;
use std::rc::Rc;

use serde::Serialize;
use twins_forensics::{Ballot, Signature, View};

use crate::chained::aggregate::TIMEOUT;
use crate::chained::block::LinkedBlock;
use crate::chained::fetch::{BLOCK_REQUEST, BLOCK_RESPONSE, Fetch};
use crate::chained::votes::{self, PROPOSAL, Qc, VOTE, Vote};

pub(in crate::chained) const KINDS: &[&str] =
    &[TIMEOUT, PROPOSAL, VOTE, BLOCK_REQUEST, BLOCK_RESPONSE];

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::chained) enum Message<Tc> {
    Timeout(Timeout),
    Proposal(Proposal<Tc>),
    Vote(Vote),
    Fetch(Fetch),
}

/// Gives up on `round`. It opens the next view, and is labelled with that one.
#[derive(Clone, Hash, Serialize)]
pub(in crate::chained) struct Timeout {
    pub(super) round: View,
    pub(super) high_qc: Option<Qc>,
    pub(super) signature: Signature,
}

#[derive(Clone, Hash, Serialize)]
pub(in crate::chained) struct Proposal<Tc> {
    pub(super) block: Rc<LinkedBlock>,
    /// The timeout certificate of the round before, unless the parent is of that round.
    pub(super) tc: Option<Tc>,
    pub(super) signature: Signature,
}

impl<Tc> From<Fetch> for Message<Tc> {
    fn from(fetch: Fetch) -> Self {
        Message::Fetch(fetch)
    }
}

impl<Tc: Clone + Serialize + 'static> twins_harness::Message for Message<Tc> {
    fn view(&self) -> View {
        match self {
            Message::Timeout(timeout) => timeout.round.next(),
            Message::Proposal(proposal) => proposal.block.round,
            Message::Vote(vote) => vote.block.round,
            Message::Fetch(fetch) => fetch.view(),
        }
    }

    fn kind(&self) -> &str {
        match self {
            Message::Timeout(_) => TIMEOUT,
            Message::Proposal(_) => PROPOSAL,
            Message::Vote(_) => VOTE,
            Message::Fetch(fetch) => fetch.kind(),
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        if let Message::Vote(vote) = self { Some(vote.ballot()) } else { None }
    }

    fn ballot_hash(&self) -> Option<twins_harness::BallotHash> {
        if let Message::Vote(vote) = self { Some(vote.ballot_hash()) } else { None }
    }

    fn block(&self) -> Option<twins_harness::Block> {
        if let Message::Proposal(it) = self { Some(it.block.for_reports()) } else { None }
    }
}

impl<Tc> fmt::Display for Message<Tc> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::Timeout(Timeout { round, high_qc, .. }) => {
                write!(f, "of round {round} with high QC {}", votes::describe(high_qc.as_ref()))
            }
            Message::Proposal(proposal) => write!(f, "of {}", proposal.block.header()),
            Message::Vote(vote) => vote.fmt(f),
            Message::Fetch(fetch) => fetch.fmt(f),
        }
    }
}
