//! The HTTP side of the service: one route, and bounds on what a client may send.

use std::time::Duration;

use axum::Router;
use axum::body::{Body, BodyDataStream, HttpBody};
use axum::extract::State;
use axum::http::{StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::post;
use futures_util::StreamExt;
use tokio::time::timeout;

use super::{RpcError, envelope};
use crate::Store;

const MAX_REQUEST_BYTES: usize = 1 << 20;
const BODY_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) fn router(store: Store) -> Router {
    let hint = async || {
        refusal(StatusCode::METHOD_NOT_ALLOWED, "this is a JSON-RPC 2.0 endpoint: POST a request")
    };
    Router::new().route("/", post(serve).fallback(hint)).with_state(store)
}

async fn serve(State(store): State<Store>, body: Body) -> Response {
    let body = match timeout(BODY_TIMEOUT, read(body)).await {
        Ok(Ok(body)) => body,
        Ok(Err((status, message))) => return refusal(status, &message),
        Err(_) => {
            return refusal(StatusCode::REQUEST_TIMEOUT, "the request took too long to arrive");
        }
    };
    match tokio::task::spawn_blocking(move || envelope::answer(&store, &body)).await {
        Ok(Some(answer)) => json(StatusCode::OK, answer),
        Ok(None) => StatusCode::NO_CONTENT.into_response(),
        Err(error) => {
            json(StatusCode::INTERNAL_SERVER_ERROR, envelope::refuse(RpcError::INTERNAL, error))
        }
    }
}

async fn read(body: Body) -> Result<Vec<u8>, (StatusCode, String)> {
    let declared = body.size_hint().lower();
    let mut chunks = body.into_data_stream();
    let mut bytes = Vec::new();
    while declared.max(bytes.len() as u64) <= MAX_REQUEST_BYTES as u64 {
        match chunks.next().await {
            Some(Ok(chunk)) => bytes.extend_from_slice(&chunk),
            Some(Err(error)) => return Err((StatusCode::BAD_REQUEST, error.to_string())),
            None => return Ok(bytes),
        }
    }
    discard(chunks).await;
    let message =
        format!("the request is larger than the limit of {} MiB", MAX_REQUEST_BYTES >> 20);
    Err((StatusCode::PAYLOAD_TOO_LARGE, message))
}

/// Many clients read no answer before they have sent everything, and would see only a reset.
async fn discard(mut chunks: BodyDataStream) {
    let pause = Duration::from_millis(200);
    let all = async { while let Ok(Some(Ok(_))) = timeout(pause, chunks.next()).await {} };
    let _ = timeout(Duration::from_secs(1), all).await;
}

fn refusal(status: StatusCode, message: &str) -> Response {
    json(status, envelope::refuse(RpcError::INVALID_REQUEST, message))
}

fn json(status: StatusCode, body: String) -> Response {
    (status, [(header::CONTENT_TYPE, "application/json")], body).into_response()
}
