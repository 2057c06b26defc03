//! Votes and quorum certificates.

use std::cmp::Reverse;
use std::fmt;

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Ballot, Certificate, Committee, Digest, Encode, Invalid, Sink, Statement, Value, View,
};

use crate::common::blame::QuorumCertificate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Phase {
    Prepare,
    Precommit,
    Commit,
}

impl Phase {
    pub(crate) const fn vote_kind(self) -> &'static str {
        match self {
            Phase::Prepare => "prepare-vote",
            Phase::Precommit => "precommit-vote",
            Phase::Commit => "commit-vote",
        }
    }

    pub(crate) const fn qc_kind(self) -> &'static str {
        match self {
            Phase::Prepare => "prepare-qc",
            Phase::Precommit => "precommit-qc",
            Phase::Commit => "commit-qc",
        }
    }
}

/// What a HotStuff prepare vote says of the high QC that justified it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Info {
    None,
    View(View),
    Hash(Digest),
}

impl Encode for Info {
    fn encode(&self, sink: &mut impl Sink) {
        match self {
            Info::None => sink.number(0),
            Info::View(view) => (1, view).encode(sink),
            Info::Hash(hash) => (2, hash).encode(sink),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Vote {
    pub(crate) phase: Phase,
    pub(crate) view: View,
    pub(crate) value: Value,
    pub(crate) info: Info,
}

impl Vote {
    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(self.phase.vote_kind(), self.view, (&self.value, &self.info))
    }

    /// The vote of a later phase for the same value.
    pub(crate) fn then(&self, phase: Phase) -> Vote {
        Vote { phase, view: self.view, value: self.value.clone(), info: Info::None }
    }

    pub(crate) fn ballot(&self) -> Ballot {
        Ballot::new(self.phase.vote_kind(), self.view, 0, self.value.clone())
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "for \"{}\"", self.value)?;
        match self.info {
            Info::None => Ok(()),
            Info::View(view) => write!(f, " on a high QC of view {view}"),
            Info::Hash(hash) => write!(f, " on high QC #{hash:.8}"),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Qc {
    pub(crate) vote: Vote,
    pub(crate) certificate: Certificate,
}

impl QuorumCertificate for Qc {
    fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid> {
        committee.verify_certificate(&self.vote.statement(), &self.certificate, quorum)
    }

    fn describe(&self) -> String {
        format!("{} of view {} {}", self.vote.phase.qc_kind(), self.vote.view, self.vote)
    }
}

impl Qc {
    /// Checks a lock or high QC that a message of `view` carries.
    pub(crate) fn verify_prepared_before(
        &self,
        view: View,
        committee: &Committee,
        quorum: u64,
    ) -> Result<(), Invalid> {
        let earlier = self.vote.phase == Phase::Prepare && self.vote.view < view;
        Invalid::unless(earlier, "a lock or high QC is no prepare certificate of an earlier view")?;
        self.verify(committee, quorum)
    }
}

/// The view of a lock or high QC, where `None` is genesis.
pub(crate) fn view_of(qc: Option<&Qc>) -> View {
    qc.map_or(View::GENESIS, |qc| qc.vote.view)
}

/// The one comparator of leader, `Valid` and detector: the higher view, then the smaller value.
pub(crate) fn outranks(a: Option<&Qc>, b: Option<&Qc>) -> bool {
    fn rank(qc: &Qc) -> (View, Reverse<&Value>) {
        (qc.vote.view, Reverse(&qc.vote.value))
    }
    a.map(rank) > b.map(rank)
}

pub(crate) fn describe(qc: Option<&Qc>) -> String {
    qc.map_or("genesis".to_owned(), |qc| format!("\"{}\" of view {}", qc.vote.value, qc.vote.view))
}
