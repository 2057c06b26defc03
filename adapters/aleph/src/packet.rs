//! A message of the engine, with its labels.

use std::fmt;
use std::sync::Arc;

use aleph_bft::{NetworkData, SignatureSet};
use parity_scale_codec::{DecodeAll, Encode};
use twins_harness::Unit;
use twins_harness::prelude::*;

use crate::keychain::{Hash, Hasher, Signature};
use crate::wire::{AlertMessage, Data, Multicast, SignedUnit, UnitMessage, Wire};

pub(crate) type Payload = NetworkData<Hasher, Data, Signature, SignatureSet<Signature>>;

pub(crate) const KINDS: &[&str] = &[
    "newest-request",
    "newest-response",
    "unit",
    "relayed-unit",
    "unit-request",
    "parents-request",
    "parents-response",
    "alert",
    "alert-signature",
    "alert-certificate",
    "alert-request",
];

#[derive(Clone)]
pub(crate) struct Packet(Arc<Content>);

struct Content {
    sender: NodeId,
    wire: Wire,
    /// The units in it whose signatures verify.
    units: Vec<Unit>,
}

pub(crate) fn unit_name(hash: &Hash) -> Value {
    format!("{:012x}", u64::from_be_bytes(*hash) >> 16).into()
}

fn ballot(unit: &Unit) -> Ballot {
    Ballot::new("unit", View::GENESIS, 0, unit.name.clone()).labelled(None, Some(unit.round))
}

impl Packet {
    pub(crate) fn of(sender: NodeId, payload: &Payload) -> Packet {
        let wire = Wire::decode_all(&mut payload.encode().as_slice());
        Packet::new(sender, wire.expect("wire.rs has the engine's encoding"))
    }

    pub(crate) fn new(sender: NodeId, mut wire: Wire) -> Packet {
        let genuine = wire.units_mut().into_iter().filter(|one| one.is_genuine());
        let label = |one: &mut SignedUnit| {
            Unit::new(one.author(), one.unit.round.into(), unit_name(&one.hash()))
        };
        let units = genuine.map(label).collect();
        Packet(Arc::new(Content { sender, wire, units }))
    }

    pub(crate) fn wire(&self) -> &Wire {
        &self.0.wire
    }

    /// `None` for a forgery that the engine cannot even decode.
    pub(crate) fn payload(&self) -> Option<Payload> {
        Payload::decode_all(&mut self.wire().encode().as_slice()).ok()
    }

    /// The first of the two units of which its sender raises an alert.
    pub(crate) fn alert(&self) -> Option<(NodeId, u16)> {
        match self.wire() {
            Wire::Alerts(AlertMessage::Alert { by, fork: [first, _], .. })
                if *by == u64::from(self.0.sender.0) =>
            {
                Some((first.author(), first.unit.round))
            }
            _ => None,
        }
    }

    fn is_own_unit(&self) -> bool {
        self.wire().unit().is_some_and(|one| one.unit.author == u64::from(self.0.sender.0))
    }
}

impl Message for Packet {
    fn kind(&self) -> &str {
        match self.wire() {
            _ if self.is_own_unit() => "unit",
            Wire::Units(UnitMessage::CoordRequest { .. }) => "unit-request",
            Wire::Units(UnitMessage::ParentsRequest { .. }) => "parents-request",
            Wire::Units(UnitMessage::ParentsResponse { .. }) => "parents-response",
            Wire::Units(UnitMessage::NewestRequest { .. }) => "newest-request",
            Wire::Units(UnitMessage::NewestResponse { .. }) => "newest-response",
            Wire::Units(_) => "relayed-unit",
            Wire::Alerts(AlertMessage::Alert { .. }) => "alert",
            Wire::Alerts(AlertMessage::Request { .. }) => "alert-request",
            Wire::Alerts(AlertMessage::Multicast { step, .. }) => match step {
                Multicast::Signature { .. } => "alert-signature",
                Multicast::Certificate { .. } => "alert-certificate",
            },
        }
    }

    fn round(&self) -> Option<u64> {
        match self.wire() {
            Wire::Units(UnitMessage::CoordRequest { round, .. }) => Some((*round).into()),
            wire => wire.unit().map(|one| one.unit.round.into()),
        }
    }

    fn ballot(&self) -> Option<Ballot> {
        self.0.units.first().filter(|_| self.is_own_unit()).map(ballot)
    }

    fn relayed(&self) -> Vec<(NodeId, Ballot)> {
        let units = self.0.units.iter().filter(|_| !self.is_own_unit());
        units.map(|unit| (unit.author, ballot(unit))).collect()
    }

    fn parents(&self) -> Vec<(NodeId, u64)> {
        let parents = self.wire().unit().into_iter().flat_map(|one| one.unit.parents());
        parents.map(|(author, round)| (NodeId(author), round.into())).collect()
    }
}

impl fmt::Display for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let show = |unit: &Unit| format!("{}/{} {}", unit.author, unit.round, unit.name);
        match self.wire() {
            Wire::Units(UnitMessage::CoordRequest { author, .. }) => {
                write!(f, "for that of node{author}")
            }
            Wire::Units(UnitMessage::ParentsRequest { child, .. }) => {
                write!(f, "for those of {}", unit_name(child))
            }
            _ => f.write_str(&Vec::from_iter(self.0.units.iter().map(show)).join(", ")),
        }
    }
}

impl serde::Serialize for Packet {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.wire().encode())
    }
}
