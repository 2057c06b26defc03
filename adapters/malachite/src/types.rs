//! The types that Malachite is generic over.

use std::cmp::Ordering;
use std::fmt;

use malachite_types::{self as mt, NilOrVal, Round, SignedExtension, VoteType};
use serde::Deserialize;
use serde::de::{self, IntoDeserializer};
use twins_forensics::{self as forensics, NodeId, View};

pub(crate) fn view_of(round: Round) -> View {
    View(round.as_u32().map_or(0, |round| u64::from(round) + 1))
}

/// Malachite's `Context`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tendermint {
    /// The leaders of the views, which propose when there is only one height. Malachite cannot ask
    /// the harness, so the replica keeps this one round ahead.
    pub(crate) proposers: Vec<NodeId>,
}

impl Tendermint {
    /// Asks for the leaders that it does not know yet, up to that of `last`.
    pub(crate) fn learn_leaders(&mut self, last: View, leader: impl Fn(View) -> NodeId) {
        let known = self.proposers.len() as u64;
        self.proposers.extend((known + 1..=last.0).map(View).map(leader));
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Height(pub(crate) u64);

impl mt::Height for Height {
    const ZERO: Height = Height(0);
    const INITIAL: Height = Height(1);

    fn increment_by(&self, n: u64) -> Height {
        Height(self.0 + n)
    }

    fn decrement_by(&self, n: u64) -> Option<Height> {
        self.0.checked_sub(n).map(Height)
    }

    fn as_u64(&self) -> u64 {
        self.0
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub(crate) NodeId);

impl mt::Address for Address {}

/// A value is short, so it is its own id.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Value(pub(crate) forensics::Value);

impl mt::Value for Value {
    type Id = Value;

    fn id(&self) -> Value {
        self.clone()
    }
}

macro_rules! display_as_content {
    ($($wrapper:ty),*) => {$(
        impl fmt::Display for $wrapper {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    )*};
}

display_as_content!(Height, Address, Value);

/// What the application adds to a precommit. It is judged as a value is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Extension(pub(crate) forensics::Value);

impl mt::Extension for Extension {
    fn size_bytes(&self) -> usize {
        self.0.as_str().len()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Proposal {
    pub(crate) height: Height,
    pub(crate) round: Round,
    pub(crate) value: Value,
    pub(crate) pol_round: Round,
    pub(crate) proposer: Address,
}

impl mt::Proposal<Tendermint> for Proposal {
    fn height(&self) -> Height {
        self.height
    }

    fn round(&self) -> Round {
        self.round
    }

    fn value(&self) -> &Value {
        &self.value
    }

    fn take_value(self) -> Value {
        self.value
    }

    fn pol_round(&self) -> Round {
        self.pol_round
    }

    fn validator_address(&self) -> &Address {
        &self.proposer
    }
}

/// A proposal carries its whole value, so it is its own only part.
impl mt::ProposalPart<Tendermint> for Proposal {
    fn is_first(&self) -> bool {
        true
    }

    fn is_last(&self) -> bool {
        true
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Vote {
    pub(crate) step: VoteType,
    pub(crate) height: Height,
    pub(crate) round: Round,
    pub(crate) value: NilOrVal<Value>,
    pub(crate) voter: Address,
    pub(crate) extension: Option<SignedExtension<Tendermint>>,
}

impl mt::Vote<Tendermint> for Vote {
    fn height(&self) -> Height {
        self.height
    }

    fn round(&self) -> Round {
        self.round
    }

    fn value(&self) -> &NilOrVal<Value> {
        &self.value
    }

    fn take_value(self) -> NilOrVal<Value> {
        self.value
    }

    fn vote_type(&self) -> VoteType {
        self.step
    }

    fn validator_address(&self) -> &Address {
        &self.voter
    }

    fn extension(&self) -> Option<&SignedExtension<Tendermint>> {
        self.extension.as_ref()
    }

    fn take_extension(&mut self) -> Option<SignedExtension<Tendermint>> {
        self.extension.take()
    }

    fn extend(self, extension: SignedExtension<Tendermint>) -> Vote {
        Vote { extension: Some(extension), ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature(pub(crate) forensics::Signature);

impl Ord for Signature {
    fn cmp(&self, other: &Signature) -> Ordering {
        self.0.to_string().cmp(&other.0.to_string())
    }
}

impl PartialOrd for Signature {
    fn partial_cmp(&self, other: &Signature) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The harness holds the keys, so a public key is a place in the committee.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Scheme;

impl mt::SigningScheme for Scheme {
    type DecodingError = de::value::Error;
    type Signature = Signature;
    type PublicKey = NodeId;
    type PrivateKey = ();

    fn decode_signature(bytes: &[u8]) -> Result<Signature, de::value::Error> {
        forensics::Signature::deserialize(bytes.into_deserializer()).map(Signature)
    }

    fn encode_signature(signature: &Signature) -> Vec<u8> {
        signature.0.to_string().into_bytes()
    }

    fn decode_public_key(bytes: &[u8]) -> Result<NodeId, de::value::Error> {
        bytes.try_into().map(u32::from_be_bytes).map(NodeId).map_err(de::Error::custom)
    }

    fn encode_public_key(node: &NodeId) -> Vec<u8> {
        node.0.to_be_bytes().to_vec()
    }
}
