//! The functions that tell the time. Those of glibc do not call each other by their public names, so
//! each needs a stand-in.

use std::ffi::{c_int, c_long, c_void};
use std::time::Duration;
use std::{mem, ptr};

use libc::{CLOCK_PROCESS_CPUTIME_ID, CLOCK_REALTIME, clock_t, clockid_t};
use libc::{time_t, timespec, timeval, tms};

use crate::senses::Senses;
use crate::waits;

/// C's name for the wall clock.
const TIME_UTC: c_int = 1;
/// How often the clock of `times` ticks in a second, on every 64-bit Linux.
const USER_HZ: u128 = 100;

/// What a clock shows to the replica that is running, if one is.
fn read(clock: clockid_t) -> Option<Duration> {
    waits::note_reading();
    Some(Senses::current()?.clock(clock))
}

fn seconds(time: Duration) -> time_t {
    time.as_secs().try_into().unwrap_or(time_t::MAX)
}

/// # Safety
/// `place` is null, or may be written.
unsafe fn tell<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: the caller vouches for it.
        unsafe { place.write(value) };
    }
}

stand_in! {
    fn clock_gettime(clock: clockid_t, time: *mut timespec) -> c_int, |original| {
        let Some(now) = read(clock) else { return original(clock, time) };
        tell(time, timespec { tv_sec: seconds(now), tv_nsec: now.subsec_nanos().into() });
        0
    }

    fn gettimeofday(time: *mut timeval, zone: *mut c_void) -> c_int, |original| {
        let Some(now) = read(CLOCK_REALTIME) else { return original(time, zone) };
        tell(time, timeval { tv_sec: seconds(now), tv_usec: now.subsec_micros().into() });
        tell(zone.cast::<[c_int; 2]>(), [0; 2]);
        0
    }

    fn time(place: *mut time_t) -> time_t, |original| {
        let Some(now) = read(CLOCK_REALTIME) else { return original(place) };
        tell(place, seconds(now));
        seconds(now)
    }

    fn timespec_get(time: *mut timespec, base: c_int) -> c_int, |original| {
        if base != TIME_UTC || Senses::current().is_none() {
            return original(time, base);
        }
        clock_gettime(CLOCK_REALTIME, time);
        base
    }

    fn clock() -> clock_t, |original| {
        read(CLOCK_PROCESS_CPUTIME_ID).map_or_else(|| original(), |now| now.as_micros() as clock_t)
    }

    fn times(used: *mut tms) -> clock_t, |original| {
        let Some(now) = read(libc::CLOCK_MONOTONIC) else { return original(used) };
        tell(used, mem::zeroed());
        (now.as_millis() * USER_HZ / 1000) as clock_t
    }
}

/// Answers a replica's system call, if it is one that tells the time.
///
/// # Safety
/// The arguments keep the contract of that system call.
pub(super) unsafe fn system_call(number: c_long, [a, b, ..]: [c_long; 6]) -> Option<c_long> {
    fn at<T>(address: c_long) -> *mut T {
        ptr::with_exposed_provenance_mut(address as usize)
    }
    // SAFETY: each has the contract of the function of its name.
    unsafe {
        match number {
            libc::SYS_clock_gettime => Some(clock_gettime(a as clockid_t, at(b)).into()),
            libc::SYS_gettimeofday => Some(gettimeofday(at(a), at(b)).into()),
            libc::SYS_times => Some(times(at(a))),
            #[cfg(target_arch = "x86_64")]
            libc::SYS_time => Some(time(at(a))),
            _ => None,
        }
    }
}
