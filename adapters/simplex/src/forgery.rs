//! A vote or a certificate, as the usual forgeries see it.

use commonware_consensus::simplex::types::{
    Certificate, Finalization, Notarization, Nullification, Vote,
};
use commonware_consensus::types::Round;
use commonware_cryptography::certificate::Attestation;
use commonware_cryptography::sha256::Digest;
use commonware_utils::Participant;
use twins_harness::kit::{self, Forgeable, Seal};
use twins_harness::prelude::{NodeId, Value};

use crate::packet::Signed;
use crate::scheme::{self, Checksums};

impl Forgeable for Signed {
    fn signers(&self) -> Vec<NodeId> {
        self.votes().signers.into_iter().map(NodeId).collect()
    }

    fn sealed(&self, seals: &[Seal]) -> Option<Signed> {
        let signatures = seals.iter().map(|seal| kit::sign(seal.key, self.checksum()));
        let signature = signatures.fold(0, u64::wrapping_add);
        let signers = Vec::from_iter(seals.iter().map(|seal| seal.signer.0));
        let mut signed = self.clone();
        match &mut signed {
            Signed::Vote(vote) => {
                let signer = Participant::new(signers[0]);
                *attestation_mut(vote) = Attestation { signer, signature: signature.into() };
            }
            Signed::Certificate(it) => *certificate_mut(it) = (signers, signature),
        }
        Some(signed)
    }

    fn in_next_round(&self) -> Option<Signed> {
        let mut signed = self.clone();
        let round = round_mut(&mut signed);
        *round = Round::new(round.epoch(), round.view().next());
        Some(signed)
    }

    fn is_certificate(&self) -> bool {
        matches!(self, Signed::Certificate(_))
    }

    fn as_certificate(&self) -> Option<Signed> {
        let Signed::Vote(vote) = self.clone() else { return None };
        let signers = self.votes().signers;
        let certificate = (signers.clone(), scheme::aggregate(self.checksum(), &signers));
        Some(Signed::Certificate(match vote {
            Vote::Notarize(it) => {
                Certificate::Notarization(Notarization { proposal: it.proposal, certificate })
            }
            Vote::Finalize(it) => {
                Certificate::Finalization(Finalization { proposal: it.proposal, certificate })
            }
            Vote::Nullify(it) => {
                Certificate::Nullification(Nullification { round: it.round, certificate })
            }
        }))
    }

    /// The digest is that of no block.
    fn for_value(&self, value: &Value) -> Option<Signed> {
        let mut signed = self.clone();
        let proposal = match &mut signed {
            Signed::Vote(Vote::Notarize(it)) => &mut it.proposal,
            Signed::Vote(Vote::Finalize(it)) => &mut it.proposal,
            _ => return None,
        };
        proposal.payload = Digest(twins_harness::forensics::Digest::of(value).0);
        Some(signed)
    }
}

fn round_mut(signed: &mut Signed) -> &mut Round {
    match signed {
        Signed::Vote(Vote::Notarize(it)) => &mut it.proposal.round,
        Signed::Vote(Vote::Finalize(it)) => &mut it.proposal.round,
        Signed::Vote(Vote::Nullify(it)) => &mut it.round,
        Signed::Certificate(Certificate::Notarization(it)) => &mut it.proposal.round,
        Signed::Certificate(Certificate::Finalization(it)) => &mut it.proposal.round,
        Signed::Certificate(Certificate::Nullification(it)) => &mut it.round,
    }
}

fn attestation_mut(vote: &mut Vote<Checksums, Digest>) -> &mut Attestation<Checksums> {
    match vote {
        Vote::Notarize(it) => &mut it.attestation,
        Vote::Finalize(it) => &mut it.attestation,
        Vote::Nullify(it) => &mut it.attestation,
    }
}

fn certificate_mut(certificate: &mut Certificate<Checksums, Digest>) -> &mut scheme::Certificate {
    match certificate {
        Certificate::Notarization(it) => &mut it.certificate,
        Certificate::Finalization(it) => &mut it.certificate,
        Certificate::Nullification(it) => &mut it.certificate,
    }
}
