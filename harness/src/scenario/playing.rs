//! The scenario that a thread is playing, for a watchdog to write down if the thread never returns.

use std::cell::RefCell;
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, MutexGuard};

use super::Scenario;
use crate::sim::Pulse;

thread_local! {
    static WATCHED: RefCell<Weak<Watched>> = const { RefCell::new(Weak::new()) };
}

/// A thread under a watchdog.
pub(crate) struct Watched {
    pub(crate) pulse: Arc<Pulse>,
    playing: Mutex<Playing>,
}

#[derive(Default)]
pub(crate) struct Playing {
    pub(crate) scenario: Option<Scenario>,
    /// Without a scenario: a sweep's numbers for its views, which cost far less to note.
    pub(crate) path: Vec<u64>,
}

impl Watched {
    /// The calling thread, which notes what it plays for as long as the result is kept.
    pub(crate) fn this_thread() -> Arc<Watched> {
        WATCHED.with_borrow_mut(|known| {
            let new =
                || Arc::new(Watched { pulse: Pulse::of_this_thread(), playing: Mutex::default() });
            let watched = known.upgrade().unwrap_or_else(new);
            *known = Arc::downgrade(&watched);
            watched
        })
    }

    /// The calling thread plays for this one, which waits.
    pub(super) fn adopt(self: &Arc<Self>) {
        WATCHED.set(Arc::downgrade(self));
    }

    pub(crate) fn playing(&self) -> MutexGuard<'_, Playing> {
        self.playing.lock()
    }
}

impl Playing {
    pub(crate) fn scenario(scenario: impl FnOnce() -> Scenario) {
        Playing::note(|playing| playing.scenario = Some(scenario()));
    }

    pub(crate) fn amend(change: impl FnOnce(&mut Scenario)) {
        Playing::note(|playing| _ = playing.scenario.as_mut().map(change));
    }

    pub(crate) fn path(path: impl Iterator<Item = u64>) {
        Playing::note(|playing| {
            playing.scenario = None;
            playing.path.clear();
            playing.path.extend(path);
        });
    }

    fn note(change: impl FnOnce(&mut Playing)) {
        if let Some(watched) = WATCHED.with_borrow(Weak::upgrade) {
            change(&mut watched.playing());
        }
    }
}
