//! Plays a scenario under a recorder, and gathers each instance's testimony.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use twins_forensics::{Output, Scheme, View, conflicts};

use super::recorder::Recorder;
use super::{Run, Trace, Verdict, witnesses};
use crate::engine::Keep;
use crate::rules::Challenge;
use crate::scenario::{Scenario, Script};
use crate::sim::{Cause, EarlyEnd, Purpose, RunError, Stage, Testimony, Told};

/// Up to this many instances times views, a brief run keeps everything too.
const SHORT: u64 = 4_000;
/// The events after which a brief run keeps no further view.
const BRIEF_EVENTS: usize = 20_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Full,
    Brief,
}

/// The certificates and evidence that a run keeps.
#[derive(Clone, Copy)]
enum Retention {
    All,
    None,
    /// The certificates up to an output's height and view, and up to a view the evidence of
    /// honest instances and witnesses, as text alone.
    UpTo {
        output: (u64, View),
        filed: View,
    },
}

impl Scenario {
    /// Plays the scenario, hands the witnesses' testimony to the detector, and checks for
    /// violations. The same scenario gives the same bytes every time.
    pub fn run(&self, scheme: Scheme) -> Result<Run, RunError> {
        self.play(Purpose::Run(scheme), Detail::Full)
    }

    /// A run that is good only for its trace's hash and first events.
    pub(crate) fn trace(&self, purpose: Purpose) -> Result<Run, RunError> {
        self.record(self.stage(purpose)?, BRIEF_EVENTS, Retention::None)
    }

    /// What may have made two runs of this scenario differ, if its protocol isolates them.
    pub(crate) fn suspects(&self) -> Option<&str> {
        const FIRST: &str = "Later runs agree, so something is set up on first use and outlives its \
            run: a lazy static, such as a LazyLock or OnceLock. Force it in `main`, before any run";
        let isolation = self.protocol.declared.native.isolation.as_ref()?;
        let hash = || self.trace(Purpose::Repeat).ok().map(|run| run.trace.hash);
        let later = hash();
        Some(if (0..3).all(|_| hash() == later) { FIRST } else { &isolation.suspects })
    }

    pub(crate) fn play(&self, purpose: Purpose, detail: Detail) -> Result<Run, RunError> {
        let stage = self.stage(purpose)?;
        let size = (self.planned_views() + self.heal.views) * stage.instances.len() as u64;
        if detail == Detail::Full || size <= SHORT {
            return self.record(stage, Trace::MAX_EVENTS, Retention::All);
        }
        // Most long runs have no conflict, and so no use for evidence. The others play twice.
        let run = self.record(Arc::clone(&stage), BRIEF_EVENTS, Retention::None)?;
        let Some(needed) = evidence_needed(&run) else { return Ok(run) };
        drop(run);
        self.record(stage, BRIEF_EVENTS, needed)
    }

    fn record(
        &self,
        stage: Arc<Stage>,
        events: usize,
        evidence: Retention,
    ) -> Result<Run, RunError> {
        self.isolate(|| self.record_here(stage, events, evidence))
    }

    fn record_here(
        &self,
        stage: Arc<Stage>,
        events: usize,
        evidence: Retention,
    ) -> Result<Run, RunError> {
        let Script { planned, healed, schedule, .. } = self.script(&stage);
        let mut testimonies: Vec<Testimony> = stage.instances.iter().map(Testimony::of).collect();
        let mut recorder = Recorder::new(self, &stage, events);
        let mut machine = self.protocol.machine(&stage);
        machine.keep(if matches!(evidence, Retention::None) {
            Keep::Nothing
        } else {
            Keep::Everything
        });

        *machine.challenge() = match evidence {
            Retention::All => Challenge::new(&stage.declared.rules, u64::MAX),
            Retention::UpTo { output: (height, _), .. } => {
                Challenge::new(&stage.declared.rules, height)
            }
            Retention::None => None,
        };
        let mut heard = stage.honest.clone();
        self.witnesses.iter().flatten().for_each(|&witness| heard[stage.slot(witness)] = true);

        let planned =
            planned.iter().enumerate().map(|(index, (links, n))| (Some(index), links, *n));
        let stretches = planned.chain([(None, &healed, self.heal.views)]);
        for (plan, links) in
            stretches.flat_map(|(plan, links, n)| (0..n).map(move |_| (plan, links)))
        {
            let view = machine.view().next();
            let leader = schedule.planned(view);
            tracing::debug!(%view, %leader, protocol = self.protocol.name(), "view opens");
            recorder.open(view, machine.ticks(), leader, plan);
            let played = machine.play(links, &schedule, Some(&mut recorder));
            let outputs = recorder.close(machine.timers());
            match evidence {
                Retention::All => {
                    machine.drain_record(&mut testimonies);
                    witnesses::transcribe(&mut testimonies, false);
                }
                Retention::None => tell_bare(&outputs, view, &mut testimonies),
                Retention::UpTo { output, filed } => {
                    machine.trim_record(output, filed, &heard);
                    machine.drain_record(&mut testimonies);
                    witnesses::transcribe(&mut testimonies, true);
                }
            }
            played.map_err(|error| *error)?;
            match machine.history().ending() {
                Some(EarlyEnd { cause: Cause::Overfull, text }) => {
                    return Err(RunError::Scenario(text.clone()));
                }
                Some(_) => break,
                None => {}
            }
        }
        let trace = recorder.finish(self, &*machine, schedule.was_asked());
        machine.settle(&healed, &schedule).map_err(|error| *error)?;
        let challenge = machine.challenge().take();
        let verdict =
            Verdict::new(self, &stage, &testimonies, machine.history(), challenge.as_ref());
        tracing::info!(fork = verdict.fork, culprits = %verdict.culprits, "run judged");
        Ok(Run { scenario: self.clone(), trace, verdict, stage, testimonies })
    }
}

/// Adds a view's outputs to their slots' testimonies, without certificates. Equal ones are shared.
fn tell_bare(outputs: &[(usize, Output<()>)], during: View, testimonies: &mut [Testimony]) {
    let mut shared = FxHashMap::default();
    for (slot, output) in outputs {
        let output =
            shared.entry(output).or_insert_with(|| Arc::new(output.with_certificate(None)));
        testimonies[*slot].outputs.push(Told { during, output: Arc::clone(output) });
    }
}

/// What the detector would read, in a run that kept no evidence. It looks only at the earliest
/// conflicts, and only at the views of its window. It hears the witnesses, and if those are named,
/// all honest instances a second time.
fn evidence_needed(run: &Run) -> Option<Retention> {
    let declared = &run.stage.declared;
    let detector = declared.detector(run.stage.mutation.as_deref());
    if detector.is_none() && declared.rules.is_empty() {
        return None;
    }
    let mut pairs = Vec::new();
    for witnesses in [run.witnesses(), witnesses::honest(&run.stage, &run.testimonies)] {
        let mut outputs = witnesses::outputs(&witnesses);
        outputs.sort_by_key(|output| (output.height, output.view, &output.value, output.block));
        outputs.dedup();
        pairs.extend(conflicts(&outputs));
    }
    let output = pairs.iter().map(|(_, second)| (second.height, second.view)).max()?;
    // A faulty witness may present any number of outputs that the detector passes over.
    if run.witnesses().iter().any(|witness| !run.stage.is_honest(witness.instance)) {
        let last = View(u64::MAX);
        return Some(Retention::UpTo { output: (u64::MAX, last), filed: last });
    }
    let ends =
        pairs.iter().filter_map(|(a, b)| Some(*detector.as_ref()?.window(a.view, b.view).end()));
    let filed = ends.max().unwrap_or_default();
    Some(Retention::UpTo { output, filed })
}
