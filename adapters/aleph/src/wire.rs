//! The engine's messages as it encodes them. Its own types are private, so labels are read from
//! these, and forgeries are made of them.

use aleph_bft::Hasher as _;
use parity_scale_codec::{Decode, Encode};

use twins_harness::kit;
use twins_harness::prelude::NodeId;

use crate::keychain::{Hash, Hasher, Signature};

/// What a unit carries: the instance that made it, so that twins make different units, and how many
/// it had made before since it started.
pub(crate) type Data = (u32, u32);

#[derive(Clone, Encode, Decode)]
pub(crate) enum Wire {
    Units(UnitMessage),
    Alerts(AlertMessage),
}

#[derive(Clone, Encode, Decode)]
pub(crate) enum UnitMessage {
    Unit(SignedUnit),
    CoordRequest { by: u64, round: u16, author: u64 },
    ParentsRequest { by: u64, child: Hash },
    ParentsResponse { child: Hash, parents: Vec<SignedUnit> },
    NewestRequest { by: u64, salt: u64 },
    NewestResponse { to: u64, by: u64, newest: Option<SignedUnit>, salt: u64, signature: Signature },
}

#[derive(Clone, Encode, Decode)]
pub(crate) enum AlertMessage {
    Alert { by: u64, fork: [SignedUnit; 2], accepted: Vec<SignedUnit>, signature: Signature },
    Multicast { by: u64, step: Multicast },
    Request { by: u64, alert: Hash },
}

#[derive(Clone, Encode, Decode)]
pub(crate) enum Multicast {
    Signature { alert: Hash, signer: u64, signature: Signature },
    Certificate { alert: Hash, signatures: Vec<Option<Signature>> },
}

#[derive(Clone, Encode, Decode)]
pub(crate) struct SignedUnit {
    pub(crate) unit: FullUnit,
    pub(crate) signature: Signature,
}

#[derive(Clone, Encode, Decode)]
pub(crate) struct FullUnit {
    pub(crate) round: u16,
    pub(crate) author: u64,
    pub(crate) parents: Parents,
    /// Of the parents' hashes.
    pub(crate) control_hash: Hash,
    data: Option<Data>,
    session: u64,
}

/// By author: the round of that parent.
#[derive(Clone, Encode, Decode)]
pub(crate) struct Parents(Vec<Option<u16>>);

impl FullUnit {
    pub(crate) fn parents(&self) -> impl Iterator<Item = (u32, u16)> {
        (0..).zip(&self.parents.0).filter_map(|(author, round)| Some((author, (*round)?)))
    }

    pub(crate) fn remove_parent(&mut self, author: u32) {
        self.parents.0[author as usize] = None;
    }
}

impl SignedUnit {
    pub(crate) fn hash(&self) -> Hash {
        self.unit.using_encoded(Hasher::hash)
    }

    pub(crate) fn author(&self) -> NodeId {
        NodeId(self.unit.author as u32)
    }

    pub(crate) fn sign_as(&mut self, key: NodeId) {
        self.signature = kit::sign(key, self.hash());
    }

    pub(crate) fn is_genuine(&self) -> bool {
        kit::verifies(self.signature, self.author(), self.hash())
    }
}

impl Wire {
    /// The unit that is all of the message, if one is.
    pub(crate) fn unit(&self) -> Option<&SignedUnit> {
        match self {
            Wire::Units(UnitMessage::Unit(unit)) => Some(unit),
            _ => None,
        }
    }

    pub(crate) fn units_mut(&mut self) -> Vec<&mut SignedUnit> {
        match self {
            Wire::Units(UnitMessage::Unit(unit)) => vec![unit],
            Wire::Units(UnitMessage::ParentsResponse { parents, .. }) => {
                parents.iter_mut().collect()
            }
            Wire::Units(UnitMessage::NewestResponse { newest, .. }) => newest.iter_mut().collect(),
            Wire::Alerts(AlertMessage::Alert { fork, accepted, .. }) => {
                fork.iter_mut().chain(accepted).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Signs a message that has a signature of its own around its units.
    pub(crate) fn seal(&mut self, signer: NodeId) {
        match self {
            Wire::Units(UnitMessage::NewestResponse { to, by, newest, salt, signature }) => {
                *signature = kit::sign(signer, (to, by, newest, salt).encode());
            }
            Wire::Alerts(AlertMessage::Alert { by, fork, accepted, signature }) => {
                *signature = kit::sign(signer, (by, fork, accepted).using_encoded(Hasher::hash));
            }
            _ => {}
        }
    }
}
