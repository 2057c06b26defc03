//! One signature type for both schemes, so that engines need no type parameter.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::bls;

/// How a committee signs. Outputs and culprits are the same under both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// BLS12-381. Its proofs convince an outsider.
    #[default]
    Bls,
    /// A model that binds signer and statement in nanoseconds. For sweeps only: it proves nothing.
    Ideal,
}

/// A signature by one signer, or an aggregate. In JSON it is hex.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Signature(pub(crate) Repr);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Repr {
    Ideal(u64),
    Bls(Arc<bls::Compressed>),
}

impl Signature {
    /// A signature that verifies for nothing.
    pub const INVALID: Signature = Signature(Repr::Ideal(0));

    /// The aggregate of two signatures, or [`Signature::INVALID`] if they are not of one scheme.
    #[must_use]
    pub fn aggregate(&self, other: &Signature) -> Signature {
        match (&self.0, &other.0) {
            (Repr::Ideal(a), Repr::Ideal(b)) => Signature(Repr::Ideal(a.wrapping_add(*b))),
            (Repr::Bls(a), Repr::Bls(b)) => {
                bls::add(a, b).map_or(Signature::INVALID, |sum| Signature(Repr::Bls(Arc::new(sum))))
            }
            _ => Signature::INVALID,
        }
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Ideal(word) => f.pad(&hex::encode(word.to_be_bytes())),
            Repr::Bls(bytes) => f.pad(&hex::encode(**bytes)),
        }
    }
}

impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signature({self:.16})")
    }
}

impl Serialize for Signature {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Signature {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bytes = hex::decode(String::deserialize(deserializer)?).unwrap_or_default();
        if let Ok(point) = bytes.as_slice().try_into() {
            Ok(Signature(Repr::Bls(Arc::new(point))))
        } else if let Ok(word) = bytes.as_slice().try_into() {
            Ok(Signature(Repr::Ideal(u64::from_be_bytes(word))))
        } else {
            Err(de::Error::custom("a signature is 192 hex digits"))
        }
    }
}
