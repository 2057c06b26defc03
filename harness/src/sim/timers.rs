//! Virtual timers. Between views they hold durations only, so equal states compare equal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{Hash, Hasher};

use twins_forensics::View;

use crate::Timer;

#[derive(Default)]
pub(crate) struct Timers {
    /// Sorted by key.
    entries: Vec<Entry>,
    /// The deadlines of this view. One whose entry has changed since is stale, and is skipped.
    due: BinaryHeap<Reverse<(u64, Key)>>,
    /// Ticks since this view opened.
    now: u64,
}

/// Slot, then id: the order in which ties fire.
type Key = u64;

#[derive(Clone, Copy, Hash)]
struct Entry {
    key: Key,
    view: View,
    /// The deadline, if the timer's view is open; otherwise the duration.
    ticks: u64,
    armed: bool,
}

fn key(slot: usize, id: u32) -> Key {
    (slot as u64) << 32 | u64::from(id)
}

impl Timers {
    #[inline]
    pub(crate) fn set(&mut self, slot: usize, timer: Timer, mut ticks: u64, current: View) {
        let key = key(slot, timer.id);
        if timer.view <= current {
            ticks = ticks.saturating_add(self.now);
            self.due.push(Reverse((ticks, key)));
        }
        let entry = Entry { key, view: timer.view, ticks, armed: true };
        match self.find(key) {
            Ok(index) => self.entries[index] = entry,
            Err(index) => self.entries.insert(index, entry),
        }
    }

    #[inline]
    pub(crate) fn cancel(&mut self, slot: usize, id: u32) {
        if let Ok(index) = self.find(key(slot, id)) {
            self.entries[index].armed = false;
        }
    }

    pub(super) fn cancel_all(&mut self, slot: usize) {
        self.entries.retain(|entry| entry.key >> 32 != slot as u64);
    }

    pub(super) fn open(&mut self, view: View) {
        let running = self.entries.iter().filter(|entry| entry.view <= view);
        self.due.extend(running.map(|entry| Reverse((entry.ticks, entry.key))));
    }

    /// The next timer of `view` and its slot, unless it would fire after `budget`.
    #[inline]
    pub(super) fn fire(&mut self, view: View, budget: u64) -> Option<(usize, Timer)> {
        while let Some(Reverse((deadline, key))) = self.due.pop() {
            let Ok(index) = self.find(key) else { continue };
            let entry = &mut self.entries[index];
            if entry.armed && entry.view <= view && entry.ticks == deadline {
                self.now = deadline.min(budget);
                if deadline > budget {
                    return None;
                }
                entry.armed = false;
                return Some((
                    (key >> 32) as usize,
                    Timer::in_view(entry.view).with_id(key as u32),
                ));
            }
        }
        None
    }

    /// Turns deadlines back into durations.
    pub(super) fn close(&mut self, view: View) {
        let now = std::mem::take(&mut self.now);
        self.due.clear();
        self.entries.retain_mut(|entry| {
            if entry.view <= view {
                entry.ticks = entry.ticks.saturating_sub(now);
            }
            entry.armed
        });
    }

    /// Becomes a copy of `other`, which is between views.
    pub(super) fn copy_from(&mut self, other: &Timers) {
        self.entries.clone_from(&other.entries);
        self.due.clear();
        self.now = 0;
    }

    #[inline]
    fn find(&self, key: Key) -> Result<usize, usize> {
        // Most engines have one timer each, which then stands at its slot's index.
        let guess = (key >> 32) as usize;
        match self.entries.get(guess) {
            Some(entry) if entry.key == key => Ok(guess),
            _ => self.entries.binary_search_by_key(&key, |entry| entry.key),
        }
    }
}

impl Hash for Timers {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entries.hash(state);
    }
}
