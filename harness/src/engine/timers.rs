//! Virtual timers. Between views they hold durations only, so equal states compare equal.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::{Hash, Hasher};

use twins_forensics::View;

use super::Timer;

/// The most ticks of a latency or a view.
pub(crate) const MAX_TICKS: u64 = 1_000_000_000_000;

#[derive(Default)]
pub(crate) struct Timers {
    /// Sorted by key.
    entries: Vec<PendingTimer>,
    /// The deadlines of this view. One whose entry has changed since is stale, and is skipped.
    due: BinaryHeap<Reverse<(u64, TimerKey)>>,
    /// Ticks since this view opened.
    pub(crate) now: u64,
    /// The longest duration that has been set.
    pub(crate) longest: u64,
    /// Bit k is set once a duration from 2^k to below 2^(k+1) has been.
    magnitudes: u64,
    /// The shortest that was not 0.
    pub(crate) shortest: Option<u64>,
}

/// Slot, then id: the order in which ties fire.
type TimerKey = u64;

#[derive(Clone, Copy)]
struct PendingTimer {
    key: TimerKey,
    view: View,
    /// The deadline, if the timer's view is open; otherwise the duration.
    ticks: u64,
    /// How many of those a `late` rule has added.
    lateness: u64,
    armed: bool,
    /// It was set since [`Timers::take_new`] last asked.
    is_new: bool,
    /// It fell due while its replica was paused.
    is_waiting: bool,
}

impl PendingTimer {
    fn timer(&self) -> Timer {
        Timer::in_view(self.view).with_id(self.key as u32)
    }
}

fn key(slot: usize, id: u32) -> TimerKey {
    (slot as u64) << 32 | u64::from(id)
}

impl Timers {
    #[inline]
    pub(crate) fn set(&mut self, slot: usize, timer: Timer, mut ticks: u64, current: View) {
        let key = key(slot, timer.id);
        self.longest = self.longest.max(ticks);
        self.magnitudes |= 1 << (ticks | 1).ilog2();
        if ticks > 0 && self.shortest.is_none_or(|shortest| ticks < shortest) {
            self.shortest = Some(ticks);
        }
        if timer.view <= current {
            ticks = ticks.saturating_add(self.now);
            self.due.push(Reverse((ticks, key)));
        }
        let entry = PendingTimer {
            key,
            view: timer.view,
            ticks,
            lateness: 0,
            armed: true,
            is_new: true,
            is_waiting: false,
        };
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

    /// The timers that `slot` has set since it was last asked.
    pub(crate) fn take_new(&mut self, slot: usize) -> Vec<Timer> {
        let own = self.entries.iter_mut().filter(|it| it.key >> 32 == slot as u64);
        own.filter_map(|it| (std::mem::take(&mut it.is_new) && it.armed).then(|| it.timer()))
            .collect()
    }

    /// Has a timer that is set fire later.
    pub(crate) fn put_off(&mut self, slot: usize, id: u32, ticks: u64, current: View) {
        let Ok(index) = self.find(key(slot, id)) else { return };
        let entry = &mut self.entries[index];
        entry.ticks = entry.ticks.saturating_add(ticks);
        entry.lateness = ticks;
        if entry.view <= current {
            self.due.push(Reverse((entry.ticks, entry.key)));
        }
    }

    /// Has a timer that is set fire within `ticks`, and says whether that is sooner.
    pub(crate) fn hasten(&mut self, slot: usize, id: u32, ticks: u64, current: View) -> bool {
        let Ok(index) = self.find(key(slot, id)) else { return false };
        let entry = &mut self.entries[index];
        let is_running = entry.view <= current;
        let latest = if is_running { self.now.saturating_add(ticks) } else { ticks };
        if entry.ticks <= latest {
            return false;
        }
        entry.ticks = latest;
        if is_running {
            self.due.push(Reverse((latest, entry.key)));
        }
        true
    }

    /// Undoes [`Timers::put_off`], between two views.
    pub(crate) fn end_lateness(&mut self) {
        for entry in &mut self.entries {
            entry.ticks = entry.ticks.saturating_sub(std::mem::take(&mut entry.lateness));
        }
    }

    /// Keeps a timer that has just fired, so that its replica can still cancel it.
    pub(crate) fn hold(&mut self, slot: usize, id: u32) {
        if let Ok(index) = self.find(key(slot, id)) {
            self.entries[index].armed = true;
            self.entries[index].is_waiting = true;
        }
    }

    /// Fires a timer that is held, unless it has been cancelled or set again.
    pub(crate) fn release(&mut self, slot: usize, id: u32) -> Option<Timer> {
        let index = self.find(key(slot, id)).ok()?;
        let entry = Some(&mut self.entries[index]).filter(|it| it.armed && it.is_waiting)?;
        entry.armed = false;
        Some(entry.timer())
    }

    /// No less than the longest duration that has been set, leaving out those past `bound`, which
    /// is a power of two.
    pub(crate) fn longest_below(&self, bound: u64) -> u64 {
        match self.magnitudes & (bound - 1) {
            _ if self.longest < bound => self.longest,
            0 => 0,
            magnitudes => 2 << magnitudes.ilog2(),
        }
    }

    /// Whether a timer of `slot` is due at this very tick of `view`, or overdue.
    pub(crate) fn is_due(&self, slot: usize, view: View) -> bool {
        let mut own = self.entries.iter().filter(|it| it.key >> 32 == slot as u64 && it.armed);
        own.any(|it| it.view <= view && it.ticks.saturating_sub(it.lateness) <= self.now)
    }

    pub(crate) fn cancel_all(&mut self, slot: usize) {
        self.entries.retain(|entry| entry.key >> 32 != slot as u64);
    }

    pub(crate) fn open(&mut self, view: View) {
        let running = self.entries.iter().filter(|entry| entry.view <= view);
        self.due.extend(running.map(|entry| Reverse((entry.ticks, entry.key))));
    }

    /// The next timer of `view` and its slot, if `in_time` accepts its deadline.
    #[inline]
    pub(crate) fn fire(
        &mut self,
        view: View,
        in_time: impl Fn(u64) -> bool,
    ) -> Option<(usize, Timer)> {
        while let Some(Reverse((deadline, key))) = self.due.pop() {
            let Ok(index) = self.find(key) else { continue };
            let entry = &mut self.entries[index];
            if entry.armed && !entry.is_waiting && entry.view <= view && entry.ticks == deadline {
                if !in_time(deadline) {
                    self.due.push(Reverse((deadline, key)));
                    return None;
                }
                self.now = deadline;
                entry.armed = false;
                return Some(((key >> 32) as usize, entry.timer()));
            }
        }
        None
    }

    /// The slots with a timer that is set, each with the timer's view and the ticks that it has left.
    /// It is for the time between views.
    pub(crate) fn pending(&self) -> impl Iterator<Item = (usize, View, u64)> {
        self.entries.iter().map(|entry| ((entry.key >> 32) as usize, entry.view, entry.ticks))
    }

    /// Ends `view` at the tick `now`, and turns deadlines back into durations.
    pub(crate) fn close(&mut self, view: View, now: u64) {
        self.now = 0;
        self.due.clear();
        self.entries.retain_mut(|entry| {
            if entry.view <= view {
                entry.ticks = entry.ticks.saturating_sub(now);
            }
            entry.armed
        });
    }

    /// Becomes a copy of `other`, which is between views.
    pub(crate) fn copy_from(&mut self, other: &Timers) {
        self.entries.clone_from(&other.entries);
        self.due.clear();
        self.now = 0;
        self.longest = other.longest;
        self.magnitudes = other.magnitudes;
        self.shortest = other.shortest;
    }

    #[inline]
    fn find(&self, key: TimerKey) -> Result<usize, usize> {
        // Most engines have one timer each, which then stands at its slot's index.
        let guess = (key >> 32) as usize;
        match self.entries.get(guess) {
            Some(entry) if entry.key == key => Ok(guess),
            _ => self.entries.binary_search_by_key(&key, |entry| entry.key),
        }
    }
}

/// Only sweeps compare states, and they slow nobody down.
impl Hash for Timers {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.entries.len().hash(state);
        self.entries.iter().for_each(|it| (it.key, it.view, it.ticks).hash(state));
    }
}
