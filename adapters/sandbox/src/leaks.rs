//! What gets past the sandbox, and its name.

use std::backtrace::Backtrace;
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
    let backtrace = Backtrace::force_capture().to_string();
    let mut callers = backtrace.lines().filter_map(|line| Some(line.split_once(": ")?.1));
    let is_ours = |name: &str| {
        let crates = ["std::", "core::", "alloc::", "twins_sandbox::", "pthread_create"];
        crates.iter().any(|prefix| name.trim_start_matches('<').starts_with(prefix))
    };
    let leak = if backtrace.contains("futures_timer::") {
        format!(
            "a replica has used the real futures-timer, which runs on a thread, and not the stand-in. {PATCH}: \
             run `cargo update futures-timer --precise 3.999.0`"
        )
    } else {
        format!(
            "a replica has started a thread in {}, and the sandbox cannot order what threads do",
            callers.find(|name| !is_ours(name)).unwrap_or("a function without a name")
        )
    };
    NOTICED.get_or_init(|| leak);
}

/// Draws the hash keys of this new thread from `seed`, and checks that libc's stand-ins are in effect.
pub(crate) fn prepare_thread(seed: u64) {
    let mut senses = Senses::new(&[seed]);
    let (unused, date) = (senses, senses.during(|| (RandomState::new(), SystemTime::now()).1));
    if senses == unused || date != UNIX_EPOCH + DATE {
        let leak = "the linker has not put the sandbox's functions in place of libc's. Link the \
            program dynamically against glibc, with twins-sandbox in the executable";
        NOTICED.get_or_init(|| leak.to_owned());
    }
}

/// What makes runs differ, and cannot be seen as it happens.
pub(crate) fn suspects() -> String {
    let others = "`select!` of futures-util, used directly; tokio's `select!` without `biased;` or \
        `--cfg tokio_unstable`; a static that a run changes; an order by address; files and sockets";
    if cfg!(feature = "select-patched") {
        return format!("The sandbox cannot reach these: {others}");
    }
    format!(
        "This build lacks the stand-in for futures, whose `select!` is then random. {PATCH}: run \
         `cargo update futures --precise 0.3.999`. Other suspects are {others}"
    )
}
