//! Blame within a view.

use twins_forensics::{Committee, Invalid, NodeSet, Output};

use super::qc::{Phase, Qc};
use crate::common::blame::{self, QuorumCertificate};
use crate::common::mutation::{self, Mutation};

/// Whoever signed both certificates voted for two values in one phase of one view.
pub(crate) fn double_vote(
    (first, second): (&Qc, &Qc),
    mutation: Option<Mutation>,
    committee: &Committee,
) -> Result<NodeSet, Invalid> {
    let a = &first.vote;
    let b = &second.vote;
    let one_view = a.view == b.view || mutation == Some(Mutation::IntersectCommits);
    Invalid::unless(one_view, "the certificates are of two views")?;
    Invalid::unless(a.phase == b.phase, "the certificates are of two phases")?;
    Invalid::unless(a.value != b.value, "the certificates are for one value")?;
    blame::common_signers([first, second], committee, mutation::quorum(committee, mutation))
}

/// Checks that `commit` is a commit certificate for exactly this output.
pub(crate) fn check_commit<E>(
    output: &Output<E>,
    commit: Option<&Qc>,
    committee: &Committee,
    quorum: u64,
) -> Result<(), Invalid> {
    let commit = commit.ok_or(Invalid::Rule("an output has no commit certificate"))?;
    let vote = &commit.vote;
    let fits = vote.phase == Phase::Commit && blame::decides(output, vote.view, &vote.value);
    Invalid::unless(fits, "an output's certificate does not commit it")?;
    commit.verify(committee, quorum)
}
