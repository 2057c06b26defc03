//! How far a search has come, for another thread to watch, and what it tells on its way.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use parking_lot::Mutex;

use crate::search::finding::Finding;
use crate::search::result::Searched;

type Listener = dyn Fn(News<'_>) -> Result<(), String> + Send + Sync;

/// Watches a running search from another thread, and stops it.
pub struct Progress {
    stopped: AtomicBool,
    interrupted: AtomicBool,
    /// The bits of an `f64`.
    fraction: AtomicU64,
    listener: Option<Box<Listener>>,
    so_far: Mutex<Option<Searched>>,
    pub(in crate::search) step_timeout: Duration,
}

/// What a search tells at once, since its process may not live to return a result.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum News<'a> {
    /// A scenario with a violation, neither shrunk nor confirmed yet.
    Met(&'a Finding),
    /// A finding. An error from the listener says that it does not replay, and ends the search.
    Found(&'a Finding),
    /// A shrunk scenario in which two builds differ.
    #[non_exhaustive]
    Differs {
        /// A name for its file.
        file_name: &'a str,
        /// The scenario, as a spec.
        spec: &'a str,
        /// This build's run of it, with the difference as its moment.
        outcome: &'a crate::outcome::Outcome,
    },
    /// An engine's step does not end. Nothing can stop it, so the process is about to exit.
    #[non_exhaustive]
    Hang {
        /// Which step.
        cause: &'a str,
        /// The scenario, as a spec.
        spec: &'a str,
        /// What a hunt had covered by then.
        so_far: Option<&'a Searched>,
    },
}

impl Default for Progress {
    fn default() -> Progress {
        Progress {
            stopped: AtomicBool::new(false),
            interrupted: AtomicBool::new(false),
            fraction: AtomicU64::new(0),
            listener: None,
            so_far: Mutex::new(None),
            step_timeout: Duration::from_secs(10),
        }
    }
}

impl Progress {
    /// Has `listener` told of each piece of [`News`], on the thread where it arises.
    #[must_use]
    pub fn with_listener(
        self,
        listener: impl Fn(News<'_>) -> Result<(), String> + Send + Sync + 'static,
    ) -> Progress {
        Progress { listener: Some(Box::new(listener)), ..self }
    }

    /// Sets how long one step of an engine may take before it counts as a [hang](News::Hang). The
    /// default is ten seconds.
    #[must_use]
    pub fn with_step_timeout(self, step_timeout: Duration) -> Progress {
        Progress { step_timeout, ..self }
    }

    /// Asks the search to end within seconds, with what it has covered and found. It is how a hunt
    /// without a sample reaches its end.
    pub fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    /// As [`Progress::stop`], before the end that was meant. The summary is then not complete.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Relaxed);
        self.stop();
    }

    /// The share of the scenarios that is covered, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        f64::from_bits(self.fraction.load(Relaxed))
    }

    /// What a search that has ended in an error had covered and found by then.
    pub fn so_far(&self) -> Option<Searched> {
        self.so_far.lock().clone()
    }

    pub(in crate::search) fn keep(&self, mut so_far: Searched) {
        so_far.summary.complete = false;
        *self.so_far.lock() = Some(so_far);
    }

    pub(in crate::search) fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    pub(in crate::search) fn is_interrupted(&self) -> bool {
        self.interrupted.load(Relaxed)
    }

    pub(in crate::search) fn set(&self, fraction: f64) {
        self.fraction.store(fraction.clamp(0.0, 1.0).to_bits(), Relaxed);
    }

    /// `None` if nobody listens.
    pub(in crate::search) fn tell(&self, news: News<'_>) -> Option<Result<(), String>> {
        self.listener.as_ref().map(|listener| listener(news))
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Progress({}, stopped: {})", self.fraction(), self.is_stopped())
    }
}
