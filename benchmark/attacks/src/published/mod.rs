//! Protocols with published attacks, one to a file. Each is written in its repaired form, and each
//! published flaw is a mutation.
//!
//! They share their messages ([`packet`]) and their way through the views ([`round`]), so that a
//! protocol's file holds its rules and nothing else.

mod dbft;
mod fab;
mod hbft;
mod hotstuff;
mod ibft;
mod packet;
mod pbft;
mod round;
mod two_tracks;
mod zyzzyva;

use twins_harness::Protocol;

pub(crate) fn protocols() -> Vec<Protocol> {
    vec![
        zyzzyva::protocol(),
        fab::protocol(),
        hbft::protocol(),
        ibft::protocol(),
        dbft::protocol(),
        hotstuff::protocol(),
        pbft::protocol(),
    ]
}

/// What a protocol's file needs.
mod prelude {
    pub(super) use twins_harness::prelude::VotingRule::{Lock, Proposed, Quorum};
    pub(super) use twins_harness::prelude::{NodeId, Protocol, Value, View};

    pub(super) use super::packet::{Certificate, Content, Packet, Report, Reports};
    pub(super) use super::round::{Round, Rules, builder, with_small_lies};
}
