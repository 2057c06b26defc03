//! The secret side: keys dealt from a seed. Anyone with the seed has every key, so these are for
//! simulations only.

use std::sync::Arc;

use crate::committee::PublicKeys;
use crate::signature::Repr;
use crate::{
    Committee, CommitteeError, Digest, Encode, Epoch, NamedRule, NodeId, Parameters, Scheme,
    Signature, Statement, bls,
};

/// Every key of a committee.
pub struct Keyring {
    seed: u64,
    committee: Committee,
    signers: Vec<Signer>,
}

/// One node's signing key.
#[derive(Clone)]
pub struct Signer {
    node: NodeId,
    committee: Committee,
    pub(crate) secret: Secret,
}

#[derive(Clone)]
pub(crate) enum Secret {
    Ideal(u64),
    Bls(bls::SecretKey),
}

fn key_material(seed: u64, index: u64) -> Digest {
    Digest::of(&("twins/key/v1", seed, index))
}

impl Committee {
    /// Whether all its BLS keys were dealt from `seed`. Whoever knows that can sign for every node.
    pub fn is_dealt_from(&self, seed: u64) -> bool {
        self.nodes().all(|node| {
            let key = bls::derive_key(&key_material(seed, node.0.into())).sk_to_pk();
            self.public_key(node) == Some(hex::encode(key.compress()))
        })
    }
}

impl Keyring {
    /// Deals one key per weight.
    pub fn deal(
        protocol: &str,
        weights: &[u64],
        seed: u64,
        scheme: Scheme,
    ) -> Result<Keyring, CommitteeError> {
        Keyring::deal_with(protocol, weights, seed, scheme, Parameters::new())
    }

    /// As [`Keyring::deal`], for a protocol that publishes `parameters` with its committee.
    pub fn deal_with(
        protocol: &str,
        weights: &[u64],
        seed: u64,
        scheme: Scheme,
        parameters: Parameters,
    ) -> Result<Keyring, CommitteeError> {
        Keyring::deal_epochs(protocol, &[Epoch::fixed(weights)?], seed, scheme, parameters)
    }

    /// As [`Keyring::deal_with`], for a chain whose validators change. The first epoch has height 0.
    pub fn deal_epochs(
        protocol: &str,
        epochs: &[Epoch],
        seed: u64,
        scheme: Scheme,
        parameters: Parameters,
    ) -> Result<Keyring, CommitteeError> {
        Epoch::check(epochs)?;
        let material = (0..epochs[0].weights.len() as u64).map(|index| key_material(seed, index));
        let (keys, secrets): (PublicKeys, Vec<Secret>) = match scheme {
            Scheme::Ideal => {
                let keys: Vec<u64> = material.map(|digest| digest.first_word() | 1).collect();
                (PublicKeys::Ideal(keys.clone()), keys.into_iter().map(Secret::Ideal).collect())
            }
            Scheme::Bls => {
                let secrets: Vec<bls::SecretKey> = material.map(|m| bls::derive_key(&m)).collect();
                let keys = secrets.iter().map(bls::SecretKey::sk_to_pk).collect();
                (PublicKeys::Bls(keys), secrets.into_iter().map(Secret::Bls).collect())
            }
        };
        let committee = Committee::new(protocol, epochs, keys, parameters, Vec::new())?;
        let signer = |(node, secret)| Signer { node, committee: committee.clone(), secret };
        let signers = committee.nodes().zip(secrets).map(signer).collect();
        Ok(Keyring { seed, committee, signers })
    }

    /// The same keys, for a committee that keeps the provable ones among `rules`.
    pub fn with_rules(mut self, rules: &[NamedRule]) -> Result<Keyring, CommitteeError> {
        let provable: Vec<_> = rules.iter().filter(|it| it.rule.is_provable()).cloned().collect();
        if provable != self.committee.rules() {
            self.committee = self.committee.with_rules(provable)?;
            self.signers.iter_mut().for_each(|signer| signer.committee = self.committee.clone());
        }
        Ok(self)
    }

    /// The public side.
    pub fn committee(&self) -> &Committee {
        &self.committee
    }

    /// The key of `node`.
    ///
    /// # Panics
    /// If `node` is not in the committee.
    pub fn signer(&self, node: NodeId) -> &Signer {
        &self.signers[node.index()]
    }

    /// The symmetric key that `a` and `b` share.
    pub fn shared_key(&self, a: NodeId, b: NodeId) -> [u8; 32] {
        Digest::of(&("twins/shared-key/v1", self.seed, a.min(b), a.max(b))).0
    }
}

impl Signer {
    /// Whose key this is.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// Signs `statement` for this committee and its protocol.
    pub fn sign(&self, statement: &Statement<'_, impl Encode>) -> Signature {
        Signature(match &self.secret {
            Secret::Ideal(key) => {
                Repr::Ideal(key.wrapping_mul(self.committee.ideal_hash(statement)))
            }
            Secret::Bls(key) => {
                Repr::Bls(Arc::new(bls::sign(key, &self.committee.signed_bytes(statement))))
            }
        })
    }
}
