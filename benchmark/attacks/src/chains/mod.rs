//! A chain that changes its own validators, every 3 heights or every 30. Its bugs lie in block sync,
//! in recovery, and at the end of an epoch.

mod common;
mod epochs;

use twins_harness::Protocol;

pub(crate) fn protocols() -> Vec<Protocol> {
    vec![epochs::protocol(), epochs::long()]
}
