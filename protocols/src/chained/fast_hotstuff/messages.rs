//! Fast-HotStuff's messages.

use std::fmt;
use std::rc::Rc;

use serde::Serialize;
use twins_forensics::{Ballot, Signature, Statement, View};

use crate::chained::aggregate::AggregateQc;
use crate::chained::block::LinkedBlock;
use crate::chained::fetch::{BLOCK_REQUEST, BLOCK_RESPONSE, Fetch};
use crate::chained::votes::{self, PROPOSAL, Qc, VOTE, Vote};

pub(in crate::chained) const NEW_VIEW: &str = "new-view";
pub(in crate::chained) const KINDS: &[&str] =
    &[VOTE, NEW_VIEW, PROPOSAL, BLOCK_REQUEST, BLOCK_RESPONSE];

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::chained) enum Message {
    /// Labelled with the round after its block's, which it opens.
    Vote(Vote),
    NewView(NewView),
    Proposal(Proposal),
    Fetch(Fetch),
}

/// Opens `round` after a timeout in the one before.
#[derive(Clone, Hash, Serialize)]
pub(in crate::chained) struct NewView {
    pub(super) round: View,
    pub(super) high_qc: Option<Qc>,
    pub(super) signature: Signature,
}

impl NewView {
    pub(super) fn statement(round: View, high_round: View) -> Statement<'static, View> {
        Statement::new(NEW_VIEW, round, high_round)
    }
}

#[derive(Clone, Hash, Serialize)]
pub(in crate::chained) struct Proposal {
    pub(super) block: Rc<LinkedBlock>,
    /// Empty if the parent is of the round before.
    pub(super) aggregate_qc: AggregateQc,
    pub(super) signature: Signature,
}

impl From<Fetch> for Message {
    fn from(fetch: Fetch) -> Message {
        Message::Fetch(fetch)
    }
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        match self {
            Message::Vote(vote) => vote.block.round.next(),
            Message::NewView(new_view) => new_view.round,
            Message::Proposal(proposal) => proposal.block.round,
            Message::Fetch(fetch) => fetch.view(),
        }
    }

    fn kind(&self) -> &str {
        match self {
            Message::Vote(_) => VOTE,
            Message::NewView(_) => NEW_VIEW,
            Message::Proposal(_) => PROPOSAL,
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

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::Vote(vote) => vote.fmt(f),
            Message::NewView(NewView { high_qc, .. }) => {
                write!(f, "with high QC {}", votes::describe(high_qc.as_ref()))
            }
            Message::Proposal(proposal) => write!(f, "of {}", proposal.block.header()),
            Message::Fetch(fetch) => fetch.fmt(f),
        }
    }
}
