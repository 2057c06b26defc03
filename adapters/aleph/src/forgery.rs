//! What a faulty node makes of the units in its messages.

use twins_harness::prelude::*;

use crate::packet::Packet;
use crate::wire::SignedUnit;

pub(crate) const ALL: [(&str, &str); 6] = [
    ("bad-signature", "a unit's signature is broken"),
    ("wrong-signer", "a unit has the sender's signature under another's name"),
    ("unknown-signer", "a unit is well signed by a key outside the committee"),
    ("wrong-round", "a unit has the signature of another round"),
    ("short-certificate", "the sender's unit has no parent but its own"),
    ("wrong-parents", "the sender's unit has a control hash that is not of its parents"),
];

/// Rewrites each unit of the message that the forgery fits.
pub(crate) fn forge(name: &str, packet: &Packet, me: NodeId, nodes: usize) -> Option<Packet> {
    let mut wire = packet.wire().clone();
    let mut applies = false;
    for unit in wire.units_mut() {
        applies |= rewrite(name, unit, me.0.into(), nodes as u64).is_some();
    }
    wire.seal(me.0.into());
    applies.then(|| Packet::new(me, wire))
}

fn rewrite(name: &str, signed: &mut SignedUnit, me: u64, nodes: u64) -> Option<()> {
    let unit = &mut signed.unit;
    match name {
        "bad-signature" => signed.signature ^= 1,
        "wrong-round" => unit.round = unit.round.wrapping_add(1),
        "wrong-signer" if nodes > 1 => {
            unit.author = (me + 1) % nodes;
            signed.sign_as(me);
        }
        "unknown-signer" => {
            unit.author = nodes;
            signed.sign_as(nodes);
        }
        "short-certificate" if unit.author == me && unit.round > 0 => {
            let others = (0..nodes as u32).filter(|&other| u64::from(other) != me);
            others.for_each(|other| unit.remove_parent(other));
            signed.sign_as(me);
        }
        "wrong-parents" if unit.author == me => {
            unit.control_hash[0] ^= 1;
            signed.sign_as(me);
        }
        _ => return None,
    }
    Some(())
}
