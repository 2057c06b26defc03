//! A running HTTP server.

use std::io;
use std::net::SocketAddr;

use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::sync::oneshot;

use crate::{Store, Watcher, dashboard, rpc};

/// An HTTP server on the current tokio runtime. It stops when dropped.
#[derive(Debug)]
#[must_use = "a server stops when it is dropped"]
pub struct Server {
    address: SocketAddr,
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

    pub(crate) async fn start(router: Router, address: SocketAddr) -> io::Result<Server> {
        let listener = TcpListener::bind(address).await.map_err(|error| {
            io::Error::new(error.kind(), format!("cannot listen on {address}: {error}"))
        })?;
        let address = listener.local_addr()?;
        // Without this the tail of a page can wait 40 ms for an acknowledgement.
        let listener = listener.tap_io(|stream| drop(stream.set_nodelay(true)));
        let (stop, stopped) = oneshot::channel();
        let serve = axum::serve(listener, router).with_graceful_shutdown(async {
            let _ = stopped.await;
        });
        tokio::spawn(serve.into_future());
        Ok(Server { address, _stop: stop })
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
