//! A verifiable random function (VRF) from BLS. A key has exactly one signature on a message, so
//! the hash of that signature is a random number, a lot, that the signer cannot choose and that
//! anyone can check.

use std::fmt;
use std::hash::Hash;
use std::sync::{Arc, LazyLock};

use blst::BLST_ERROR::BLST_SUCCESS;
use blst::min_pk::{PublicKey, SecretKey, Signature};
use quick_cache::sync::Cache;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use twins_forensics::{Digest, Encode};

/// The cached result for `key`, which `compute` gives if there is none. Pairings are slow, and a
/// search repeats the same ones in every scenario. Nothing but speed depends on what is cached.
pub(crate) fn cached<K: Clone + Eq + Hash, V: Clone>(
    cache: &Cache<K, V>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    cache.get(&key).unwrap_or_else(|| {
        let value = compute();
        cache.insert(key, value.clone());
        value
    })
}

/// The basic ciphersuite, which keeps these signatures apart from votes.
const SUITE: &[u8] = b"BLS_SIG_BLS12381G2_XMD:SHA-256_SSWU_RO_NUL_";

pub(crate) fn derive_key(material: &impl Encode) -> SecretKey {
    SecretKey::key_gen(&Digest::of(material).0, &[]).expect("32 bytes of key material are enough")
}

/// The compressed public key, in hex.
pub(crate) fn public_key(key: &SecretKey) -> String {
    hex::encode(key.sk_to_pk().compress())
}

/// The signature: a compressed point of G2, not yet checked. In JSON it is hex.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct VrfProof(Arc<[u8; 96]>);

impl VrfProof {
    pub(crate) fn sign(key: &SecretKey, message: &[u8]) -> Self {
        key.sign(message, SUITE, &[]).into()
    }

    /// `key` is a [`public_key`], or any other text, for which nothing verifies.
    pub(crate) fn verify(&self, key: &str, message: &[u8]) -> bool {
        static CHECKED: LazyLock<Cache<Digest, bool>> = LazyLock::new(|| Cache::new(1 << 16));
        cached(&CHECKED, Digest::of(&(key, message, self.0.as_slice())), || {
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

impl From<Signature> for VrfProof {
    fn from(point: Signature) -> Self {
        VrfProof(Arc::new(point.compress()))
    }
}

impl fmt::Debug for VrfProof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&hex::encode(*self.0))
    }
}

impl Serialize for VrfProof {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&hex::encode(*self.0))
    }
}

impl<'de> Deserialize<'de> for VrfProof {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut bytes = [0; 96];
        hex::decode_to_slice(String::deserialize(deserializer)?, &mut bytes)
            .map_err(|_| de::Error::custom("a signature is 192 hex digits"))?;
        Ok(VrfProof(Arc::new(bytes)))
    }
}
