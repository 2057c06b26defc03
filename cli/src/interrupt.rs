//! Ctrl-C, SIGTERM and SIGHUP, for commands that have something to save or to clean up.

use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;

use crate::console::Status;

static WIND_DOWN: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// From now on a signal ends the external engines along with this process.
pub(crate) fn install() {
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        if let Err(error) = listen() {
            tracing::debug!(%error, "signals keep the handler that they have");
        }
    });
}

/// Calls `wind_down` at the first signal. A second one ends the process.
pub(crate) fn on_first(wind_down: impl FnOnce() + Send + 'static) {
    *WIND_DOWN.lock() = Some(Box::new(wind_down));
    install();
}

pub(crate) fn has_come() -> bool {
    INTERRUPTED.load(Relaxed)
}

fn handle() {
    INTERRUPTED.store(true, Relaxed);
    match WIND_DOWN.lock().take() {
        Some(wind_down) => wind_down(),
        None => {
            twins_process::kill_all();
            std::process::exit(Status::Interrupted as i32)
        }
    }
}

#[cfg(not(unix))]
fn listen() -> Result<(), ctrlc::Error> {
    ctrlc::set_handler(handle)
}

#[cfg(unix)]
fn listen() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // `nohup` has SIGHUP ignored, and a handler would undo that. Where the system does not say
    // whether it is, the signal is left alone.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = ignored.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok());
    let hangup = ignored.filter(|mask| mask >> (SIGHUP - 1) & 1 == 0).map(|_| SIGHUP);
    let mut signals =
        signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hangup))?;
    std::thread::Builder::new().spawn(move || signals.forever().for_each(|_| handle())).map(drop)
}
