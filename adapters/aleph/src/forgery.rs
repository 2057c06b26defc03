//! What a faulty node makes of the units in its messages.

use twins_harness::kit::{Forgeable, Forger, Seal};
use twins_harness::prelude::*;

use crate::packet::Packet;
use crate::wire::SignedUnit;

/// A unit's parents are its certificate.
pub(crate) const NO_PARENTS: &str = "short-certificate";
pub(crate) const WRONG_PARENTS: &str = "wrong-parents";

/// Rewrites each unit of the message that the forgery fits.
pub(crate) fn forge(forger: &Forger<'_>, name: &str, packet: &Packet) -> Option<Packet> {
    let mut wire = packet.wire().clone();
    let mut applies = false;
    for unit in wire.units_mut() {
        if let Some(forged) = rewrite(forger, name, unit.clone()) {
            *unit = forged;
            applies = true;
        }
    }
    wire.seal(forger.me);
    applies.then(|| Packet::new(forger.me, wire))
}

fn rewrite(forger: &Forger<'_>, name: &str, mut signed: SignedUnit) -> Option<SignedUnit> {
    let me = forger.me;
    match name {
        NO_PARENTS if signed.author() == me && signed.unit.round > 0 => {
            let others = forger.committee.nodes().filter(|&other| other != me);
            others.for_each(|other| signed.unit.remove_parent(other.0));
        }
        WRONG_PARENTS if signed.author() == me => signed.unit.control_hash[0] ^= 1,
        _ => return forger.forge(name, &signed),
    }
    signed.sealed(&[Seal { signer: me, key: me }])
}

impl Forgeable for SignedUnit {
    fn signers(&self) -> Vec<NodeId> {
        vec![self.author()]
    }

    fn sealed(&self, seals: &[Seal]) -> Option<SignedUnit> {
        let mut signed = self.clone();
        signed.unit.author = seals[0].signer.0.into();
        signed.sign_as(seals[0].key);
        Some(signed)
    }

    fn in_next_round(&self) -> Option<SignedUnit> {
        let mut signed = self.clone();
        signed.unit.round = signed.unit.round.wrapping_add(1);
        Some(signed)
    }
}
