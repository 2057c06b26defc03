//! Blame by comparing the votes that different nodes saw.
//!
//! Malachite reports a double vote only when one node sees both halves, and in a fork none does.
//! A prevote does not say which polka unlocked its voter, so breaking a lock leaves no proof.

use std::collections::BTreeMap;
use std::fmt;

use malachite_types::ThresholdParam;
use serde::{Deserialize, Serialize};
use twins_forensics::{
    Certificate, Committee, Detector, Encode, Exhibit, Explanation, Invalid, NodeSet, Output,
    Statement, Value, View,
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Step {
    Prevote,
    Precommit,
}

impl Step {
    pub(crate) const fn kind(self) -> &'static str {
        match self {
            Step::Prevote => "prevote",
            Step::Precommit => "precommit",
        }
    }
}

/// What a vote signs. It leaves out the voter, so that votes aggregate.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Choice {
    pub(crate) step: Step,
    pub(crate) view: View,
    /// `None` is nil.
    pub(crate) value: Option<Value>,
}

impl Choice {
    pub(crate) fn statement(&self) -> Statement<'_, impl Encode> {
        Statement::new(self.step.kind(), self.view, &self.value)
    }

    fn contradicts(&self, other: &Choice) -> bool {
        (self.step, self.view) == (other.step, other.view) && self.value != other.value
    }
}

impl fmt::Display for Choice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Some(value) => write!(f, "for \"{value}\""),
            None => f.write_str("for nil"),
        }
    }
}

/// One vote, or the aggregate of equal ones.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Votes {
    pub(crate) vote: Choice,
    pub(crate) certificate: Certificate,
}

impl Votes {
    pub(crate) fn verify(&self, committee: &Committee, weight: u64) -> Result<(), Invalid> {
        committee.verify_certificate(&self.vote.statement(), &self.certificate, weight)
    }

    fn shared_signers(&self, other: &Votes) -> NodeSet {
        self.certificate.signers.intersection(&other.certificate.signers)
    }

    fn exhibit(&self) -> Exhibit {
        let vote = &self.vote;
        let description = format!("{} of view {} {vote}", vote.step.kind(), vote.view);
        Exhibit::certificate(description, &self.certificate)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Proof {
    DoubleVote { first: Votes, second: Votes },
}

/// The least weight that meets `threshold`. Malachite's own arithmetic panics on large weights.
pub(crate) fn least_weight(threshold: ThresholdParam, committee: &Committee) -> u64 {
    let share = u128::from(committee.thresholds().total) * u128::from(threshold.numerator);
    (share / u128::from(threshold.denominator)) as u64 + 1
}

pub(crate) struct Blame {
    pub(crate) quorum: ThresholdParam,
}

impl Detector for Blame {
    type Evidence = Votes;
    type Proof = Proof;

    fn detect(
        &self,
        first: &Output<Votes>,
        second: &Output<Votes>,
        evidence: &[&Votes],
    ) -> Vec<Proof> {
        let commits = first.certificate.iter().chain(&second.certificate);
        let mut seen: BTreeMap<(View, Step), Vec<&Votes>> = BTreeMap::new();
        let mut proofs = Vec::new();
        for votes in commits.chain(evidence.iter().copied()) {
            let earlier = seen.entry((votes.vote.view, votes.vote.step)).or_default();
            let rivals = earlier.iter().filter(|other| {
                other.vote.contradicts(&votes.vote) && !other.shared_signers(votes).is_empty()
            });
            let pair =
                |&other: &&Votes| Proof::DoubleVote { first: other.clone(), second: votes.clone() };
            proofs.extend(rivals.map(pair));
            earlier.push(votes);
        }
        proofs
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let Proof::DoubleVote { first, second } = proof;
        let double = first.vote.contradicts(&second.vote);
        Invalid::unless(double, "the votes are not for two values in one step of one view")?;
        self.check_evidence(first, committee)?;
        self.check_evidence(second, committee)?;
        Ok(first.shared_signers(second))
    }

    fn explain(&self, Proof::DoubleVote { first, second }: &Proof) -> Explanation {
        let Choice { step, view, .. } = first.vote;
        let offence = format!("signed two different {}s in view {view}", step.kind());
        Explanation::new("double-vote", offence, vec![first.exhibit(), second.exhibit()])
    }

    fn check_evidence(&self, votes: &Votes, committee: &Committee) -> Result<(), Invalid> {
        votes.verify(committee, 1)
    }

    fn check_output(&self, output: &Output<Votes>, committee: &Committee) -> Result<(), Invalid> {
        let commit = output.certificate.as_ref();
        let commit = commit.ok_or(Invalid::Rule("an output has no commit certificate"))?;
        let Choice { step, view, value } = commit.vote.clone();
        let decided = value.map(|value| Output::<()>::new(view, value));
        let fits = step == Step::Precommit && decided == Some(output.with_certificate(None));
        Invalid::unless(fits, "an output's certificate does not commit it")?;
        commit.verify(committee, least_weight(self.quorum, committee))
    }
}
