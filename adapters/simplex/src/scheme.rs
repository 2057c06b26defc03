//! A stand-in for signatures inside the engine: a checksum that ties a vote to its subject and its
//! signer. Anyone could compute it, so a forger must keep to what its key would allow. Unlike
//! commonware's mock, its certificates list their signers, which blame needs. The harness signs
//! the same votes with BLS for the proofs.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem::discriminant;

use commonware_codec::RangeCfg;
use commonware_consensus::simplex::types::Subject;
use commonware_cryptography::certificate::{self, Attestation, Subject as _, Verifier};
use commonware_cryptography::{Digest, Signer as _, ed25519};
use commonware_parallel::Strategy;
use commonware_utils::{Faults, N3f1, Participant, iter::NonEmpty, ordered::Set};
use rand_core::CryptoRng;
use twins_harness::prelude::NodeId;

pub(crate) type Key = ed25519::PublicKey;

/// The signers, and the sum of their signatures.
pub(crate) type Certificate = (Vec<u32>, u64);

/// The keys by which the engine names its peers. A node's number is its key's place in order.
pub(crate) struct Keys(pub(crate) Set<Key>);

impl Keys {
    pub(crate) fn deal(nodes: usize) -> Keys {
        let key = |seed| ed25519::PrivateKey::from_seed(seed).public_key();
        Keys(Set::from_iter_dedup((0..nodes as u64).map(key)))
    }

    pub(crate) fn key(&self, node: NodeId) -> Key {
        self.0[node.index()].clone()
    }

    pub(crate) fn node(&self, key: &Key) -> NodeId {
        NodeId(self.0.position(key).expect("the engine knows only these keys") as u32)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Checksums {
    pub(crate) me: Participant,
    pub(crate) participants: Set<Key>,
}

/// The hasher's keys are fixed, and a checksum never reaches a trace.
pub(crate) fn checksum<D: Digest>(subject: Subject<'_, D>) -> u64 {
    let mut hasher = DefaultHasher::new();
    (discriminant(&subject), subject.message()).hash(&mut hasher);
    hasher.finish()
}

fn signature(subject: u64, signer: u32) -> u64 {
    twins_harness::kit::sign(NodeId(signer), subject)
}

pub(crate) fn aggregate(subject: u64, signers: &[u32]) -> u64 {
    signers.iter().map(|&signer| signature(subject, signer)).fold(0, u64::wrapping_add)
}

impl Checksums {
    fn knows(&self, signer: u32) -> bool {
        (signer as usize) < self.participants.len()
    }

    fn is_quorum<M: Faults>(&self, signers: &[u32]) -> bool {
        signers.is_sorted_by(|a, b| a < b)
            && signers.iter().all(|&signer| self.knows(signer))
            && signers.len() as u32 >= M::quorum(self.participants.len())
    }

    /// The certificate, if the votes are a quorum, and otherwise their number. Like a real scheme,
    /// it leaves it to the engine to have verified them.
    fn collect<M: Faults>(
        &self,
        votes: impl IntoIterator<Item = Attestation<Self>>,
    ) -> Result<Certificate, u32> {
        let (mut signers, signatures): (Vec<u32>, Vec<u64>) = votes
            .into_iter()
            .filter_map(|vote| Some((vote.signer.get(), *vote.signature.get()?)))
            .unzip();
        signers.sort_unstable();
        if !self.is_quorum::<M>(&signers) {
            return Err(signers.len() as u32);
        }
        Ok((signers, signatures.into_iter().fold(0, u64::wrapping_add)))
    }
}

impl Verifier for Checksums {
    type Subject<'a, D: Digest> = Subject<'a, D>;
    type Faults = N3f1;
    type PublicKey = Key;
    type Certificate = Certificate;

    fn verify_certificate<R: CryptoRng, D: Digest>(
        &self,
        _: &mut R,
        subject: Subject<'_, D>,
        (signers, sum): &Certificate,
        _: &impl Strategy,
    ) -> bool {
        self.is_quorum::<N3f1>(signers) && *sum == aggregate(checksum(subject), signers)
    }

    /// As the schemes that are deployed are: the engine then checks votes only once it has a quorum.
    fn is_batchable() -> bool {
        true
    }

    fn max_certificate_size(participants: u32) -> usize {
        commonware_codec::EncodeSize::encode_size(&(vec![0u32; participants as usize], 0u64))
    }

    fn certificate_codec_config(&self) -> ((RangeCfg<usize>, ()), ()) {
        (((..=self.participants.len()).into(), ()), ())
    }

    fn certificate_codec_config_unbounded() -> ((RangeCfg<usize>, ()), ()) {
        (((..).into(), ()), ())
    }
}

impl certificate::Scheme for Checksums {
    type Signature = u64;

    fn me(&self) -> Option<certificate::Membership> {
        Some(certificate::Membership::Signer(self.me))
    }

    fn participants(&self) -> &Set<Key> {
        &self.participants
    }

    fn sign<D: Digest>(&self, subject: Subject<'_, D>) -> Option<Attestation<Self>> {
        let signature = signature(checksum(subject), self.me.get());
        Some(Attestation { signer: self.me, signature: signature.into() })
    }

    fn verify_attestation<R: CryptoRng, D: Digest>(
        &self,
        _: &mut R,
        subject: Subject<'_, D>,
        vote: &Attestation<Self>,
        _: &impl Strategy,
    ) -> bool {
        let signer = vote.signer.get();
        self.knows(signer) && vote.signature.get() == Some(&signature(checksum(subject), signer))
    }

    fn optimistic_assemble<'a, R, D, I, J>(
        &self,
        rng: &mut R,
        subject: Subject<'_, D>,
        pending: I,
        verified: J,
        strategy: &impl Strategy,
    ) -> Result<Certificate, certificate::Verification<Self>>
    where
        R: CryptoRng,
        D: Digest,
        I: IntoIterator<Item = Attestation<Self>, IntoIter: ExactSizeIterator + Send>,
        J: IntoIterator<Item = &'a Attestation<Self>, IntoIter: Send>,
    {
        certificate::verify_then_assemble::<_, _, D, _, _>(
            self, rng, subject, pending, verified, strategy,
        )
    }

    fn assemble<I: Iterator<Item = Attestation<Self>> + Send>(
        &self,
        votes: NonEmpty<I>,
        _: &impl Strategy,
    ) -> Result<Certificate, certificate::AssemblyError> {
        let quorum = N3f1::quorum(self.participants.len());
        let short = |found| certificate::AssemblyError::InsufficientAttestations(quorum, found);
        self.collect::<N3f1>(votes).map_err(short)
    }

    fn is_attributable() -> bool {
        true
    }
}
