//! What the `twins` binary knows.

use twins_harness::Registry;

/// The protocols of the `twins` binary: those of the features `protocols` and `malachite`.
pub fn registry() -> Registry {
    let registry = cfg_select! {
        feature = "protocols" => twins_protocols::registry(),
        _ => Registry::default(),
    };
    cfg_select! {
        feature = "malachite" => registry.with(twins_malachite::protocol()).with(twins_malachite::parts_protocol()),
        _ => registry,
    }
}
