//! Blame for double votes, of which two majorities guarantee only n-2t. A vote does not bind its
//! signer in later views, since the certificate may never have reached it.

use serde::{Deserialize, Serialize};
use twins_forensics::{Committee, Detector, Exhibit, Explanation, Invalid, NodeSet, Output};

use super::messages::Qc;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) enum Proof {
    DoubleVote { first: Qc, second: Qc },
}

pub(super) struct Blame;

fn are_rivals(first: &Qc, second: &Qc) -> bool {
    first.view == second.view && first.value != second.value
}

impl Detector for Blame {
    type Evidence = Qc;
    type Proof = Proof;

    fn detect(&self, first: &Output<Qc>, second: &Output<Qc>, evidence: &[&Qc]) -> Vec<Proof> {
        let certified = first.certificate.iter().chain(&second.certificate);
        let mut all: Vec<&Qc> = certified.chain(evidence.iter().copied()).collect();
        all.sort_by_key(|qc| qc.view);
        let mut proofs = Vec::new();
        for view in all.chunk_by(|a, b| a.view == b.view) {
            for (index, &first) in view.iter().enumerate() {
                let rivals = view[index..].iter().filter(|second| are_rivals(first, second));
                proofs.extend(rivals.map(|&second| Proof::DoubleVote {
                    first: first.clone(),
                    second: second.clone(),
                }));
            }
        }
        proofs
    }

    fn verify(&self, proof: &Proof, committee: &Committee) -> Result<NodeSet, Invalid> {
        let Proof::DoubleVote { first, second } = proof;
        let rivals = are_rivals(first, second);
        Invalid::unless(rivals, "the certificates are not for two values of one view")?;
        first.verify(committee)?;
        second.verify(committee)?;
        Ok(first.certificate.signers.intersection(&second.certificate.signers))
    }

    fn explain(&self, Proof::DoubleVote { first, second }: &Proof) -> Explanation {
        let exhibit = |qc: &Qc| Exhibit::certificate(format!("qc {qc}"), &qc.certificate);
        let offence = format!("voted for two values in view {}", first.view);
        Explanation::new("double-vote", offence, vec![exhibit(first), exhibit(second)])
    }

    fn check_evidence(&self, qc: &Qc, committee: &Committee) -> Result<(), Invalid> {
        qc.verify(committee)
    }

    /// Nothing can show a client that the wait was kept: an output is a certified claim.
    fn check_output(&self, output: &Output<Qc>, committee: &Committee) -> Result<(), Invalid> {
        let qc =
            output.certificate.as_ref().ok_or(Invalid::Rule("an output has no certificate"))?;
        let fits = Output::<()>::new(qc.view, qc.value.clone()) == output.with_certificate(None);
        Invalid::unless(fits, "an output's certificate is for something else")?;
        qc.verify(committee)
    }
}
