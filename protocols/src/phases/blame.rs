//! Blame within a view.

use twins_forensics::{Committee, Explanation, Invalid, NodeSet, Output};

use super::{Phase, Qc};

/// The name and description of a mutation of both detectors.
pub(crate) const INTERSECT_COMMITS: (&str, &str) =
    ("intersect-commits", "the detector intersects commit certificates of different views");

/// Whoever signed both certificates voted for two values in one phase of one view.
pub(crate) fn double_vote(
    (first, second): (&Qc, &Qc),
    intersect_commits: bool,
    committee: &Committee,
    quorum: u64,
) -> Result<NodeSet, Invalid> {
    let (a, b) = (&first.vote, &second.vote);
    Invalid::unless(a.view == b.view || intersect_commits, "the certificates are of two views")?;
    Invalid::unless(a.phase == b.phase, "the certificates are of two phases")?;
    Invalid::unless(a.value != b.value, "the certificates are for one value")?;
    first.verify(committee, quorum)?;
    second.verify(committee, quorum)?;
    Ok(first.certificate.signers.intersection(&second.certificate.signers))
}

pub(crate) fn explain_double_vote(first: &Qc, second: &Qc) -> Explanation {
    let offence = format!("voted for two values in view {}", first.vote.view);
    Explanation::new("double-vote", offence, vec![first.exhibit(), second.exhibit()])
}

/// Checks that `commit` is a commit certificate for exactly this output.
pub(crate) fn check_commit<E>(
    output: &Output<E>,
    commit: Option<&Qc>,
    committee: &Committee,
    quorum: u64,
) -> Result<(), Invalid> {
    let commit = commit.ok_or(Invalid::Rule("an output has no commit certificate"))?;
    let claimed = Output::<()>::new(commit.vote.view, commit.vote.value.clone());
    let fits = commit.vote.phase == Phase::Commit && claimed == output.with_certificate(None);
    Invalid::unless(fits, "an output's certificate does not commit it")?;
    commit.verify(committee, quorum)
}
