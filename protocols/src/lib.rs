//! The protocols of "BFT Protocol Forensics" (Sheng, Wang, Nayak, Kannan and Viswanath, CCS 2021)
//! as engines for `twins-harness`, each with its detector. Jolteon and Tendermint, which today's
//! chains run, have detectors in the same manner.
//!
//! ```
//! let registry = twins_protocols::registry();
//! assert_eq!(registry.get("HotStuff-View")?.name(), "hotstuff-view");
//! # Ok::<(), twins_harness::UnknownName>(())
//! ```

mod algorand;
mod chained;
mod common;
mod hotstuff;
mod pbft;
mod pbft_mac;
mod phases;
mod sync_ba;
mod tendermint;
mod vaba;

use twins_harness::Registry;

/// Every protocol of this crate.
pub fn registry() -> Registry {
    let single_shot = [
        pbft::protocol(),
        hotstuff::protocol(hotstuff::Variant::View),
        hotstuff::protocol(hotstuff::Variant::Hash),
        hotstuff::protocol(hotstuff::Variant::Null),
        vaba::protocol(),
        pbft_mac::protocol(),
        algorand::protocol(),
        sync_ba::protocol(),
    ];
    single_shot.into_iter().chain(chained::protocols()).chain([tendermint::protocol()]).collect()
}
