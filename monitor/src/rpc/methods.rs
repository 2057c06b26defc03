//! The methods, and their parameters by position or by name.

use serde::Serialize;
use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Map, Value as Json};
use twins_forensics::View;

use super::{
    GET_LATEST_ROUND, GET_OUTPUTS, GET_QUORUM_CERT_AT_ROUND, GET_STATUS, REQUEST_PROOF, RpcError,
    StoreStatus, VERSION,
};
use crate::store::{Filter, PAGE_RECORDS};
use crate::{Store, StoreError};

pub(super) fn call(
    store: &Store,
    method: &str,
    params: &RawValue,
) -> Result<Box<RawValue>, RpcError> {
    let takes = |names| Params::new(params, names);
    match method {
        GET_STATUS => takes(&[]).and_then(|_| reply(status(store))),
        GET_LATEST_ROUND => takes(&[]).and_then(|_| reply(store.latest_round())),
        GET_QUORUM_CERT_AT_ROUND => {
            let params = takes(&["round", "offset"])?;
            reply(
                store.certificates_at(params.view("round")?, params.number("offset")?.unwrap_or(0)),
            )
        }
        GET_OUTPUTS => takes(&["cursor", "limit"])?.page(store, &Filter::Outputs),
        REQUEST_PROOF => {
            let params = takes(&["from", "value", "to", "cursor", "limit"])?;
            let from = params.view("from")?;
            let to = params.view("to")?;
            if from > to {
                return Err(invalid(format!("`from` is {from}, which is after `to`, {to}")));
            }
            // Which evidence speaks against the value is for the client's detector to judge.
            if !params.0.get("value").is_none_or(Json::is_string) {
                return Err(invalid("`value` must be a string or null".to_owned()));
            }
            params.page(store, &Filter::Evidence(from..=to))
        }
        _ => Err(RpcError::new(
            RpcError::NO_METHOD,
            format_args!(
                "no method {method:.80}; there are {GET_STATUS}, {GET_LATEST_ROUND}, \
                 {GET_QUORUM_CERT_AT_ROUND}, {GET_OUTPUTS} and {REQUEST_PROOF}"
            ),
        )),
    }
}

fn status(store: &Store) -> Result<StoreStatus, StoreError> {
    let owner = store.owner();
    Ok(StoreStatus {
        version: VERSION,
        protocol: owner.protocol.clone(),
        committee: owner.committee.clone(),
        witness: owner.witness.clone(),
        run: owner.run.clone(),
        damage: store.damage().map(str::to_owned),
        cursor: store.end()?,
        latest_round: store.latest_round()?,
    })
}

fn reply(result: Result<impl Serialize, StoreError>) -> Result<Box<RawValue>, RpcError> {
    // The cause names a path, which is the operator's business and not the client's.
    let result = result.map_err(|error| {
        tracing::error!("{error}");
        RpcError::new(RpcError::INTERNAL, "the store cannot be read")
    })?;
    to_raw_value(&result).map_err(|error| RpcError::new(RpcError::INTERNAL, error))
}

fn invalid(message: String) -> RpcError {
    RpcError { code: RpcError::INVALID_PARAMS, message }
}

/// By name. A null counts as left out.
struct Params(Map<String, Json>);

impl Params {
    fn new(params: &RawValue, names: &[&str]) -> Result<Params, RpcError> {
        let takes = || match names {
            [] => "the method takes no parameters".to_owned(),
            _ => format!("the method takes {}", names.join(", ")),
        };
        let unreadable = |error| invalid(format!("a parameter cannot be read: {error}"));
        let params = serde_json::from_str(params.get()).map_err(unreadable)?;
        let mut named: Map<String, Json> = match params {
            Json::Array(given) if given.len() > names.len() => {
                return Err(invalid(format!("too many parameters: {}", takes())));
            }
            Json::Array(given) => names.iter().map(|&name| name.to_owned()).zip(given).collect(),
            Json::Object(given) => given,
            _ => Map::new(),
        };
        if let Some(unknown) = named.keys().find(|name| !names.contains(&name.as_str())) {
            return Err(invalid(format!("unknown parameter `{unknown:.80}`: {}", takes())));
        }
        named.retain(|_, value| !value.is_null());
        Ok(Params(named))
    }

    fn number(&self, name: &str) -> Result<Option<u64>, RpcError> {
        let wrong = || invalid(format!("`{name}` must be a whole number from 0 to {}", u64::MAX));
        self.0.get(name).map(|value| value.as_u64().ok_or_else(wrong)).transpose()
    }

    fn view(&self, name: &str) -> Result<View, RpcError> {
        self.number(name)?.map(View).ok_or_else(|| invalid(format!("`{name}` is missing")))
    }

    fn page(&self, store: &Store, filter: &Filter) -> Result<Box<RawValue>, RpcError> {
        let cursor = self.number("cursor")?;
        let limit = self.number("limit")?;
        if limit == Some(0) {
            return Err(invalid("`limit` must be at least 1".to_owned()));
        }
        reply(store.page(filter, cursor.unwrap_or(0), limit.unwrap_or(PAGE_RECORDS)))
    }
}
