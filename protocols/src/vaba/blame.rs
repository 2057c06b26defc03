//! The paper's Algorithm 4: HotStuff-view's two rules, on elected promotions only.

use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Detector, Explanation, Invalid, NodeSet, Output};

use super::coin::Election;
use super::messages::{Elected, Phase, Qc, Vote};
use crate::common::blame;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Evidence {
    /// Certifies an output.
    Commit(Elected),
    /// Of any promotion: its holder may never learn the coin.
    Prepare(Qc),
    Election(Election),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Proof {
    /// Two commit certificates of one promotion.
    DoubleVote { first: Elected, second: Elected },
    /// Locked by `commit`, the culprits signed `prepare` on a key that could not unlock them.
    StaleVote { commit: Elected, prepare: Elected },
}

pub(super) struct VabaDetector;

fn breaks_lock(locked: &Vote, voted: &Vote) -> Result<(), Invalid> {
    Invalid::unless(voted.view > locked.view, "the vote is not later than the commit")?;
    Invalid::unless(voted.value != locked.value, "the vote is for the committed value")?;
    Invalid::unless(voted.key_view <= locked.view, "the key is newer than the commit")
}

fn commit_of(output: &Output<Evidence>) -> Option<&Elected> {
    let Some(Evidence::Commit(commit)) = &output.certificate else { return None };
    Some(commit)
}

impl Detector for VabaDetector {
    type Evidence = Evidence;
    type Proof = Proof;

    fn detect(
        &self,
        first: &Output<Evidence>,
        second: &Output<Evidence>,
        evidence: &[&Evidence],
    ) -> Vec<Proof> {
        let Some((commit, rival)) = commit_of(first).zip(commit_of(second)) else {
            return Vec::new();
        };
        if first.view == second.view {
            return vec![Proof::DoubleVote { first: commit.clone(), second: rival.clone() }];
        }
        let mut elections = vec![&rival.election];
        let mut stale = Vec::new();
        for piece in evidence {
            match piece {
                Evidence::Election(election) if *election != rival.election => {
                    elections.push(election);
                }
                Evidence::Prepare(qc) if breaks_lock(&commit.qc.vote, &qc.vote).is_ok() => {
                    stale.push(qc);
                }
                _ => {}
            }
        }
        let prepares = stale.into_iter().flat_map(|qc| {
            let fitting = elections.iter().filter(|election| qc.is_elected_by(election));
            fitting.map(|election| Elected::new(qc, election))
        });
        prepares.map(|prepare| Proof::StaleVote { commit: commit.clone(), prepare }).collect()
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let (commit, other, phase) = match proof {
            Proof::DoubleVote { first, second } => {
                let a = &first.qc.vote;
                let b = &second.qc.vote;
                let together = (a.view, a.promoter) == (b.view, b.promoter);
                Invalid::unless(together, "the certificates are of two promotions")?;
                Invalid::unless(a.value != b.value, "the certificates are for one value")?;
                (first, second, Phase::Commit)
            }
            Proof::StaleVote { commit, prepare } => {
                breaks_lock(&commit.qc.vote, &prepare.qc.vote)?;
                (commit, prepare, Phase::Prepare)
            }
        };
        commit.check_phase(Phase::Commit)?;
        other.check_phase(phase)?;
        blame::common_signers([commit, other], committee, committee.quorum())
    }

    fn explain(&self, proof: &Proof) -> Explanation {
        match proof {
            Proof::DoubleVote { first, second } => {
                let Vote { view, promoter, .. } = first.qc.vote;
                let offence = format!("voted for two values of {promoter} in view {view}");
                blame::explain("double-vote", offence, [first, second])
            }
            Proof::StaleVote { commit, prepare } => {
                let locked = &commit.qc.vote;
                let voted = &prepare.qc.vote;
                let offence = format!(
                    "locked \"{}\" in view {}, then voted for \"{}\" in view {} on a stale key",
                    locked.value, locked.view, voted.value, voted.view
                );
                blame::explain("stale-vote", offence, [commit, prepare])
            }
        }
    }

    fn check_evidence(&self, evidence: &Evidence, committee: &Committee) -> Result<(), Invalid> {
        match evidence {
            Evidence::Commit(commit) => commit.verify_as(Phase::Commit, committee),
            Evidence::Prepare(qc) => qc.verify(committee),
            Evidence::Election(election) => election.verify(committee),
        }
    }

    fn check_output(
        &self,
        output: &Output<Evidence>,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        let commit =
            commit_of(output).ok_or(Invalid::Rule("an output has no commit certificate"))?;
        let fits = blame::decides(output, commit.qc.vote.view, &commit.qc.vote.value);
        Invalid::unless(fits, "an output's certificate does not commit it")?;
        commit.verify_as(Phase::Commit, committee)
    }
}
