//! What gets past the sandbox, and its name.

use std::backtrace::Backtrace;
use std::ffi::CStr;
use std::hash::RandomState;
use std::sync::OnceLock;
use std::time::{SystemTime, UNIX_EPOCH};

use crate::senses::{DATE, Senses};

/// A pool of threads starts only once in a process, and any later replica of any protocol may use
/// it unseen. So the first leak spoils them all.
static NOTICED: OnceLock<String> = OnceLock::new();

const PATCH: &str = "List it under [patch.crates-io] in the workspace's Cargo.toml. If it is listed, \
    the lockfile has kept the original";

/// What has leaked in this process.
pub(crate) fn noticed() -> Option<&'static str> {
    NOTICED.get().map(String::as_str)
}

/// A replica is starting a thread.
pub(crate) fn note_thread() {
    let backtrace = backtrace();
    if backtrace.contains("futures_timer::") {
        return note_real_timer();
    }
    let caller = caller(&backtrace);
    NOTICED.get_or_init(|| {
        format!("a replica has started a thread in {caller}, and the sandbox cannot order what threads do")
    });
}

/// Some thread takes a name. If other code has started that of the real `futures-timer`, replicas
/// would wait for it unseen, and seem to stall.
pub(crate) fn note_thread_name(name: &CStr) {
    if name == c"futures-timer" {
        note_real_timer();
    }
}

fn note_real_timer() {
    NOTICED.get_or_init(|| {
        format!(
            "it has used the real futures-timer, which runs on a thread, and not the stand-in. {PATCH}: \
             run `cargo update futures-timer --precise 3.999.0`"
        )
    });
}

pub(crate) fn backtrace() -> String {
    Backtrace::force_capture().to_string()
}

/// The innermost function that is not of std, of libc or of this crate.
pub(crate) fn caller(backtrace: &str) -> String {
    let is_engines = |name: &&str| {
        let ours = ["std::", "core::", "alloc::", "twins_sandbox::"];
        name.contains("::") && !ours.iter().any(|one| name.trim_start_matches('<').starts_with(one))
    };
    let mut callers = backtrace.lines().filter_map(|line| Some(line.split_once(": ")?.1));
    callers.find(is_engines).unwrap_or("a function without a name").to_owned()
}

/// Draws the hash keys of this new thread from `seed`, and checks that libc's stand-ins are in effect.
pub(crate) fn prepare_thread(seed: u64) {
    let mut senses = Senses::new(&[seed]);
    let unused = senses.counter;
    senses.during(RandomState::new);
    let date = senses.during(SystemTime::now);
    if senses.counter == unused || date != UNIX_EPOCH + DATE {
        let leak = "the linker has not put the sandbox's functions in place of libc's. Link the \
            program dynamically against glibc, with twins-sandbox in the executable";
        NOTICED.get_or_init(|| leak.to_owned());
    }
}

/// What makes runs differ, and cannot be seen as it happens.
pub(crate) fn suspects() -> String {
    let others = "`select!` of futures-util, used directly; tokio's `select!` without `biased;` or \
        `--cfg tokio_unstable`; a static that a run changes; an order by address; files and sockets; \
        a clock that is read without libc, as by quanta or rustix";
    if cfg!(feature = "select-patched") {
        return format!("The sandbox cannot reach these: {others}");
    }
    format!(
        "This build lacks the stand-in for futures, whose `select!` is then random. {PATCH}: run \
         `cargo update futures --precise 0.3.999`. Other suspects are {others}"
    )
}
