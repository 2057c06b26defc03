//! The public side of a set of keys: weights, thresholds and verification.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::refusal::MAX_NODES;
use crate::signature::Repr;
use crate::{
    Certificate, CommitteeError, Digest, Encode, Epoch, Invalid, NamedRule, NodeId, NodeSet,
    Scheme, Signature, Sink, Statement, bls, ideal,
};

/// Pairing results kept before the cache starts afresh, which bounds a long-lived verifier.
const CACHED_CHECKS: usize = 1 << 18;

/// How much weight a protocol tolerates, and how much it waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Thresholds {
    /// The total weight, W.
    pub total: u64,
    /// The most faulty weight under which the protocol is safe, t.
    pub tolerated: u64,
    /// The weight of a quorum.
    pub quorum: u64,
}

impl Thresholds {
    /// For any other protocol, such as one with n = 5t+1.
    pub fn new(total: u64, tolerated: u64, quorum: u64) -> Thresholds {
        Thresholds { total, tolerated, quorum }
    }

    /// For n = 3t+1 protocols: t = floor((W-1)/3), and a quorum is floor(2W/3)+1.
    pub fn byzantine(total: u64) -> Thresholds {
        let quorum = (u128::from(total) * 2 / 3) as u64 + 1;
        Thresholds { total, tolerated: total.saturating_sub(1) / 3, quorum }
    }

    /// For n = 2t+1 protocols: t = floor((W-1)/2), and a quorum is floor(W/2)+1.
    pub fn majority(total: u64) -> Thresholds {
        Thresholds { total, tolerated: total.saturating_sub(1) / 2, quorum: total / 2 + 1 }
    }
}

/// A protocol's public values beyond the nodes' keys, by name.
pub type Parameters = BTreeMap<String, String>;

#[derive(Clone)]
pub(crate) enum PublicKeys {
    Ideal(Vec<u64>),
    Bls(Vec<bls::PublicKey>),
}

/// The nodes of one deployment of one protocol. Cheap to clone.
///
/// Its weights and thresholds are those of one [`Epoch`]: the first, until [`Committee::at`] picks
/// another. Keys and signatures are the same in all.
#[derive(Clone)]
pub struct Committee {
    inner: Arc<Inner>,
    epoch: usize,
    /// By epoch.
    thresholds: Arc<[Thresholds]>,
    /// What a misled replica takes for a quorum, and whom it takes for a validator.
    false_quorum: Option<u64>,
    false_member: Option<NodeId>,
}

struct Inner {
    protocol: String,
    id: Digest,
    ideal_domain: u64,
    epochs: Vec<Epoch>,
    keys: PublicKeys,
    parameters: Parameters,
    rules: Vec<NamedRule>,
    verified: Mutex<BTreeSet<Digest>>,
}

impl Committee {
    /// The most nodes that a committee may have.
    pub const MAX_NODES: usize = MAX_NODES;

    pub(crate) fn new(
        protocol: &str,
        epochs: &[Epoch],
        keys: PublicKeys,
        parameters: Parameters,
        rules: Vec<NamedRule>,
    ) -> Result<Committee, CommitteeError> {
        let is_fit = |it: &&NamedRule| it.rule.is_provable() && !it.name.contains(char::is_control);
        if let Some(unfit) = rules.iter().find(|it| !is_fit(it)) {
            return Err(CommitteeError::Rule(unfit.name.clone()));
        }
        let thresholds = Epoch::check(epochs)?.into_iter().map(Thresholds::byzantine).collect();
        let id = Digest::of(&Identity {
            protocol,
            epochs,
            keys: &keys,
            parameters: &parameters,
            rules: &rules,
        });
        let inner = Arc::new(Inner {
            protocol: protocol.to_owned(),
            id,
            ideal_domain: id.first_word(),
            epochs: epochs.to_vec(),
            keys,
            parameters,
            rules,
            verified: Mutex::default(),
        });
        Ok(Committee { inner, epoch: 0, thresholds, false_quorum: None, false_member: None })
    }

    pub(crate) fn with_rules(&self, rules: Vec<NamedRule>) -> Result<Committee, CommitteeError> {
        let Inner { protocol, epochs, keys, parameters, .. } = &*self.inner;
        Committee::new(protocol, epochs, keys.clone(), parameters.clone(), rules)
    }

    /// The provable rules that its nodes keep.
    pub fn rules(&self) -> &[NamedRule] {
        &self.inner.rules
    }

    /// The same committee, with the weights and thresholds of the epoch that `height` lies in.
    #[must_use]
    pub fn at(&self, height: u64) -> Committee {
        let epoch = self.inner.epochs.partition_point(|epoch| epoch.height <= height) - 1;
        Committee { epoch, ..self.clone() }
    }

    /// The committee of each epoch in turn, as it really is, whatever a misled replica is told.
    pub fn epochs(&self) -> impl Iterator<Item = Committee> + use<> {
        let real = Committee { false_quorum: None, false_member: None, ..self.clone() };
        (0..self.inner.epochs.len()).map(move |epoch| Committee { epoch, ..real.clone() })
    }

    /// The epoch whose weights it has.
    pub fn epoch(&self) -> &Epoch {
        &self.inner.epochs[self.epoch]
    }

    pub(crate) fn all_epochs(&self) -> &[Epoch] {
        &self.inner.epochs
    }

    /// The same committee, as a replica sees it that has been told a wrong quorum.
    #[must_use]
    pub fn with_quorum(&self, quorum: u64) -> Committee {
        Committee { false_quorum: Some(quorum), ..self.clone() }
    }

    /// The same committee, as `node` sees it when it has been told that it validates every height.
    /// Where it does not, it has a weight of 1. The thresholds stay.
    #[must_use]
    pub fn with_member(&self, node: NodeId) -> Committee {
        Committee { false_member: Some(node), ..self.clone() }
    }

    /// The same committee, with a protocol's own t and quorum for each epoch's total weight.
    #[must_use]
    pub fn with_thresholds(&self, thresholds: impl Fn(u64) -> Thresholds) -> Committee {
        let own = |old: &Thresholds| Thresholds { total: old.total, ..thresholds(old.total) };
        Committee { thresholds: self.thresholds.iter().map(own).collect(), ..self.clone() }
    }

    /// The protocol that this committee runs.
    pub fn protocol(&self) -> &str {
        &self.inner.protocol
    }

    /// The hash of protocol, keys, weights, parameters and rules, which every signature binds.
    pub fn id(&self) -> Digest {
        self.inner.id
    }

    /// How this committee signs.
    pub fn scheme(&self) -> Scheme {
        match self.inner.keys {
            PublicKeys::Ideal(_) => Scheme::Ideal,
            PublicKeys::Bls(_) => Scheme::Bls,
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.epoch().weights.len()
    }

    /// Every node, in order.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.size() as u32).map(NodeId)
    }

    /// The weight of `node`: 0 for a stranger, and for a node that is no validator in this epoch.
    #[inline]
    pub fn weight(&self, node: NodeId) -> u64 {
        let real = self.epoch().weights.get(node.index()).copied().unwrap_or(0);
        real.max((self.false_member == Some(node)).into())
    }

    /// The weight of `nodes` together.
    #[inline]
    pub fn weight_of(&self, nodes: &NodeSet) -> u64 {
        nodes.iter().map(|node| self.weight(node)).sum()
    }

    /// The total weight, t and the quorum. In a run they are the protocol's own; a committee that
    /// is dealt or read has those of n = 3t+1 until [`Committee::with_thresholds`].
    pub fn thresholds(&self) -> Thresholds {
        let real = self.thresholds[self.epoch];
        Thresholds { quorum: self.false_quorum.unwrap_or(real.quorum), ..real }
    }

    /// The weight of a quorum, by [`Committee::thresholds`].
    pub fn quorum(&self) -> u64 {
        self.thresholds().quorum
    }

    /// The compressed BLS key of `node`, in hex.
    pub fn public_key(&self, node: NodeId) -> Option<String> {
        match &self.inner.keys {
            PublicKeys::Ideal(_) => None,
            PublicKeys::Bls(keys) => Some(hex::encode(keys.get(node.index())?.compress())),
        }
    }

    /// The protocol's other public values, such as the key of a threshold coin.
    pub fn parameters(&self) -> &Parameters {
        &self.inner.parameters
    }

    /// The exact bytes that a BLS signature on `statement` covers.
    pub fn signed_bytes(&self, statement: &Statement<'_, impl Encode>) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(192);
        ("twins/statement/v1", self.protocol(), self.id(), statement).encode(&mut bytes);
        bytes
    }

    #[inline(always)]
    pub(crate) fn ideal_hash(&self, statement: &Statement<'_, impl Encode>) -> u64 {
        ideal::hash(self.inner.ideal_domain, statement)
    }

    /// Checks that `signer` signed `statement`.
    #[inline]
    pub fn verify(
        &self,
        signer: NodeId,
        statement: &Statement<'_, impl Encode>,
        signature: &Signature,
    ) -> Result<(), Invalid> {
        self.verify_sum(std::iter::once(signer), statement, signature)
    }

    /// Checks that exactly the certificate's signers signed `statement`, and that they weigh at
    /// least `quorum`.
    #[inline]
    pub fn verify_certificate(
        &self,
        statement: &Statement<'_, impl Encode>,
        certificate: &Certificate,
        quorum: u64,
    ) -> Result<(), Invalid> {
        let weight = self.weight_of(&certificate.signers);
        let quorum = quorum.max(1);
        if weight < quorum {
            return Err(Invalid::NoQuorum { weight, quorum });
        }
        self.verify_sum(certificate.signers.iter(), statement, &certificate.signature)
    }

    #[inline]
    fn verify_sum(
        &self,
        mut signers: impl Iterator<Item = NodeId>,
        statement: &Statement<'_, impl Encode>,
        signature: &Signature,
    ) -> Result<(), Invalid> {
        let valid = match (&self.inner.keys, &signature.0) {
            (PublicKeys::Ideal(keys), Repr::Ideal(signature)) => {
                let mut sum: u64 = 0;
                for node in signers {
                    sum = sum.wrapping_add(*keys.get(node.index()).ok_or(Invalid::Stranger(node))?);
                }
                sum.wrapping_mul(self.ideal_hash(statement)) == *signature
            }
            (PublicKeys::Bls(keys), Repr::Bls(signature)) => {
                self.verify_bls(keys, &mut signers, &self.signed_bytes(statement), signature)?
            }
            _ => false,
        };
        if valid { Ok(()) } else { Err(Invalid::Signature) }
    }

    /// Every receiver of a broadcast checks the same bytes, so passes are cached by content.
    fn verify_bls(
        &self,
        keys: &[bls::PublicKey],
        signers: &mut dyn Iterator<Item = NodeId>,
        message: &[u8],
        signature: &bls::Compressed,
    ) -> Result<bool, Invalid> {
        let mut set = NodeSet::default();
        let mut chosen = Vec::new();
        for node in signers {
            chosen.push(keys.get(node.index()).ok_or(Invalid::Stranger(node))?);
            set.insert(node);
        }
        let check = Digest::of(&(message, &set, signature.as_slice()));
        let cache = || self.inner.verified.lock();
        if cache().contains(&check) {
            return Ok(true);
        }
        let valid = bls::verify(&chosen, message, signature);
        if valid {
            let mut cache = cache();
            if cache.len() >= CACHED_CHECKS {
                cache.clear();
            }
            cache.insert(check);
        }
        Ok(valid)
    }
}

impl fmt::Debug for Committee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Committee({}, {} nodes, {:.8})", self.protocol(), self.size(), self.id())
    }
}

/// What a committee's id hashes.
struct Identity<'a> {
    protocol: &'a str,
    epochs: &'a [Epoch],
    keys: &'a PublicKeys,
    parameters: &'a Parameters,
    rules: &'a [NamedRule],
}

impl Encode for Identity<'_> {
    fn encode(&self, sink: &mut impl Sink) {
        let first = &self.epochs[0];
        let later = &self.epochs[1..];
        if !self.rules.is_empty() {
            ("twins/rules/v1", self.rules.len() as u64).encode(sink);
            self.rules.iter().for_each(|rule| rule.encode(sink));
        }
        ("twins/committee/v1", self.protocol, first.weights.len() as u64).encode(sink);
        for (index, &weight) in first.weights.iter().enumerate() {
            match self.keys {
                PublicKeys::Ideal(keys) => sink.number(keys[index]),
                PublicKeys::Bls(keys) => sink.bytes(&keys[index].compress()),
            }
            sink.number(weight);
        }
        sink.number(self.parameters.len() as u64);
        for (name, value) in self.parameters {
            (name.as_str(), value.as_str()).encode(sink);
        }
        for Epoch { height, weights } in later {
            sink.number(*height);
            weights.iter().for_each(|&weight| sink.number(weight));
        }
    }
}
