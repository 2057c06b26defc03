//! VABA's messages.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twins_forensics::{
    Ballot, Certificate, Committee, Encode, Invalid, NodeId, Signature, Statement, Value, View,
};

use super::coin::{COIN_SHARE, Election};
use crate::common::blame::QuorumCertificate;
use crate::common::vrf::VrfProof;

const NEW_VIEW: &str = "new-view";
pub(super) const SKIP_SHARE: &str = "skip-share";
const SKIP: &str = "skip";
pub(super) const VIEW_CHANGE: &str = "view-change";
const RESEND: &str = "resend";

const WRONG_PHASE: &str = "a certificate is of the wrong phase";

/// By phase: the kinds of its vote and of its certificate.
const PHASE_KINDS: [[&str; 2]; 4] = [
    ["prepare-vote", "prepare-qc"],
    ["precommit-vote", "precommit-qc"],
    ["commit-vote", "commit-qc"],
    ["done-vote", "done"],
];

pub(super) const KINDS: &[&str] = {
    let [[a, b], [c, d], [e, f], [g, h]] = PHASE_KINDS;
    &[NEW_VIEW, a, b, c, d, e, f, g, h, SKIP_SHARE, SKIP, COIN_SHARE, VIEW_CHANGE, RESEND]
};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Phase {
    Prepare,
    Precommit,
    Commit,
    Done,
}

impl Phase {
    /// The phases whose certificates replicas record for the view change.
    pub(super) const RECORDED: [Phase; 3] = [Phase::Prepare, Phase::Precommit, Phase::Commit];

    fn vote_kind(self) -> &'static str {
        PHASE_KINDS[self as usize][0]
    }

    fn qc_kind(self) -> &'static str {
        PHASE_KINDS[self as usize][1]
    }
}

/// An honest replica votes for up to n values in a view, so a vote names its promotion.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Vote {
    pub(super) phase: Phase,
    pub(super) view: View,
    pub(super) promoter: NodeId,
    pub(super) value: Value,
    /// In a prepare vote, the paper's e_qc: the view of the key behind the proposal. Otherwise 0.
    pub(super) key_view: View,
}

impl Vote {
    pub(super) fn statement(&self) -> Statement<'_, impl Encode> {
        let content = (self.promoter, &self.value, self.key_view);
        Statement::new(self.phase.vote_kind(), self.view, content)
    }

    /// The vote that answers a certificate of this one.
    pub(super) fn next(&self) -> Option<Vote> {
        let phase = match self.phase {
            Phase::Prepare => Phase::Precommit,
            Phase::Precommit => Phase::Commit,
            Phase::Commit => Phase::Done,
            Phase::Done => return None,
        };
        Some(Vote { phase, key_view: View::GENESIS, ..self.clone() })
    }
}

impl fmt::Display for Vote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "for \"{}\"", self.value)?;
        if self.phase == Phase::Prepare {
            write!(f, " on a key of view {}", self.key_view)?;
        }
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Qc {
    pub(super) vote: Vote,
    pub(super) certificate: Certificate,
}

impl Qc {
    pub(super) fn verify(&self, committee: &Committee) -> Result<(), Invalid> {
        committee.verify_certificate(&self.vote.statement(), &self.certificate, committee.quorum())
    }

    pub(super) fn is_elected_by(&self, election: &Election) -> bool {
        (self.vote.view, self.vote.promoter) == (election.view, election.leader)
    }

    fn verify_elected(
        &self,
        election: &Election,
        committee: &Committee,
        quorum: u64,
    ) -> Result<(), Invalid> {
        Invalid::unless(self.is_elected_by(election), "a certificate's promotion was not elected")?;
        committee.verify_certificate(&self.vote.statement(), &self.certificate, quorum)
    }
}

/// A certificate of an elected promotion, with the proof of leader.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Elected {
    pub(super) qc: Qc,
    pub(super) election: Election,
}

impl Elected {
    pub(super) fn new(qc: &Qc, election: &Election) -> Elected {
        Elected { qc: qc.clone(), election: election.clone() }
    }

    pub(super) fn check_phase(&self, phase: Phase) -> Result<(), Invalid> {
        Invalid::unless(self.qc.vote.phase == phase, WRONG_PHASE)
    }

    pub(super) fn verify_as(&self, phase: Phase, committee: &Committee) -> Result<(), Invalid> {
        self.check_phase(phase)?;
        self.verify(committee, committee.quorum())
    }
}

impl QuorumCertificate for Elected {
    fn certificate(&self) -> &Certificate {
        &self.qc.certificate
    }

    fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid> {
        self.qc.verify_elected(&self.election, committee, quorum)?;
        self.election.verify(committee)
    }

    fn describe(&self) -> String {
        let vote @ Vote { phase, view, promoter, .. } = &self.qc.vote;
        format!("{} of view {view} {vote} in {promoter}'s elected promotion", phase.qc_kind())
    }
}

/// Opens a promotion.
#[derive(Hash, Serialize)]
pub(super) struct NewView {
    pub(super) view: View,
    pub(super) promoter: NodeId,
    pub(super) value: Value,
    /// The paper's KEY, a prepare certificate; `None` is genesis.
    pub(super) key: Option<Elected>,
}

impl NewView {
    /// The prepare vote that it asks for.
    pub(super) fn vote(&self) -> Vote {
        let NewView { view, promoter, .. } = *self;
        let key_view = self.key.as_ref().map_or(View::GENESIS, |key| key.qc.vote.view);
        Vote { phase: Phase::Prepare, view, promoter, value: self.value.clone(), key_view }
    }

    pub(super) fn verify(&self, committee: &Committee) -> Result<(), Invalid> {
        let Some(key) = &self.key else { return Ok(()) };
        let fits = key.qc.vote.view < self.view && key.qc.vote.value == self.value;
        Invalid::unless(fits, "a key is not an earlier one for the proposed value")?;
        key.verify_as(Phase::Prepare, committee)
    }
}

/// Closes a view with what its sender recorded of the elected promotion.
#[derive(PartialEq, Hash, Serialize)]
pub(super) struct ViewChange {
    pub(super) election: Election,
    /// One for each of [`Phase::RECORDED`].
    pub(super) qcs: [Option<Qc>; 3],
}

impl ViewChange {
    pub(super) fn verify(&self, committee: &Committee) -> Result<(), Invalid> {
        for (qc, phase) in self.qcs.iter().zip(Phase::RECORDED) {
            let Some(qc) = qc else { continue };
            Invalid::unless(qc.vote.phase == phase, WRONG_PHASE)?;
            qc.verify_elected(&self.election, committee, committee.quorum())?;
        }
        self.election.verify(committee)
    }
}

pub(super) fn skip_statement(view: View) -> Statement<'static, ()> {
    Statement::new(SKIP_SHARE, view, ())
}

#[derive(Clone, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Message {
    NewView(Arc<NewView>),
    Vote(Vote, Signature),
    Qc(Qc),
    SkipShare(View, Signature),
    Skip(View, Certificate),
    CoinShare(View, Option<VrfProof>),
    ViewChange(Arc<ViewChange>),
    /// The sender is still in this view, and may have lost messages of it.
    Resend(View),
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        match self {
            Message::NewView(new_view) => new_view.view,
            Message::Vote(vote, _) | Message::Qc(Qc { vote, .. }) => vote.view,
            Message::ViewChange(change) => change.election.view,
            Message::SkipShare(view, _)
            | Message::Skip(view, _)
            | Message::CoinShare(view, _)
            | Message::Resend(view) => *view,
        }
    }

    fn kind(&self) -> &str {
        match self {
            Message::NewView(_) => NEW_VIEW,
            Message::Vote(vote, _) => vote.phase.vote_kind(),
            Message::Qc(qc) => qc.vote.phase.qc_kind(),
            Message::SkipShare(..) => SKIP_SHARE,
            Message::Skip(..) => SKIP,
            Message::CoinShare(..) => COIN_SHARE,
            Message::ViewChange(_) => VIEW_CHANGE,
            Message::Resend(_) => RESEND,
        }
    }

    fn tag(&self) -> Option<NodeId> {
        match self {
            Message::NewView(new_view) => Some(new_view.promoter),
            Message::Vote(vote, _) | Message::Qc(Qc { vote, .. }) => Some(vote.promoter),
            _ => None,
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Message::Vote(vote, _) = self else { return None };
        let slot = vote.promoter.0.into();
        Some(Ballot::new(vote.phase.vote_kind(), vote.view, slot, vote.value.clone()))
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::NewView(new_view) => new_view.vote().fmt(f),
            Message::Vote(vote, _) => vote.fmt(f),
            Message::Qc(qc) => write!(f, "{} by {}", qc.vote, qc.certificate.signers),
            Message::Skip(view, skip) => write!(f, "of view {view} by {}", skip.signers),
            Message::SkipShare(view, _) | Message::CoinShare(view, _) | Message::Resend(view) => {
                write!(f, "of view {view}")
            }
            Message::ViewChange(change) => {
                let Election { view, leader, .. } = change.election;
                write!(f, "of view {view}, which elects {leader}, with ")?;
                match change.qcs.iter().flatten().last() {
                    Some(Qc { vote, .. }) => write!(f, "a {} {vote}", vote.phase.qc_kind()),
                    None => f.write_str("no certificate"),
                }
            }
        }
    }
}
