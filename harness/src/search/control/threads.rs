//! The threads that a search runs on.

use super::progress::Progress;
use super::watchdog::{self, Decode};
use crate::scenario::Watched;
use crate::search::error::SearchError;

const MAX_THREADS: usize = 1024;

/// Runs `work` on a pool of its own, under the watchdog; 0 threads means every core.
pub(in crate::search) fn on_threads<T: Send>(
    threads: usize,
    progress: &Progress,
    decode: Decode<'_>,
    work: impl FnOnce() -> Result<T, SearchError> + Send,
) -> Result<T, SearchError> {
    if threads > MAX_THREADS {
        return Err(SearchError::Invalid(format!("threads must be at most {MAX_THREADS}")));
    }
    // An exhaustive walk recurses once per view.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    let pool =
        pool.map_err(|error| SearchError::Invalid(format!("cannot start threads: {error}")))?;
    let watched = pool.broadcast(|_| Watched::this_thread());
    watchdog::guard(&watched, progress, decode, || pool.install(work))
}
