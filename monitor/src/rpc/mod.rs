//! JSON-RPC 2.0 over HTTP: what both sides agree on.

pub(crate) mod client;
mod envelope;
mod http;
mod methods;

use serde::{Deserialize, Serialize};
use twins_forensics::View;

pub(crate) use self::http::router;

/// The version of the methods and their results.
pub(crate) const VERSION: u64 = 1;

const GET_STATUS: &str = "forensic_get_status";
const GET_LATEST_ROUND: &str = "forensic_get_latest_round";
const GET_QUORUM_CERT_AT_ROUND: &str = "forensic_get_quorum_cert_at_round";
const GET_OUTPUTS: &str = "forensic_get_outputs";
const REQUEST_PROOF: &str = "forensic_request_proof";

/// The result of `forensic_get_status`. Its cursor tells a watcher whether there is anything new.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StoreStatus {
    pub(crate) version: u64,
    pub(crate) protocol: String,
    pub(crate) committee: String,
    pub(crate) witness: String,
    /// Only in a store of a simulated run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) run: Option<String>,
    /// Only if a record is missing or altered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) damage: Option<String>,
    pub(crate) latest_round: View,
    /// The cursor after the last record.
    pub(crate) cursor: u64,
}

#[derive(Debug, Serialize, Deserialize)]
struct RpcError {
    code: i64,
    message: String,
}

impl RpcError {
    const PARSE: i64 = -32700;
    const INVALID_REQUEST: i64 = -32600;
    const NO_METHOD: i64 = -32601;
    const INVALID_PARAMS: i64 = -32602;
    const INTERNAL: i64 = -32603;
    const BATCH_TOO_HEAVY: i64 = -32000;

    fn new(code: i64, message: impl ToString) -> RpcError {
        RpcError { code, message: message.to_string() }
    }
}
