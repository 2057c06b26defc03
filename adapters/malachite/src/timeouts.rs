//! Malachite's timeouts, on the harness's timers.

use std::time::Duration;

use malachite_types::{Timeout, TimeoutKind};
use twins_harness::{Context, Engine, Timer};

use crate::types::view_of;

/// A timer's id is its place here.
const KINDS: [TimeoutKind; 4] =
    [TimeoutKind::Propose, TimeoutKind::Prevote, TimeoutKind::Precommit, TimeoutKind::Rebroadcast];
const REBROADCAST: usize = 3;

/// The timer for building a value.
pub(crate) const VALUE_BUILT: u32 = KINDS.len() as u32;

/// With one height, the timer that fires as each view opens, after the messages that were held
/// for it. A view's links do not change, so rebroadcasting more often would reach nobody new.
pub(crate) const NEW_VIEW: u32 = VALUE_BUILT + 1;

/// The timer that ends the finalization period.
const FINALIZE: u32 = NEW_VIEW + 1;

/// The target time of a height: one more than it takes to decide in round 0.
const TARGET_LATENCIES: u64 = 4;

/// Without a latency, timeouts need not grow. Short ones let a replica that has fallen many rounds
/// behind catch up within a view.
const STEP_TICKS: u64 = 10;

/// With a latency, a step of round 0 waits this many, and each round adds one. A proposer may start
/// its round one latency after the others, and its proposal takes another.
const STEP_LATENCIES: u64 = 3;

/// Longer than a round's step, so that a healthy network sees no rebroadcast.
const REBROADCAST_LATENCIES: u64 = 8;

pub(crate) struct Timeouts {
    latency: u64,
    scheduled: [Option<Timeout>; KINDS.len()],
    /// The tick at which the height has taken its target time, if it has one.
    target: Option<u64>,
    finalization: Option<Timeout>,
}

impl Timeouts {
    pub(crate) fn new(latency: u64) -> Timeouts {
        Timeouts { latency, scheduled: Default::default(), target: None, finalization: None }
    }

    /// Gives the height that starts now a target time.
    pub(crate) fn set_target(&mut self, now: u64) {
        self.target = Some(now.saturating_add(self.latency.saturating_mul(TARGET_LATENCIES)));
    }

    /// The engine compares its target time with the wall clock. So it is given one that no run
    /// reaches until the virtual target has passed, and from then on one that every run has.
    pub(crate) fn target_time(&self, now: u64) -> Option<Duration> {
        self.target.map(|target| if now < target { Duration::MAX } else { Duration::ZERO })
    }

    pub(crate) fn schedule(&mut self, timeout: Timeout, ctx: &mut Context<'_, impl Engine>) {
        let Some(id) = id_of(timeout) else {
            self.finalization = Some(timeout);
            let left = self.target.map_or(0, |target| target.saturating_sub(ctx.now()));
            return ctx.set_timer(Timer::new(FINALIZE), left);
        };
        self.scheduled[id] = Some(timeout);
        let view = view_of(timeout.round);
        match (self.latency, id) {
            (0, REBROADCAST) => {}
            (0, _) => ctx.set_timer(Timer::in_view(view).with_id(id as u32), STEP_TICKS),
            (latency, _) => {
                let least = if id == REBROADCAST { REBROADCAST_LATENCIES } else { STEP_LATENCIES };
                let latencies = least + view.0.saturating_sub(1);
                ctx.set_timer(Timer::new(id as u32), latency.saturating_mul(latencies));
            }
        }
    }

    pub(crate) fn cancel(&mut self, timeout: Timeout, ctx: &mut Context<'_, impl Engine>) {
        if let Some(id) = id_of(timeout)
            && self.scheduled[id].take_if(|set| *set == timeout).is_some()
        {
            ctx.cancel_timer(id as u32);
        }
    }

    pub(crate) fn cancel_all(&mut self, ctx: &mut Context<'_, impl Engine>) {
        self.scheduled = Default::default();
        (0..VALUE_BUILT).for_each(|id| ctx.cancel_timer(id));
        if self.finalization.take().is_some() {
            ctx.cancel_timer(FINALIZE);
        }
    }

    /// In a chain a value takes a tick to build, or else a node that is a quorum by itself would
    /// decide heights without end in no time.
    pub(crate) fn build_value(&self, ctx: &mut Context<'_, impl Engine>) {
        if self.latency > 0 {
            ctx.set_timer(Timer::new(VALUE_BUILT), 1);
        }
    }

    pub(crate) fn name(&self, timer: Timer) -> Option<String> {
        Some(match timer.id {
            VALUE_BUILT => "the value is built".to_owned(),
            NEW_VIEW => "a view opens".to_owned(),
            FINALIZE => "the finalization period ends".to_owned(),
            id => {
                let Timeout { kind, round } = (*self.scheduled.get(id as usize)?)?;
                format!("{kind:?} timeout of round {}", round.as_i64()).to_lowercase()
            }
        })
    }

    /// The timeout for which `timer` was set.
    pub(crate) fn elapsed(&mut self, timer: Timer) -> Option<Timeout> {
        match timer.id {
            FINALIZE => self.finalization.take(),
            id => self.scheduled.get_mut(id as usize)?.take(),
        }
    }

    /// Without a latency the rebroadcast has no timer: the replica takes it as a view opens.
    pub(crate) fn rebroadcast(&mut self) -> &mut Option<Timeout> {
        &mut self.scheduled[REBROADCAST]
    }
}

/// The finalization timeout has none, since its kind holds a duration.
fn id_of(timeout: Timeout) -> Option<usize> {
    KINDS.iter().position(|&kind| kind == timeout.kind)
}
