//! The checks of signatures and certificates that Malachite asks its host for. What passes is
//! retained as evidence.

use malachite_types::{
    CertificateError, RoundCertificate, RoundCertificateType, SignedProposal, SignedVote,
    ThresholdParam, ThresholdParams, ValidatorSet as _, VoteType,
};
use twins_forensics::NodeSet;
use twins_harness::{Context, Engine};

use crate::evidence::{Evidence, SignedOffer, Votes};
use crate::quorum::least_weight;
use crate::types::{Tendermint, Validators};

type CertificateCheck = Result<(), CertificateError<Tendermint>>;

pub(crate) fn vote(
    vote: &SignedVote<Tendermint>,
    ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
) -> bool {
    let votes = Votes::from(vote);
    let valid = votes.verify(ctx.committee(), 1).is_ok();
    if valid {
        ctx.retain(votes.vote.view, || Evidence::Votes(votes));
    }
    valid
}

pub(crate) fn proposal(
    proposal: &SignedProposal<Tendermint>,
    ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
) -> bool {
    let signed = SignedOffer::from(proposal);
    let valid = signed.verify(ctx.committee()).is_ok();
    if valid {
        ctx.retain(signed.proposal.view, || Evidence::Proposal(signed));
    }
    valid
}

/// Malachite takes a certificate apart into votes again, so each signature must hold by itself.
pub(crate) fn certificate(
    votes: impl Iterator<Item = SignedVote<Tendermint>>,
    validators: &Validators,
    threshold: ThresholdParam,
    ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
) -> CertificateCheck {
    let (committee, mut signers) = (ctx.committee(), NodeSet::default());
    for signed in votes {
        if committee.weight(signed.voter.0) == 0 {
            return Err(CertificateError::UnknownValidator(signed.voter));
        }
        if !signers.insert(signed.voter.0) {
            return Err(CertificateError::DuplicateVote(signed.voter));
        }
        if !vote(&signed, ctx) {
            return Err(CertificateError::VerificationError(None));
        }
    }
    let total = validators.total_voting_power();
    let (signed, expected) = (committee.weight_of(&signers), least_weight(threshold, total));
    if signed < expected {
        return Err(CertificateError::NotEnoughVotingPower { signed, total, expected });
    }
    Ok(())
}

pub(crate) fn round_certificate(
    round: &RoundCertificate<Tendermint>,
    validators: &Validators,
    thresholds: ThresholdParams,
    ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
) -> CertificateCheck {
    let prevote = round.round_signatures.iter().find(|vote| vote.vote_type == VoteType::Prevote);
    let threshold = match (&round.cert_type, prevote) {
        (RoundCertificateType::Skip, _) => thresholds.honest,
        (_, None) => thresholds.quorum,
        (_, Some(vote)) => return Err(CertificateError::InvalidVoteType(vote.address)),
    };
    certificate(round.votes(&Tendermint::default()), validators, threshold, ctx)
}
