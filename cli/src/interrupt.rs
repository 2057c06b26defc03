//! Ctrl-C and SIGTERM, for commands that have something to save.

/// The status of a process that a shell ends with Ctrl-C.
const INTERRUPTED: i32 = 130;

/// Calls `wind_down` at the first signal. A second one ends the process.
pub(crate) fn on_first(wind_down: impl FnOnce() + Send + 'static) {
    let mut wind_down = Some(wind_down);
    let handler = move || match wind_down.take() {
        Some(wind_down) => wind_down(),
        None => std::process::exit(INTERRUPTED),
    };
    if let Err(error) = ctrlc::set_handler(handler) {
        tracing::debug!(%error, "signals keep the handler that they have");
    }
}
