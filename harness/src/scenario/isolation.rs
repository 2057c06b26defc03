//! Runs that each get a thread of their own, and so fresh thread-local variables.
//!
//! Replicas are made, played and dropped on that thread. Only what is `Send` crosses to it or back.
//! The standard library counts the hash maps that a thread has made into the keys of the next, so
//! observers must make none with the default hasher: a search would play another run than a trace.

use std::{panic, thread};

use super::{Scenario, Watched};
use crate::sim::Pulse;

/// As on a search's own threads. Async engines have deep futures.
const STACK_BYTES: usize = 16 << 20;

impl Scenario {
    /// Does `run`, which plays this scenario once: on a new thread, if its protocol asks for that.
    pub(crate) fn isolate<T: Send>(&self, run: impl FnOnce() -> T + Send) -> T {
        let Some(isolation) = &self.protocol.declared.native.isolation else { return run() };
        let pulse = Pulse::of_this_thread();
        let watched = Watched::this_thread();
        let seed = self.seed;
        let isolated = move || {
            pulse.adopt();
            watched.adopt();
            (isolation.prepare)(seed);
            run()
        };
        thread::scope(|scope| {
            let builder = thread::Builder::new().stack_size(STACK_BYTES);
            let thread = builder.spawn_scoped(scope, isolated).expect("a thread for a run");
            thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
        })
    }
}
