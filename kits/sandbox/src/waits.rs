//! A replica that blocks its thread until some time has passed.
//!
//! Time passes only between steps, so no such wait can be played. It ends at once, and fails the run.

use std::io::Write;
use std::time::Duration;
use std::{process, thread};

use crate::leaks;
use crate::senses::Senses;

/// A step that reads the clock this often is waiting for it to move.
const MOST_READINGS: u64 = 1_000_000;
/// A step that still waits after this many timeouts never will end.
const MOST_WAITS: u32 = 1000;

const ADVICE: &str = "No time passes within a step, so wait with a timer of the harness, of tokio or \
    of futures-timer";

/// The replica's call of `function` would have blocked for `length`. Its clock jumps, since most
/// callers wait again until it shows their deadline.
pub(crate) fn note_timeout(function: &str, length: Duration) {
    let leak = note(&format!("blocks its thread for {length:?} with `{function}`"));
    Senses::update(|senses| {
        senses.now = senses.now.saturating_add(length);
        senses.waits.timeouts += 1;
    });
    // It may be waiting for a thread, which needs real time.
    Senses::outside(|| thread::sleep(Duration::from_millis(1)));
    if Senses::current().is_some_and(|senses| senses.waits.timeouts > MOST_WAITS) {
        // Nothing can unwind through libc's callers, and a watchdog would blame the engine for a
        // hang. A test harness would capture `eprintln!`, and never get to print it.
        let leak = leaks::noticed().unwrap_or(leak);
        let _ = writeln!(std::io::stderr(), "error: the sandbox leaks: {leak}");
        Senses::outside(|| process::exit(2));
    }
}

/// The replica has asked the kernel for a timer, which would run on the real clock.
pub(crate) fn note_kernel_timer(function: &str) {
    note(&format!("asks for a timer of the kernel with `{function}`"));
}

/// The replica reads the clock. If it spins on it, the clock starts to run. A loop that goes on even
/// so is the engine's own hang.
pub(crate) fn note_reading() {
    Senses::update(|senses| senses.waits.readings += 1);
    if Senses::current().is_some_and(|senses| senses.waits.readings > MOST_READINGS) {
        note("spins until the clock moves");
        Senses::update(|senses| senses.now = senses.now.saturating_add(Duration::from_millis(10)));
    }
}

/// Gives the step's first leak.
fn note(deed: &str) -> &'static str {
    let first = Senses::current().and_then(|senses| senses.waits.leak);
    // `Senses` must be `Copy`, and the error ends the search, so the text is never freed.
    let leak = first.unwrap_or_else(|| {
        let caller = Senses::outside(|| leaks::caller(&leaks::backtrace()));
        format!("a replica {deed}, in {caller}. {ADVICE}").leak()
    });
    Senses::update(|senses| senses.waits.leak = Some(leak));
    leak
}
