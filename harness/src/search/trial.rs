//! One scenario, played as a search plays it: with ideal signatures and no trace.

use std::collections::BTreeSet;
use std::sync::Arc;

use twins_forensics::NodeSet;

use super::stall::{self, Recovery};
use crate::check::{Blamed, Facts, Violation, Violations, unserved};
use crate::engine::Keep;
use crate::plan::FaultKinds;
use crate::scenario::Scenario;
use crate::sim::{Observer, Panic, Purpose, RunError, Stage};

/// What tells one finding from another.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bug {
    pub(super) violation: Violation,
    /// The name of a failed check, the place of a panic, or the kind that was voted twice.
    pub(super) name: String,
}

impl Bug {
    /// Every bug that the facts show.
    pub(super) fn all(facts: Facts<'_>, panic: Option<&Panic>) -> Vec<Bug> {
        let history = facts.history;
        let names = |violation: Violation| match violation {
            Violation::Invariant => {
                history.failed_checks().iter().map(|c| c.name.clone()).collect()
            }
            Violation::Panic => vec![panic.map(|panic| panic.site.clone()).unwrap_or_default()],
            Violation::Equivocation => {
                history.equivocation().map(|(_, ballot)| ballot.kind.clone()).into_iter().collect()
            }
            _ => vec![String::new()],
        };
        let bugs =
            |violation| names(violation).into_iter().map(move |name| Bug { violation, name });
        facts.violations().iter().flat_map(bugs).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct TrialOptions {
    /// Ends the healed views once every honest replica has its output.
    pub(super) hurry: bool,
    /// Also lets every instance, faulty or not, be a witness.
    pub(super) any_witness: bool,
    pub(super) skipped: Violations,
}

/// What came of a scenario.
#[derive(Default)]
pub(super) struct Trial {
    pub(super) bugs: Vec<Bug>,
    /// Whether it takes faulty witnesses to frame anyone.
    pub(super) faulty_witnesses: bool,
    pub(super) honest_output: bool,
    /// The lowest height at which honest replicas conflict.
    pub(super) fork: Option<u64>,
    /// Whether that fork has culprits, and the engine itself accused nobody.
    pub(super) unaccused: bool,
    pub(super) accused: bool,
    /// Whether the detector had anything to read in that fork.
    pub(super) evidence: bool,
    /// Whether a faulty instance panicked and fell silent.
    pub(super) halted: bool,
    pub(super) applied: FaultKinds,
    pub(super) asked_for_leader: bool,
    /// Whether a patient view lasted past its budget.
    pub(super) stretched: bool,
    /// What a stall took to end, if that is more than the scenario gives it.
    pub(super) recovery: Option<Recovery>,
}

impl Scenario {
    /// The violations of this scenario, found as a search finds them: quickly, with ideal
    /// signatures. A stall counts only if a far longer `heal` does not end it.
    pub fn violations(&self) -> Result<BTreeSet<Violation>, RunError> {
        let trial = play(self, &self.stage(Purpose::Search)?, TrialOptions::default(), None)?;
        Ok(trial.bugs.into_iter().map(|bug| bug.violation).collect())
    }
}

/// `stage` is the scenario's, or that of one with the same instances and faulty nodes.
pub(super) fn play(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    observer: Option<&mut (dyn Observer + Send + '_)>,
) -> Result<Trial, RunError> {
    scenario.isolate(|| play_here(scenario, stage, options, observer.map(|one| one as _)))
}

fn play_here(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    mut observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Trial, RunError> {
    let mut machine = scenario.protocol.machine(stage);
    if stage.profile.detector.is_some() {
        machine.keep(Keep::Everything);
    }
    let (script, mut panic) = (scenario.script(stage), None);
    for links in script.views() {
        if let Err(stop) = machine.play(links, &script.schedule, observer.as_deref_mut()) {
            panic = Some(stop.into_panic()?);
            break;
        }
        let history = machine.history();
        if options.hurry && history.healed && unserved(stage, history).is_empty() {
            break;
        }
    }

    let history = machine.history();
    let honest = history.forked().then(|| machine.culprits(&|slot| stage.honest[slot]));
    let honest = honest.unwrap_or_default();
    let named =
        |slot: usize| scenario.witnesses.iter().flatten().any(|&w| w == stage.instances[slot]);
    let mut culprits =
        if scenario.witnesses.is_some() { machine.culprits(&named) } else { honest.clone() };
    let provable: NodeSet = culprits.iter().chain(honest.iter()).collect();
    let frames = |culprits: &NodeSet| !culprits.difference(&stage.faulty).is_empty();
    let mut faulty_witnesses = false;
    if options.any_witness && !frames(&culprits) && !stage.faulty.is_empty() {
        let by_all = machine.culprits(&|_| true);
        if frames(&by_all) {
            (culprits, faulty_witnesses) = (by_all, true);
        }
    }
    let blame = Some(Blamed { culprits: &culprits, provable: &provable });
    let (panicked, skipped) = (panic.is_some(), options.skipped);
    let mut facts = Facts { stage, history, panicked, skipped, blame };
    let mut recovery = None;
    if !facts.stuck().is_empty() && !stall::is_patient(scenario) {
        let replay = || stall::recovery(&mut *scenario.protocol.machine(stage), scenario, stage);
        match scenario.isolate(replay) {
            Ok(None) => {}
            Ok(recovered) => {
                (recovery, facts.skipped) = (recovered, skipped.with(Violation::Liveness))
            }
            // The longer run shows a panic, and so no stall. That run is the one to report.
            Err(stop) => {
                stop.into_panic()?;
                return play(&stall::patient(scenario), stage, options, None);
            }
        }
    }
    Ok(Trial {
        bugs: Bug::all(facts, panic.as_ref()),
        faulty_witnesses,
        honest_output: history.honest_output(),
        fork: history.decisions.conflict,
        unaccused: !honest.is_empty() && history.accusations().is_empty(),
        accused: !history.accusations().is_empty(),
        evidence: history.forked() && machine.has_evidence(),
        halted: history.halted(),
        applied: machine.applied(),
        asked_for_leader: script.schedule.was_asked(),
        stretched: machine.ticks() > machine.view().0.saturating_mul(scenario.budget()),
        recovery,
    })
}
