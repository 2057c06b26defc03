//! Steps a runtime that owns its loop, by giving it a stack of its own.

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// As much as a thread of Rust's has. Only the pages that are touched take memory.
const STACK_BYTES: usize = 2 << 20;

/// A function that cannot return between events, such as a runtime's `block_on`, run one `Step` at
/// a time on the calling thread. A panic in it comes out of the call that ran it.
///
/// ```
/// let mut adder = twins_async::Stepper::start(|steps| steps.sum::<u32>());
/// adder.step(1);
/// adder.step(2);
/// assert_eq!(adder.stop(), Some(3));
/// ```
pub struct Stepper<Step: 'static, T: 'static>(Coroutine<Option<Step>, (), T>);

/// The steps, as the function sees them. `next` hands control back until there is another, and
/// gives `None` when the function must return.
pub struct Steps<'a, Step>(&'a Yielder<Option<Step>, ()>);

impl<Step> Iterator for Steps<'_, Step> {
    type Item = Step;

    fn next(&mut self) -> Option<Step> {
        self.0.suspend(())
    }
}

impl<Step, T> Stepper<Step, T> {
    /// Runs `function` until it asks for its first step.
    ///
    /// # Panics
    /// If the system has no memory for a stack.
    pub fn start(function: impl FnOnce(Steps<'_, Step>) -> T + 'static) -> Self {
        let stack = DefaultStack::new(STACK_BYTES).expect("memory for a stack");
        let mut coroutine = Coroutine::with_stack(stack, |yielder, _| function(Steps(yielder)));
        coroutine.resume(None);
        Stepper(coroutine)
    }

    /// Gives the function `step`, and runs it until it asks for the next. Does nothing if the
    /// function has ended.
    pub fn step(&mut self, step: Step) {
        self.resume(Some(step));
    }

    /// Tells the function to return, and gives its result. `None` if it had ended before.
    pub fn stop(mut self) -> Option<T> {
        self.resume(None)
    }

    fn resume(&mut self, step: Option<Step>) -> Option<T> {
        if self.0.done() { None } else { self.0.resume(step).as_return() }
    }
}

/// A runtime shuts down faster and more cleanly by returning than by being unwound.
impl<Step, T> Drop for Stepper<Step, T> {
    fn drop(&mut self) {
        self.resume(None);
    }
}
