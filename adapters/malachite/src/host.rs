//! Carries out Malachite's effects in the harness.

use std::collections::{BTreeMap, VecDeque};

use malachite_consensus::{
    ConsensusMsg, Effect, Input, LivenessMsg, LocallyProposedValue, MisbehaviorEvidence,
    ProposedValue, Resumable, Resume, SignedConsensusMsg, VoteExtensionError,
};
use malachite_types::{
    CommitCertificate, ExtendedCommitCertificate, Round, SignedMessage, Validity, ValueOrigin,
};
use twins_forensics::{Output, Tally};
use twins_harness::{Context, Engine};

use crate::evidence::{Evidence, Votes, place};
use crate::messages::{Message, precommits};
use crate::timeouts::Timeouts;
use crate::types::{Height, Signature, Tendermint, Value, view_of};
use crate::verify;

/// What a replica has on its disk.
#[derive(Clone)]
pub(crate) enum DiskEntry {
    /// An entry of the write-ahead log.
    Logged(Height, Input<Tendermint>),
    /// What this instance signed, which a replay must derive again. Malachite's own host takes
    /// that from the log, but there a twin's votes stand under the same address.
    Signed(Height, Input<Tendermint>),
    Decided(CommitCertificate<Tendermint>),
}

/// The application around the engine.
pub(crate) struct Host {
    input: Value,
    pub(crate) timeouts: Timeouts,
    pub(crate) decisions: BTreeMap<Height, CommitCertificate<Tendermint>>,
    /// The value that the engine has asked for, to propose it.
    pub(crate) wanted: Option<LocallyProposedValue<Tendermint>>,
    /// Values from sync, which the engine gets once it is done with its present input.
    pub(crate) synced: VecDeque<ProposedValue<Tendermint>>,
    /// What is read from the log is not written to it again.
    pub(crate) replaying: bool,
}

impl Host {
    pub(crate) fn new(input: Value, latency: u64) -> Host {
        let (decisions, wanted, synced, replaying) = Default::default();
        Host { input, timeouts: Timeouts::new(latency), decisions, wanted, synced, replaying }
    }

    pub(crate) fn handle(
        &mut self,
        effect: Effect<Tendermint>,
        ctx: &mut Context<'_, impl Engine<Message = Message, Evidence = Evidence>>,
    ) -> Resume<Tendermint> {
        match effect {
            Effect::SignVote(vote, r) => {
                let signature = Signature(ctx.sign(&vote.choice().statement()));
                let vote = SignedMessage::new(vote, signature);
                ctx.persist(|| DiskEntry::Signed(vote.height, Input::Vote(vote.clone())));
                return r.resume_with(vote);
            }
            Effect::SignProposal(proposal, r) => {
                let signature = Signature(ctx.sign(&proposal.offer().statement()));
                let proposal = SignedMessage::new(proposal, signature);
                ctx.persist(|| {
                    DiskEntry::Signed(proposal.height, Input::Proposal(proposal.clone()))
                });
                return r.resume_with(proposal);
            }
            Effect::VerifySignature(SignedMessage { message, signature }, _, r) => {
                return r.resume_with(match message {
                    ConsensusMsg::Vote(it) => verify::vote(&SignedMessage::new(it, signature), ctx),
                    ConsensusMsg::Proposal(it) => {
                        verify::proposal(&SignedMessage::new(it, signature), ctx)
                    }
                });
            }
            Effect::VerifyCommitCertificate(commit, set, thresholds, r) => {
                let votes = precommits(&commit);
                return r.resume_with(verify::certificate(votes, &set, thresholds.quorum, ctx));
            }
            Effect::VerifyExtendedCommitCertificate(commit, set, thresholds, _, r) => {
                let commit = commit.trim_vote_extensions();
                let votes = precommits(&commit);
                return r.resume_with(verify::certificate(votes, &set, thresholds.quorum, ctx));
            }
            Effect::VerifyPolkaCertificate(polka, set, thresholds, r) => {
                let context = Tendermint::default();
                let votes = polka.votes(&context);
                return r.resume_with(verify::certificate(votes, &set, thresholds.quorum, ctx));
            }
            Effect::VerifyRoundCertificate(round, set, thresholds, r) => {
                return r.resume_with(verify::round_certificate(&round, &set, thresholds, ctx));
            }
            Effect::ExtendVote(.., r) => return r.resume_with(None),
            Effect::VerifyVoteExtension(.., r) => {
                return r.resume_with(Err(VoteExtensionError::InvalidVoteExtension));
            }

            Effect::ScheduleTimeout(timeout, _) => self.timeouts.schedule(timeout, ctx),
            Effect::CancelTimeout(timeout, _) => self.timeouts.cancel(timeout, ctx),
            Effect::CancelAllTimeouts(_) => self.timeouts.cancel_all(ctx),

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
                self.wanted = Some(LocallyProposedValue::new(height, round, self.input.clone()));
                self.timeouts.build_value(ctx);
            }
            Effect::CertVerifiedSyncValue(response, proposer, _) => {
                let ExtendedCommitCertificate { height, round, value_id: value, .. } =
                    response.certificate;
                let (valid_round, validity) = (Round::Nil, Validity::Valid);
                let synced =
                    ProposedValue { height, round, valid_round, proposer, value, validity };
                self.synced.push_back(synced);
            }
            Effect::WalAppend(..) if self.replaying => {}
            Effect::WalAppend(height, entry, _) => ctx.persist(|| DiskEntry::Logged(height, entry)),
            Effect::Decide(commit, ..) => self.decide(commit, ctx),
            Effect::Finalize(_, _, evidence, _) => accuse(&evidence, ctx),

            // There are no proposal parts to stream, and no peer scores.
            Effect::StartRound(..)
            | Effect::RestreamProposal(..)
            | Effect::CertRejectedSyncValue(..) => {}
        }
        Resume::Continue
    }

    /// The next input that the engine is owed at once.
    pub(crate) fn next_synced(&mut self) -> Option<Input<Tendermint>> {
        self.synced.pop_front().map(|value| Input::ProposedValue(value, ValueOrigin::Sync))
    }

    fn decide(
        &mut self,
        commit: CommitCertificate<Tendermint>,
        ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
    ) {
        let (committee, mut tally) = (ctx.committee(), Tally::default());
        for signed in &commit.commit_signatures {
            tally.add(signed.address.0, &signed.signature.0, committee);
        }
        let Some((vote, certificate)) = precommits(&commit).next().zip(tally.certificate(1)) else {
            return ctx.fail("Malachite decided on an empty certificate");
        };
        ctx.persist(|| DiskEntry::Decided(commit.clone()));
        let output = Output::new(view_of(commit.round), commit.value_id.0.clone());
        let votes = Evidence::Votes(Votes { vote: vote.choice(), certificate });
        ctx.output(output.at_height(commit.height.0).certified_by(votes));
        self.decisions.insert(commit.height, commit);
    }
}

/// Malachite hands over what it has seen of double signing as each height ends, for slashing.
fn accuse(evidence: &MisbehaviorEvidence<Tendermint>, ctx: &mut Context<'_, impl Engine>) {
    for (proposer, pairs) in evidence.proposals.iter() {
        for (first, _) in pairs {
            let at = place(first.height.0, view_of(first.round));
            ctx.accuse(proposer.0, format_args!("two proposals in {at}"));
        }
    }
    for (voter, pairs) in evidence.votes.iter() {
        for (first, _) in pairs {
            let (kind, at) =
                (first.choice().step.kind(), place(first.height.0, view_of(first.round)));
            ctx.accuse(voter.0, format_args!("two {kind}s in {at}"));
        }
    }
}
