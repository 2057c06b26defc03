//! The paper's Algorithms 2 and 3, and the one sound rule that HotStuff-null leaves.

use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Detector, Explanation, Invalid, NodeSet, Output, View};

use super::messages::NewView;
use super::rules::{Rules, Variant};
use crate::common::blame::{self, QuorumCertificate};
use crate::common::mutation::Mutation;
use crate::phases::{self, Info, Phase, Qc};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Evidence {
    Qc(Qc),
    NewView(NewView),
}

impl Evidence {
    fn qc(&self) -> Option<&Qc> {
        let Evidence::Qc(qc) = self else { return None };
        Some(qc)
    }

    fn new_view(&self) -> Option<&NewView> {
        let Evidence::NewView(new_view) = self else { return None };
        Some(new_view)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Proof {
    DoubleVote {
        first: Qc,
        second: Qc,
    },
    /// Locked by `commit`, the culprits signed `prepare` on a high QC that could not unlock them.
    /// HotStuff-view's votes say so themselves; the other variants need the `new_view`.
    StaleVote {
        commit: Qc,
        prepare: Qc,
        new_view: Option<NewView>,
    },
}

pub(super) struct HotStuffDetector(pub(super) Rules);

impl HotStuffDetector {
    /// Who among the signers of both certificates is shown to have voted on a stale high QC.
    /// Checks no signature.
    fn stale_voters(
        &self,
        commit: &Qc,
        prepare: &Qc,
        new_view: Option<&NewView>,
    ) -> Result<NodeSet, Invalid> {
        let locked = &commit.vote;
        let voted = &prepare.vote;
        let phases = (locked.phase, voted.phase) == (Phase::Commit, Phase::Prepare);
        Invalid::unless(phases, "the rule needs a commit and a prepare certificate")?;
        Invalid::unless(voted.view > locked.view, "the vote is not later than the commit")?;
        Invalid::unless(voted.value != locked.value, "the vote is for the committed value")?;

        let (high_view, only) = match (self.0.variant, voted.info, new_view) {
            (Variant::View, Info::View(high_view), None) => (high_view, None),
            (Variant::Hash, info, Some(new_view))
                if info == self.0.info(new_view.high_qc.as_ref()) =>
            {
                (new_view.high_view(), None)
            }
            // A faulty leader may have shown the other voters another new-view. Only the leader
            // itself is tied to this one, since an honest leader makes no second.
            (Variant::Null, _, Some(new_view))
                if (new_view.view, &new_view.value) == (voted.view, &voted.value) =>
            {
                (new_view.high_view(), Some(new_view.leader))
            }
            _ => return Err(Invalid::Rule("nothing ties the vote to a high QC")),
        };
        Invalid::unless(
            self.is_stale(high_view, locked.view),
            "the high QC is newer than the commit",
        )?;
        let both = commit.certificate.signers.intersection(&prepare.certificate.signers);
        Ok(both.iter().filter(|&node| only.is_none_or(|leader| leader == node)).collect())
    }

    /// The paper's prose has `<`, which misses a rival certificate of the commit's own view.
    fn is_stale(&self, high_view: View, locked_view: View) -> bool {
        if self.0.has(Mutation::StrictStaleness) {
            high_view < locked_view
        } else {
            high_view <= locked_view
        }
    }
}

impl Detector for HotStuffDetector {
    type Evidence = Evidence;
    type Proof = Proof;

    fn detect(
        &self,
        first: &Output<Evidence>,
        second: &Output<Evidence>,
        evidence: &[&Evidence],
    ) -> Vec<Proof> {
        let (Some(Evidence::Qc(commit)), Some(Evidence::Qc(rival))) =
            (&first.certificate, &second.certificate)
        else {
            return Vec::new();
        };
        if first.view == second.view || self.0.has(Mutation::IntersectCommits) {
            return vec![Proof::DoubleVote { first: commit.clone(), second: rival.clone() }];
        }
        let suspect = |new_view: &&NewView| {
            new_view.view > first.view
                && new_view.value != first.value
                && self.is_stale(new_view.high_view(), first.view)
        };
        let links: Vec<Option<&NewView>> = match self.0.variant {
            Variant::View => vec![None],
            _ => evidence
                .iter()
                .filter_map(|piece| piece.new_view())
                .filter(suspect)
                .map(Some)
                .collect(),
        };
        let prepares = evidence.iter().filter_map(|piece| piece.qc());
        prepares
            .flat_map(|prepare| links.iter().map(move |&link| (prepare, link)))
            .filter(|&(prepare, link)| self.stale_voters(commit, prepare, link).is_ok())
            .map(|(prepare, link)| Proof::StaleVote {
                commit: commit.clone(),
                prepare: prepare.clone(),
                new_view: link.cloned(),
            })
            .collect()
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let quorum = self.0.quorum(committee);
        match proof {
            Proof::DoubleVote { first, second } => {
                phases::double_vote((first, second), self.0.mutation, committee)
            }
            Proof::StaleVote { commit, prepare, new_view } => {
                let culprits = self.stale_voters(commit, prepare, new_view.as_ref())?;
                commit.verify(committee, quorum)?;
                prepare.verify(committee, quorum)?;
                new_view.iter().try_for_each(|new_view| new_view.verify(committee, quorum))?;
                Ok(culprits)
            }
        }
    }

    fn explain(&self, proof: &Proof) -> Explanation {
        match proof {
            Proof::DoubleVote { first, second } => {
                blame::explain_double_vote(first.vote.view, [first, second])
            }
            Proof::StaleVote { commit, prepare, new_view } => {
                let locked = &commit.vote;
                let voted = &prepare.vote;
                let offence = format!(
                    "locked \"{}\" in view {}, then voted for \"{}\" in view {} on a stale high QC",
                    locked.value, locked.view, voted.value, voted.view
                );
                let exhibits = [commit.exhibit(), prepare.exhibit()];
                let exhibits = exhibits.into_iter().chain(new_view.iter().map(NewView::exhibit));
                Explanation::new("stale-vote", offence, exhibits.collect())
            }
        }
    }

    fn check_evidence(&self, evidence: &Evidence, committee: &Committee) -> Result<(), Invalid> {
        match evidence {
            Evidence::Qc(qc) => qc.verify(committee, self.0.quorum(committee)),
            Evidence::NewView(new_view) => new_view.verify(committee, self.0.quorum(committee)),
        }
    }

    fn check_output(
        &self,
        output: &Output<Evidence>,
        committee: &Committee,
    ) -> Result<(), Invalid> {
        let commit = output.certificate.as_ref().and_then(Evidence::qc);
        phases::check_commit(output, commit, committee, self.0.quorum(committee))
    }
}
