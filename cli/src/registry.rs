//! What the `twins` binary knows.

use twins_harness::Registry;

/// The protocols of the `twins` binary.
pub fn registry() -> Registry {
    twins_protocols::registry().with(twins_malachite::protocol())
}
