//! A progress bar on standard error, if that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: f64 = 10_000.0;

/// Clears its line when it is dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new() -> Bar {
        let style =
            ProgressStyle::with_template("{wide_bar} {percent:>3}%  {elapsed}, about {eta} left");
        let bar = ProgressBar::new(STEPS as u64).with_style(style.expect("the template is valid"));
        Bar(bar.with_finish(ProgressFinish::AndClear))
    }

    /// `done` runs from 0 to 1.
    pub(crate) fn set(&self, done: f64) {
        self.0.set_position((done * STEPS) as u64);
    }
}
