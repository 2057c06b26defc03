//! VABA (Abraham, Malkhi and Spiegelman), with the changes that the paper makes for forensics.
//!
//! In each view every replica promotes a value through four rounds of votes. Once a quorum of
//! promotions is done, a threshold coin elects one of them in hindsight, and the view change
//! adopts that one's certificates.

mod blame;
mod coin;
mod dealer;
mod messages;
mod promotion;
mod replica;

use twins_harness::{Protocol, Support};

use self::coin::COIN_SHARE;
use self::messages::{SKIP_SHARE, VIEW_CHANGE};
use crate::common::mutation::{self, Mutation};

pub(crate) fn protocol() -> Protocol {
    let builder = Protocol::builder("vaba", messages::KINDS, replica::Replica::new)
        .description("asynchronous agreement: n promotions a view, and a threshold coin elects one")
        .durable()
        .quorum_kinds(&[SKIP_SHARE, COIN_SHARE, VIEW_CHANGE])
        .parameters(dealer::parameters)
        .support(Support::STRONG)
        .detector(|_| blame::VabaDetector);
    mutation::offer(builder, &[Mutation::IgnoreLock, Mutation::ForgetVotes]).build()
}
