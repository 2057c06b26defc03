//! The threads that a search runs on.

use super::error::SweepError;
use super::result::Explored;

const MAX_THREADS: usize = 1024;

/// Runs `work` on a pool of its own; 0 threads means every core.
pub(super) fn on_threads(
    threads: usize,
    work: impl FnOnce() -> Result<Explored, SweepError> + Send,
) -> Result<Explored, SweepError> {
    if threads > MAX_THREADS {
        return Err(SweepError::Invalid(format!("threads must be at most {MAX_THREADS}")));
    }
    // An exhaustive walk recurses once per view.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    let pool =
        pool.map_err(|error| SweepError::Invalid(format!("cannot start threads: {error}")))?;
    pool.install(work)
}
