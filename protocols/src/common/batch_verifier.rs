//! Signatures on one statement, checked together.

use twins_forensics::{Certificate, Committee, Encode, NodeId, NodeSet, Signature, Statement};

/// Collects signatures unchecked until they weigh a quorum, and then checks their sum. It checks
/// single ones only if the sum fails. Where every replica collects votes, checking each on arrival
/// would cost n² pairings a round.
#[derive(Clone, Default, Hash)]
pub(crate) struct BatchVerifier {
    signers: NodeSet,
    signatures: Vec<(NodeId, Signature)>,
}

impl BatchVerifier {
    /// Gives a valid certificate, and starts afresh, when this signature completes a quorum.
    pub(crate) fn add(
        &mut self,
        (signer, signature): (NodeId, &Signature),
        statement: &Statement<'_, impl Encode>,
        committee: &Committee,
        quorum: u64,
    ) -> Option<Certificate> {
        if !self.signers.insert(signer) {
            return None;
        }
        self.signatures.push((signer, signature.clone()));
        if committee.weight_of(&self.signers) < quorum {
            return None;
        }
        let each = self.signatures.iter().map(|(_, signature)| signature.clone());
        let signature = each.reduce(|sum, next| sum.aggregate(&next))?;
        let certificate = Certificate { signers: std::mem::take(&mut self.signers), signature };
        let valid = committee.verify_certificate(statement, &certificate, quorum).is_ok();
        self.signatures
            .retain(|(signer, one)| !valid && committee.verify(*signer, statement, one).is_ok());
        self.signers.extend(self.signatures.iter().map(|&(signer, _)| signer));
        valid.then_some(certificate)
    }
}

#[cfg(test)]
mod tests {
    use twins_forensics::{Keyring, Scheme, View};

    use super::*;

    #[test]
    fn a_forged_or_repeated_signature_neither_counts_nor_blocks_the_quorum() {
        let keys = Keyring::deal("toy", &[1; 4], 0, Scheme::Bls).unwrap();
        let statement = Statement::new("vote", View(1), ());
        let mut batch = BatchVerifier::default();
        let mut add = |claimed, real| {
            let signature = keys.signer(NodeId(real)).sign(&statement);
            batch.add((NodeId(claimed), &signature), &statement, keys.committee(), 3)
        };
        assert_eq!([add(0, 0), add(0, 0), add(1, 0), add(2, 2)], [None, None, None, None]);
        assert_eq!(add(3, 3).unwrap().signers, [0, 2, 3].map(NodeId).into_iter().collect());
    }
}
