//! The JSON-RPC client. Endpoints are not trusted, so every call is bounded in time and size.

use std::time::{Duration, Instant};

use reqwest::header::CONTENT_TYPE;
use reqwest::redirect::Policy;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::{GET_OUTPUTS, GET_STATUS, REQUEST_PROOF, RpcError, StoreStatus};
use crate::store::{Filter, PAGE_BYTES, Page};
use crate::{Endpoint, Health, Store};

/// A page that is all but full, then the largest record, and room for the framing.
const MAX_RESPONSE_BYTES: usize = PAGE_BYTES + Store::MAX_RECORD_BYTES + (1 << 20);

/// How many timeouts one poll may spend waiting, over all its calls.
const PATIENCE: u32 = 6;

/// What is wrong with an endpoint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    pub(crate) health: Health,
    pub(crate) detail: String,
}

impl Problem {
    pub(crate) fn new(health: Health, detail: impl ToString) -> Problem {
        Problem { health, detail: detail.to_string() }
    }
}

pub(crate) struct Client {
    http: reqwest::Client,
    endpoint: Endpoint,
    timeout: Duration,
    /// Time spent on calls in this poll. Verifying the answers is our work, and does not count.
    waited: Duration,
}

#[derive(Deserialize)]
struct Reply<T> {
    result: Option<T>,
    error: Option<RpcError>,
}

impl Client {
    pub(crate) fn new(endpoint: Endpoint, timeout: Duration) -> reqwest::Result<Client> {
        // A redirect would let an endpoint aim the watcher at any other host.
        let builder = reqwest::Client::builder().redirect(Policy::none());
        let http = if endpoint.is_loopback() { builder.no_proxy() } else { builder }.build()?;
        Ok(Client { http, endpoint, timeout, waited: Duration::ZERO })
    }

    /// Begins a poll.
    pub(crate) async fn status(&mut self) -> Result<StoreStatus, Problem> {
        self.waited = Duration::ZERO;
        self.call(GET_STATUS, json!([])).await
    }

    pub(crate) async fn page(&mut self, filter: &Filter, cursor: u64) -> Result<Page, Problem> {
        let patience = self.timeout.saturating_mul(PATIENCE);
        if self.waited > patience {
            let detail = format_args!("its pages had not ended after {patience:?}");
            return Err(Problem::new(Health::Slow, detail));
        }
        match filter {
            Filter::Outputs => self.call(GET_OUTPUTS, json!({"cursor": cursor})).await,
            Filter::Evidence(views) => {
                let params = json!({"from": views.start(), "to": views.end(), "cursor": cursor});
                self.call(REQUEST_PROOF, params).await
            }
        }
    }

    async fn call<T: DeserializeOwned>(
        &mut self,
        method: &str,
        params: Json,
    ) -> Result<T, Problem> {
        let request = json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params});
        let started = Instant::now();
        let body = tokio::time::timeout(self.timeout, self.post(request.to_string())).await;
        self.waited += started.elapsed();
        let late = |_| Problem::new(Health::Slow, format_args!("no answer in {:?}", self.timeout));
        let detail = match serde_json::from_slice(&body.map_err(late)??) {
            Ok(Reply { error: Some(RpcError { code, message }), .. }) => {
                format!("{method} failed with error {code}: {message}")
            }
            Ok(Reply { result: Some(result), .. }) => return Ok(result),
            Ok(_) => format!("its answer to {method} has no result"),
            Err(error) => format!("its answer to {method} is malformed: {error}"),
        };
        Err(Problem::new(Health::Broken, detail))
    }

    async fn post(&self, request: String) -> Result<Vec<u8>, Problem> {
        let post = self.http.post(self.endpoint.url()).header(CONTENT_TYPE, "application/json");
        let mut response = post.body(request).send().await.map_err(down)?;
        if !response.status().is_success() {
            let detail = format_args!("it answered with HTTP status {}", response.status());
            return Err(Problem::new(Health::Broken, detail));
        }
        let mut body = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(down)? {
            if body.len() + chunk.len() > MAX_RESPONSE_BYTES {
                let detail =
                    format_args!("an answer went on past {} MiB", MAX_RESPONSE_BYTES >> 20);
                return Err(Problem::new(Health::Endless, detail));
            }
            body.extend_from_slice(&chunk);
        }
        Ok(body)
    }
}

/// Only the innermost error says what happened.
fn down(error: reqwest::Error) -> Problem {
    let mut cause: &dyn std::error::Error = &error;
    while let Some(deeper) = cause.source() {
        cause = deeper;
    }
    Problem::new(Health::Down, cause)
}
