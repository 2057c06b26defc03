//! What a thread's simulator is doing, for a watchdog on another thread to read, and the means to
//! cancel it.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU64, AtomicUsize};

use twins_forensics::View;

thread_local! {
    static PULSE: RefCell<Arc<Pulse>> = RefCell::default();
}

/// Only its own thread writes to it, but for `urgency`. Its alignment keeps two threads' pulses off
/// one cache line.
#[derive(Default)]
#[repr(align(128))]
pub(crate) struct Pulse {
    steps: AtomicU64,
    /// 0 between views.
    view: AtomicU64,
    slot: AtomicUsize,
    event: AtomicUsize,
    urgency: AtomicU8,
    endurance: AtomicU8,
}

/// What an engine is given in a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stimulus {
    Opening,
    Timer,
    /// With the index of its kind.
    Message(usize),
}

/// The step that a thread is in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Beat {
    /// Tells it from the next.
    number: u64,
    pub(crate) view: View,
    pub(crate) slot: usize,
    pub(crate) stimulus: Stimulus,
}

/// How much is cancelled.
#[derive(Clone, Copy)]
pub(crate) enum Urgency {
    None,
    /// All but the work within [`Pulse::endure`].
    Searching,
    Everything,
}

impl Pulse {
    pub(crate) fn of_this_thread() -> Arc<Pulse> {
        PULSE.with_borrow(Arc::clone)
    }

    /// The calling thread plays for this pulse's own, which waits.
    pub(crate) fn adopt(self: Arc<Self>) {
        PULSE.set(self);
    }

    /// A view opens, or with [`View::GENESIS`] ends.
    pub(crate) fn enter(&self, view: View) {
        self.view.store(view.0, Relaxed);
    }

    /// Says what the next steps are given, and gives what the last were.
    pub(crate) fn present(&self, stimulus: Stimulus) -> Stimulus {
        let before = self.stimulus();
        let code = match stimulus {
            Stimulus::Opening => 0,
            Stimulus::Timer => 1,
            Stimulus::Message(kind) => 2 + kind,
        };
        self.event.store(code, Relaxed);
        before
    }

    fn stimulus(&self) -> Stimulus {
        match self.event.load(Relaxed) {
            0 => Stimulus::Opening,
            1 => Stimulus::Timer,
            code => Stimulus::Message(code - 2),
        }
    }

    /// A step of `slot` begins.
    pub(crate) fn beat(&self, slot: usize) {
        self.steps.store(self.steps.load(Relaxed) + 1, Relaxed);
        self.slot.store(slot, Relaxed);
    }

    /// Does `work`, and adds to `account` the steps that engines took for it on this thread.
    pub(crate) fn charge<T>(account: &mut u64, work: impl FnOnce() -> T) -> T {
        let pulse = Pulse::of_this_thread();
        let before = pulse.steps.load(Relaxed);
        let result = work();
        *account += pulse.steps.load(Relaxed) - before;
        result
    }

    /// `None` between views.
    pub(crate) fn step(&self) -> Option<Beat> {
        let view = View(self.view.load(Relaxed));
        let stimulus = self.stimulus();
        let number = self.steps.load(Relaxed);
        let slot = self.slot.load(Relaxed);
        (view != View::GENESIS).then_some(Beat { number, view, slot, stimulus })
    }

    pub(crate) fn cancel(&self, urgency: Urgency) {
        self.urgency.store(urgency as u8, Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.urgency.load(Relaxed) > self.endurance.load(Relaxed)
    }

    /// Does `work` that only [`Urgency::Everything`] cancels.
    pub(crate) fn endure<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.endurance.swap(Urgency::Searching as u8, Relaxed);
        let result = work();
        self.endurance.store(before, Relaxed);
        result
    }
}
