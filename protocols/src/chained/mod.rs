//! The chained protocols.

use twins_harness::Protocol;

pub(crate) fn protocols() -> Vec<Protocol> {
    Vec::new()
}
