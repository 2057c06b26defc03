//! The rulings of one view: what the engines' effects mean for the run, and which faults strike.
//! `steps` rules on what an instance does, and `messages` on what it sends.

mod messages;
mod steps;

use twins_forensics::View;

use super::panics::Caught;
use super::{Happening, History, Links, Observer, Panic, RunError, Stage, Stop};
use crate::plan::{FaultId, FaultKinds};

/// Why the instance that is running cannot go on.
pub(super) enum Trouble {
    Panic(Caught),
    Failed(String),
    Livelock { events: u64 },
    NothingDurable,
    Cancelled,
}

pub(super) type Fallible<T = ()> = Result<T, Box<Trouble>>;

/// What the referee remembers from view to view.
pub(super) struct Ledger {
    pub(super) history: History,
    /// The slots that have been misled.
    pub(super) misled: Vec<usize>,
    /// The kinds of fault that have had an effect.
    pub(super) applied: FaultKinds,
}

impl Ledger {
    pub(super) fn new() -> Ledger {
        Ledger { history: History::new(true), misled: Vec::new(), applied: FaultKinds::default() }
    }

    pub(super) fn reset(&mut self) {
        self.history.copy_from(&History::new(!self.history.ballots.ignores_faulty()));
        (self.misled, self.applied) = Default::default();
    }
}

pub(super) struct Referee<'a> {
    stage: &'a Stage,
    links: &'a Links,
    view: View,
    pub(super) ledger: &'a mut Ledger,
    pub(super) observer: Option<&'a mut (dyn Observer + 'a)>,
    /// The restarts that have struck in this view, by their place in the links.
    struck: Vec<usize>,
    /// For each misled slot: a tick, and the events that it has caused itself in that tick.
    monologues: Vec<(usize, u64, u64)>,
}

impl<'a> Referee<'a> {
    pub(super) fn new(
        (stage, links, view): (&'a Stage, &'a Links, View),
        ledger: &'a mut Ledger,
        observer: Option<&'a mut (dyn Observer + 'a)>,
    ) -> Self {
        Referee { stage, links, view, ledger, observer, struck: Vec::new(), monologues: Vec::new() }
    }

    pub(super) fn tell(&mut self, slot: usize, what: Happening<'_>) {
        if let Some(observer) = &mut self.observer {
            observer.happens(slot, what);
        }
    }

    pub(super) fn applies(&mut self, fault: FaultId) {
        self.ledger.applied.insert(fault.kind);
        if let Some(observer) = &mut self.observer {
            observer.applies(fault);
        }
    }

    /// How the run ends, now that `slot` cannot go on.
    pub(super) fn stop(&self, slot: usize, trouble: Trouble) -> Box<Stop> {
        let (view, instance) = (self.view, self.stage.instances[slot]);
        Box::new(Stop::Error(match trouble {
            Trouble::Panic(Caught { cause, site }) => {
                let text = format!("{instance} panicked in view {view}: {cause}");
                return Box::new(Stop::Panic(Panic { text, site }));
            }
            Trouble::Failed(cause) => RunError::Engine { instance, view, cause },
            Trouble::Cancelled => RunError::Cancelled,
            Trouble::Livelock { events } => RunError::Livelock { instance, view, events },
            Trouble::NothingDurable => RunError::Scenario(format!(
                "{instance} cannot restart with kept state in view {view}: {} makes nothing \
                 durable. Use `state: lost`",
                self.stage.profile.name
            )),
        }))
    }
}
