//! Requests, notifications, batches and errors, as JSON-RPC 2.0 specifies them.
//!
//! The usual JSON-RPC crates hold a numeric id in 64 bits, so they could not echo every valid one.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::value::RawValue;

use super::{RpcError, methods};
use crate::Store;

const MAX_BATCH: usize = 1000;

/// Once the answers to a batch reach this size, its other calls are refused.
const MAX_BATCH_BYTES: usize = 16 << 20;

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum ResultOrError {
    Result(Box<RawValue>),
    Error(RpcError),
}

#[derive(Serialize)]
struct Response<'a> {
    jsonrpc: &'static str,
    /// Raw, so that a number of any size comes back as it was sent.
    id: &'a RawValue,
    #[serde(flatten)]
    payload: ResultOrError,
}

fn respond(id: &RawValue, result: Result<Box<RawValue>, RpcError>) -> String {
    let payload = result.map_or_else(ResultOrError::Error, ResultOrError::Result);
    serde_json::to_string(&Response { jsonrpc: "2.0", id, payload })
        .expect("a response has only string keys")
}

/// The answer to a request whose id cannot be known.
pub(super) fn refuse(code: i64, message: impl ToString) -> String {
    respond(RawValue::NULL, Err(RpcError::new(code, message)))
}

/// The answer to the body of an HTTP request: `None` if it held only notifications.
pub(super) fn answer(store: &Store, body: &[u8]) -> Option<String> {
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    let request: &RawValue = match serde_json::from_slice(body) {
        Ok(request) => request,
        Err(error) => {
            return Some(refuse(RpcError::PARSE, format_args!("not valid JSON: {error}")));
        }
    };
    let Ok(batch) = serde_json::from_str::<Vec<&RawValue>>(request.get()) else {
        return answer_one(request, |method, params| methods::call(store, method, params));
    };
    if !(1..=MAX_BATCH).contains(&batch.len()) {
        let message = format_args!("a batch has 1 to {MAX_BATCH} requests");
        return Some(refuse(RpcError::INVALID_REQUEST, message));
    }
    let mut answers = Vec::new();
    let mut bytes = 0;
    for request in batch {
        let answer = answer_one(request, |method, params| {
            if bytes >= MAX_BATCH_BYTES {
                let message = "the answers to this batch are too large; send this call again";
                return Err(RpcError::new(RpcError::BATCH_TOO_HEAVY, message));
            }
            methods::call(store, method, params)
        });
        bytes += answer.as_ref().map_or(0, String::len);
        answers.extend(answer);
    }
    (!answers.is_empty()).then(|| format!("[{}]", answers.join(",")))
}

type Members<'a> = BTreeMap<String, &'a RawValue>;

fn answer_one(
    request: &RawValue,
    call: impl FnOnce(&str, &RawValue) -> Result<Box<RawValue>, RpcError>,
) -> Option<String> {
    let Ok(members) = serde_json::from_str::<Members<'_>>(request.get()) else {
        return Some(refuse(RpcError::INVALID_REQUEST, "a request is a JSON object"));
    };
    let id = members.get("id").copied();
    if id.is_some_and(|id| id.get().starts_with(['{', '[', 't', 'f'])) {
        return Some(refuse(RpcError::INVALID_REQUEST, "`id` must be a string, a number or null"));
    }
    match method_and_params(&members) {
        // No method changes anything, so a notification needs no work.
        Ok((method, params)) => id.map(|id| respond(id, call(&method, params))),
        Err(flaw) => Some(respond(
            id.unwrap_or(RawValue::NULL),
            Err(RpcError::new(RpcError::INVALID_REQUEST, flaw)),
        )),
    }
}

fn method_and_params<'a>(members: &Members<'a>) -> Result<(String, &'a RawValue), &'static str> {
    let text = |name: &str| serde_json::from_str::<String>(members.get(name)?.get()).ok();
    if text("jsonrpc").as_deref() != Some("2.0") {
        return Err("`jsonrpc` must be \"2.0\"");
    }
    let method = text("method").ok_or("`method` must be a string")?;
    // Only the shape is the envelope's business. What is inside is for the method to judge.
    let params = members.get("params").copied().unwrap_or(RawValue::NULL);
    if !params.get().starts_with(['[', '{', 'n']) {
        return Err("`params` must be an array or an object");
    }
    Ok((method, params))
}
