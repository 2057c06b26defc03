//! The lines between two builds, each one JSON object. The other build greets, and then answers each
//! request, in any order.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::acts::{Acts, Telling};
use crate::protocol::Protocol;

/// Builds of different releases meet here, so any change but a new optional field needs a new one.
pub(super) const VERSION: u64 = 1;

/// The command that has a build serve.
pub(super) const COMMAND: &str = "serve-diff";

/// The names that a build's specs may use.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Greeting {
    pub(super) twins_diff: u64,
    #[serde(default)]
    pub(super) kinds: Vec<String>,
    #[serde(default)]
    pub(super) forgeries: Vec<String>,
    #[serde(default)]
    pub(super) params: BTreeMap<String, Vec<String>>,
}

impl Greeting {
    pub(super) fn of(protocol: &Protocol) -> Greeting {
        Greeting {
            twins_diff: VERSION,
            kinds: protocol.kinds().to_vec(),
            forgeries: protocol.forgeries().iter().map(|it| it.name.clone()).collect(),
            params: protocol.params().clone(),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Request {
    pub(super) id: u64,
    pub(super) spec: String,
    pub(super) telling: Telling,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Reply {
    pub(super) id: u64,
    /// Or why it cannot play the spec.
    pub(super) acts: Result<Acts, String>,
}
