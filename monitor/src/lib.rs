//! The forensic module of "BFT Protocol Forensics": storage, a live detector and a dashboard.
//!
//! A node appends what it outputs and retains to a [`Store`], and a [`Server`] offers that over
//! JSON-RPC. A [`Watcher`] polls such endpoints, trusts none of them, and names culprits only from
//! proofs that it has verified. For simulated runs there are also [`Demo`] and [`Report`].
//! All but the report needs the default feature `live`.
//!
//! ```
//! use twins_forensics::Scheme;
//! use twins_harness::Spec;
//! use twins_monitor::{Endpoint, Finding, Options, Record, Server, Store, Watcher};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let attack = "
//! protocol: hotstuff-view
//! nodes: 4
//! twins: [node0, node1]
//! views: [{leader: node0, partitions: [[node0, node1, node2], [twin0, twin1, node3]]}]";
//! let case = Spec::parse("attack", attack, &twins_protocols::registry())?.cases.remove(0);
//! let run = case.worlds[0].scenario.run(Scheme::Bls)?;
//!
//! // Each node keeps a store, and serves it.
//! let folder = tempfile::tempdir()?;
//! let mut servers = Vec::new();
//! for witness in run.witnesses() {
//!     let name = witness.instance.to_string();
//!     let store = Store::open(folder.path().join(&name), run.committee(), &name)?;
//!     store.append(Record::all_of(witness))?;
//!     servers.push(Server::rpc(store, "127.0.0.1:0".parse()?).await?);
//! }
//!
//! // A client watches them.
//! let endpoints = servers.iter().map(Endpoint::from);
//! let detector = case.protocol.detector().expect("HotStuff has forensic support");
//! let watcher = Watcher::start(run.committee(), detector, endpoints, Options::default())?;
//! let mut updates = watcher.subscribe();
//! while let Some(snapshot) = updates.next().await {
//!     if !snapshot.convictions.is_empty() {
//!         assert_eq!(snapshot.finding, Finding::Fork);
//!         assert_eq!(snapshot.culprits().names(), ["node0", "node1"]);
//!         break;
//!     }
//! }
//! # Ok(())
//! # }
//! ```

#[cfg(feature = "live")]
mod dashboard;
#[cfg(feature = "live")]
mod demo;
#[cfg(feature = "live")]
mod endpoint;
#[cfg(feature = "live")]
mod hosts;
mod page;
mod report;
#[cfg(feature = "live")]
mod rpc;
#[cfg(feature = "live")]
mod server;
#[cfg(feature = "live")]
mod store;
#[cfg(feature = "live")]
mod watch;

#[cfg(feature = "live")]
pub use demo::{Demo, DemoError};
#[cfg(feature = "live")]
pub use endpoint::{Endpoint, EndpointError, Health};
pub use report::Report;
#[cfg(feature = "live")]
pub use server::Server;
#[cfg(feature = "live")]
pub use store::{Record, Store, StoreError, write_stores};
#[cfg(feature = "live")]
pub use watch::{
    Branch, Conflict, EndpointState, Finding, LogEntry, Options, ProofKeeper, Snapshot, Topic,
    Updates, Watcher,
};
