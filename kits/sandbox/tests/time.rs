//! Every way to read the time shows the harness's, and every way to block for some is an error.

#![expect(unsafe_code, reason = "it calls libc as an engine would")]
#![expect(clippy::undocumented_unsafe_blocks, reason = "each pointer is null or that of a local")]

use std::ffi::c_int;
use std::process::Command;
use std::ptr::{null, null_mut};
use std::sync::{Condvar, Mutex, mpsc};
use std::time::{Duration, Instant};
use std::{env, mem, thread};

use libc::{CLOCK_MONOTONIC, CLOCK_REALTIME, timespec, timeval};
use twins_harness::Scenario;
use twins_harness::forensics::Scheme;
use twins_harness::prelude::*;
use twins_sandbox::Sandbox;

#[expect(dead_code)]
mod common;

unsafe extern "C" {
    fn clock() -> libc::clock_t;
    fn timespec_get(time: *mut timespec, base: c_int) -> c_int;
}

const LATER: u64 = 7;
const YEAR_2024: i64 = 1_704_067_200;
const HOUR: Duration = Duration::from_secs(3600);
const AN_HOUR: timespec = timespec { tv_sec: 3600, tv_nsec: 0 };

/// Outputs what its function gives as it starts, and [`LATER`] ticks on.
struct Probe(fn() -> i64, i64);

impl Engine for Probe {
    type Message = common::Rumour;
    type Evidence = ();

    fn start(&mut self, _: View, ctx: &mut Context<'_, Self>) {
        self.1 = self.0();
        ctx.set_timer(Timer::new(0), LATER);
    }

    fn on_message(&mut self, _: NodeId, _: &common::Rumour, _: &mut Context<'_, Self>) {}

    fn on_timer(&mut self, _: Timer, ctx: &mut Context<'_, Self>) {
        ctx.output(Output::new(View(1), format!("{} {}", self.1, self.0()).into()));
    }
}

/// A tick is a second.
fn play(probe: fn() -> i64) -> Result<Vec<i64>, String> {
    let sandbox = Sandbox::new(Duration::from_secs(1));
    let protocol = sandbox.builder("probe", &["rumour"], move |_| Probe(probe, 0)).build();
    let mut scenario = Scenario::new(&protocol, 1);
    scenario.views.push(Default::default());
    let verdict = scenario.run(Scheme::Ideal).map_err(|error| error.to_string())?.verdict;
    let told = verdict.outputs.first().unwrap().value.as_str();
    Ok(told.split(' ').map(|number| number.parse().unwrap()).collect())
}

fn filled<T, R>(fill: impl FnOnce(*mut T) -> R) -> T {
    let mut value = unsafe { mem::zeroed() };
    fill(&raw mut value);
    value
}

fn in_an_hour(clock: libc::clockid_t) -> timespec {
    let now: timespec = filled(|time| unsafe { libc::clock_gettime(clock, time) });
    timespec { tv_sec: now.tv_sec + 3600, ..now }
}

const WALL_CLOCKS: &[fn() -> i64] = &[
    || unsafe { libc::time(null_mut()) },
    || filled(|time| unsafe { libc::time(time) }),
    || filled(|time| unsafe { libc::gettimeofday(time, null_mut()) }).tv_sec,
    || filled(|time| unsafe { timespec_get(time, 1) }).tv_sec,
    || {
        filled::<timeval, _>(|at| unsafe { libc::syscall(libc::SYS_gettimeofday, at, 0_i64) })
            .tv_sec
    },
    || {
        let read = |at: *mut timespec| unsafe {
            libc::syscall(libc::SYS_clock_gettime, CLOCK_REALTIME, at)
        };
        filled(read).tv_sec
    },
];

#[test]
fn each_wall_clock_shows_the_harnesss_time_to_a_replica_and_the_real_one_to_others() {
    for &read in WALL_CLOCKS {
        assert_eq!(play(read), Ok(vec![YEAR_2024, YEAR_2024 + LATER as i64]));
        assert!(read() > YEAR_2024 + 365 * 24 * 3600);
    }
}

#[test]
fn each_stopwatch_runs_with_the_harnesss_time() {
    let stopwatches: [fn() -> i64; 3] = [
        || unsafe { clock() / 1_000_000 },
        || unsafe { libc::times(null_mut()) / libc::sysconf(libc::_SC_CLK_TCK) },
        || {
            let read = |at: *mut timespec| unsafe {
                libc::syscall(libc::SYS_clock_gettime, CLOCK_MONOTONIC, at)
            };
            filled(read).tv_sec
        },
    ];
    for read in stopwatches {
        let shown = play(read).unwrap();
        assert_eq!(shown[1] - shown[0], LATER as i64);
    }
}

/// Makes a probe of each call, which must be named in its error.
macro_rules! probes {
    ($($name:literal => $call:expr,)*) => {
        [$(($name, (|| { let _ = std::hint::black_box($call); 0 }) as fn() -> i64)),*]
    };
}

#[test]
fn each_wait_with_a_timeout_is_an_error_that_names_it() {
    let waits = probes! {
        "nanosleep`" => thread::sleep(HOUR),
        "`futex`" => thread::park_timeout(HOUR),
        "`futex`" => { let (_sender, receiver) = mpsc::channel::<()>(); receiver.recv_timeout(HOUR) },
        "`futex`" => Condvar::new().wait_timeout_while(Mutex::new(()).lock().unwrap(), HOUR, |()| true).is_ok(),
        "`sleep`" => unsafe { libc::sleep(3600) },
        "`usleep`" => unsafe { libc::usleep(3_600_000_000) },
        "`nanosleep`" => unsafe { libc::syscall(libc::SYS_nanosleep, &AN_HOUR, 0_i64) },
        "`clock_nanosleep`" => unsafe {
            libc::clock_nanosleep(CLOCK_MONOTONIC, libc::TIMER_ABSTIME, &in_an_hour(CLOCK_MONOTONIC), null_mut())
        },
        "`poll`" => unsafe { libc::poll(null_mut(), 0, 3_600_000) },
        "`ppoll`" => unsafe { libc::ppoll(null_mut(), 0, &AN_HOUR, null()) },
        "`select`" => unsafe {
            libc::select(0, null_mut(), null_mut(), null_mut(), &mut timeval { tv_sec: 3600, tv_usec: 0 })
        },
        "`epoll_wait`" => unsafe { libc::epoll_wait(libc::epoll_create1(0), &mut mem::zeroed(), 1, 3_600_000) },
        "`sem_timedwait`" => unsafe {
            libc::sem_timedwait(&mut filled(|new| libc::sem_init(new, 0, 0)), &in_an_hour(CLOCK_REALTIME))
        },
        "`pthread_cond_timedwait`" => unsafe {
            let mut mutex = libc::PTHREAD_MUTEX_INITIALIZER;
            libc::pthread_mutex_lock(&mut mutex);
            libc::pthread_cond_timedwait(&mut mem::zeroed(), &mut mutex, &in_an_hour(CLOCK_REALTIME))
        },
    };
    for (name, wait) in waits {
        let error = play(wait).unwrap_err();
        assert!(error.contains("blocks its thread for 3600s") && error.contains(name), "{error}");
    }
    assert!(play(|| 0).is_ok(), "a wait spoils no later run");
}

#[test]
fn a_spin_on_the_clock_and_a_timer_of_the_kernel_are_errors_too() {
    #[inline(never)]
    fn spin_for_an_hour() -> u64 {
        let began = Instant::now();
        (0..).find(|_| began.elapsed() >= HOUR).unwrap()
    }
    let others = probes! {
        "spins until the clock moves, in time::" => spin_for_an_hour(),
        "`timerfd_create`" => unsafe { libc::timerfd_create(CLOCK_MONOTONIC, 0) },
    };
    for (name, probe) in others {
        let error = play(probe).unwrap_err();
        assert!(error.contains(name), "{error}");
    }
}

#[test]
fn a_wait_that_need_not_block_is_no_leak() {
    let prompt: [fn() -> i64; 3] = [
        || unsafe { libc::poll(null_mut(), 0, 0).into() },
        || unsafe {
            let mut free = filled(|new| libc::sem_init(new, 0, 1));
            libc::sem_timedwait(&mut free, &in_an_hour(CLOCK_REALTIME)).into()
        },
        || {
            let (sender, receiver) = mpsc::channel();
            assert!(receiver.recv_timeout(Duration::ZERO).is_err());
            sender.send(0).unwrap();
            receiver.recv_timeout(HOUR).unwrap()
        },
    ];
    for probe in prompt {
        assert_eq!(play(probe), Ok(vec![0, 0]));
    }
}

#[test]
fn a_wait_outside_a_replica_takes_real_time() {
    let short = Duration::from_millis(20);
    let began = Instant::now();
    thread::sleep(short);
    let (_sender, receiver) = mpsc::channel::<()>();
    assert!(receiver.recv_timeout(short).is_err() && began.elapsed() >= 2 * short);
}

#[test]
fn a_replica_that_waits_without_end_ends_the_process_with_an_error() {
    const NAME: &str = "a_replica_that_waits_without_end_ends_the_process_with_an_error";
    if env::var_os(NAME).is_some() {
        let _ = play(|| {
            loop {
                thread::park_timeout(HOUR);
            }
        });
        return;
    }
    let ended = Command::new(env::current_exe().unwrap()).arg(NAME).env(NAME, "").output().unwrap();
    assert_eq!(ended.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&ended.stderr).contains("blocks its thread for 3600s"));
}
