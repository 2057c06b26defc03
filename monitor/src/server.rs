//! A running HTTP server.

use std::io;
use std::net::SocketAddr;

use axum::serve::ListenerExt;
use axum::{Router, middleware};
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use crate::hosts::{self, AllowedHosts};
use crate::{Endpoint, Store, Watcher, dashboard, rpc};

/// An HTTP server on the current tokio runtime. It stops when dropped. On a loopback address it
/// answers only to loopback names, and to those of [`Server::allow_host`].
#[derive(Debug)]
#[must_use = "a server stops when it is dropped"]
pub struct Server {
    address: SocketAddr,
    allowed: AllowedHosts,
    _stop: oneshot::Sender<()>,
}

impl Server {
    /// Serves `store` as read-only JSON-RPC 2.0, by POST on `/`. Port 0 picks a free port.
    pub async fn rpc(store: Store, address: SocketAddr) -> io::Result<Server> {
        Server::start(rpc::router(store), address).await
    }

    /// Serves the live dashboard of `watcher`. Port 0 picks a free port.
    pub async fn dashboard(watcher: &Watcher, address: SocketAddr) -> io::Result<Server> {
        Server::start(dashboard::router(watcher, Vec::new()), address).await
    }

    pub(crate) async fn start(mut router: Router, address: SocketAddr) -> io::Result<Server> {
        let listener = TcpListener::bind(address).await.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot listen on {address}: {error}"))
        })?;
        let address = listener.local_addr()?;
        let allowed = AllowedHosts::default();
        if address.ip().to_canonical().is_loopback() {
            router = router.layer(middleware::from_fn_with_state(allowed.clone(), hosts::guard));
        }
        // Without this the tail of a page can wait 40 ms for an acknowledgement.
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let (stop, stopped) = oneshot::channel();
        let serve = axum::serve(listener, router).with_graceful_shutdown(async {
            let _ = stopped.await;
        });
        tokio::spawn(serve.into_future());
        Ok(Server { address, allowed, _stop: stop })
    }

    /// From now on also answers requests for the host `name`, on any port, as a proxy passes them on.
    pub fn allow_host(&self, name: &str) {
        self.allowed.add(name);
    }

    /// Where it listens.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Its address as `http://HOST:PORT`.
    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }
}

impl From<&Server> for Endpoint {
    fn from(server: &Server) -> Endpoint {
        // The address is rebuilt since a URL cannot hold an IPv6 scope.
        let address = std::net::SocketAddr::new(server.address().ip(), server.address().port());
        format!("http://{address}").parse().expect("a socket address is a host and a port")
    }
}
