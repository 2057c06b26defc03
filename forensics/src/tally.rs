//! Builds a certificate from single signatures.

use crate::{Certificate, Committee, NodeId, NodeSet, Signature};

/// Collects signatures on one statement, counting each identity once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tally {
    weight: u64,
    sum: Option<Certificate>,
}

impl Tally {
    /// Counts a signature that the caller has verified, and says whether its signer was new.
    #[inline]
    pub fn add(&mut self, signer: NodeId, signature: &Signature, committee: &Committee) -> bool {
        let weight = committee.weight(signer);
        match &mut self.sum {
            _ if weight == 0 => return false,
            None => {
                let signers = NodeSet::from_iter([signer]);
                self.sum = Some(Certificate { signers, signature: signature.clone() });
            }
            Some(sum) => {
                if !sum.signers.insert(signer) {
                    return false;
                }
                sum.signature = sum.signature.aggregate(signature);
            }
        }
        self.weight += weight;
        true
    }

    /// The weight counted so far.
    pub fn weight(&self) -> u64 {
        self.weight
    }

    /// The certificate, once the signers weigh at least `quorum`.
    #[inline]
    pub fn certificate(&self, quorum: u64) -> Option<Certificate> {
        self.sum.as_ref().filter(|_| self.weight >= quorum).cloned()
    }
}
