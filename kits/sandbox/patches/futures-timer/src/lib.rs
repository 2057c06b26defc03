//! A stand-in for `futures-timer`, whose original keeps time on a thread.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;
use std::{fmt, thread};

use futures_channel::oneshot;
use twins_sandbox::Alarm;

/// A future that ends after some time: a replica's if one makes it, and otherwise real time.
pub struct Delay(Sleep);

enum Sleep {
    Virtual(Alarm),
    Real(oneshot::Receiver<()>),
}

impl Delay {
    /// Ends after `delay`.
    pub fn new(delay: Duration) -> Delay {
        Delay(Alarm::after(delay).map(Sleep::Virtual).unwrap_or_else(|| {
            let (wake, woken) = oneshot::channel();
            thread::spawn(move || {
                thread::sleep(delay);
                drop(wake);
            });
            Sleep::Real(woken)
        }))
    }

    /// Starts again, to end after `delay`.
    pub fn reset(&mut self, delay: Duration) {
        *self = Delay::new(delay);
    }
}

impl Future for Delay {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        match &mut self.0 {
            Sleep::Virtual(alarm) => alarm.poll(cx.waker()),
            Sleep::Real(woken) => Pin::new(woken).poll(cx).map(drop),
        }
    }
}

impl fmt::Debug for Delay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Delay").finish()
    }
}
