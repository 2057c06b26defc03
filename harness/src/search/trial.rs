//! One scenario, played as a search plays it: with ideal signatures and no trace.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use enumset::{EnumSet, EnumSetType};
use itertools::Itertools;
use twins_forensics::{Digest, NodeSet};

use super::manner::Witness;
use super::patience::{self, Recovery};
use crate::check::{
    Judge, Judgement, Panel, Violation, Violations, owed_culprits, owes_liveness, unserved,
};
use crate::engine::{Keep, Site, mentions};
use crate::plan::FaultKinds;
use crate::scenario::Scenario;
use crate::sim::{Cause, History, Machine, Observer, Purpose, RunError, Stage};

/// Longer names stand in a file's name by their hash.
const LONGEST_NAME: usize = 40;

/// What one run says of which bug it shows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Bug {
    pub(super) violation: Violation,
    /// The name of a rule or a failed check, the site of a panic, the kind that was voted twice, the words
    /// of a false accusation or the kinds of a livelock. A fork goes by the first rule that was broken.
    /// It is empty for any other fork, and for a stall.
    pub(super) name: String,
    /// Of a panic. An edit moves it, so no finding records it.
    pub(super) line: u32,
}

impl Bug {
    pub(super) fn unnamed(violation: Violation) -> Bug {
        Bug { violation, name: String::new(), line: 0 }
    }

    /// Every bug that a run shows.
    fn all(judgement: &Judgement, history: &History) -> Vec<Bug> {
        let cause = history.ending().map(|ending| &ending.cause);
        let names = |violation: Violation| match (violation, cause) {
            (Violation::Invariant, _) => {
                history.failed_checks().iter().map(|it| it.name.clone()).collect()
            }
            (Violation::Conduct, _) => {
                history.breaches().iter().map(|it| it.name.clone()).collect()
            }
            (Violation::Safety, _) => {
                vec![history.breaches().first().map(|it| it.name.clone()).unwrap_or_default()]
            }
            (Violation::Equivocation, _) => {
                history.equivocations().iter().map(|(_, ballot)| ballot.kind.clone()).collect()
            }
            (Violation::Framing, _) => {
                let is_convicted = !judgement.framed.intersection(&judgement.culprits).is_empty();
                let accusations =
                    history.accusations().iter().filter(|it| judgement.framed.contains(it.node));
                let accusations =
                    accusations.map(|it| format!("accused {}", Site::unplaced(&it.detail).words));
                is_convicted.then(String::new).into_iter().chain(accusations).unique().collect()
            }
            (Violation::Panic, Some(Cause::Panic(site))) => vec![site.words.clone()],
            (Violation::Liveness, Some(Cause::Livelock(kinds))) => {
                vec![format!("livelock-{}", kinds.replace(", ", "-"))]
            }
            _ => vec![String::new()],
        };
        let bugs = judgement.violations.iter().flat_map(|violation| {
            let line = match (violation, cause) {
                (Violation::Panic, Some(Cause::Panic(site))) => site.line,
                _ => 0,
            };
            names(violation).into_iter().map(move |name| Bug { violation, name, line })
        });
        bugs.collect()
    }

    pub(super) fn is_stall(&self) -> bool {
        *self == Bug::unnamed(Violation::Liveness)
    }

    /// Whether it is a proof against an honest node.
    pub(super) fn is_conviction(&self) -> bool {
        *self == Bug::unnamed(Violation::Framing)
    }

    /// Whether `other` may have the same cause. What lets honest nodes fork gets them convicted, too.
    pub(super) fn may_explain(&self, other: &Bug) -> bool {
        self == other || (self.violation == Violation::Safety && other.is_conviction())
    }

    /// Whether it is a panic or a failed check that came only once the run was beyond the fault bound.
    fn is_giving_up(&self, history: &History) -> bool {
        match self.violation {
            Violation::Panic => history.beyond_bound,
            Violation::Invariant => {
                history.failed_checks().iter().any(|it| it.name == self.name && !it.within_bound)
            }
            _ => false,
        }
    }
}

/// Fit for a file's name.
impl fmt::Display for Bug {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Bug { violation, name, .. } = self;
        let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        match name.len() {
            0 => write!(f, "{violation}"),
            1..=LONGEST_NAME if is_plain => write!(f, "{violation}-{name}"),
            _ => write!(f, "{violation}-{:.8}", Digest::of(&name.as_str())),
        }
    }
}

/// What a run must have for some check to be able to fail.
#[derive(EnumSetType)]
pub(super) enum Scope {
    HonestNode,
    /// Its first heights are within the fault bound. So are the next five.
    WithinBound,
    Output,
    TwoHeights,
    InvalidInput,
    /// An honest output that holds some instance's input.
    NamedInput,
    /// It has healed, and was played to its end.
    OwedLiveness,
    Fork,
    /// A fork, and evidence for the detector to read.
    Evidence,
    /// A fork for which the protocol guarantees culprits.
    OwedCulprits,
    Accusation,
}

impl Scope {
    pub(super) fn of(stage: &Stage, machine: &dyn Machine) -> EnumSet<Scope> {
        let history = machine.history();
        let within_bound = stage.within_bound_up_to(1);
        let outputs = || history.decisions.values();
        let is_named = |output| stage.inputs.iter().any(|input| mentions(output, input.as_str()));
        let is_whole = history.ending().is_none();
        let facts = [
            (Scope::HonestNode, stage.honest.contains(&true)),
            (Scope::WithinBound, within_bound),
            (Scope::Output, within_bound && outputs().len() > 0),
            (Scope::TwoHeights, within_bound && outputs().len() > 1),
            (Scope::InvalidInput, within_bound && !stage.invalid_inputs.is_empty()),
            (Scope::NamedInput, stage.declared.validates && outputs().any(is_named)),
            (Scope::OwedLiveness, history.healed && is_whole && owes_liveness(stage, history)),
            (Scope::Fork, history.forked()),
            (Scope::Evidence, history.forked() && machine.has_evidence()),
            (Scope::OwedCulprits, history.fork().and_then(|at| owed_culprits(stage, at)).is_some()),
            (Scope::Accusation, !history.accusations().is_empty()),
        ];
        facts.into_iter().filter_map(|(scope, holds)| holds.then_some(scope)).collect()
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
    /// Those of them that an engine may be right to show, since its assumptions had failed.
    pub(super) given_up: Vec<Bug>,
    /// Whether it takes faulty witnesses to frame anyone.
    pub(super) faulty_witnesses: bool,
    pub(super) honest_output: bool,
    /// The lowest height at which honest replicas conflict.
    pub(super) fork: Option<u64>,
    /// Whether that fork has culprits, and the engine itself accused nobody.
    pub(super) unaccused: bool,
    /// How a faulty instance panicked, and fell silent.
    pub(super) halt: Option<Cause>,
    /// Why the run ended early with no violation for that.
    pub(super) abandonment: Option<Cause>,
    pub(super) scope: EnumSet<Scope>,
    pub(super) applied: FaultKinds,
    /// How often each rule and refused forgery was put to the test.
    pub(super) tested: Vec<u64>,
    pub(super) asked_for_leader: bool,
    /// The views that were played.
    pub(super) views: u64,
    /// Whether a patient view lasted past its budget.
    pub(super) stretched: bool,
    /// How a stall fails, if it has been waited out.
    pub(super) manner_of_stall: Option<String>,
    /// What a stall took to end, if that is more than the scenario gives it.
    pub(super) recovery: Option<Recovery>,
}

impl Scenario {
    /// The violations of this scenario, found as a search finds them: quickly, with ideal
    /// signatures. A stall counts only if a far longer `heal` does not end it.
    pub fn violations(&self) -> Result<BTreeSet<Violation>, RunError> {
        let trial = alone(self, Violations::default())?;
        Ok(trial.bugs.into_iter().map(|bug| bug.violation).collect())
    }
}

/// Plays a scenario to its end, on a stage of its own.
pub(super) fn alone(scenario: &Scenario, skipped: Violations) -> Result<Trial, RunError> {
    let options = TrialOptions { skipped, ..TrialOptions::default() };
    play(scenario, &scenario.stage(Purpose::Search)?, options, None)
}

/// `stage` is the scenario's, or that of one with the same instances and faulty nodes.
pub(super) fn play(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    observer: Option<&mut (dyn Observer + Send + '_)>,
) -> Result<Trial, RunError> {
    wait_out(play_once(scenario, stage, options, observer)?, scenario, stage, options)
}

/// As [`play`], but a stall may yet turn out to be a slow recovery.
pub(super) fn play_once(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    observer: Option<&mut (dyn Observer + Send + '_)>,
) -> Result<Trial, RunError> {
    scenario.isolate(|| play_here(scenario, stage, options, observer.map(|one| one as _)))
}

/// Keeps the stall of a `trial` only if a far longer heal does not end it.
pub(super) fn wait_out(
    mut trial: Trial,
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
) -> Result<Trial, RunError> {
    if !trial.bugs.iter().any(Bug::is_stall) || patience::is_patient(scenario) {
        return Ok(trial);
    }
    let mut witness = Witness::new(stage);
    let (recovery, ends_early) = scenario.isolate(|| {
        let mut longer = scenario.protocol.machine(stage);
        let recovery = patience::recovery(&mut *longer, scenario, stage, Some(&mut witness))
            .map_err(|error| *error)?;
        Ok::<_, RunError>((recovery, longer.history().ending().is_some()))
    })?;
    // The longer run shows a panic or a livelock, and so no stall. That run is the one to report.
    if ends_early {
        return play_once(&patience::patient(scenario), stage, options, None);
    }
    trial.bugs.retain(|bug| recovery.is_none() || !bug.is_stall());
    Ok(Trial { recovery, manner_of_stall: recovery.is_none().then(|| witness.of_stall()), ..trial })
}

fn play_here(
    scenario: &Scenario,
    stage: &Arc<Stage>,
    options: TrialOptions,
    mut observer: Option<&mut (dyn Observer + '_)>,
) -> Result<Trial, RunError> {
    let mut machine = scenario.protocol.machine(stage);
    if stage.declared.native.detector.is_some() {
        machine.keep(Keep::Everything);
    }
    let script = scenario.script(stage);
    for links in script.views() {
        machine.play(links, &script.schedule, observer.as_deref_mut()).map_err(|error| *error)?;
        let history = machine.history();
        let is_served = || history.healed && unserved(stage, history).is_empty();
        if history.ending().is_some() || (options.hurry && is_served()) {
            break;
        }
    }
    let asked_for_leader = script.schedule.was_asked();
    machine.settle(&script.healed, &script.schedule).map_err(|error| *error)?;
    let history = machine.history();
    let judge = Judge { stage, skipped: options.skipped };
    let mut faulty_witnesses = false;
    let judgement = judge.judge(history, |panel| {
        let culprits = convict(&*machine, stage, scenario, panel);
        let frames = |culprits: &NodeSet| !culprits.difference(&stage.faulty).is_empty();
        if panel == Panel::Honest
            || !options.any_witness
            || frames(&culprits)
            || stage.faulty.is_empty()
        {
            return culprits;
        }
        let by_all = machine.culprits(&|_| true);
        faulty_witnesses = frames(&by_all);
        if faulty_witnesses { by_all } else { culprits }
    });
    let bugs = Bug::all(&judgement, history);
    Ok(Trial {
        given_up: bugs.iter().filter(|bug| bug.is_giving_up(history)).cloned().collect(),
        bugs,
        faulty_witnesses,
        honest_output: history.honest_output(),
        fork: history.fork(),
        unaccused: history.forked()
            && !judgement.culprits.is_empty()
            && history.accusations().is_empty(),
        halt: history.halt().map(|halt| halt.cause.clone()),
        abandonment: history.abandonment().cloned(),
        scope: Scope::of(stage, &*machine),
        applied: machine.applied(),
        tested: history.tested().to_vec(),
        asked_for_leader,
        stretched: machine.ticks() > machine.view().0.saturating_mul(scenario.budget()),
        views: machine.view().0,
        manner_of_stall: None,
        recovery: None,
    })
}

fn convict(machine: &dyn Machine, stage: &Stage, scenario: &Scenario, panel: Panel) -> NodeSet {
    match scenario.witnesses.as_ref().filter(|_| panel == Panel::Witnesses) {
        Some(named) => machine.culprits(&|slot| named.contains(&stage.instances[slot])),
        None if machine.history().forked() => machine.culprits(&|slot| stage.honest[slot]),
        None => NodeSet::default(),
    }
}
