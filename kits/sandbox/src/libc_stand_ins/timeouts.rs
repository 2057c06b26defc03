//! The functions that wait for some time. A replica's call is made with a timeout of zero, so it gets
//! whatever is ready. If it would have had to wait, that is a leak.

use std::ffi::{c_int, c_long, c_uint, c_void};
use std::ptr;
use std::time::Duration;

use libc::{EAGAIN, ETIMEDOUT, clockid_t, timespec, timeval};

use self::Expiry::{Fails, Returns};
use self::Timeout::{Deadline, Microseconds, Milliseconds, Seconds, Timespec, Timeval};
use crate::senses::Senses;
use crate::waits;

/// What an argument says of how long to wait. The last three are pointers.
#[derive(Clone, Copy)]
enum Timeout {
    Seconds,
    Milliseconds,
    Microseconds,
    Timespec,
    Timeval,
    Deadline,
}

/// How a call says that its time is up.
#[derive(Clone, Copy)]
enum Expiry {
    Returns(c_int),
    /// With this `errno`.
    Fails(c_int),
}

impl Timeout {
    fn of_sleep(flags: c_int) -> Timeout {
        if flags & libc::TIMER_ABSTIME == 0 { Timespec } else { Deadline }
    }

    /// `None` if the wait has no timeout, or an invalid one.
    ///
    /// # Safety
    /// An `argument` that is a pointer is null, or may be read.
    unsafe fn length(self, argument: c_long, senses: Senses) -> Option<Duration> {
        let pair = |unit: u32| {
            let address = ptr::with_exposed_provenance::<[i64; 2]>(argument as usize);
            // SAFETY: the caller vouches for it, and both structs are two such integers.
            let [seconds, parts] = *unsafe { address.as_ref() }?;
            let part = Duration::from_nanos(unit.into()).checked_mul(parts.try_into().ok()?)?;
            Duration::from_secs(seconds.try_into().ok()?).checked_add(part)
        };
        match self {
            Seconds => Some(Duration::from_secs(argument.try_into().ok()?)),
            Milliseconds => Some(Duration::from_millis((argument as c_int).try_into().ok()?)),
            Microseconds => Some(Duration::from_micros(argument.try_into().ok()?)),
            Timespec => pair(1),
            Timeval => pair(1000),
            Deadline => {
                // A condition variable does not tell its clock, but the two are twenty years apart.
                let deadline = pair(1)?;
                let shown =
                    [libc::CLOCK_REALTIME, libc::CLOCK_MONOTONIC].map(|id| senses.clock(id));
                let nearest = shown.into_iter().min_by_key(|now| now.abs_diff(deadline))?;
                Some(deadline.saturating_sub(nearest))
            }
        }
    }
}

/// Makes `call` with the timeout `argument`, or in a replica with zero.
///
/// # Safety
/// That of [`Timeout::length`].
unsafe fn wait(
    function: &str,
    timeout: Timeout,
    expiry: Expiry,
    argument: c_long,
    call: impl FnOnce(c_long) -> c_long,
) -> c_long {
    // SAFETY: the caller vouches for it.
    let length = Senses::current().and_then(|senses| unsafe { timeout.length(argument, senses) });
    let Some(length) = length else { return call(argument) };
    let mut zero = [0_i64; 2];
    let result = call(match timeout {
        Seconds | Milliseconds | Microseconds => 0,
        Timespec | Timeval | Deadline => (&raw mut zero).expose_provenance() as c_long,
    });
    // SAFETY: it is the address of this thread's `errno`, for as long as the thread lives.
    let code = unsafe { libc::__errno_location().read() };
    let has_expired = match expiry {
        Returns(value) => result == c_long::from(value),
        Fails(value) => result == -1 && code == value,
    };
    if has_expired && !length.is_zero() {
        waits::note_timeout(function, length);
        // SAFETY: as above.
        unsafe { libc::__errno_location().write(code) };
    }
    result
}

/// Each row is a function, its argument that is a timeout and of which form, and its expiry.
macro_rules! waits {
    ($(fn $name:ident($($argument:ident: $type:ty),*), $timeout:ident: $form:expr, $expiry:expr;)*) => {
        stand_in! {$(
            fn $name($($argument: $type),*) -> c_int, |original| {
                wait(stringify!($name), $form, $expiry, $timeout as c_long, |argument| {
                    let $timeout = argument as _;
                    original($($argument),*).into()
                }) as c_int
            }
        )*}
    };
}

/// A pointer that is only passed on.
type Opaque = *mut c_void;
type Time = *const timespec;

waits! {
    fn sleep(length: c_uint), length: Seconds, Returns(0);
    fn usleep(length: c_uint), length: Microseconds, Returns(0);
    fn nanosleep(length: Time, left: Opaque), length: Timespec, Returns(0);
    fn thrd_sleep(length: Time, left: Opaque), length: Timespec, Returns(0);
    fn clock_nanosleep(clock: clockid_t, flags: c_int, time: Time, left: Opaque),
        time: Timeout::of_sleep(flags), Returns(0);

    fn poll(files: Opaque, count: libc::nfds_t, time: c_int), time: Milliseconds, Returns(0);
    fn ppoll(files: Opaque, count: libc::nfds_t, time: Time, mask: Opaque), time: Timespec, Returns(0);
    fn select(count: c_int, read: Opaque, write: Opaque, except: Opaque, time: *mut timeval),
        time: Timeval, Returns(0);
    fn pselect(count: c_int, read: Opaque, write: Opaque, except: Opaque, time: Time, mask: Opaque),
        time: Timespec, Returns(0);
    fn epoll_wait(file: c_int, events: Opaque, count: c_int, time: c_int), time: Milliseconds, Returns(0);
    fn epoll_pwait(file: c_int, events: Opaque, count: c_int, time: c_int, mask: Opaque),
        time: Milliseconds, Returns(0);
    fn epoll_pwait2(file: c_int, events: Opaque, count: c_int, time: Time, mask: Opaque),
        time: Timespec, Returns(0);

    fn pthread_cond_timedwait(condition: Opaque, mutex: Opaque, time: Time), time: Deadline, Returns(ETIMEDOUT);
    fn pthread_cond_clockwait(condition: Opaque, mutex: Opaque, clock: clockid_t, time: Time),
        time: Deadline, Returns(ETIMEDOUT);
    fn pthread_mutex_timedlock(mutex: Opaque, time: Time), time: Deadline, Returns(ETIMEDOUT);
    fn pthread_mutex_clocklock(mutex: Opaque, clock: clockid_t, time: Time), time: Deadline, Returns(ETIMEDOUT);
    fn sem_timedwait(semaphore: Opaque, time: Time), time: Deadline, Fails(ETIMEDOUT);
    fn sem_clockwait(semaphore: Opaque, clock: clockid_t, time: Time), time: Deadline, Fails(ETIMEDOUT);
    fn sigtimedwait(signals: Opaque, info: Opaque, time: Time), time: Timespec, Fails(EAGAIN);
}

macro_rules! kernel_timers {
    ($(fn $name:ident($($argument:ident: $type:ty),*);)*) => {
        stand_in! {$(
            fn $name($($argument: $type),*) -> c_int, |original| {
                if Senses::current().is_some() {
                    waits::note_kernel_timer(stringify!($name));
                }
                original($($argument),*)
            }
        )*}
    };
}

kernel_timers! {
    fn timerfd_create(clock: clockid_t, flags: c_int);
    fn timer_create(clock: clockid_t, event: Opaque, timer: Opaque);
    fn setitimer(which: c_int, new: Opaque, old: Opaque);
    fn alarm(seconds: c_uint);
}

/// Makes a replica's system call, by `call`. The locks and channels of std wait with `futex`.
///
/// # Safety
/// The arguments keep the contract of that system call.
pub(super) unsafe fn system_call(
    number: c_long,
    mut arguments: [c_long; 6],
    call: impl FnOnce([c_long; 6]) -> c_long,
) -> c_long {
    let second = arguments[1] as c_int;
    let operation = second & libc::FUTEX_CMD_MASK;
    let (function, position, timeout, expiry) = match number {
        libc::SYS_futex if operation == libc::FUTEX_WAIT => {
            ("futex", 3, Timespec, Fails(ETIMEDOUT))
        }
        libc::SYS_futex if operation == libc::FUTEX_WAIT_BITSET => {
            ("futex", 3, Deadline, Fails(ETIMEDOUT))
        }
        libc::SYS_futex_waitv => ("futex_waitv", 3, Deadline, Fails(ETIMEDOUT)),
        libc::SYS_nanosleep => ("nanosleep", 0, Timespec, Returns(0)),
        libc::SYS_clock_nanosleep => ("clock_nanosleep", 2, Timeout::of_sleep(second), Returns(0)),
        libc::SYS_ppoll => ("ppoll", 2, Timespec, Returns(0)),
        libc::SYS_pselect6 => ("pselect6", 4, Timespec, Returns(0)),
        libc::SYS_epoll_pwait => ("epoll_pwait", 3, Milliseconds, Returns(0)),
        libc::SYS_epoll_pwait2 => ("epoll_pwait2", 3, Timespec, Returns(0)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_poll => ("poll", 2, Milliseconds, Returns(0)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_select => ("select", 4, Timeval, Returns(0)),
        #[cfg(target_arch = "x86_64")]
        libc::SYS_epoll_wait => ("epoll_wait", 3, Milliseconds, Returns(0)),
        libc::SYS_timerfd_create | libc::SYS_timer_create | libc::SYS_setitimer => {
            waits::note_kernel_timer("syscall");
            return call(arguments);
        }
        _ => return call(arguments),
    };
    // SAFETY: by the contract, a timeout that is a pointer is null or may be read.
    unsafe {
        wait(function, timeout, expiry, arguments[position], |argument| {
            arguments[position] = argument;
            call(arguments)
        })
    }
}
