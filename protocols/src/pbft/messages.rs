//! PBFT-PK's messages.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Ballot, Committee, Encode, Invalid, NodeId, NodeSet, Signature, Statement, Value, View,
};

use crate::phases::{self, NEW_VIEW, Phase, Qc, VIEW_CHANGE, Vote};

pub(super) const KINDS: &[&str] = &[
    VIEW_CHANGE,
    NEW_VIEW,
    Phase::Prepare.vote_kind(),
    Phase::Prepare.qc_kind(),
    Phase::Commit.vote_kind(),
    Phase::Commit.qc_kind(),
];

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Message {
    /// Opens the view.
    ViewChange(View, LockReport),
    NewView(Value, StatusCertificate),
    Vote(Vote, Signature),
    Qc(Qc),
}

/// A view-change: the lock that a replica signs that it holds as a view opens.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LockReport {
    pub(super) sender: NodeId,
    /// The prepare certificate that it is locked on; `None` is genesis.
    pub(super) lock: Option<Qc>,
    pub(super) signature: Signature,
}

impl LockReport {
    /// It binds the view: replayed in a later one, a true report would frame its sender.
    pub(super) fn statement(view: View, lock: Option<&Qc>) -> Statement<'_, impl Encode> {
        Statement::new(VIEW_CHANGE, view, lock.map(|lock| (lock.vote.view, &lock.vote.value)))
    }

    /// `known` is a lock that has been verified for this view already.
    pub(super) fn verify(
        &self,
        view: View,
        known: Option<&Qc>,
        committee: &Committee,
        quorum: u64,
    ) -> Result<(), Invalid> {
        if let Some(lock) = self.lock.as_ref().filter(|&lock| Some(lock) != known) {
            lock.verify_prepared_before(view, committee, quorum)?;
        }
        committee.verify(
            self.sender,
            &LockReport::statement(view, self.lock.as_ref()),
            &self.signature,
        )
    }
}

/// The paper's M: a quorum's reports for one view.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StatusCertificate {
    pub(super) view: View,
    pub(super) reports: Arc<[LockReport]>,
}

impl StatusCertificate {
    pub(super) fn locks(&self) -> impl Iterator<Item = &Qc> {
        self.reports.iter().filter_map(|report| report.lock.as_ref())
    }

    pub(super) fn highest_lock(&self) -> Option<&Qc> {
        self.locks()
            .reduce(|best, lock| if phases::outranks(Some(lock), Some(best)) { lock } else { best })
    }

    pub(super) fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid> {
        let mut senders = NodeSet::default();
        let mut known = None;
        for report in self.reports.iter() {
            report.verify(self.view, known, committee, quorum)?;
            Invalid::unless(
                senders.insert(report.sender),
                "a status certificate repeats a sender",
            )?;
            known = report.lock.as_ref();
        }
        let weight = committee.weight_of(&senders);
        if weight < quorum { Err(Invalid::NoQuorum { weight, quorum }) } else { Ok(()) }
    }
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        match self {
            Message::ViewChange(view, _) => *view,
            Message::NewView(_, status) => status.view,
            Message::Vote(vote, _) | Message::Qc(Qc { vote, .. }) => vote.view,
        }
    }

    fn kind(&self) -> &str {
        match self {
            Message::ViewChange(..) => VIEW_CHANGE,
            Message::NewView(..) => NEW_VIEW,
            Message::Vote(vote, _) => vote.phase.vote_kind(),
            Message::Qc(qc) => qc.vote.phase.qc_kind(),
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Message::Vote(vote, _) = self else { return None };
        Some(vote.ballot())
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::ViewChange(_, report) => {
                write!(f, "with lock {}", phases::describe(report.lock.as_ref()))
            }
            Message::NewView(value, status) => {
                write!(
                    f,
                    "for \"{value}\" with highest lock {}",
                    phases::describe(status.highest_lock())
                )
            }
            Message::Vote(vote, _) => vote.fmt(f),
            Message::Qc(qc) => write!(f, "{} by {}", qc.vote, qc.certificate.signers),
        }
    }
}
