//! BLS12-381 with public keys in G1, in the proof-of-possession ciphersuite that Ethereum uses.

use blst::BLST_ERROR::BLST_SUCCESS;
use blst::min_pk::{AggregateSignature, Signature};
pub(crate) use blst::min_pk::{PublicKey, SecretKey};

use crate::Digest;

const SIGNATURE_SUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";
const POSSESSION_SUITE: &[u8] = b"BLS_POP_BLS12381G2_XMD:SHA-256_SSWU_RO_POP_";

/// A compressed point of G2.
pub(crate) type Compressed = [u8; 96];

pub(crate) fn derive_key(material: &Digest) -> SecretKey {
    SecretKey::key_gen(&material.0, &[]).expect("32 bytes of key material are enough")
}

pub(crate) fn sign(key: &SecretKey, message: &[u8]) -> Compressed {
    key.sign(message, SIGNATURE_SUITE, &[]).compress()
}

/// `FastAggregateVerify`. The keys were validated when the committee was read.
pub(crate) fn verify(keys: &[&PublicKey], message: &[u8], signature: &Compressed) -> bool {
    Signature::sig_validate(signature, true).is_ok_and(|signature| {
        signature.fast_aggregate_verify(false, message, SIGNATURE_SUITE, keys) == BLST_SUCCESS
    })
}

pub(crate) fn add(a: &Compressed, b: &Compressed) -> Option<Compressed> {
    let sum = AggregateSignature::aggregate_serialized(&[a, b], false).ok()?;
    Some(sum.to_signature().compress())
}

pub(crate) fn prove_possession(key: &SecretKey) -> Compressed {
    key.sign(&key.sk_to_pk().compress(), POSSESSION_SUITE, &[]).compress()
}

pub(crate) fn verify_possession(key: &PublicKey, proof: &[u8]) -> bool {
    Signature::uncompress(proof).is_ok_and(|proof| {
        proof.verify(true, &key.compress(), POSSESSION_SUITE, &[], key, true) == BLST_SUCCESS
    })
}

/// A compressed key in the right subgroup, other than infinity.
pub(crate) fn read_key(bytes: &[u8]) -> Option<PublicKey> {
    PublicKey::uncompress(bytes).ok().filter(|key| key.validate().is_ok())
}
