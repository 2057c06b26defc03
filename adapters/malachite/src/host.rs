//! Carries out Malachite's effects in the harness.

use malachite_consensus::{
    ConsensusMsg, Effect, Input, LivenessMsg, MisbehaviorEvidence, Resumable, Resume,
    SignedConsensusMsg,
};
use malachite_types::{
    ExtendedCommitCertificate, Round, SignedMessage, ValueOrigin, VoteExtensionPolicy,
};
use twins_forensics::{NodeSet, Output, Tally};
use twins_harness::{Context, Engine, Setup};

use crate::application::Application;
use crate::evidence::{Evidence, ONLY_HEIGHT, PROPOSAL, Votes, place};
use crate::extensions::{self, Scope};
use crate::messages::{Decision, Message, precommits};
use crate::mode::Mode;
use crate::timeouts::Timeouts;
use crate::types::{Proposal, Signature, Tendermint, view_of};
use crate::verify;
use crate::wal::{DiskEntry, Wal};

/// All that the engine's effects act on.
pub(crate) struct Host {
    pub(crate) application: Application,
    pub(crate) timeouts: Timeouts,
    pub(crate) wal: Wal,
    pub(crate) extensions: VoteExtensionPolicy,
    /// Whether the application takes values from the proposals that the engine accepts.
    pub(crate) judges_proposals: bool,
    /// Whether the engine has decided its height, and has yet to finalize it.
    pub(crate) finalizing: bool,
    accused: NodeSet,
}

impl Host {
    pub(crate) fn new(mode: Mode, setup: &Setup<'_>) -> Host {
        Host {
            application: Application::new(mode, setup),
            timeouts: Timeouts::new(setup.latency),
            wal: Wal::new(mode),
            extensions: match mode {
                Mode::Plain => VoteExtensionPolicy::Disabled,
                Mode::Parts => VoteExtensionPolicy::Required,
            },
            judges_proposals: false,
            finalizing: false,
            accused: NodeSet::default(),
        }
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
                self.wal.write(|| DiskEntry::Signed(vote.height, Input::Vote(vote.clone())), ctx);
                return r.resume_with(vote);
            }
            Effect::SignProposal(proposal, r) => {
                let signature = Signature(ctx.sign(&proposal.offer().statement()));
                let proposal = SignedMessage::new(proposal, signature);
                let signed = || Input::Proposal(proposal.clone());
                self.wal.write(|| DiskEntry::Signed(proposal.height, signed()), ctx);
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
            Effect::VerifyExtendedCommitCertificate(extended, set, thresholds, policy, r) => {
                let commit = extended.trim_vote_extensions();
                let signed = verify::certificate(precommits(&commit), &set, thresholds.quorum, ctx);
                let sound = signed.and_then(|()| extensions::verify_all(&extended, policy, ctx));
                return r.resume_with(sound);
            }
            Effect::VerifyPolkaCertificate(polka, set, thresholds, r) => {
                let context = Tendermint::default();
                let votes = polka.votes(&context);
                return r.resume_with(verify::certificate(votes, &set, thresholds.quorum, ctx));
            }
            Effect::VerifyRoundCertificate(round, set, thresholds, r) => {
                return r.resume_with(verify::round_certificate(&round, &set, thresholds, ctx));
            }
            Effect::ExtendVote(height, round, ref value, _, r) => {
                return r.resume_with(Some(Scope { height, round, value }.extend(ctx)));
            }
            Effect::VerifyVoteExtension(height, round, ref value, voter, extension, _, r) => {
                return r
                    .resume_with(Scope { height, round, value }.verify(voter, &extension, ctx));
            }

            Effect::ScheduleTimeout(timeout, _) => self.timeouts.schedule(timeout, ctx),
            Effect::CancelTimeout(timeout, _) => self.timeouts.cancel(timeout, ctx),
            Effect::CancelAllTimeouts(_) => self.timeouts.cancel_all(ctx),

            // Malachite's own host flushes the log for these two and for a decision, and no more.
            Effect::StartRound(height, round, proposer, ..) => {
                ctx.sync();
                // With one height, ballots go by their view.
                let round = view_of(round).0.saturating_sub((height.0 != ONLY_HEIGHT).into());
                ctx.name_leader(height.0, round, proposer.0);
            }
            Effect::PublishConsensusMsg(message, _) => {
                ctx.sync();
                ctx.broadcast(match message {
                    SignedConsensusMsg::Proposal(it) if it.proposer.0 == ctx.me() => {
                        Message::Proposal(it)
                    }
                    SignedConsensusMsg::Proposal(it) => Message::Republished(it),
                    SignedConsensusMsg::Vote(vote) => Message::Vote(vote),
                });
            }
            Effect::PublishLivenessMsg(LivenessMsg::Vote(vote), _)
            | Effect::RepublishVote(vote, _) => ctx.broadcast(Message::Vote(vote)),
            Effect::PublishLivenessMsg(LivenessMsg::PolkaCertificate(polka), _) => {
                ctx.broadcast(Message::Polka(polka));
            }
            Effect::PublishLivenessMsg(LivenessMsg::SkipRoundCertificate(certificate), _)
            | Effect::RepublishRoundCertificate(certificate, _) => {
                ctx.broadcast(Message::Round(certificate));
            }

            Effect::GetValue(height, round, ..) => {
                self.application.start_building(height, round);
                self.timeouts.build_value(ctx);
            }
            Effect::RestreamProposal(height, round, pol_round, proposer, value, _) => {
                self.application
                    .stream(Proposal { height, round, value, pol_round, proposer }, ctx);
            }
            Effect::CertVerifiedSyncValue(response, proposer, _) => {
                let ExtendedCommitCertificate { height, round, value_id: value, .. } =
                    response.certificate;
                let synced = Proposal { height, round, value, pol_round: Round::Nil, proposer };
                self.application.judge(synced, ValueOrigin::Sync, ctx);
            }
            // There are no peer scores.
            Effect::CertRejectedSyncValue(..) => {}

            Effect::WalAppend(height, input, _) => {
                // The engine logs a proposal once it has checked it, and so tells that it has.
                if let (true, Input::Proposal(signed)) = (self.judges_proposals, &input) {
                    self.application.judge(signed.message.clone(), ValueOrigin::Consensus, ctx);
                }
                self.wal.append(height, input, ctx);
            }
            Effect::Decide(commit, extensions, _) => {
                self.decide(Decision { commit, extensions }, ctx);
            }
            Effect::Finalize(commit, extensions, evidence, _) => {
                self.finalizing = false;
                self.store(Decision { commit, extensions }, ctx);
                self.accuse(&evidence, ctx);
            }
        }
        Resume::Continue
    }

    fn decide(
        &mut self,
        decision: Decision,
        ctx: &mut Context<'_, impl Engine<Evidence = Evidence>>,
    ) {
        let commit = &decision.commit;
        let committee = ctx.committee_at(commit.height.0);
        let mut tally = Tally::default();
        for signed in &commit.commit_signatures {
            tally.add(signed.address.0, &signed.signature.0, committee);
        }
        let Some((vote, certificate)) = precommits(commit).next().zip(tally.certificate(1)) else {
            return ctx.panic("Malachite decided on an empty certificate");
        };
        let output = Output::new(view_of(commit.round), commit.value_id.0.clone());
        let votes = Evidence::Votes(Votes { vote: vote.choice(), certificate });
        let output = output.at_height(commit.height.0).certified_by(votes);
        self.store(decision, ctx);
        self.finalizing = true;
        ctx.output(output);
    }

    /// Commits a decision, or the fuller certificate that its finalization period has gathered.
    fn store(&mut self, decision: Decision, ctx: &mut Context<'_, impl Engine>) {
        let height = decision.commit.height;
        let decisions = &mut self.application.decisions;
        if decisions.get(&height) == Some(&decision) {
            return;
        }
        if self.extensions.is_required()
            && let Err(error) = extensions::verify_all(&decision.extended(), self.extensions, ctx)
        {
            let at = place(height.0, view_of(decision.commit.round));
            ctx.violation(extensions::INVARIANT, format_args!("in the decision of {at}: {error}"));
        }
        ctx.persist(|| DiskEntry::Decided(decision.clone()));
        decisions.insert(height, decision);
    }

    /// Passes on what Malachite has recorded of double signing, once for each node.
    pub(crate) fn accuse(
        &mut self,
        evidence: &MisbehaviorEvidence<Tendermint>,
        ctx: &mut Context<'_, impl Engine>,
    ) {
        let proposals = evidence.proposals.iter().flat_map(|(proposer, pairs)| {
            pairs.iter().map(move |(it, _)| (proposer, PROPOSAL, it.height, it.round))
        });
        let votes = evidence.votes.iter().flat_map(|(voter, pairs)| {
            pairs.iter().map(move |(it, _)| (voter, it.choice().step.kind(), it.height, it.round))
        });
        for (signer, kind, height, round) in proposals.chain(votes) {
            if self.accused.insert(signer.0) {
                let at = place(height.0, view_of(round));
                ctx.accuse(signer.0, format_args!("two {kind}s in {at}"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use malachite_types::CommitCertificate;
    use twins_forensics::{NodeId, Scheme, View};
    use twins_harness::{Protocol, Scenario, Timer, ViewPlan, Violation};

    use super::*;
    use crate::types::{Height, Value};

    /// Stands for an engine that decides without a single vote.
    struct Hasty(Host);

    impl Engine for Hasty {
        type Message = Message;
        type Evidence = Evidence;

        fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
            let commit =
                CommitCertificate::new(Height(0), Round::new(0), Value("a".into()), Vec::new());
            self.0.decide(Decision { commit, extensions: Default::default() }, ctx);
        }

        fn on_message(&mut self, _: NodeId, _: &Message, _: &mut Context<'_, Self>) {}

        fn on_timer(&mut self, _: Timer, _: &mut Context<'_, Self>) {}
    }

    #[test]
    fn a_decision_on_an_empty_certificate_is_a_finding() {
        let protocol =
            Protocol::builder("hasty", &[], |setup| Hasty(Host::new(Mode::Plain, setup)));
        let mut scenario = Scenario::new(&protocol.build(), 4);
        scenario.views.push(ViewPlan::default());
        let verdict = scenario.run(Scheme::Ideal).unwrap().verdict;
        assert_eq!(Vec::from_iter(verdict.violations), [Violation::Panic]);
        assert!(verdict.panic.unwrap().contains("empty certificate"));
    }
}
