//! One scenario, played and judged.

mod recorder;
mod shortfall;
mod testimony;
mod trace;
mod transcripts;
mod verdict;

use std::sync::Arc;

use twins_forensics::{Committee, Scheme, Thresholds, View};

pub(crate) use recorder::Recorder;
pub use shortfall::Shortfall;
pub use testimony::{Retained, Testimony, Told};
pub(crate) use trace::describe_output;
pub use trace::{Event, Fate, Sent, Trace, ViewTrace};
pub(crate) use verdict::blame_violations;
pub use verdict::{Decision, Verdict, Violation};

use crate::sim::{Fault, Keep, Leaders, Links, Stage, Stop};
use crate::{Instance, Scenario};

/// Why a scenario has no verdict.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The scenario is not one that can run.
    #[error("{0}")]
    Scenario(String),
    /// An engine gave up, through [`Context::fail`](crate::Context::fail).
    #[error("the engine of {instance} failed in view {view}: {cause}")]
    Engine {
        /// Whose engine.
        instance: Instance,
        /// When.
        view: View,
        /// What it said.
        cause: String,
    },
    /// A view did not come to rest.
    #[error(
        "livelock: view {view} is still busy after {events} events, the last of them at {instance}. \
         The engines answer each other for ever, or set timers of no duration"
    )]
    Livelock {
        /// Who ran last.
        instance: Instance,
        /// When.
        view: View,
        /// The limit.
        events: u64,
    },
}

impl Fault {
    /// A panic is a result, given here in words. Every other fault is an error.
    pub(crate) fn into_panic(self, stage: &Stage) -> Result<String, RunError> {
        let (view, instance) = (self.view, stage.instances[self.slot]);
        match self.stop {
            Stop::Panic(text) => Ok(format!("{instance} panicked in view {view}: {text}")),
            Stop::Failed(cause) => Err(RunError::Engine { instance, view, cause }),
            Stop::Livelock { events } => Err(RunError::Livelock { instance, view, events }),
            Stop::NothingDurable => Err(RunError::Scenario(format!(
                "{instance} cannot restart with kept state in view {view}: {} makes nothing \
                 durable. Use `state: lost`",
                stage.protocol.name()
            ))),
        }
    }
}

/// A finished run.
#[non_exhaustive]
pub struct Run {
    /// What was played.
    pub scenario: Scenario,
    /// What happened, event by event.
    pub trace: Trace,
    /// What came of it.
    pub verdict: Verdict,
    stage: Arc<Stage>,
    /// By slot.
    testimonies: Vec<Testimony>,
}

impl Scenario {
    /// Plays the scenario, hands the witnesses' testimony to the detector, and checks for
    /// violations. The same scenario gives the same bytes every time.
    pub fn run(&self, scheme: Scheme) -> Result<Run, RunError> {
        let stage = Stage::new(self, scheme)?;
        let leaders = Leaders::new(self.leaders(), self.weights.len());
        let mut testimonies: Vec<Testimony> = stage.instances.iter().map(Testimony::of).collect();
        let mut recorder = Recorder::new(self);
        let mut machine = stage.machine();
        machine.keep(Keep::Everything);

        let planned = self.views.iter().enumerate();
        let stretches = planned
            .map(|(index, plan)| (Some(index), Links::new(plan, &stage), plan.repeat))
            .chain([(None, Links::healed(&stage), self.heal)]);
        let (mut view, mut panic) = (View::GENESIS, None);
        'views: for (plan, links, repeat) in stretches {
            for _ in 0..repeat {
                view = view.next();
                let leader = leaders.ask(view);
                tracing::debug!(%view, %leader, protocol = self.protocol.name(), "view opens");
                recorder.open(view, leader, plan);
                let played = machine.play(&links, &leaders, Some(&mut recorder));
                machine.drain_record(&mut testimonies);
                if let Err(fault) = played {
                    panic = Some(fault.into_panic(&stage)?);
                    break 'views;
                }
            }
        }
        let verdict = Verdict::new(self, &stage, &testimonies, machine.forked(), panic);
        tracing::info!(fork = verdict.fork, culprits = %verdict.culprits, "run judged");
        Ok(Run { scenario: self.clone(), trace: recorder.finish(), verdict, stage, testimonies })
    }
}

impl Run {
    /// The committee.
    pub fn committee(&self) -> &Committee {
        self.stage.keys.committee()
    }

    /// The text of the committee file, if the run used BLS.
    pub fn committee_json(&self) -> Option<String> {
        self.stage.keys.committee_json()
    }

    /// The protocol's thresholds in this committee.
    pub fn thresholds(&self) -> Thresholds {
        self.stage.thresholds
    }

    /// What every instance output and retained, in instance order.
    pub fn testimonies(&self) -> &[Testimony] {
        &self.testimonies
    }

    /// The testimonies that the client got.
    pub fn witnesses(&self) -> Vec<&Testimony> {
        testimony::witnesses(&self.scenario, &self.stage, &self.testimonies)
    }
}
