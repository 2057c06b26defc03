//! Sleeps on a replica's clock, for the stand-in of `futures-timer`.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};

use crate::senses::Senses;

thread_local! {
    static CURRENT: RefCell<Option<Alarms>> = const { RefCell::new(None) };
}

/// When an alarm is due, and a number that keeps those of one time in the order of their making.
type Key = (Duration, u64);

/// One replica's alarms. A future may move to another thread, so they are behind a lock.
#[derive(Clone, Default)]
pub(crate) struct Alarms(Arc<Mutex<Pending>>);

#[derive(Default)]
struct Pending {
    wakers: BTreeMap<Key, Option<Waker>>,
    made: u64,
}

impl Alarms {
    /// Does `work`, whose new alarms join these.
    pub(crate) fn during<T>(&self, work: impl FnOnce() -> T) -> T {
        CURRENT.set(Some(self.clone()));
        work()
    }

    pub(crate) fn ring(&self, now: Duration) {
        let due = Vec::from_iter(self.lock().wakers.extract_if(..=(now, u64::MAX), |_, _| true));
        due.into_iter().filter_map(|(_, waker)| waker).for_each(Waker::wake);
    }

    pub(crate) fn next(&self) -> Option<Duration> {
        self.lock().wakers.first_key_value().map(|((due, _), _)| *due)
    }

    /// No waker may be woken or dropped under this lock: that can drop a task, and the alarms in it.
    fn lock(&self) -> MutexGuard<'_, Pending> {
        self.0.lock()
    }
}

/// A sleep of the replica that made it. Dropping it cancels it.
pub struct Alarm {
    key: Key,
    alarms: Alarms,
}

impl Alarm {
    /// One that rings after `delay`, if a replica is running on this thread.
    pub fn after(delay: Duration) -> Option<Alarm> {
        let senses = Senses::current()?;
        let alarms = CURRENT.with_borrow(Clone::clone)?;
        let mut pending = alarms.lock();
        pending.made += 1;
        let key = (senses.now.saturating_add(delay), pending.made);
        pending.wakers.insert(key, None);
        drop(pending);
        Some(Alarm { key, alarms })
    }

    /// Says whether it has rung, and otherwise has it wake `waker`.
    pub fn poll(&self, waker: &Waker) -> Poll<()> {
        let waker = waker.clone();
        let earlier =
            self.alarms.lock().wakers.get_mut(&self.key).map(|slot| slot.replace(waker.clone()));
        if earlier.is_some() { Poll::Pending } else { Poll::Ready(()) }
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let _dropped_after_the_lock = self.alarms.lock().wakers.remove(&self.key);
    }
}
