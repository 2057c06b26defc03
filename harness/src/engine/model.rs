//! The model that a protocol runs under: how time passes, what is output, and what links promise.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Time {
    /// Messages take none, so a view is a round of the engine.
    Lockstep,
    /// A message takes this many ticks, so a view is only a slice of time.
    Latency(u64),
}

impl Time {
    pub(crate) fn with_latency(ticks: u64) -> Time {
        if ticks == 0 { Time::Lockstep } else { Time::Latency(ticks) }
    }

    pub(crate) fn is_lockstep(self) -> bool {
        self == Time::Lockstep
    }

    pub(crate) fn latency(self) -> u64 {
        match self {
            Time::Lockstep => 0,
            Time::Latency(ticks) => ticks,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Log {
    /// One decision.
    Single,
    Chain,
    /// Batches of a DAG's units.
    Dag,
}

/// What becomes of an honest node's message that is stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Promise {
    Lossy,
    /// It arrives when the network heals.
    Reliable,
    /// It tries again in each view, and later ones wait behind it.
    Ordered,
}
