//! Malachite's messages with the labels that the network judges them by, and what they sign.

use std::fmt;

use malachite_types::{
    CommitCertificate, NilOrVal, PolkaCertificate, RoundCertificate, RoundCertificateType,
    SignedProposal, SignedVote, VoteType,
};
use serde::{Serialize, Serializer};
use twins_forensics::{Ballot, Certificate, Encode, NodeSet, Statement, View};
use twins_harness::Message as _;

use crate::blame::{Choice, Step, Votes};
use crate::types::{Proposal, Tendermint, Vote, view_of};

const PROPOSAL: &str = "proposal";
const POLKA_CERTIFICATE: &str = "polka-certificate";
const ROUND_CERTIFICATE: &str = "round-certificate";
const SYNC_REQUEST: &str = "sync-request";
const SYNC_RESPONSE: &str = "sync-response";

pub(crate) const KINDS: &[&str] = &[
    PROPOSAL,
    Step::Prevote.kind(),
    Step::Precommit.kind(),
    POLKA_CERTIFICATE,
    ROUND_CERTIFICATE,
    SYNC_REQUEST,
    SYNC_RESPONSE,
];

#[derive(Clone)]
pub(crate) enum Message {
    Proposal(SignedProposal<Tendermint>),
    Vote(SignedVote<Tendermint>),
    Polka(PolkaCertificate<Tendermint>),
    Round(RoundCertificate<Tendermint>),
    /// The sender is undecided as this view opens.
    SyncRequest(View),
    SyncResponse(CommitCertificate<Tendermint>),
}

impl Proposal {
    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(PROPOSAL, view_of(self.round), (&self.value.0, view_of(self.pol_round)))
    }
}

impl Vote {
    pub(crate) fn choice(&self) -> Choice {
        let step = match self.step {
            VoteType::Prevote => Step::Prevote,
            VoteType::Precommit => Step::Precommit,
        };
        let value = match &self.value {
            NilOrVal::Val(value) => Some(value.0.clone()),
            NilOrVal::Nil => None,
        };
        Choice { step, view: view_of(self.round), value }
    }
}

impl From<&SignedVote<Tendermint>> for Votes {
    fn from(vote: &SignedVote<Tendermint>) -> Votes {
        let (signers, signature) = (NodeSet::from_iter([vote.voter.0]), vote.signature.0.clone());
        Votes { vote: vote.choice(), certificate: Certificate { signers, signature } }
    }
}

/// The votes that a commit certificate stands for.
pub(crate) fn precommits(
    commit: &CommitCertificate<Tendermint>,
) -> impl Iterator<Item = SignedVote<Tendermint>> {
    commit.commit_signatures.iter().map(|signed| {
        let (round, value) = (commit.round, NilOrVal::Val(commit.value_id.clone()));
        let vote = Vote { step: VoteType::Precommit, round, value, voter: signed.address };
        SignedVote::new(vote, signed.signature.clone())
    })
}

impl Message {
    fn votes(&self) -> Vec<Votes> {
        let (context, convert) = (Tendermint::default(), |vote| Votes::from(&vote));
        match self {
            Message::Proposal(_) | Message::SyncRequest(_) => Vec::new(),
            Message::Vote(vote) => vec![vote.into()],
            Message::Polka(polka) => polka.votes(&context).map(convert).collect(),
            Message::Round(round) => round.votes(&context).map(convert).collect(),
            Message::SyncResponse(commit) => precommits(commit).map(convert).collect(),
        }
    }
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        view_of(match self {
            Message::Proposal(proposal) => proposal.round,
            Message::Vote(vote) => vote.round,
            Message::Polka(polka) => polka.round,
            Message::Round(certificate) => certificate.round,
            Message::SyncRequest(view) => return *view,
            Message::SyncResponse(commit) => commit.round,
        })
    }

    fn kind(&self) -> &str {
        match self {
            Message::Proposal(_) => PROPOSAL,
            Message::Vote(vote) => vote.choice().step.kind(),
            Message::Polka(_) => POLKA_CERTIFICATE,
            Message::Round(_) => ROUND_CERTIFICATE,
            Message::SyncRequest(_) => SYNC_REQUEST,
            Message::SyncResponse(_) => SYNC_RESPONSE,
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        let Message::Vote(vote) = self else { return None };
        let Choice { step, view, value } = vote.choice();
        Some(Ballot::new(step.kind(), view, 0, value.unwrap_or_else(|| "⊥".into())))
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Message::Proposal(it) => {
                let signed = (&it.value.0, view_of(it.pol_round), it.proposer.0, &it.signature.0);
                (self.kind(), self.view(), signed).serialize(serializer)
            }
            _ => (self.kind(), self.view(), self.votes()).serialize(serializer),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::Proposal(it) if it.pol_round.is_nil() => {
                return write!(f, "of \"{}\"", it.value);
            }
            Message::Proposal(it) => {
                return write!(
                    f,
                    "of \"{}\" with a polka of view {}",
                    it.value,
                    view_of(it.pol_round)
                );
            }
            Message::Vote(vote) => return vote.choice().fmt(f),
            Message::SyncRequest(_) => return f.write_str("for the decision"),
            Message::Polka(PolkaCertificate { value_id, .. })
            | Message::SyncResponse(CommitCertificate { value_id, .. }) => {
                write!(f, "for \"{value_id}\"")?;
            }
            Message::Round(certificate) => f.write_str(match certificate.cert_type {
                RoundCertificateType::Skip => "to skip ahead",
                RoundCertificateType::Precommit => "to move on",
            })?,
        }
        let votes = self.votes();
        let signers: NodeSet =
            votes.iter().flat_map(|one| one.certificate.signers.iter()).collect();
        write!(f, " by {signers}")
    }
}
