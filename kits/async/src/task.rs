//! An executor for one future.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::task::{Context, Poll, Wake, Waker};

/// A future that wakes itself this often within one event is taken never to stop.
const MAX_POLLS: usize = 100_000;

/// A future that runs only when it is told to settle.
pub struct Task<T> {
    /// `None` once it has ended.
    future: Option<Pin<Box<dyn Future<Output = T>>>>,
    woken: Arc<Woken>,
}

struct Woken(AtomicBool);

impl Wake for Woken {
    fn wake(self: Arc<Self>) {
        self.0.store(true, Relaxed);
    }
}

impl<T> Task<T> {
    /// Takes `future`, without polling it.
    pub fn new(future: impl Future<Output = T> + 'static) -> Task<T> {
        Task { future: Some(Box::pin(future)), woken: Arc::new(Woken(true.into())) }
    }

    /// Polls the future until it waits for something from outside. One poll is not enough, since
    /// its parts may wake each other. Gives its result if it ends in this call.
    ///
    /// # Panics
    /// If the future wakes itself 100,000 times, which the harness reports as a `panic`.
    pub fn settle(&mut self) -> Option<T> {
        let waker = Waker::from(Arc::clone(&self.woken));
        for _ in 0..MAX_POLLS {
            let future = self.future.as_mut().filter(|_| self.woken.0.swap(false, Relaxed))?;
            if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                self.future = None;
                return Some(result);
            }
        }
        panic!("a task woke itself {MAX_POLLS} times in one event, and never waited");
    }
}
