//! What every search runs under: threads, a watchdog, checks of purity, and a way to stop it.

mod progress;
pub(super) mod purity;
mod threads;
mod watchdog;

pub use progress::{News, Progress};
pub(super) use threads::on_threads;
