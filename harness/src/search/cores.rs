//! Keeps each thread of a search on one core, with the engine processes that it starts. They take
//! turns with it, and waking one on another core costs more than most steps do.

#[cfg(target_os = "linux")]
pub(super) use linux::Cores;

#[cfg(target_os = "linux")]
mod linux {
    use std::fs::File;

    use rustix::process::getpriority_process;
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    use thread_priority::NormalThreadSchedulePolicy::{Batch, Other};
    use thread_priority::ThreadSchedulePolicy::Normal;
    use thread_priority::{
        ThreadPriority, set_thread_priority_and_policy, thread_native_id, thread_schedule_policy,
    };

    /// The cores of one search. With none, its threads run anywhere.
    #[derive(Default)]
    pub(in crate::search) struct Cores {
        numbers: Vec<usize>,
        _locks: Vec<File>,
    }

    impl Cores {
        /// Every allowed core, if there are `threads` for all of them. Otherwise one for each thread,
        /// if so many are free: two searches on one core would leave another idle.
        pub(in crate::search) fn claim(threads: usize) -> Cores {
            let Ok(set) = sched_getaffinity(None) else { return Cores::default() };
            let mut allowed: Vec<usize> =
                (0..CpuSet::MAX_CPU).filter(|&at| set.is_set(at)).collect();
            if threads >= allowed.len() {
                return Cores { numbers: allowed, ..Cores::default() };
            }
            // Containers do not see each other's locks, so start where the kernel found room.
            let here = allowed.iter().position(|&core| core == sched_getcpu());
            allowed.rotate_left(here.unwrap_or(0));
            let free = allowed.into_iter().filter_map(|core| Some((core, lock(core)?)));
            let (numbers, _locks): (Vec<usize>, Vec<File>) = free.take(threads).unzip();
            if numbers.len() == threads { Cores { numbers, _locks } } else { Cores::default() }
        }

        /// Moves the calling thread, which has this index in its pool, to its core.
        pub(in crate::search) fn bind(&self, thread: usize) {
            if let Some(place) = thread.checked_rem(self.numbers.len()) {
                let mut own = CpuSet::new();
                own.set(self.numbers[place]);
                // A refusal costs only time.
                let _ = sched_setaffinity(None, &own);
                schedule_as_batch();
            }
        }
    }

    /// A batch thread that wakes waits for its turn. So an engine answers all the events that it was
    /// sent together, and is not interrupted after each. A policy or niceness that the user chose stays.
    fn schedule_as_batch() -> Option<()> {
        thread_schedule_policy().ok().filter(|&policy| policy == Normal(Other))?;
        let niceness = getpriority_process(None).ok()?;
        // The policy can be set only with a priority, on a scale of the crate's own.
        let priority = (0..=99_u8)
            .filter_map(|level| level.try_into().ok().map(ThreadPriority::Crossplatform))
            .find(|priority| priority.to_posix(Normal(Batch)) == Ok(niceness))?;
        set_thread_priority_and_policy(thread_native_id(), priority, Normal(Batch)).ok()
    }

    #[test]
    fn a_bound_thread_runs_as_a_batch_and_keeps_its_niceness() {
        let bound = std::thread::spawn(|| {
            let niceness = (getpriority_process(None).unwrap() + 3).min(19);
            rustix::process::setpriority_process(None, niceness).unwrap();
            let policy = thread_schedule_policy().unwrap();
            Cores::claim(usize::MAX).bind(0);
            assert_eq!(getpriority_process(None), Ok(niceness));
            let expected = if policy == Normal(Other) { Normal(Batch) } else { policy };
            assert_eq!(thread_schedule_policy(), Ok(expected));
        });
        bound.join().unwrap();
    }

    /// Tells other searches that `core` is taken, by an advisory lock on its folder. That writes
    /// nothing, and ends with the process however it dies.
    fn lock(core: usize) -> Option<File> {
        let folder = File::open(format!("/sys/devices/system/cpu/cpu{core}")).ok()?;
        folder.try_lock().ok().map(|()| folder)
    }
}

/// Other systems bind nothing.
#[cfg(not(target_os = "linux"))]
pub(super) struct Cores;

#[cfg(not(target_os = "linux"))]
impl Cores {
    pub(super) fn claim(_: usize) -> Cores {
        Cores
    }

    pub(super) fn bind(&self, _: usize) {}
}
