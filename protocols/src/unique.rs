//! BLS signatures as a source of randomness. A key has exactly one signature on a message, so its
//! hash is a lot that the signer cannot choose and that anyone can check.

use std::fmt;
use std::sync::Arc;

use blst::BLST_ERROR::BLST_SUCCESS;
use blst::min_pk::{PublicKey, SecretKey, Signature};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use twins_forensics::{Digest, Encode};

use crate::memo::Memo;

/// The basic ciphersuite, which keeps these signatures apart from votes.
const SUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_NUL_";

pub(crate) fn derive_key(material: &impl Encode) -> SecretKey {
    SecretKey::key_gen(&Digest::of(material).0, &[]).expect("32 bytes of key material are enough")
}

/// The compressed public key, in hex.
pub(crate) fn public_key(key: &SecretKey) -> String {
    hex::encode(key.sk_to_pk().compress())
}

/// A compressed point of G2, not yet checked. In JSON it is hex.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct UniqueSignature(Arc<[u8; 96]>);

impl UniqueSignature {
    pub(crate) fn sign(key: &SecretKey, message: &[u8]) -> Self {
        key.sign(message, SUITE, &[]).into()
    }

    /// `key` is a [`public_key`], or any other text, for which nothing verifies.
    pub(crate) fn verify(&self, key: &str, message: &[u8]) -> bool {
        static CHECKED: Memo<Digest, bool> = Memo::new(1 << 16);
        CHECKED.get_or(Digest::of(&(key, message, self.0.as_slice())), || {
            let key = hex::decode(key).ok().and_then(|key| PublicKey::uncompress(&key).ok());
            key.zip(self.point()).is_some_and(|(key, point)| {
                point.verify(true, message, SUITE, &[], &key, true) == BLST_SUCCESS
            })
        })
    }

    pub(crate) fn point(&self) -> Option<Signature> {
        Signature::uncompress(self.0.as_slice()).ok()
    }

    /// The first 8 bytes of its hash. A point has only one encoding that verifies.
    pub(crate) fn lot(&self) -> u64 {
        let [a, b, c, d, e, f, g, h, ..] = Digest::of(&("twins/lot/v1", self.0.as_slice())).0;
        u64::from_be_bytes([a, b, c, d, e, f, g, h])
    }
}

impl From<Signature> for UniqueSignature {
    fn from(point: Signature) -> Self {
        UniqueSignature(Arc::new(point.compress()))
    }
}

impl fmt::Debug for UniqueSignature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(*self.0))
    }
}

impl Serialize for UniqueSignature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(*self.0))
    }
}

impl<'de> Deserialize<'de> for UniqueSignature {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut bytes = [0; 96];
        hex::decode_to_slice(String::deserialize(deserializer)?, &mut bytes)
            .map_err(|_| de::Error::custom("a signature is 192 hex digits"))?;
        Ok(UniqueSignature(Arc::new(bytes)))
    }
}
