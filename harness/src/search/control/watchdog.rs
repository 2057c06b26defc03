//! Makes a search end: cancels its runs once it is stopped, and ends the process over a step that
//! never returns. It counts its own rounds and reads no clock, so a suspended process loses nothing.

use std::io::Write;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::progress::{News, Progress};
use crate::scenario::{Scenario, Watched};
use crate::sim::{Beat, Stimulus, Urgency};
use crate::spec::Expect;

const ROUND: Duration = Duration::from_millis(50);
/// How long a stopped search may go on with its scenarios and with shrinking, and how long with
/// confirming what it has found.
const GRACE: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(6)];
/// As for any other violation.
const EXIT_STATUS: i32 = 1;

/// Makes a scenario of the [path](crate::scenario::Playing::path) that a sweep has noted.
pub(in crate::search) type Decode<'a> = &'a (dyn Fn(&[u64]) -> Option<Scenario> + Sync);

impl Progress {
    /// Does `work`, which plays scenarios on this thread, under the watchdog that every search has.
    pub fn watch<T>(&self, work: impl FnOnce() -> T) -> T {
        guard(&[Watched::this_thread()], self, &|_| None, work)
    }
}

pub(in crate::search) fn guard<T>(
    threads: &[Arc<Watched>],
    progress: &Progress,
    decode: Decode<'_>,
    work: impl FnOnce() -> T,
) -> T {
    let (working, ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut steps = vec![(None, Duration::ZERO); threads.len()];
            let mut stopped_for = Duration::ZERO;
            while ended.recv_timeout(ROUND) == Err(RecvTimeoutError::Timeout) {
                stopped_for += if progress.is_stopped() { ROUND } else { Duration::ZERO };
                for (thread, (last, lasted)) in threads.iter().zip(&mut steps) {
                    thread.pulse.cancel(urgency(stopped_for));
                    let step = thread.pulse.step();
                    *lasted = if step == *last { *lasted + ROUND } else { Duration::ZERO };
                    *last = step;
                    if let Some(step) = step.filter(|_| *lasted >= progress.step_timeout) {
                        end_over(thread, step, progress, decode);
                    }
                }
            }
            threads.iter().for_each(|thread| thread.pulse.cancel(Urgency::None));
        });
        let _until_it_returns = working;
        work()
    })
}

fn urgency(stopped_for: Duration) -> Urgency {
    match GRACE.map(|grace| stopped_for >= grace) {
        [false, _] => Urgency::None,
        [true, false] => Urgency::Searching,
        [true, true] => Urgency::Everything,
    }
}

/// Returns only for an external engine, whose host has a timeout of its own.
fn end_over(thread: &Watched, step: Beat, progress: &Progress, decode: Decode<'_>) {
    let playing = thread.playing();
    let scenario = playing.scenario.clone().or_else(|| decode(&playing.path));
    let Some(scenario) = scenario.filter(|one| !one.protocol.is_external()) else { return };
    let event = match step.stimulus {
        Stimulus::Opening => "as the view opened".to_owned(),
        Stimulus::Timer => "on a timer".to_owned(),
        Stimulus::Message(kind) => format!("on a {}", scenario.protocol.kinds()[kind]),
    };
    let cause = format!(
        "the engine of {} did not end its step in view {}, {event}, within {:?}",
        scenario.instances()[step.slot],
        step.view,
        progress.step_timeout
    );
    let spec = scenario.to_yaml(&format!("A hang: {cause}."), &Expect::default());
    let so_far = progress.so_far();
    if progress.tell(News::Hang { cause: &cause, spec: &spec, so_far: so_far.as_ref() }).is_none() {
        // A test harness would capture `eprintln!`, and never get to print it.
        let _ = writeln!(std::io::stderr(), "error: {cause}\n{spec}");
    }
    std::process::exit(EXIT_STATUS);
}
