//! The checks of signatures and certificates that Malachite asks its host for. What passes is
//! retained as evidence.

use malachite_types::{
    CertificateError, RoundCertificate, RoundCertificateType, SignedProposal, SignedVote,
    ThresholdParam, ThresholdParams, Validator as _, ValidatorSet as _, VoteType,
};
use twins_forensics::NodeSet;
use twins_harness::{Context, Engine};

use crate::evidence::{Evidence, SignedOffer, Votes};
use crate::quorum::least_weight;
use crate::types::Tendermint;
use crate::validators::Validators;

type CertificateCheck = Result<(), CertificateError<Tendermint>>;

pub(crate) fn vote(
    vote: &SignedVote<Tendermint>,
    ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
) -> bool {
    let votes = Votes::from(vote);
    // Whether the voter is a validator is for the engine to check.
    let committee = ctx.committee_at(vote.height.0);
    let valid = committee.verify(vote.voter.0, &votes.vote.statement(), &vote.signature.0).is_ok();
    if valid && committee.weight(vote.voter.0) > 0 {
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
    let mut signers = NodeSet::default();
    let mut weight = 0;
    for signed in votes {
        let Some(validator) = validators.get_by_address(&signed.voter) else {
            return Err(CertificateError::UnknownValidator(signed.voter));
        };
        if !signers.insert(signed.voter.0) {
            return Err(CertificateError::DuplicateVote(signed.voter));
        }
        if !vote(&signed, ctx) {
            return Err(CertificateError::VerificationError(None));
        }
        weight += validator.voting_power();
    }
    let total = validators.total_voting_power();
    let signed = weight;
    let expected = least_weight(threshold, total);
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
