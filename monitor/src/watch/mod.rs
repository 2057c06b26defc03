//! The paper's Detector: it polls witnesses, notices conflicts, asks for proof and verifies it.

mod investigator;
mod keeper;
mod poller;
mod snapshot;
mod state;
mod verified;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::watch;
use tokio::task::JoinSet;
use twins_forensics::{Committee, JsonDetector};

pub use self::keeper::ProofKeeper;
use self::poller::Poller;
pub use self::snapshot::{Branch, Conflict, EndpointState, Finding, LogEntry, Snapshot, Topic};
pub(crate) use self::state::WatchContext;
use crate::rpc::client::Client;
use crate::{Endpoint, EndpointError, Health};

/// How a [`Watcher`] treats its endpoints. Start from the default, and set what should differ.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The pause between two polls of one endpoint: 1 s. With `None`, each is polled at the start
    /// and on [`Watcher::refresh`] only.
    pub interval: Option<Duration>,
    /// How long one call may take: 5 s. All the calls of one poll get six times as long.
    pub timeout: Duration,
    /// How many bytes of valid records one endpoint may have the watcher keep: 512 MiB.
    pub memory_per_endpoint: usize,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            interval: Some(Duration::from_secs(1)),
            timeout: Duration::from_secs(5),
            memory_per_endpoint: 512 << 20,
        }
    }
}

/// A live detector. It trusts the committee, and no endpoint. It stops when dropped.
#[must_use = "a watcher stops when it is dropped"]
pub struct Watcher {
    pub(crate) shared: Arc<WatchContext>,
    _tasks: JoinSet<()>,
}

impl Watcher {
    /// Starts to poll `endpoints`; one that is given twice counts once.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn start(
        committee: &Committee,
        detector: JsonDetector,
        endpoints: impl IntoIterator<Item = Endpoint>,
        options: Options,
    ) -> Result<Watcher, EndpointError> {
        let mut seen = BTreeSet::new();
        let endpoints: Vec<_> =
            endpoints.into_iter().filter(|one| seen.insert(one.clone())).collect();
        let shared = Arc::new(WatchContext::new(committee, detector, &endpoints, options));
        let mut tasks = JoinSet::new();
        for (index, endpoint) in endpoints.into_iter().enumerate() {
            let client = Client::new(endpoint.clone(), shared.options.timeout)
                .map_err(|error| EndpointError(format!("{endpoint}: {error}")))?;
            tasks.spawn(Poller::new(Arc::clone(&shared), index, client).run());
        }
        tasks.spawn(investigator::run(Arc::clone(&shared)));
        Ok(Watcher { shared, _tasks: tasks })
    }

    /// What it knows now.
    pub fn snapshot(&self) -> Snapshot {
        self.shared.snapshot()
    }

    /// Its snapshots from now on, beginning with the present one.
    pub fn subscribe(&self) -> Updates {
        let changes = self.shared.changes.subscribe();
        Updates { shared: Arc::clone(&self.shared), changes, revision: None }
    }

    /// Waits until every endpoint has been polled and asked for proof, or has failed, and all that
    /// they showed has been investigated.
    pub async fn settled(&self) -> Snapshot {
        let mut changes = self.shared.changes.subscribe();
        loop {
            match self.shared.read() {
                state if state.is_settled(&self.shared.demand.borrow()) => return state.snapshot(),
                _ => {}
            }
            // The sender lives as long as `self`.
            let _ = changes.changed().await;
        }
    }

    /// Polls every endpoint now, and waits as [`Watcher::settled`] does.
    pub async fn refresh(&self) -> Snapshot {
        self.shared.demand.send_modify(|demand| demand.poll += 1);
        self.settled().await
    }

    pub(crate) fn log(&self, topic: Topic, text: String) {
        self.shared.change(|state| state.log(topic, text));
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.shared.change(|state| state.stopped = true);
    }
}

/// A subscription to a [`Watcher`]. A slow subscriber skips to the newest snapshot, and holds
/// nobody up.
pub struct Updates {
    shared: Arc<WatchContext>,
    changes: watch::Receiver<()>,
    revision: Option<u64>,
}

impl Updates {
    /// The next snapshot that differs from the last, or `None` once the watcher is dropped. It is
    /// safe to cancel.
    pub async fn next(&mut self) -> Option<Snapshot> {
        loop {
            match self.shared.read() {
                state if self.revision != Some(state.revision) => {
                    self.revision = Some(state.revision);
                    return Some(state.snapshot());
                }
                state if state.stopped => return None,
                _ => {}
            }
            self.changes.changed().await.ok()?;
        }
    }
}
