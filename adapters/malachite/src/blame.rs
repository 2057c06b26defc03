//! Blame by comparing the votes and proposals that different nodes saw.
//!
//! Malachite reports double signing only when one node sees both halves, and in a fork none need.
//! A prevote does not say which polka unlocked its voter, so breaking a lock leaves no proof.

use std::collections::BTreeMap;

use malachite_types::ThresholdParam;
use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Detector, Exhibit, Explanation, Invalid, NodeSet, Output, View};

use crate::evidence::{Evidence, Offer, SignedOffer, Step, VoteBody, Votes, place};
use crate::quorum::least_weight;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Proof {
    DoubleVote { first: Votes, second: Votes },
    DoubleProposal { first: SignedOffer, second: SignedOffer },
}

pub(crate) struct MalachiteDetector {
    pub(crate) quorum: ThresholdParam,
}

impl Detector for MalachiteDetector {
    type Evidence = Evidence;
    type Proof = Proof;

    fn detect(
        &self,
        first: &Output<Evidence>,
        second: &Output<Evidence>,
        evidence: &[&Evidence],
    ) -> Vec<Proof> {
        let commits = first.certificate.iter().chain(&second.certificate);
        let mut votes = Vec::new();
        let mut proposals = Vec::new();
        for piece in commits.chain(evidence.iter().copied()) {
            match piece {
                Evidence::Votes(piece) => votes.push(piece),
                Evidence::Proposal(piece) => proposals.push(piece),
            }
        }
        let double_votes = pairs(votes, vote_slot, |a, b| {
            a.vote.value != b.vote.value && !shared_signers(a, b).is_empty()
        });
        let double_proposals = pairs(proposals, proposal_slot, |a, b| {
            a.proposer == b.proposer && a.proposal != b.proposal
        });
        (double_votes.map(|(first, second)| Proof::DoubleVote { first, second }))
            .chain(double_proposals.map(|(first, second)| Proof::DoubleProposal { first, second }))
            .collect()
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        match proof {
            Proof::DoubleVote { first, second } => {
                Invalid::unless(
                    vote_slot(first) == vote_slot(second) && first.vote.value != second.vote.value,
                    "the votes are not for two values in one step of one view",
                )?;
                first.verify(committee, 1)?;
                second.verify(committee, 1)?;
                Ok(shared_signers(first, second))
            }
            Proof::DoubleProposal { first, second } => {
                Invalid::unless(first.proposer == second.proposer, "there are two proposers")?;
                Invalid::unless(
                    proposal_slot(first) == proposal_slot(second)
                        && first.proposal != second.proposal,
                    "the proposals are not two different ones of one round",
                )?;
                first.verify(committee)?;
                second.verify(committee)?;
                Ok(NodeSet::from_iter([first.proposer]))
            }
        }
    }

    fn explain(&self, proof: &Proof) -> Explanation {
        match proof {
            Proof::DoubleVote { first, second } => {
                let kind = first.vote.step.kind();
                let at = place(first.vote.height, first.vote.view);
                let exhibits = [first, second].map(|Votes { vote, certificate }| {
                    Exhibit::certificate(format!("{kind} of {at} {vote}"), certificate)
                });
                let offence = format!("signed two different {kind}s in {at}");
                Explanation::new("double-vote", offence, exhibits.into())
            }
            Proof::DoubleProposal { first, second } => {
                let at = place(first.proposal.height, first.proposal.view);
                let exhibits =
                    [first, second].map(|SignedOffer { proposal, proposer, signature }| {
                        Exhibit::signed(
                            format!("proposal in {at} {proposal}"),
                            *proposer,
                            signature,
                        )
                    });
                let offence = format!("signed two different proposals in {at}");
                Explanation::new("double-proposal", offence, exhibits.into())
            }
        }
    }

    fn height(&self, proof: &Proof) -> Option<u64> {
        Some(match proof {
            Proof::DoubleVote { first, .. } => first.vote.height,
            Proof::DoubleProposal { first, .. } => first.proposal.height,
        })
    }

    fn check_evidence(&self, evidence: &Evidence, committee: &Committee) -> Result<(), Invalid> {
        match evidence {
            Evidence::Votes(votes) => votes.verify(committee, 1),
            Evidence::Proposal(proposal) => proposal.verify(committee),
        }
    }

    fn check_output(
        &self,
        output: &Output<Evidence>,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        let Some(Evidence::Votes(commit)) = &output.certificate else {
            return Err(Invalid::Rule("an output has no commit certificate"));
        };
        let VoteBody { step, height, view, value } = commit.vote.clone();
        let decided = value.map(|value| Output::<()>::new(view, value).at_height(height));
        let fits = step == Step::Precommit && decided == Some(output.with_certificate(None));
        Invalid::unless(fits, "an output's certificate does not commit it")?;
        let total = committee.at(height).thresholds().total;
        commit.verify(committee, least_weight(self.quorum, total))
    }
}

/// An honest node casts one vote in each.
fn vote_slot(votes: &Votes) -> (u64, View, Step) {
    (votes.vote.height, votes.vote.view, votes.vote.step)
}

/// An honest node makes at most one proposal in each.
fn proposal_slot(signed: &SignedOffer) -> (u64, View) {
    let Offer { height, view, .. } = signed.proposal;
    (height, view)
}

fn shared_signers(a: &Votes, b: &Votes) -> NodeSet {
    a.certificate.signers.intersection(&b.certificate.signers)
}

/// The pairs that share a slot and conflict.
fn pairs<T: Clone, Slot: Ord>(
    signed: Vec<&T>,
    slot: impl Fn(&T) -> Slot,
    conflict: impl Fn(&T, &T) -> bool,
) -> impl Iterator<Item = (T, T)> {
    let mut seen = BTreeMap::<Slot, Vec<&T>>::new();
    let mut pairs = Vec::new();
    for second in signed {
        let earlier = seen.entry(slot(second)).or_default();
        let rivals = earlier.iter().filter(|first| conflict(first, second));
        pairs.extend(rivals.map(|&first| (first.clone(), second.clone())));
        earlier.push(second);
    }
    pairs.into_iter()
}
