//! Carries out Malachite's effects in the harness.

use std::collections::VecDeque;

use malachite_consensus::{
    ConsensusMsg, Effect, Input, LivenessMsg, LocallyProposedValue, ProposedValue, Resumable,
    Resume, SignedConsensusMsg, VoteExtensionError,
};
use malachite_types::{
    CertificateError, CommitCertificate, Round, RoundCertificateType, SignedMessage, SignedVote,
    ThresholdParam, Timeout, TimeoutKind, Validity, ValueOrigin, VoteType,
};
use twins_forensics::{NodeSet, Output, Tally};
use twins_harness::{Context, Timer};

use crate::blame::{Votes, least_weight};
use crate::messages::{Message, precommits};
use crate::replica::Replica;
use crate::types::{HEIGHT, Signature, Tendermint, Value, view_of};

/// The timeouts that are harness timers. A timer's id is its place here.
pub(crate) const STEP_TIMEOUTS: [TimeoutKind; 3] =
    [TimeoutKind::Propose, TimeoutKind::Prevote, TimeoutKind::Precommit];

/// Messages take no time, so timeouts need not grow. Short ones let a replica that has fallen
/// many rounds behind catch up within a view.
const STEP_TICKS: u64 = 10;

type Ctx<'a> = Context<'a, Replica>;

/// The application around the engine.
#[derive(Clone)]
pub(crate) struct Host {
    pub(crate) input: Value,
    /// The write-ahead log.
    pub(crate) log: Vec<Input<Tendermint>>,
    /// What this instance signed, which a replay must derive again. Malachite would take that from
    /// the log, but there a twin's votes stand under the same address.
    pub(crate) signed: Vec<Input<Tendermint>>,
    pub(crate) decision: Option<CommitCertificate<Tendermint>>,
    /// The rebroadcast timeout, if it is scheduled.
    pub(crate) rebroadcast: Option<Timeout>,
    /// Answers that the engine is owed, once it is done with its present input.
    pub(crate) answers: VecDeque<Input<Tendermint>>,
}

impl Host {
    pub(crate) fn new(input: Value) -> Host {
        let (log, signed, decision, rebroadcast, answers) = Default::default();
        Host { input, log, signed, decision, rebroadcast, answers }
    }

    pub(crate) fn handle(
        &mut self,
        effect: Effect<Tendermint>,
        ctx: &mut Ctx<'_>,
    ) -> Resume<Tendermint> {
        match effect {
            Effect::SignVote(vote, r) => {
                let signature = Signature(ctx.sign(&vote.choice().statement()));
                let vote = SignedMessage::new(vote, signature);
                self.signed.push(Input::Vote(vote.clone()));
                return r.resume_with(vote);
            }
            Effect::SignProposal(proposal, r) => {
                let signature = Signature(ctx.sign(&proposal.statement()));
                let proposal = SignedMessage::new(proposal, signature);
                self.signed.push(Input::Proposal(proposal.clone()));
                return r.resume_with(proposal);
            }
            Effect::VerifySignature(SignedMessage { message, signature }, signer, r) => {
                return r.resume_with(match message {
                    ConsensusMsg::Vote(vote) => witness(&SignedVote::new(vote, signature), ctx),
                    ConsensusMsg::Proposal(proposal) => {
                        ctx.committee().verify(signer, &proposal.statement(), &signature.0).is_ok()
                    }
                });
            }
            Effect::VerifyCommitCertificate(commit, _, thresholds, r) => {
                return r.resume_with(check(precommits(&commit), thresholds.quorum, ctx));
            }
            Effect::VerifyExtendedCommitCertificate(commit, _, thresholds, _, r) => {
                let commit = commit.trim_vote_extensions();
                return r.resume_with(check(precommits(&commit), thresholds.quorum, ctx));
            }
            Effect::VerifyPolkaCertificate(polka, _, thresholds, r) => {
                let context = Tendermint::default();
                return r.resume_with(check(polka.votes(&context), thresholds.quorum, ctx));
            }
            Effect::VerifyRoundCertificate(certificate, _, thresholds, r) => {
                let prevote = certificate
                    .round_signatures
                    .iter()
                    .find(|vote| vote.vote_type == VoteType::Prevote);
                let context = Tendermint::default();
                let votes = certificate.votes(&context);
                return r.resume_with(match (&certificate.cert_type, prevote) {
                    (RoundCertificateType::Skip, _) => check(votes, thresholds.honest, ctx),
                    (_, None) => check(votes, thresholds.quorum, ctx),
                    (_, Some(vote)) => Err(CertificateError::InvalidVoteType(vote.address)),
                });
            }
            Effect::ExtendVote(.., r) => return r.resume_with(None),
            Effect::VerifyVoteExtension(.., r) => {
                return r.resume_with(Err(VoteExtensionError::InvalidVoteExtension));
            }

            Effect::ScheduleTimeout(timeout, _) => match timer_id(timeout) {
                Some(id) => {
                    ctx.set_timer(Timer::in_view(view_of(timeout.round)).with_id(id), STEP_TICKS)
                }
                None => self.rebroadcast = Some(timeout),
            },
            Effect::CancelTimeout(timeout, _) => match timer_id(timeout) {
                Some(id) => ctx.cancel_timer(id),
                None => self.rebroadcast = self.rebroadcast.filter(|&set| set != timeout),
            },
            Effect::CancelAllTimeouts(_) => {
                self.rebroadcast = None;
                (0..STEP_TIMEOUTS.len() as u32).for_each(|id| ctx.cancel_timer(id));
            }

            Effect::PublishConsensusMsg(SignedConsensusMsg::Proposal(proposal), _) => {
                ctx.broadcast(Message::Proposal(proposal));
            }
            Effect::PublishConsensusMsg(SignedConsensusMsg::Vote(vote), _)
            | Effect::PublishLivenessMsg(LivenessMsg::Vote(vote), _)
            | Effect::RepublishVote(vote, _) => ctx.broadcast(Message::Vote(vote)),
            Effect::PublishLivenessMsg(LivenessMsg::PolkaCertificate(polka), _) => {
                ctx.broadcast(Message::Polka(polka));
            }
            Effect::PublishLivenessMsg(LivenessMsg::SkipRoundCertificate(certificate), _)
            | Effect::RepublishRoundCertificate(certificate, _) => {
                ctx.broadcast(Message::Round(certificate));
            }

            Effect::GetValue(height, round, ..) => {
                let value = LocallyProposedValue::new(height, round, self.input.clone());
                self.answers.push_back(Input::Propose(value));
            }
            Effect::CertVerifiedSyncValue(response, proposer, _) => {
                let synced = ProposedValue {
                    height: HEIGHT,
                    round: response.certificate.round,
                    valid_round: Round::Nil,
                    proposer,
                    value: response.certificate.value_id,
                    validity: Validity::Valid,
                };
                self.answers.push_back(Input::ProposedValue(synced, ValueOrigin::Sync));
            }
            Effect::WalAppend(_, entry, _) => self.log.push(entry),
            Effect::Decide(commit, ..) => self.decide(commit, ctx),

            // There are no proposal parts to stream, no peer scores, and no next height.
            Effect::StartRound(..)
            | Effect::RestreamProposal(..)
            | Effect::CertRejectedSyncValue(..)
            | Effect::Finalize(..) => {}
        }
        Resume::Continue
    }

    fn decide(&mut self, commit: CommitCertificate<Tendermint>, ctx: &mut Ctx<'_>) {
        let (committee, mut tally) = (ctx.committee(), Tally::default());
        for signed in &commit.commit_signatures {
            tally.add(signed.address.0, &signed.signature.0, committee);
        }
        let Some((vote, certificate)) = precommits(&commit).next().zip(tally.certificate(1)) else {
            return ctx.fail("Malachite decided on an empty certificate");
        };
        let output = Output::new(view_of(commit.round), commit.value_id.0.clone());
        ctx.output(output.certified_by(Votes { vote: vote.choice(), certificate }));
        self.decision = Some(commit);
    }
}

/// `None` is the rebroadcast timeout: with no target time there is no finalization timeout.
fn timer_id(timeout: Timeout) -> Option<u32> {
    (0..).zip(STEP_TIMEOUTS).find_map(|(id, kind)| (kind == timeout.kind).then_some(id))
}

/// Verifies a vote, and retains it if it is valid.
fn witness(vote: &SignedVote<Tendermint>, ctx: &mut Ctx<'_>) -> bool {
    let evidence = Votes::from(vote);
    let valid = evidence.verify(ctx.committee(), 1).is_ok();
    if valid {
        ctx.retain(evidence.vote.view, || evidence);
    }
    valid
}

/// Malachite takes a certificate apart into votes again, so each signature must hold by itself.
fn check(
    votes: impl Iterator<Item = SignedVote<Tendermint>>,
    threshold: ThresholdParam,
    ctx: &mut Ctx<'_>,
) -> Result<(), CertificateError<Tendermint>> {
    let (committee, mut signers) = (ctx.committee(), NodeSet::default());
    for vote in votes {
        if committee.weight(vote.voter.0) == 0 {
            return Err(CertificateError::UnknownValidator(vote.voter));
        }
        if !signers.insert(vote.voter.0) {
            return Err(CertificateError::DuplicateVote(vote.voter));
        }
        if !witness(&vote, ctx) {
            return Err(CertificateError::VerificationError(None));
        }
    }
    let (signed, expected) = (committee.weight_of(&signers), least_weight(threshold, committee));
    if signed < expected {
        let total = committee.thresholds().total;
        return Err(CertificateError::NotEnoughVotingPower { signed, total, expected });
    }
    Ok(())
}
