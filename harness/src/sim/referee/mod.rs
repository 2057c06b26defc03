//! The rulings of one view: what the engines' effects mean for the run, and which faults strike.
//! `instances` rules on what an instance does, `messages` on what it sends, and `conduct` on how it votes.

mod conduct;
mod instances;
mod messages;

use twins_forensics::View;

pub(super) use self::conduct::Transcript;
use super::links::Retiming;
use super::panics::Caught;
use super::{Cause, EarlyEnd, Happening, History, Links, Observer, RunError, Stage};
use crate::plan::{FaultId, FaultKinds};
use crate::rules::Challenge;

/// Why the instance that is running cannot go on.
pub(super) enum Trouble {
    Panic(Caught),
    Failed(String),
    Livelock { talkers: String, kinds: String },
    Overfull { events: u64 },
    NothingDurable,
    Cancelled,
}

pub(super) type Fallible<T = ()> = Result<T, Box<Trouble>>;

/// What the referee remembers from view to view.
pub(super) struct Ledger {
    pub(super) history: History,
    /// The slots that have been misled.
    pub(super) misled: Vec<usize>,
    /// Those that have been paused, or late with a timer. They may be late with an accusation too.
    pub(super) slowed: Vec<usize>,
    /// The kinds of fault that have had an effect.
    pub(super) applied: FaultKinds,
    /// Only in a run that keeps evidence for a person.
    pub(super) challenge: Option<Challenge>,
}

impl Ledger {
    pub(super) fn new(stage: &Stage, all_ballots: bool) -> Ledger {
        let history = History::new(stage, all_ballots);
        Ledger {
            history,
            misled: Vec::new(),
            slowed: Vec::new(),
            applied: stage.standing_faults(),
            challenge: None,
        }
    }

    pub(super) fn reset(&mut self, stage: &Stage) {
        let mut fresh = History::new(stage, !self.history.ballots.ignores_faulty());
        fresh.conduct.take_if(|_| self.history.conduct.is_none());
        self.history.copy_from(&fresh);
        self.misled.clear();
        self.slowed.clear();
        self.applied = stage.standing_faults();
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
        stage: &'a Stage,
        links: &'a Links,
        view: View,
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

    pub(super) fn slows(&mut self, lag: &Retiming) {
        self.applies(lag.id);
        if !self.ledger.slowed.contains(&lag.slot) {
            self.ledger.slowed.push(lag.slot);
        }
    }

    /// Ends the run, now that `slot` cannot go on. A panic or a livelock is a result, and anything
    /// else an error.
    pub(super) fn end(&mut self, slot: usize, trouble: Trouble) -> Result<(), Box<RunError>> {
        let view = self.view;
        let instance = self.stage.instances[slot];
        let ending = match trouble {
            Trouble::Panic(caught) => self.panic_of(slot, caught),
            Trouble::Livelock { talkers, kinds } => {
                let storm = match kinds.as_str() {
                    "" => "set timers of no duration without end".to_owned(),
                    _ => format!("send {kinds} without end, and no time passes"),
                };
                let heights = self.ledger.history.decisions.values().len() as u64;
                let advice = match self.stage.time.is_lockstep() && heights > 2 * view.0 {
                    true => ". An engine that starts each height at once needs a `latency`",
                    false => "",
                };
                let text = format!("livelock in view {view}: {talkers} {storm}{advice}");
                EarlyEnd { cause: Cause::Livelock(kinds), text }
            }
            Trouble::Failed(cause) => return Err(RunError::Engine { instance, view, cause }.into()),
            Trouble::Cancelled => return Err(RunError::Cancelled.into()),
            Trouble::Overfull { events } => EarlyEnd {
                cause: Cause::Overfull,
                text: format!(
                    "view {view} passes the limit of {events} events; lower `view_ticks`"
                ),
            },
            Trouble::NothingDurable => {
                let cause = format!(
                    "{instance} cannot restart with kept state in view {view}: {} makes nothing \
                     durable. Use `state: lost`",
                    self.stage.declared.name
                );
                return Err(RunError::Scenario(cause).into());
            }
        };
        self.ledger.history.report().ending = Some(ending);
        Ok(())
    }

    fn panic_of(&self, slot: usize, Caught { cause, site }: Caught) -> EarlyEnd {
        let text =
            format!("{} panicked in view {}: {cause}", self.stage.instances[slot], self.view);
        EarlyEnd { cause: Cause::Panic(site), text }
    }
}
