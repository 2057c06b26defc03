//! The threads that a search runs on.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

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

/// The results of `job` for 0 to `count`, computed on the threads of the search.
pub(super) fn map<T: Send>(count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let results: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    spread(count, &|index| {
        let result = job(index);
        *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    results.into_iter().filter_map(|result| result.into_inner().ok()?).collect()
}

/// Not generic, so that rayon's large machinery is compiled once for all jobs.
fn spread(count: usize, job: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(job);
}
