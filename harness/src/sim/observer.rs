//! What the simulator tells whoever is watching.

use twins_forensics::{Output, View};

use super::{FailedCheck, Fate, History};
use crate::engine::{Journey, Labelled, Notice, Timers};
use crate::plan::{Crash, FaultId, Lie};
use crate::rules::Test;

/// Hears of a view's events in their order. A run's trace and a hunt's coverage are observers.
pub(crate) trait Observer {
    /// A message sets out. [`Observer::arrives`] follows for each of its receivers. An error ends
    /// the run.
    fn travels(
        &mut self,
        from: usize,
        message: &dyn Labelled,
        journey: Journey,
    ) -> Result<(), String>;

    /// No rule stops the message on its way to `to`. A search that works out its rules during the run
    /// gives the fate that they would have.
    fn intercept(&mut self, to: usize) -> Fate {
        let _ = to;
        Fate::Delivered
    }

    /// Whether it is to hear of each [`Happening::Test`], which takes time to describe.
    fn follows_tests(&self) -> bool {
        false
    }

    /// Whether it is to hear the names of timers, as a trace does.
    fn names_timers(&self) -> bool {
        false
    }

    /// The message reaches `to`, or does not.
    fn arrives(&mut self, to: usize, fate: Fate);

    /// The step that has just ended sent this message. It travels later.
    fn sent(&mut self, slot: usize, message: &dyn Labelled) {
        let _ = (slot, message);
    }

    /// Time moves on to this tick, counted from the start of the run.
    fn at(&mut self, tick: u64) {
        let _ = tick;
    }

    /// A fault matches something, whether or not an earlier one decides.
    fn applies(&mut self, fault: FaultId);

    /// Something happens at an instance.
    fn happens(&mut self, slot: usize, what: Happening<'_>);

    /// Whether a healed view may end at once, and the run with it.
    fn has_seen_enough(&self, history: &History) -> bool {
        let _ = history;
        false
    }

    /// The view has been played to its end.
    fn closes(&mut self, history: &History, timers: &Timers) {
        let _ = (history, timers);
    }
}

pub(crate) enum Happening<'a> {
    /// It starts, or is told that a view opens.
    Opening,
    Timer {
        id: u32,
        tick: u64,
        name: Option<String>,
    },
    Output(Output<()>),
    /// Any other effect but a message or a timer.
    Effect(&'a Notice),
    /// It puts a rule to the test.
    Test(Test),
    /// It is the first to break a rule.
    Breach(FailedCheck),
    /// How it describes itself after a step.
    State(String),
    /// With the number of unsynced records that are lost.
    Restart {
        crash: &'a Crash,
        lost: usize,
    },
    /// It starts again after a time.
    Back,
    Pause {
        ticks: u64,
    },
    Resume,
    /// A timer that it has just set is put off.
    Late {
        id: u32,
        name: Option<String>,
        ticks: u64,
    },
    Misled {
        fault: FaultId,
        lie: Lie,
        view: View,
    },
    Silenced {
        cause: &'a str,
        misled: bool,
    },
}
