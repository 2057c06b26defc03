//! The shape that the detectors share. A proof is two certificates that no honest replica signs
//! both of, and its culprits are their common signers. Each protocol only says which pairs those
//! are.

use twins_forensics::{
    Certificate, Committee, Exhibit, Explanation, Invalid, NodeSet, Output, Value, View,
};

/// A quorum's signatures on one vote.
pub(crate) trait QuorumCertificate {
    fn certificate(&self) -> &Certificate;

    /// Checks the signatures, and that their signers weigh at least `quorum`.
    fn verify(&self, committee: &Committee, quorum: u64) -> Result<(), Invalid>;

    /// What it certifies, in words.
    fn describe(&self) -> String;

    fn exhibit(&self) -> Exhibit {
        Exhibit::certificate(self.describe(), self.certificate())
    }
}

/// Verifies both certificates, and names those who signed both.
pub(crate) fn common_signers<Q: QuorumCertificate>(
    [first, second]: [&Q; 2],
    committee: &Committee,
    quorum: u64,
) -> Result<NodeSet, Invalid> {
    first.verify(committee, quorum)?;
    second.verify(committee, quorum)?;
    Ok(first.certificate().signers.intersection(&second.certificate().signers))
}

/// Puts a proof of two certificates into words.
pub(crate) fn explain(
    rule: &str,
    offence: String,
    pair: [&impl QuorumCertificate; 2],
) -> Explanation {
    Explanation::new(rule, offence, pair.map(QuorumCertificate::exhibit).into())
}

/// Puts two rival certificates of `view` into words.
pub(crate) fn explain_double_vote(view: View, pair: [&impl QuorumCertificate; 2]) -> Explanation {
    explain("double-vote", format!("voted for two values in view {view}"), pair)
}

/// Whether a single-shot output is exactly the decision of `value` in `view`.
pub(crate) fn decides<E>(output: &Output<E>, view: View, value: &Value) -> bool {
    Output::<()>::new(view, value.clone()) == output.with_certificate(None)
}

/// Each pair of `certificates` that are of one view and that `are_rivals`, earliest view first.
pub(crate) fn rival_pairs<Q: Clone>(
    mut certificates: Vec<&Q>,
    view_of: impl Fn(&Q) -> View,
    are_rivals: impl Fn(&Q, &Q) -> bool,
) -> Vec<(Q, Q)> {
    certificates.sort_by_key(|qc| view_of(qc));
    let mut pairs = Vec::new();
    for view in certificates.chunk_by(|a, b| view_of(a) == view_of(b)) {
        for (index, &first) in view.iter().enumerate() {
            let rivals = view[index..].iter().filter(|second| are_rivals(first, second));
            pairs.extend(rivals.map(|&second| (first.clone(), second.clone())));
        }
    }
    pairs
}
