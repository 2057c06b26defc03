//! Ctrl-C and SIGTERM, for commands that have something to save or to clean up.

use std::sync::{Mutex, Once, PoisonError};

/// The status of a process that a shell ends with Ctrl-C.
const INTERRUPTED: i32 = 130;

static WIND_DOWN: Mutex<Option<Box<dyn FnOnce() + Send>>> = Mutex::new(None);

/// From now on a signal ends the external engines along with this process.
pub(crate) fn install() {
    static INSTALLED: Once = Once::new();
    let handler = || match WIND_DOWN.lock().unwrap_or_else(PoisonError::into_inner).take() {
        Some(wind_down) => wind_down(),
        None => {
            twins_process::kill_all();
            std::process::exit(INTERRUPTED)
        }
    };
    INSTALLED.call_once(|| {
        if let Err(error) = ctrlc::set_handler(handler) {
            tracing::debug!(%error, "signals keep the handler that they have");
        }
    });
}

/// Calls `wind_down` at the first signal. A second one ends the process.
pub(crate) fn on_first(wind_down: impl FnOnce() + Send + 'static) {
    *WIND_DOWN.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(wind_down));
    install();
}
