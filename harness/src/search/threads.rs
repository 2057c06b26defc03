//! The threads that a search runs on.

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
    let external = protocol.profile.external;
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        // An exhaustive walk recurses once per view.
        .stack_size(16 << 20)
        .start_handler(move |index| {
            if external {
                bind_to_core(index, rayon::current_num_threads());
            }
        });
    let pool = pool.build();
    pool.map_err(|error| SweepError::Invalid(format!("cannot start threads: {error}")))?
        .install(work)
}

/// Keeps the calling thread on a core of its own, with the processes that it starts. They take turns
/// with it, and waking one on another core costs more than most steps do.
///
/// With fewer threads than cores it binds nothing: other searches might choose the same cores.
#[cfg(target_os = "linux")]
fn bind_to_core(index: usize, threads: usize) {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
    let Ok(allowed) = sched_getaffinity(None) else { return };
    let core = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core)).nth(index);
    if let Some(core) = core.filter(|_| allowed.count() as usize == threads) {
        let mut own = CpuSet::new();
        own.set(core);
        // A refusal costs only time.
        let _ = sched_setaffinity(None, &own);
    }
}

#[cfg(not(target_os = "linux"))]
fn bind_to_core(_: usize, _: usize) {}
