//! HotStuff's messages.

use std::fmt;

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Ballot, Committee, Encode, Exhibit, Invalid, NodeId, Signature, Statement, Value, View,
};

use crate::phases::{self, NEW_VIEW, Phase, Qc, VIEW_CHANGE, Vote};

pub(super) const KINDS: &[&str] = &[
    VIEW_CHANGE,
    NEW_VIEW,
    Phase::Prepare.vote_kind(),
    Phase::Prepare.qc_kind(),
    Phase::Precommit.vote_kind(),
    Phase::Precommit.qc_kind(),
    Phase::Commit.vote_kind(),
    Phase::Commit.qc_kind(),
];

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Message {
    /// Opens `view`, with the sender's highest prepare certificate.
    ViewChange {
        view: View,
        high_qc: Option<Qc>,
    },
    NewView(NewView),
    Vote(Vote, Signature),
    Qc(Qc),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct NewView {
    pub(super) view: View,
    pub(super) value: Value,
    /// `None` is genesis.
    pub(super) high_qc: Option<Qc>,
    pub(super) leader: NodeId,
    pub(super) signature: Signature,
}

impl NewView {
    pub(super) fn statement<'a>(
        view: View,
        value: &'a Value,
        high_qc: Option<&Qc>,
    ) -> Statement<'a, impl Encode + use<'a>> {
        Statement::new(NEW_VIEW, view, (value, phases::view_of(high_qc)))
    }

    pub(super) fn high_view(&self) -> View {
        phases::view_of(self.high_qc.as_ref())
    }

    pub(super) fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid> {
        if let Some(qc) = &self.high_qc {
            Invalid::unless(
                qc.vote.value == self.value,
                "a new-view's high QC is for another value",
            )?;
            qc.verify_prepared_before(self.view, committee, quorum)?;
        }
        let statement = NewView::statement(self.view, &self.value, self.high_qc.as_ref());
        committee.verify(self.leader, &statement, &self.signature)
    }

    pub(super) fn exhibit(&self) -> Exhibit {
        Exhibit::signed(
            format!("{NEW_VIEW} of view {} {self}", self.view),
            self.leader,
            &self.signature,
        )
    }
}

impl fmt::Display for NewView {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "for \"{}\" with high QC {}", self.value, phases::describe(self.high_qc.as_ref()))
    }
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        match self {
            Message::ViewChange { view, .. } | Message::NewView(NewView { view, .. }) => *view,
            Message::Vote(vote, _) | Message::Qc(Qc { vote, .. }) => vote.view,
        }
    }

    fn kind(&self) -> &str {
        match self {
            Message::ViewChange { .. } => VIEW_CHANGE,
            Message::NewView(_) => NEW_VIEW,
            Message::Vote(vote, _) => vote.phase.vote_kind(),
            Message::Qc(qc) => qc.vote.phase.qc_kind(),
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Message::Vote(vote, _) = self else { return None };
        Some(vote.ballot())
    }

    fn ballot_hash(&self) -> Option<twins_harness::BallotHash> {
        let Message::Vote(vote, _) = self else { return None };
        Some(twins_harness::BallotHash::new(vote.phase.vote_kind(), vote.view, 0, &vote.value))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::ViewChange { high_qc, .. } => {
                write!(f, "with high QC {}", phases::describe(high_qc.as_ref()))
            }
            Message::NewView(new_view) => new_view.fmt(f),
            Message::Vote(vote, _) => vote.fmt(f),
            Message::Qc(qc) => write!(f, "{} by {}", qc.vote, qc.certificate.signers),
        }
    }
}
