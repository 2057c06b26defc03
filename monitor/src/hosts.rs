//! The host names that a server on loopback answers to. A web page can point its own name at
//! 127.0.0.1 (DNS rebinding) and so read such a server, but its requests still carry that name.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use parking_lot::RwLock;

/// The names that are accepted beside those of loopback. Clones share them.
#[derive(Clone, Debug, Default)]
pub(crate) struct AllowedHosts(Arc<RwLock<Vec<String>>>);

impl AllowedHosts {
    pub(crate) fn add(&self, host: &str) {
        self.0.write().extend(name_of(host));
    }

    fn accepts(&self, host: &str) -> bool {
        let allowed = self.0.read();
        name_of(host).is_some_and(|name| is_loopback(&name) || allowed.contains(&name))
    }
}

/// `HOST` or `HOST:PORT` without the port, in one spelling.
fn name_of(host: &str) -> Option<String> {
    Some(host.parse::<Authority>().ok()?.host().trim_end_matches('.').to_ascii_lowercase())
}

pub(crate) fn is_loopback(host: &str) -> bool {
    let host = host.trim_matches(['[', ']', '.']);
    let local = |ip: IpAddr| ip.to_canonical().is_loopback() || ip.is_unspecified();
    host.parse().is_ok_and(local) || host == "localhost" || host.ends_with(".localhost")
}

/// A request without a `Host` passes, since every browser sends one.
pub(crate) async fn guard(
    State(allowed): State<AllowedHosts>,
    request: Request,
    next: Next,
) -> Response {
    let mut hosts = request.headers().get_all(header::HOST).iter();
    if hosts.all(|host| host.to_str().is_ok_and(|host| allowed.accepts(host))) {
        return next.run(request).await;
    }
    let refusal = "this server answers only to localhost; behind a proxy, pass --allow-host NAME\n";
    (StatusCode::FORBIDDEN, refusal).into_response()
}
