//! The threads that a search runs on.

use super::cores::Cores;
use super::result::{Explored, SweepError};
use crate::protocol::Protocol;

const MAX_THREADS: usize = 1024;

/// Runs `work` on a pool of its own; 0 threads means every core.
pub(super) fn on_threads(
    threads: usize,
    protocol: &Protocol,
    work: impl FnOnce() -> Result<Explored, SweepError> + Send,
) -> Result<Explored, SweepError> {
    if threads > MAX_THREADS {
        return Err(SweepError::Invalid(format!("threads must be at most {MAX_THREADS}")));
    }
    // An exhaustive walk recurses once per view.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20).build();
    let pool =
        pool.map_err(|error| SweepError::Invalid(format!("cannot start threads: {error}")))?;
    let cores = protocol.profile.external.then(|| Cores::claim(pool.current_num_threads()));
    if let Some(cores) = &cores {
        pool.broadcast(|thread| cores.bind(thread.index()));
    }
    pool.install(work)
}
