//! What a faulty node can make of its own messages, with no key but its own.

use commonware_consensus::simplex::types::{
    Certificate, Finalization, Notarization, Nullification, Vote,
};
use commonware_consensus::types::Round;
use commonware_cryptography::certificate::Attestation;
use commonware_utils::{Faults, N3f1, Participant};

use crate::packet::{Packet, Signed};
use crate::scheme::{self, Checksums};

#[derive(Clone, Copy)]
pub(crate) enum Forgery {
    BadSignature,
    WrongSigner,
    UnknownSigner,
    WrongRound,
    ShortCertificate,
    PaddedCertificate,
}

pub(crate) const FORGERIES: [(Forgery, &str, &str); 6] = [
    (Forgery::BadSignature, "bad-signature", "The signature of a vote or a certificate is broken"),
    (Forgery::WrongSigner, "wrong-signer", "The sender's signature comes under other nodes' names"),
    (Forgery::UnknownSigner, "unknown-signer", "A key outside the committee has signed"),
    (Forgery::WrongRound, "wrong-round", "What was signed for one round is sent for the next"),
    (Forgery::ShortCertificate, "short-certificate", "A certificate has less than a quorum"),
    (Forgery::PaddedCertificate, "padded-certificate", "A short certificate repeats a signer"),
];

pub(crate) struct Forger {
    pub(crate) me: u32,
    pub(crate) nodes: u32,
}

impl Forger {
    pub(crate) fn forge(&self, name: &str, packet: &Packet) -> Option<Packet> {
        let (forgery, ..) = FORGERIES.into_iter().find(|known| known.1 == name)?;
        let mut signed = packet.signed()?;
        let subject = signed.checksum();
        match (forgery, &mut signed) {
            (Forgery::WrongRound, _) => {
                let round = round_mut(&mut signed);
                *round = Round::new(round.epoch(), round.view().next());
            }
            // A short copy of a real certificate would be harmless even if it were believed. One
            // that is made of a vote claims what may never happen.
            (Forgery::ShortCertificate | Forgery::PaddedCertificate, Signed::Vote(vote)) => {
                let certificate = self.certificate(forgery, subject, vec![self.me]);
                signed = Signed::Certificate(certify(vote.clone(), certificate));
            }
            (_, Signed::Vote(vote)) => *attestation_mut(vote) = self.attestation(forgery, subject),
            (_, Signed::Certificate(certificate)) => {
                let certificate = certificate_mut(certificate);
                *certificate = self.certificate(forgery, subject, certificate.0.clone());
            }
        }
        Some(packet.forged(&signed))
    }

    fn attestation(&self, forgery: Forgery, subject: u64) -> Attestation<Checksums> {
        let own = scheme::signature(subject, self.me);
        let (signer, signature) = match forgery {
            Forgery::WrongSigner => ((self.me + 1) % self.nodes, own),
            Forgery::UnknownSigner => (self.nodes, scheme::signature(subject, self.nodes)),
            _ => (self.me, !own),
        };
        Attestation { signer: Participant::new(signer), signature: signature.into() }
    }

    /// `signers` have really signed, so the forger may use each one's signature.
    fn certificate(
        &self,
        forgery: Forgery,
        subject: u64,
        mut signers: Vec<u32>,
    ) -> scheme::Certificate {
        let quorum = N3f1::quorum(self.nodes) as usize;
        match forgery {
            Forgery::ShortCertificate => signers.truncate(quorum - 1),
            Forgery::UnknownSigner => {
                signers.truncate(quorum - 1);
                signers.push(self.nodes);
            }
            Forgery::PaddedCertificate => {
                let first = signers[0];
                signers.truncate(quorum - 1);
                signers.resize(quorum, first);
                signers.sort_unstable();
            }
            _ => {}
        }
        let signature = match forgery {
            Forgery::BadSignature => !scheme::aggregate(subject, &signers),
            Forgery::WrongSigner => scheme::aggregate(subject, &vec![self.me; signers.len()]),
            _ => scheme::aggregate(subject, &signers),
        };
        (signers, signature)
    }
}

type Digest = commonware_cryptography::sha256::Digest;

fn certify(
    vote: Vote<Checksums, Digest>,
    certificate: scheme::Certificate,
) -> Certificate<Checksums, Digest> {
    match vote {
        Vote::Notarize(it) => {
            Certificate::Notarization(Notarization { proposal: it.proposal, certificate })
        }
        Vote::Finalize(it) => {
            Certificate::Finalization(Finalization { proposal: it.proposal, certificate })
        }
        Vote::Nullify(it) => {
            Certificate::Nullification(Nullification { round: it.round, certificate })
        }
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
