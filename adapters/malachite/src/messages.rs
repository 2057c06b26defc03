//! Malachite's messages with the labels that the network judges them by, and what they sign.

use std::fmt;

use malachite_consensus::{Input, LocallyProposedValue, ProposedValue};
use malachite_types::{
    CommitCertificate, Context as _, ExtendedCommitCertificate, NilOrVal, PolkaCertificate, Round,
    RoundCertificate, RoundCertificateType, SignedProposal, SignedVote, ValueOrigin,
    VoteExtensions, VoteType,
};
use serde::{Serialize, Serializer};
use twins_forensics::{Ballot, Certificate, NodeId, NodeSet, View};
use twins_harness::Message as _;

use crate::evidence::{
    ONLY_HEIGHT, Offer, PROPOSAL, PROPOSAL_PART, SignedOffer, Step, VoteBody, Votes,
};
use crate::mode::Mode;
use crate::types::{Height, Proposal, Tendermint, Vote, view_of};

const POLKA_CERTIFICATE: &str = "polka-certificate";
const ROUND_CERTIFICATE: &str = "round-certificate";
const SYNC_REQUEST: &str = "sync-request";
const SYNC_RESPONSE: &str = "sync-response";
const BUILT_VALUE: &str = "built-value";
const VERDICT: &str = "verdict";

const KINDS: &[&str] = &[
    PROPOSAL,
    Step::Prevote.kind(),
    Step::Precommit.kind(),
    POLKA_CERTIFICATE,
    ROUND_CERTIFICATE,
    SYNC_REQUEST,
    SYNC_RESPONSE,
];

pub(crate) fn kinds(mode: Mode) -> Vec<&'static str> {
    match mode {
        Mode::Plain => KINDS.to_vec(),
        Mode::Parts => [KINDS, &[PROPOSAL_PART, BUILT_VALUE, VERDICT]].concat(),
    }
}

/// A decided height, as the application stores it and value sync serves it.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Decision {
    pub(crate) commit: CommitCertificate<Tendermint>,
    pub(crate) extensions: VoteExtensions<Tendermint>,
}

impl Decision {
    pub(crate) fn extended(&self) -> ExtendedCommitCertificate<Tendermint> {
        let Decision { commit, extensions } = self.clone();
        ExtendedCommitCertificate::from_commit_certificate_and_extensions(commit, extensions)
    }
}

#[derive(Clone)]
pub(crate) enum Message {
    Proposal(SignedProposal<Tendermint>),
    /// Another node's proposal. From round 10 on, a replica that locks passes it on.
    Republished(SignedProposal<Tendermint>),
    Vote(SignedVote<Tendermint>),
    Polka(PolkaCertificate<Tendermint>),
    Round(RoundCertificate<Tendermint>),
    /// The sender has not decided this height. With only one, it says so as this view opens.
    SyncRequest(Height, View),
    SyncResponse(Decision),
    /// A value, as its proposer's application streams it.
    Part(SignedProposal<Tendermint>),
    /// From the application of this instance to its engine.
    Answer(usize, Answer),
}

#[derive(Clone)]
pub(crate) enum Answer {
    Built(LocallyProposedValue<Tendermint>),
    Verdict(ProposedValue<Tendermint>, ValueOrigin),
}

impl From<Answer> for Input<Tendermint> {
    fn from(answer: Answer) -> Input<Tendermint> {
        match answer {
            Answer::Built(value) => Input::Propose(value),
            Answer::Verdict(value, origin) => Input::ProposedValue(value, origin),
        }
    }
}

impl Proposal {
    pub(crate) fn offer(&self) -> Offer {
        let view = view_of(self.round);
        let polka = view_of(self.pol_round);
        Offer { height: self.height.0, view, value: self.value.0.clone(), polka }
    }
}

impl From<&SignedProposal<Tendermint>> for SignedOffer {
    fn from(signed: &SignedProposal<Tendermint>) -> SignedOffer {
        let signature = signed.signature.0.clone();
        SignedOffer { proposal: signed.offer(), proposer: signed.proposer.0, signature }
    }
}

impl Vote {
    pub(crate) fn choice(&self) -> VoteBody {
        let step = match self.step {
            VoteType::Prevote => Step::Prevote,
            VoteType::Precommit => Step::Precommit,
        };
        let value = match &self.value {
            NilOrVal::Val(value) => Some(value.0.clone()),
            NilOrVal::Nil => None,
        };
        VoteBody { step, height: self.height.0, view: view_of(self.round), value }
    }
}

impl From<&SignedVote<Tendermint>> for Votes {
    fn from(vote: &SignedVote<Tendermint>) -> Votes {
        let signers = NodeSet::from_iter([vote.voter.0]);
        let signature = vote.signature.0.clone();
        Votes { vote: vote.choice(), certificate: Certificate { signers, signature } }
    }
}

/// The votes that a commit certificate stands for.
pub(crate) fn precommits(
    commit: &CommitCertificate<Tendermint>,
) -> impl Iterator<Item = SignedVote<Tendermint>> {
    commit.commit_signatures.iter().map(|signed| {
        let height = commit.height;
        let round = commit.round;
        let value = NilOrVal::Val(commit.value_id.clone());
        let vote = Tendermint::default().new_precommit(height, round, value, signed.address);
        SignedVote::new(vote, signed.signature.clone())
    })
}

impl Message {
    pub(crate) fn position(&self) -> (Height, Round) {
        match self {
            Message::Proposal(it) | Message::Republished(it) | Message::Part(it) => {
                (it.height, it.round)
            }
            Message::Vote(vote) => (vote.height, vote.round),
            Message::Polka(polka) => (polka.height, polka.round),
            Message::Round(certificate) => (certificate.height, certificate.round),
            Message::SyncRequest(height, _) => (*height, Round::Nil),
            Message::SyncResponse(Decision { commit, .. }) => (commit.height, commit.round),
            Message::Answer(_, Answer::Built(value)) => (value.height, value.round),
            Message::Answer(_, Answer::Verdict(value, _)) => (value.height, value.round),
        }
    }

    fn ballot_of(&self, vote: &Vote) -> Ballot {
        let VoteBody { step, value, .. } = vote.choice();
        let mut ballot = Ballot::nil(step.kind(), self.view(), 0);
        ballot.value = value;
        ballot.labelled(self.height(), self.round())
    }

    fn ballot_of_proposal(&self, proposal: &Proposal) -> Ballot {
        let ballot = Ballot::new(PROPOSAL, self.view(), 0, proposal.value.0.clone());
        ballot.labelled(self.height(), self.round())
    }

    /// The votes that it is or holds.
    pub(crate) fn signed_votes(&self) -> Vec<SignedVote<Tendermint>> {
        let context = Tendermint::default();
        match self {
            Message::Vote(vote) => vec![vote.clone()],
            Message::Polka(polka) => polka.votes(&context).collect(),
            Message::Round(round) => round.votes(&context).collect(),
            Message::SyncResponse(Decision { commit, extensions }) => {
                let extend = |vote: Vote| {
                    let own = extensions.extensions.iter().find(|(voter, _)| *voter == vote.voter);
                    Vote { extension: own.map(|(_, extension)| extension.clone()), ..vote }
                };
                precommits(commit).map(|signed| signed.map(extend)).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl twins_harness::Message for Message {
    fn view(&self) -> View {
        match (self, self.position()) {
            (Message::SyncRequest(_, view), _) => *view,
            (_, (Height(ONLY_HEIGHT), round)) => view_of(round),
            _ => View::GENESIS,
        }
    }

    fn height(&self) -> Option<u64> {
        Some(self.position().0.0).filter(|&height| height != ONLY_HEIGHT)
    }

    fn round(&self) -> Option<u64> {
        self.height().and(self.position().1.as_u32()).map(u64::from)
    }

    fn kind(&self) -> &str {
        match self {
            Message::Proposal(_) | Message::Republished(_) => PROPOSAL,
            Message::Vote(vote) => vote.choice().step.kind(),
            Message::Polka(_) => POLKA_CERTIFICATE,
            Message::Round(_) => ROUND_CERTIFICATE,
            Message::SyncRequest(..) => SYNC_REQUEST,
            Message::SyncResponse(_) => SYNC_RESPONSE,
            Message::Part(_) => PROPOSAL_PART,
            Message::Answer(_, Answer::Built(_)) => BUILT_VALUE,
            Message::Answer(_, Answer::Verdict(..)) => VERDICT,
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        match self {
            Message::Vote(vote) => Some(self.ballot_of(vote)),
            Message::Proposal(it) => Some(self.ballot_of_proposal(it)),
            _ => None,
        }
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let relayed = |vote: &SignedVote<Tendermint>| (vote.voter.0, self.ballot_of(vote));
        match self {
            Message::Vote(_) => Vec::new(),
            Message::Republished(it) => vec![(it.proposer.0, self.ballot_of_proposal(it))],
            _ => self.signed_votes().iter().map(relayed).collect(),
        }
    }
}

impl Serialize for Message {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Message::Proposal(it) | Message::Republished(it) | Message::Part(it)
                if self.height().is_some() =>
            {
                SignedOffer::from(it).serialize(serializer)
            }
            Message::SyncRequest(height, _) if self.height().is_some() => {
                (self.kind(), height.0).serialize(serializer)
            }
            Message::Proposal(it) | Message::Republished(it) | Message::Part(it) => {
                let signed = (&it.value.0, view_of(it.pol_round), it.proposer.0, &it.signature.0);
                (self.kind(), self.view(), signed).serialize(serializer)
            }
            Message::Answer(instance, _) => {
                (self.kind(), self.view(), instance, self.to_string()).serialize(serializer)
            }
            _ => {
                let signed = self.signed_votes();
                let votes: Vec<Votes> = signed.iter().map(Votes::from).collect();
                let extensions = signed.iter().filter_map(|vote| vote.extension.as_ref());
                let extensions: Vec<_> =
                    extensions.map(|it| (&it.message.0, &it.signature.0)).collect();
                if extensions.is_empty() {
                    (self.kind(), self.view(), votes).serialize(serializer)
                } else {
                    (self.kind(), self.view(), votes, extensions).serialize(serializer)
                }
            }
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Message::Proposal(it) | Message::Republished(it) | Message::Part(it) => {
                return it.offer().fmt(f);
            }
            Message::Answer(_, Answer::Built(built)) => return write!(f, "\"{}\"", built.value),
            Message::Answer(_, Answer::Verdict(judged, _)) => {
                let verdict = if judged.validity.is_valid() { "accepts" } else { "refuses" };
                return write!(f, "{verdict} \"{}\"", judged.value);
            }
            Message::Vote(vote) => return vote.choice().fmt(f),
            Message::SyncRequest(..) => return f.write_str("for the decision"),
            Message::Polka(PolkaCertificate { value_id, .. })
            | Message::SyncResponse(Decision {
                commit: CommitCertificate { value_id, .. }, ..
            }) => {
                write!(f, "for \"{value_id}\"")?;
            }
            Message::Round(certificate) => f.write_str(match certificate.cert_type {
                RoundCertificateType::Skip => "to skip ahead",
                RoundCertificateType::Precommit => "to move on",
            })?,
        }
        let signers: NodeSet = self.signed_votes().iter().map(|vote| vote.voter.0).collect();
        write!(f, " by {signers}")
    }
}
