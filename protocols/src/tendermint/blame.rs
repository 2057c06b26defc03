//! Blame for a fork of accountable Tendermint.
//!
//! Let v be committed in round r, and another value later. Take the first polka for another value
//! after r. Its valid round cannot be above r, since the polka of that round would be an earlier
//! one. If it is below r, its signers broke the lock that they took in r. If it is r, that round
//! has two polkas.

use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Detector, Explanation, Invalid, NodeSet, Output};

use super::messages::{Qc, Step};
use crate::common::blame::{self, QuorumCertificate};
use crate::common::mutation::{self, Mutation};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Proof {
    /// Two polkas, or two commits, of one round.
    DoubleVote { first: Qc, second: Qc },
    /// Locked by `commit`, the culprits signed `polka` on a valid round that could not unlock them.
    Amnesia { commit: Qc, polka: Qc },
}

pub(super) struct TendermintDetector(pub(super) Option<Mutation>);

fn are_rivals(Qc { vote: a, .. }: &Qc, Qc { vote: b, .. }: &Qc) -> bool {
    (a.step, a.round) == (b.step, b.round) && a.value != b.value
}

fn breaks_lock(Qc { vote: locked, .. }: &Qc, Qc { vote: voted, .. }: &Qc) -> Result<(), Invalid> {
    let steps = (locked.step, voted.step) == (Step::Precommit, Step::Prevote);
    Invalid::unless(steps, "the rule needs a commit and a polka")?;
    Invalid::unless(voted.round > locked.round, "the polka is not later than the commit")?;
    Invalid::unless(voted.value != locked.value, "the polka is for the committed value")?;
    Invalid::unless(voted.valid_round < locked.round, "the valid round is not before the commit")
}

impl Detector for TendermintDetector {
    type Evidence = Qc;
    type Proof = Proof;

    fn detect(&self, first: &Output<Qc>, second: &Output<Qc>, evidence: &[&Qc]) -> Vec<Proof> {
        let Some((commit, rival)) = first.certificate.as_ref().zip(second.certificate.as_ref())
        else {
            return Vec::new();
        };
        let all = [&[commit, rival], evidence].concat();
        let double_votes = blame::rival_pairs(all, |qc| qc.vote.round, are_rivals);
        let stale = evidence.iter().filter(|polka| breaks_lock(commit, polka).is_ok());
        (double_votes.into_iter().map(|(first, second)| Proof::DoubleVote { first, second }))
            .chain(stale.map(|&it| Proof::Amnesia { commit: commit.clone(), polka: it.clone() }))
            .collect()
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let pair = match proof {
            Proof::DoubleVote { first, second } => {
                let complaint = "the certificates are not for two values of one step and round";
                Invalid::unless(are_rivals(first, second), complaint).map(|()| [first, second])
            }
            Proof::Amnesia { commit, polka } => {
                breaks_lock(commit, polka).map(|()| [commit, polka])
            }
        };
        blame::common_signers(pair?, committee, mutation::quorum(committee, self.0))
    }

    fn explain(&self, proof: &Proof) -> Explanation {
        match proof {
            Proof::DoubleVote { first, second } => {
                blame::explain_double_vote(first.vote.round, [first, second])
            }
            Proof::Amnesia { commit, polka } => {
                let locked = &commit.vote;
                let voted = &polka.vote;
                let offence = format!(
                    "precommitted {locked} in round {}, then in round {} prevoted {voted}",
                    locked.round, voted.round
                );
                blame::explain("amnesia", offence, [commit, polka])
            }
        }
    }

    fn check_evidence(&self, qc: &Qc, committee: &Committee) -> Result<(), Invalid> {
        qc.verify(committee, mutation::quorum(committee, self.0))
    }

    fn check_output(&self, output: &Output<Qc>, committee: &Committee) -> Result<(), Invalid> {
        let commit @ Qc { vote, .. } =
            output.certificate.as_ref().ok_or(Invalid::Rule("an output has no commit"))?;
        let fits = vote.step == Step::Precommit
            && vote.value.as_ref().is_some_and(|value| blame::decides(output, vote.round, value));
        Invalid::unless(fits, "an output's certificate does not commit it")?;
        self.check_evidence(commit, committee)
    }
}
