//! The clock and the random numbers of the replica that is running on this thread.

use std::cell::Cell;
use std::time::Duration;

thread_local! {
    /// It has no destructor, so libc's stand-ins can read it even while a thread exits.
    static CURRENT: Cell<Option<Senses>> = const { Cell::new(None) };
}

/// What the wall clock shows as a run begins: the first moment of 2024.
pub(crate) const DATE: Duration = Duration::from_secs(1_704_067_200);

#[derive(Clone, Copy)]
pub(crate) struct Senses {
    /// Since the run began.
    pub(crate) now: Duration,
    /// The monotonic clock as it did. It is large, so that an engine can subtract from an `Instant`.
    uptime: Duration,
    /// It grows with each random number.
    pub(crate) counter: u64,
    pub(crate) waits: Waits,
}

/// What a replica has done about time in its step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Waits {
    pub(crate) readings: u64,
    pub(crate) timeouts: u32,
    pub(crate) leak: Option<&'static str>,
}

impl Senses {
    pub(crate) fn new(seed: &[u64]) -> Senses {
        let counter = seed.iter().fold(0, |mixed, part| mix(mixed ^ part));
        let uptime = Duration::from_secs((1 << 30) + mix(!counter) % (1 << 20));
        Senses { now: Duration::ZERO, uptime, counter, waits: Waits::default() }
    }

    /// What one of the system's clocks shows.
    pub(crate) fn clock(&self, clock: libc::clockid_t) -> Duration {
        use libc::{CLOCK_REALTIME, CLOCK_REALTIME_ALARM, CLOCK_REALTIME_COARSE, CLOCK_TAI};
        self.now.saturating_add(match clock {
            CLOCK_REALTIME | CLOCK_REALTIME_ALARM | CLOCK_REALTIME_COARSE | CLOCK_TAI => DATE,
            _ => self.uptime,
        })
    }

    /// Those of this thread's replica, if one is running.
    pub(crate) fn current() -> Option<Senses> {
        CURRENT.get()
    }

    /// Changes those of this thread's replica, if one is running.
    pub(crate) fn update(change: impl FnOnce(&mut Senses)) {
        if let Some(mut senses) = CURRENT.get() {
            change(&mut senses);
            CURRENT.set(Some(senses));
        }
    }

    /// Does `work` with these senses, and keeps the random numbers that it has left.
    pub(crate) fn during<T>(&mut self, work: impl FnOnce() -> T) -> T {
        struct Leave<'a> {
            own: &'a mut Senses,
            outer: Option<Senses>,
        }
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                *self.own = CURRENT.replace(self.outer).unwrap_or(*self.own);
            }
        }
        let _even_after_a_panic = Leave { outer: CURRENT.replace(Some(*self)), own: self };
        work()
    }

    /// Does `work` with the system's own clock and randomness.
    pub(crate) fn outside<T>(work: impl FnOnce() -> T) -> T {
        let inside = CURRENT.take();
        let result = work();
        CURRENT.set(inside);
        result
    }
}

/// The next random number of the replica that is running, if one is.
pub fn random() -> Option<u64> {
    let mut senses = CURRENT.get()?;
    senses.counter = senses.counter.wrapping_add(1);
    CURRENT.set(Some(senses));
    Some(mix(senses.counter))
}

/// SplitMix64's function of a counter. It is written out, since a generator's crate would itself ask
/// the system for a seed in some version.
fn mix(counter: u64) -> u64 {
    let z = counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}
